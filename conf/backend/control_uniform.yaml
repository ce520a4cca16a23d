# Control: uniformly random bits in place of the circuit.
_target_: qmap_bench.backends.controls.UniformControl
