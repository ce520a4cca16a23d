# Repair alone does not solve it. Depth, shots and rounds are those of ieee118.
name: hard09
case: case118
groups:
  - [1, 6, 12, 15, 36, 40]
  - [4, 8, 10, 18, 19, 25, 26, 27, 31, 32, 34, 113]
  - [24, 70, 72, 73, 74, 76, 77, 80, 85, 87, 89, 99]
  - [42, 46, 49, 54, 55, 56, 59, 61, 62, 65, 66, 69, 116]
  - [90, 91, 92, 100, 103, 104, 105, 107, 110, 111, 112]
parameters:
  {depth: 3, shots: 3000, workers: 16, max_qubits: 16, min_rounds: 1, max_rounds: 20, patience: 4}
qpu_parameters:
  {depth: 3, shots: 3000, workers: 4, max_qubits: 16, min_rounds: 1, max_rounds: 8, patience: 2}
