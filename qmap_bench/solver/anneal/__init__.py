"""The classical rival: simulated annealing on the whole problem."""
