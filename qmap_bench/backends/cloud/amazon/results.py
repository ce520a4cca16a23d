"""Reads a task's results from S3.

The SDK's reader takes nothing from a cancelled program set, gives up on the first file that is
missing, and downloads sets with other credentials than those of the task's session.
"""

import json
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from qmap_bench.backends.cloud.faults import Fault
from qmap_bench.backends.cloud.ledger import Counts

Output = dict[str, Any]
"""One executable's part of the results, in Braket's schema. Empty if there is none."""


def read_outputs(download: Callable[[str], str], count: int, completed: bool) -> list[Output]:
    """`download` takes a path in the task's folder. Only an incomplete task may lack files."""

    def load(part: str | Output, folder: str = "") -> Output:
        if not isinstance(part, str):
            return part
        try:
            return json.loads(download(folder + part))
        except ValueError:
            raise Fault(f"its result file {part} is damaged") from None
        except Fault as fault:
            # S3 answers 403 for a missing file to whoever may not list the bucket.
            if completed or fault.status not in (403, 404):
                raise
            return {}

    def first_executable(program: str | Output) -> Output:
        folder = program.rpartition("/")[0] + "/" if isinstance(program, str) else ""
        return load(next(iter(load(program).get("executableResults") or ()), {}), folder)

    top = load("results.json")
    if count == 1:
        return [top]
    outputs = [first_executable(program) for program in top.get("programResults") or [{}] * count]
    if len(outputs) != count:
        raise Fault(f"it holds {len(outputs)} results for {count} circuits")
    return outputs


def to_counts(output: Output, qubits: Sequence[int], shots: int) -> Counts | None:
    """Outcomes over these qubits, in their order. IonQ gives each one's share of the shots."""
    seen = Counter(tuple(row) for row in output.get("measurements") or ()) or {
        tuple(outcome): round(share * shots)
        for outcome, share in (output.get("measurementProbabilities") or {}).items()
    }
    if not any(seen.values()):
        return None
    column = {label: i for i, label in enumerate(output.get("measuredQubits") or sorted(qubits))}
    if missing := sorted(set(qubits) - column.keys()):
        raise Fault(f"its result has no readings of the qubits {missing}")
    counts: Counter[str] = Counter()
    for row, count in seen.items():
        counts["".join(str(row[column[label]]) for label in qubits)] += count
    return dict(sorted((+counts).items()))
