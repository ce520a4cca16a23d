# Seconds on any machine: three small systems, with the circuit and with coin flips in its place.
hydra:
  sweeper:
    params:
      system: ieee9,ieee14,ieee39
      backend: aer_ideal,control_uniform
