"""One round's regions dealt out over several backends, which run at the same time."""

import contextlib
import re
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace

from qmap_bench.backends.cloud.ledger import require_room
from qmap_bench.backends.protocol import (
    Backend,
    BackendInfo,
    Bills,
    Connects,
    Context,
    Estimate,
    Execution,
    Request,
)
from qmap_bench.errors import StillWaitingError, require


@dataclass(frozen=True)
class Mixed:
    """Job j goes to member j modulo the number of members."""

    members: tuple[Backend, ...]

    def __post_init__(self) -> None:
        require(
            len(self.members) >= 2,
            "backend.members needs two backends or more, as in [aer_ideal,iqm_emulated].",
        )

    @property
    def info(self) -> BackendInfo:
        limits = [member.info.max_qubits for member in self.members if member.info.max_qubits]
        return BackendInfo("mixed", "mixed", min(limits, default=None))

    def check(self) -> None:
        for member in self.members:
            if isinstance(member, Connects):
                member.check()

    def estimate(self, requests: Sequence[Request]) -> Estimate:
        shares = self._deal(requests)
        bills = [member.estimate(share) for member, share in shares if isinstance(member, Bills)]
        return Estimate(
            (sum(bill.usd[0] for bill in bills), sum(bill.usd[1] for bill in bills)),
            (
                sum(bill.qpu_seconds[0] for bill in bills),
                sum(bill.qpu_seconds[1] for bill in bills),
            ),
        )

    def run(self, requests: Sequence[Request], context: Context) -> list[Execution]:
        if requests:
            require_room(context, requests[0].tag.round, self.estimate(requests))
        executions: list[Execution] = []
        errors: list[Exception] = []

        def work(member: Backend, share: Sequence[Request]) -> None:
            try:
                done = member.run(share, replace(context, idle=contextlib.nullcontext))
                executions.extend([replace(one, backend=_name(member)) for one in done])
            except Exception as error:
                errors.append(error)

        # Daemons, so that Ctrl-C does not wait for a provider's queue.
        threads = [
            threading.Thread(target=work, args=dealt, daemon=True) for dealt in self._deal(requests)
        ]
        for thread in threads:
            thread.start()
        with context.idle():
            for thread in threads:
                thread.join()
        if errors:
            raise min(errors, key=lambda error: isinstance(error, StillWaitingError))
        return executions

    def _deal(self, requests: Sequence[Request]) -> list[tuple[Backend, Sequence[Request]]]:
        count = len(self.members)
        shares = [[r for r in requests if r.tag.job % count == turn] for turn in range(count)]
        return [
            (member, share) for member, share in zip(self.members, shares, strict=True) if share
        ]


def _name(member: Backend) -> str:
    """A user's subclass does not go by the name that it inherits from one of ours."""
    namer = next((cls for cls in type(member).__mro__ if vars(cls).keys() & {"info", "name"}), None)
    ours = [str(cls and cls.__module__).startswith("qmap_bench.") for cls in (namer, type(member))]
    if ours == [True, False]:
        return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", type(member).__name__).lower()
    return member.info.name
