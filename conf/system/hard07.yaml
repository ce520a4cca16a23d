# Repair alone does not solve it. Depth, shots and rounds are those of ieee118.
name: hard07
case: case118
groups:
  - [1, 4, 6, 8, 10, 12, 15, 18, 19, 25, 26, 27, 31, 32, 113]
  - [24, 34, 36, 40, 42, 46, 49, 62, 66, 69, 70, 72, 73, 74, 76, 77, 85, 87, 89, 90, 116]
  - [54, 55, 56, 59, 61, 65]
  - [80, 91, 92, 99, 100, 104]
  - [103, 105, 107, 110, 111, 112]
parameters:
  {depth: 3, shots: 3000, workers: 16, max_qubits: 16, min_rounds: 1, max_rounds: 20, patience: 4}
qpu_parameters:
  {depth: 3, shots: 3000, workers: 4, max_qubits: 16, min_rounds: 1, max_rounds: 8, patience: 2}
