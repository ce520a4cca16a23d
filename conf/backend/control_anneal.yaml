# Control: one run of simulated annealing for each shot.
_target_: qmap_bench.backends.controls.AnnealControl
sweeps: 50
