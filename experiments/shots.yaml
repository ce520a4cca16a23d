# The paper's method over the shots of each circuit, beside coin flips. qmap_plus sets its own.
hydra:
  sweeper:
    params:
      system: ieee57,ieee73
      backend: aer_ideal,control_uniform
      qaoa.shots: 10,30,100,300,1000
      seed: range(10)
