import numpy as np
import pytest
from qiskit.quantum_info import Chi, SuperOp
from qiskit.transpiler import Target
from qiskit_aer.noise.device import basic_device_gate_errors, basic_device_readout_errors
from qiskit_ibm_runtime.fake_provider import FakeMarrakesh

from qmap_bench.backends.devices import catalog
from qmap_bench.backends.devices.aer import _gate_error
from qmap_bench.backends.devices.channels import pauli_noise

QISKIT_ORDER = np.array([0, 1, 3, 2])  # I, X, Y, Z


@pytest.fixture(scope="module")
def target():
    return FakeMarrakesh().target


def gates_to_check():
    """Some ordinary ones, and those of the qubits that relax fastest."""
    device = catalog.marrakesh()
    frail = [q.site for q in sorted(device.qubits, key=lambda q: q.t2_seconds)[:3]]
    pairs = [c.sites for c in device.couplers if set(c.sites) & {0, 50, *frail}]
    return [(name, (site,)) for name in ("sx", "x") for site in (0, *frail)] + [
        ("cz", sites) for pair in pairs for sites in (pair, pair[::-1])
    ]


def test_both_engines_use_the_gate_errors_that_aer_derives_from_ibms_target(target):
    device = catalog.marrakesh()
    noise = pauli_noise(device)
    for name, sites in gates_to_check():
        alone = Target(num_qubits=156, qubit_properties=target.qubit_properties)
        alone.add_instruction(target.operation_from_name(name), {sites: target[name][sites]})
        ((_, _, error),) = basic_device_gate_errors(target=alone)
        assert SuperOp(_gate_error(device, sites)) == SuperOp(error)

        twirled = Chi(error).data.diagonal().real / 2 ** len(sites)
        order = np.add.outer(4 * QISKIT_ORDER, QISKIT_ORDER).ravel()[: len(twirled)]
        ours = noise.chances[noise.channel_at[sites[0], sites[-1]]]
        assert ours[order] == pytest.approx(twirled, abs=1e-9)


def test_readout_errors_are_aers(target):
    expected = {
        sites[0]: e.probabilities for sites, e in basic_device_readout_errors(target=target)
    }
    for qubit in catalog.marrakesh().qubits:
        flip = pauli_noise(catalog.marrakesh()).readout_errors[qubit.site]
        assert np.allclose(expected[qubit.site], [[1 - flip, flip], [flip, 1 - flip]])
