# Groups recovered by search: they reproduce the paper's optimum.
name: ieee89
case: case89pegase
groups:
  - [913, 4586, 7279, 8605]
  - [2107, 3659, 5097]
  - [2267, 6233, 6798, 7960, 9239]
parameters:
  {depth: 3, shots: 1000, workers: 4, max_qubits: 16, min_rounds: 1, max_rounds: 3, patience: 3}
