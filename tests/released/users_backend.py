"""The backend that the manual of release 0.1 teaches, as a user wrote it then."""

from dataclasses import dataclass

from qiskit.primitives import StatevectorSampler

from qmap_bench.backends.protocol import BackendInfo, Execution, Samples
from qmap_bench.qaoa.circuit import to_qiskit


@dataclass(frozen=True)
class Reference:
    max_qubits: int = 16

    @property
    def info(self):
        return BackendInfo("reference", "simulator", self.max_qubits)

    def run(self, requests, context):
        return [self.sample(request) for request in requests]

    def sample(self, request):
        circuit = to_qiskit(request.circuit.rotations())
        job = StatevectorSampler(seed=request.seed).run([circuit], shots=request.shots)
        bits = job.result()[0].join_data().to_bool_array(order="little")
        return Execution(request.tag, Samples.from_shots(bits), engine="statevector_sampler")
