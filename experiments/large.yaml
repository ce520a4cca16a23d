# The grids of 1,354 and 2,869 buses.
hydra:
  sweeper:
    params:
      method: qmap_plus,repair_only
      system: pegase1354,pegase2869
      backend: aer_ideal,control_uniform
      seed: range(10)
