# Repair alone does not solve it. Depth, shots and rounds are those of ieee89.
name: hard04
case: case89pegase
groups:
  - [913, 2107, 3659, 5097, 7279]
  - [2267]
  - [4586]
  - [6233, 6798, 7960, 8605, 9239]
parameters:
  {depth: 3, shots: 1000, workers: 4, max_qubits: 15, min_rounds: 1, max_rounds: 3, patience: 3}
