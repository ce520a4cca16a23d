# The trade-off between the cut and the exchange, and the load that each split must shed.
# It needs the shedding extra. The MILP only scores here, so it gets little time.
hydra:
  sweeper:
    params:
      method: anneal
      system: ieee9,ieee14,ieee24,ieee30,ieee39,ieee57,ieee73,ieee89,ieee118,ieee145,ieee300,hard01,hard02,hard03,hard04,hard05,hard06,hard07,hard08,hard09,hard10,hard11,hard12,hard13,hard14
      system.balance_weight: 0,0.3,1,3
      check.least_shed: true
      milp.time_limit_seconds: 2
