# Repair alone does not solve it. Depth, shots and rounds are those of ieee300.
name: hard13
case: case300
groups:
  - [8, 10, 20, 91, 92, 98, 108, 7001, 7002, 7003, 7011, 7012, 7017, 7023, 7024, 7039, 7049, 7130,
     9002, 9051, 9053, 9054, 9055]
  - [63, 76, 84, 141, 143, 146, 147, 149, 176, 177, 7044, 7055, 7057, 7061, 7062, 7071, 7139]
  - [119, 124, 125, 138, 152, 153, 156, 170, 171, 185, 186, 187, 7166]
  - [190, 191, 198, 213, 220, 221, 222, 227, 230, 233, 236, 238, 239, 241, 242, 243]
parameters:
  {depth: 4, shots: 4000, workers: 24, max_qubits: 18, min_rounds: 1, max_rounds: 20, patience: 4}
qpu_parameters:
  {depth: 4, shots: 3000, workers: 4, max_qubits: 18, min_rounds: 1, max_rounds: 8, patience: 2}
