# Repair alone does not solve it. Depth, shots and rounds are those of ieee57.
name: hard02
case: case57
groups:
  - [1, 2, 12]
  - [3, 6]
  - [8, 9]
parameters:
  {depth: 3, shots: 500, workers: 4, max_qubits: 8, min_rounds: 1, max_rounds: 3, patience: 3}
