# Both methods over the qubit budget.
hydra:
  sweeper:
    params:
      method: qmap,qmap_plus
      system: ieee39,ieee57,ieee73
      coordination.max_qubits: 4,6,8,10,12
      seed: range(10)
