# Simulated annealing on the whole problem: the classical rival. It uses no backend.
name: anneal
restarts: 5000
sweeps: 10  # steps of one restart, for each bus that has a choice of island
