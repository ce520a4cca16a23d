# Groups recovered by search: the paper's cut, which it prints on rescaled weights.
name: ieee9
case: case9
groups:
  - [1]
  - [2, 3]
parameters:
  {depth: 1, shots: 100, workers: 4, max_qubits: 4, min_rounds: 1, max_rounds: 1, patience: 1}
