# Our own groups, not the paper's: slow modes of the Kron-reduced 1/|z| Laplacian, normalised by its diagonal.
name: ieee145
case: case145
groups:
  - [60, 79, 80, 90, 94, 95]
  - [67, 82, 89, 91, 93, 96, 97, 98, 99, 100, 101, 103, 104, 105, 106, 109, 110, 111, 112, 124]
  - [102, 115, 116, 117, 118, 134, 135, 136, 137, 139, 140, 141, 142, 143, 145]
  - [108, 119, 121, 122, 128, 130, 131, 132, 144]
parameters:
  {depth: 3, shots: 3000, workers: 24, max_qubits: 20, min_rounds: 1, max_rounds: 20, patience: 4}
qpu_parameters:
  {depth: 3, shots: 3000, workers: 4, max_qubits: 20, min_rounds: 1, max_rounds: 8, patience: 2}
