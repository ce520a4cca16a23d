# Control: each region's best assignments, by enumeration.
_target_: qmap_bench.backends.controls.ExactControl
