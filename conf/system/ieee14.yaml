# Groups recovered by search: they reproduce the paper's optimum.
name: ieee14
case: case14
groups:
  - [1, 2, 3]
  - [6, 8]
parameters:
  {depth: 1, shots: 100, workers: 4, max_qubits: 4, min_rounds: 1, max_rounds: 1, patience: 1}
