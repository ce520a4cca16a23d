# The classical samplers under both methods, and repair alone.
hydra:
  sweeper:
    params:
      method: qmap,qmap_plus,repair_only
      system: ieee9,ieee14,ieee24,ieee30,ieee39,ieee57,ieee73,ieee89,ieee118,ieee145,ieee300,hard01,hard02,hard03,hard04,hard05,hard06,hard07,hard08,hard09,hard10,hard11,hard12,hard13,hard14
      backend: control_uniform,control_exact,control_anneal
      seed: range(10)
