# Groups recovered by search: they reproduce the paper's optimum.
name: ieee24
case: case24_ieee_rts
groups:
  - [1, 2, 7]
  - [13, 14, 23]
  - [15, 16, 18, 21, 22]
parameters:
  {depth: 1, shots: 150, workers: 4, max_qubits: 8, min_rounds: 1, max_rounds: 1, patience: 1}
