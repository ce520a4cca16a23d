# Our own groups, not the paper's: the three areas of the case.
name: ieee73
case: case_RTS_GMLC
groups:
  - [101, 102, 107, 113, 114, 115, 116, 118, 121, 122, 123]
  - [201, 202, 207, 213, 214, 215, 216, 218, 221, 222, 223]
  - [301, 302, 307, 313, 314, 315, 316, 318, 321, 322, 323]
parameters:
  {depth: 2, shots: 500, workers: 4, max_qubits: 8, min_rounds: 1, max_rounds: 3, patience: 3}
