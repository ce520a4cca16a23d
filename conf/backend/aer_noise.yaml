# ibm_marrakesh's lattice, gates and calibrated noise, simulated on this machine. See docs/noise.md.
_target_: qmap_bench.backends.noisy.AerNoise
calibration: packaged  # packaged with qiskit-ibm-runtime, or live (needs an IBM account, costs nothing)
engine: auto  # auto, aer (exact, but seconds a shot when wide) or trajectory
aer_max_qubits: 4  # auto uses Aer for circuits that touch at most this many qubits
trajectories: auto  # how many the shots of a circuit share: auto (64 or more), a number, or per_shot
max_qubits: 26  # wider circuits can be compiled but not simulated
