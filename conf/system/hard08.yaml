# Repair alone does not solve it. Depth, shots and rounds are those of ieee118.
name: hard08
case: case118
groups:
  - [1, 4, 6, 8, 10, 12, 26, 61, 62, 65, 66]
  - [15, 25, 27, 31, 32, 113]
  - [18, 19, 24, 42, 49, 54, 55, 56, 59, 69, 70, 72, 73, 74, 76, 77, 80, 99, 116]
  - [34, 36, 40, 46]
  - [85, 87, 89, 90, 91, 92, 100, 103, 104, 105, 107, 110, 111, 112]
parameters:
  {depth: 3, shots: 3000, workers: 16, max_qubits: 16, min_rounds: 1, max_rounds: 20, patience: 4}
qpu_parameters:
  {depth: 3, shots: 3000, workers: 4, max_qubits: 16, min_rounds: 1, max_rounds: 8, patience: 2}
