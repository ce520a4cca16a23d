# Repair alone does not solve it. Depth, shots and rounds are those of ieee145.
name: hard11
case: case145
groups:
  - [60, 79, 80, 82, 89, 90, 91, 93, 94, 95, 96, 98, 99, 100, 101, 103, 105, 108, 109, 110, 112]
  - [67, 97, 119, 121, 128, 130, 144]
  - [102, 104, 106, 111, 116, 117, 118, 143]
  - [115, 122, 124, 131, 132, 134, 135, 136, 137, 139, 140, 141, 142, 145]
parameters:
  {depth: 3, shots: 3000, workers: 24, max_qubits: 18, min_rounds: 1, max_rounds: 20, patience: 4}
qpu_parameters:
  {depth: 3, shots: 3000, workers: 4, max_qubits: 18, min_rounds: 1, max_rounds: 8, patience: 2}
