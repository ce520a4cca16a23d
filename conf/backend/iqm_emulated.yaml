# IQM Emerald's lattice, gates and median errors, simulated on this machine. See docs/noise.md.
_target_: qmap_bench.backends.noisy.IqmEmulated
engine: auto  # auto, aer (exact, but seconds a shot when wide) or trajectory
aer_max_qubits: 4  # auto uses Aer for circuits that touch at most this many qubits
trajectories: auto  # how many the shots of a circuit share: auto (64 or more), a number, or per_shot
max_qubits: 26  # the widest state vector; of wider circuits, only sparse ones are simulated
noise: rated  # the calibration as it stands, or fitted to results measured on the device
gate_scale: null  # these three replace the packaged fit's numbers; `qmap-store fit` finds them
idle_error: null
readout_scale: null
share_chip: false  # place several of a round's circuits side by side, as the QPU backends can
share_gap: 0  # idle qubits between two of them
