# Groups recovered by search: they reproduce the paper's optimum.
name: ieee57
case: case57
groups:
  - [1, 2, 3]
  - [6, 8, 9, 12]
parameters:
  {depth: 3, shots: 500, workers: 4, max_qubits: 8, min_rounds: 1, max_rounds: 3, patience: 3}
