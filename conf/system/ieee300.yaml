# Our own groups, not the paper's: slow modes of the Kron-reduced 1/x Laplacian, inertia proportional to Pmax.
name: ieee300
case: case300
groups:
  - [8, 10, 20, 119, 124, 125, 138, 141, 143, 146, 147, 149, 152, 153, 156, 170, 171, 176, 177, 185,
     186, 187, 7001, 7002, 7003, 7011, 7012, 7023, 7024, 7130, 7139, 7166]
  - [63, 76, 84, 91, 92, 98, 108, 7017, 7039, 7044, 7049, 7055, 7057, 7061, 7062, 7071, 9002, 9051,
     9053, 9054, 9055]
  - [190, 191, 198, 213, 220, 221, 222, 227, 230, 233, 236, 238, 239, 241, 242, 243]
parameters:
  {depth: 4, shots: 4000, workers: 24, max_qubits: 20, min_rounds: 1, max_rounds: 20, patience: 4}
qpu_parameters:
  {depth: 4, shots: 3000, workers: 4, max_qubits: 20, min_rounds: 1, max_rounds: 8, patience: 2}
