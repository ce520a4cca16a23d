# Optimisers, starts, objectives and ansätze on the same regions, at 40 evaluations each.
# The second round is there for training.start=previous.
hydra:
  sweeper:
    params:
      method: qmap,qmap_plus
      system: ieee39,ieee57,ieee73,ieee89,ieee118
      training.optimizer: cobyla,lbfgs,spsa,none
      training.start: random,ramp,previous
      training.objective: mean,cvar
      qaoa.ansatz: standard,warm_start
      qaoa.max_evaluations: 40
      qaoa.depth: 3
      coordination.max_qubits: 12
      coordination.max_windows: 0
      coordination.min_rounds: 2
      coordination.max_rounds: 2
