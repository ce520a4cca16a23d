# The exact reference. Its options are the milp.* keys.
name: milp
