# Groups recovered by search: they reproduce the paper's optimum.
name: ieee39
case: case39
groups:
  - [30, 37, 38]
  - [31, 32, 39]
  - [33, 34, 35, 36]
parameters:
  {depth: 1, shots: 300, workers: 4, max_qubits: 8, min_rounds: 1, max_rounds: 2, patience: 2}
