# Amazon Braket's state-vector simulator on this machine. Free, and needs no account.
_target_: qmap_bench.backends.braket_local.BraketLocal
max_qubits: 25  # wider circuits are refused; memory doubles with each qubit
