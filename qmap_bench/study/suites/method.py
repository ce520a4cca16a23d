"""A suite as a method: it sends its circuits to the backend as one round."""

import contextlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

from qmap_bench.backends.controls import AnnealControl
from qmap_bench.backends.protocol import Bills, Context, Request, Tag
from qmap_bench.errors import BackendUnavailableError
from qmap_bench.solver.method import Bench, Plan
from qmap_bench.solver.sampling import request_seed
from qmap_bench.store.writer import Row
from qmap_bench.study.circuit_rows import circuit_columns
from qmap_bench.study.quality import sample_quality
from qmap_bench.study.suites.file import SuiteFile, read_suite

ANNEAL_READS = 200


@dataclass(frozen=True)
class Suite:
    name: ClassVar[str] = "suite"
    sparse: ClassVar[bool] = True

    source: str
    """A packaged suite's name, or a file."""
    shots: int | None = None
    """For each circuit, in place of the file's."""

    def __post_init__(self) -> None:
        self.file  # noqa: B018 - a bad file is refused before any cell of a sweep starts

    @cached_property
    def file(self) -> SuiteFile:
        return read_suite(self.source)

    @property
    def title(self) -> str:
        return self.file.name

    @property
    def suite_id(self) -> str:
        return self.file.fingerprint

    def plan(self, bench: Bench) -> Plan:
        return Plan([r for r in self._requests(bench.seed) if not _too_wide(r, bench)], 1, 1)

    def warm_up(self, bench: Bench) -> None:
        """Anneal for reference, and load the kernels of a stock backend that costs nothing."""
        self._columns  # noqa: B018
        backend, requests = bench.backend, self.plan(bench).requests
        is_stock = type(backend).__module__.startswith("qmap_bench.")
        is_local = backend.info.kind in ("simulator", "emulator", "control")
        if requests and is_stock and is_local and not isinstance(backend, Bills):
            # Narrow circuits go to other engines than wider ones.
            middle = sorted(requests, key=lambda r: r.circuit.qubo.width)[len(requests) // 2]
            with contextlib.suppress(BackendUnavailableError):
                backend.run([replace(r, shots=2) for r in (requests[0], middle)], Context())

    def run(self, bench: Bench) -> None:
        held = []
        for request, columns in zip(self._requests(bench.seed), self._columns, strict=True):
            if reason := _too_wide(request, bench):
                bench.decline(request, reason, columns)
            else:
                held.append(request)
        if not held:
            narrowest = min(len(region.linear) for region in self.file.regions)
            raise BackendUnavailableError(
                f"The suite's narrowest circuit has {narrowest} qubits, and the backend holds "
                f"{bench.backend.info.widest(sparse=True)}."
            )
        bench.execute(held, [self._columns[request.tag.job] for request in held])

    def _requests(self, seed: int) -> list[Request]:
        """A circuit's job is its place in the file, whichever others the backend holds."""
        requests, shots = [], self.shots or self.file.shots
        for job, (_, circuit) in enumerate(self.file.circuits()):
            tag = Tag(0, job, self.suite_id)
            request = Request(tag, circuit, shots, request_seed(seed, tag), self.file.routing)
            requests.append(replace(request, independent_shots=True))
        return requests

    @cached_property
    def _columns(self) -> list[Row]:
        """A control's rows too say which circuit they stand for."""
        annealed: dict[str, float | None] = {}
        rows = []
        for request, (region, circuit) in zip(self._requests(0), self.file.circuits(), strict=True):
            if (key := circuit.qubo.fingerprint) not in annealed:
                (done,) = AnnealControl().run([replace(request, shots=ANNEAL_READS)], Context())
                annealed[key] = sample_quality(circuit, done.samples, trained=False).get("score")
            own = {"family": region.family, "anneal_score": annealed[key]}
            rows.append(circuit_columns(circuit) | own)
        return rows


def _too_wide(request: Request, bench: Bench) -> str | None:
    width, most = request.circuit.qubo.width, bench.backend.info.widest(sparse=True)
    if most is None or width <= most:
        return None
    return f"The circuit has {width} qubits, and the backend holds {most}."
