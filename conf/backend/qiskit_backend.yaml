# Any Qiskit BackendV2, through Qiskit's transpiler. See docs/backends.md.
_target_: qmap_bench.backends.qiskit_backend.QiskitBackend
source: qiskit_aer.AerSimulator  # import path of the backend, its class, or a function that returns it
label: null  # its name in results; null takes the backend's own
kind: null  # simulator, emulator or qpu; null takes any backend but Qiskit's local ones for a qpu
optimization_level: 2  # of Qiskit's transpiler
unmetered: false  # must be true for a qpu, whose jobs get no budget, journal or bill
