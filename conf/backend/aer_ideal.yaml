# Qiskit Aer without noise.
_target_: qmap_bench.backends.aer_ideal.AerIdeal
max_qubits: 26  # wider circuits are skipped; 26 qubits take 1 GB
