_target_: tests.released.users_backend.Reference
max_qubits: 16
