# Repair alone does not solve it. Depth, shots and rounds are those of ieee145.
name: hard10
case: case145
groups:
  - [60, 79, 80, 89, 98, 103]
  - [67, 82, 91, 93, 96, 97, 99, 100, 101, 104, 105, 106, 108, 109, 110, 111, 112, 121, 124]
  - [90, 94, 95, 102, 115, 116, 117, 118, 119, 135, 136, 137, 139, 140, 141, 142, 143, 144, 145]
  - [122, 128, 130, 131, 132, 134]
parameters:
  {depth: 3, shots: 3000, workers: 24, max_qubits: 18, min_rounds: 1, max_rounds: 20, patience: 4}
qpu_parameters:
  {depth: 3, shots: 3000, workers: 4, max_qubits: 18, min_rounds: 1, max_rounds: 8, patience: 2}
