# Groups recovered by search: they reproduce the paper's optimum.
name: ieee30
case: case30
groups:
  - [1, 2]
  - [13, 22, 23, 27]
parameters:
  {depth: 1, shots: 150, workers: 4, max_qubits: 4, min_rounds: 1, max_rounds: 1, patience: 1}
