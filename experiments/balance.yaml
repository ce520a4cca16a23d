# The balanced problem: qmap_plus with five samplers under the same limits, beside the classical
# methods. The MILP gets 30 s, for its own runs and to score the others.
hydra:
  sweeper:
    params:
      method: milp,anneal,qmap_plus
      system: ieee9,ieee14,ieee24,ieee30,ieee39,ieee57,ieee73,ieee89,ieee118,ieee145,ieee300,hard01,hard02,hard03,hard04,hard05,hard06,hard07,hard08,hard09,hard10,hard11,hard12,hard13,hard14
      system.balance_weight: 1
      backend: aer_ideal,iqm_emulated,control_uniform,control_exact,control_anneal
      milp.time_limit_seconds: 30
