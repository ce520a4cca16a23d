"""What sharing a chip saves and loses, on the named suites or systems' trained first rounds."""

import sys
from dataclasses import replace

import numpy as np

from benchmarks.regional_circuits import first_round
from qmap_bench.backends.devices.sharing import plan_loads
from qmap_bench.backends.noisy import AerNoise, Emulator, IqmEmulated
from qmap_bench.backends.protocol import Context, Request, Tag
from qmap_bench.qaoa.ansatz import QubitRegion
from qmap_bench.qaoa.lowest import lowest_energy
from qmap_bench.study.presets import preset_names
from qmap_bench.study.suites.file import read_suite

SHOTS = 1000


def trained_round(system: str) -> list[Request]:
    search, requests = first_round(system), []
    for request in search.first_requests():
        region = QubitRegion.of(request.circuit.qubo, search.limits.depth)
        trained = search.strategy.trainer(region, np.random.default_rng(request.seed))
        requests.append(replace(request, circuit=trained.circuit, shots=SHOTS))
    return requests


def suite_requests(name: str) -> list[Request]:
    suite = read_suite(name)
    return [
        Request(Tag(0, job, name), circuit, SHOTS, job, suite.routing)
        for job, (_, circuit) in enumerate(suite.circuits())
    ]


def scores(twin: Emulator, requests: list[Request], spans: np.ndarray) -> np.ndarray:
    leads = []
    for request, done in zip(requests, twin.run(requests, Context()), strict=True):
        qubo, samples = request.circuit.qubo, done.samples
        leads.append(qubo.uniform_energy - qubo.energies(samples.bits) @ samples.counts / SHOTS)
    return np.array(leads) / spans


def compare(name: str, requests: list[Request], trajectories: int) -> None:
    qubos = [request.circuit.qubo for request in requests]
    spans = np.array([qubo.uniform_energy - (lowest_energy(qubo) or 0) for qubo in qubos])
    print(
        f"{name}, {len(requests)} circuits; a change is the mean over them, with its standard error"
    )
    for twin in (AerNoise(trajectories=trajectories), IqmEmulated(trajectories=trajectories)):
        alone = scores(twin, requests, spans)
        print(f"{twin.info.device}, each circuit alone: score {alone.mean():.3f}")
        for gap in (0, 1):
            loads = len(plan_loads(requests, twin.load_device(), gap))
            shared = scores(replace(twin, share_chip=True, share_gap=gap), requests, spans)
            change = shared - alone
            print(
                f"  gap {gap}: {loads} loads ({len(requests) / loads:.1f}x fewer), score "
                f"{shared.mean():.3f} ({change.mean():+.3f} ± "
                f"{change.std(ddof=1) / np.sqrt(len(change)):.3f})"
            )


if __name__ == "__main__":
    for name in sys.argv[1:] or ("quick", "ieee300"):
        if name in preset_names("system"):
            compare(name, trained_round(name), trajectories=16)
        else:
            compare(name, suite_requests(name), trajectories=128)
