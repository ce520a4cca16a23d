# Repair alone does not solve it. Depth, shots and rounds are those of ieee89.
name: hard05
case: case89pegase
groups:
  - [913, 2107]
  - [2267]
  - [3659, 5097, 6233, 6798, 7279, 7960, 9239]
  - [4586, 8605]
parameters:
  {depth: 3, shots: 1000, workers: 4, max_qubits: 15, min_rounds: 1, max_rounds: 3, patience: 3}
