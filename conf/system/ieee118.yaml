# Our own groups, not the paper's: slow modes of the Kron-reduced 1/x Laplacian, inertia proportional to Pmax.
name: ieee118
case: case118
groups:
  - [1, 4, 6, 8, 10, 12, 15, 18, 19, 24, 25, 26, 27, 31, 32, 113]
  - [34, 36, 40, 42, 46, 49, 54, 55, 56, 59, 61, 62, 65, 66, 69, 70, 72, 73, 74, 76, 77, 80, 116]
  - [85, 87, 89, 90, 91, 92]
  - [99, 100, 103, 104, 105, 107, 110, 111, 112]
parameters:
  {depth: 3, shots: 3000, workers: 16, max_qubits: 20, min_rounds: 1, max_rounds: 20, patience: 4}
qpu_parameters:
  {depth: 3, shots: 3000, workers: 4, max_qubits: 20, min_rounds: 1, max_rounds: 8, patience: 2}
