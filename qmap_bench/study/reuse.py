"""Whether a stored run answers a cell that has its id."""

from qmap_bench.study.attempt import Loaded
from qmap_bench.study.plugins import is_stock
from qmap_bench.study.progress import Progress
from qmap_bench.study.result import Result


def is_reusable(stored: Result, loaded: Loaded, progress: Progress) -> bool:
    """What was paid for is always reused. A free run is repeated for samples that it lacks."""
    cell, run = loaded.cell, stored.run
    if stored.status != "ok":
        return False
    if cell.store.samples is True and _lacks_samples(stored):
        # A user's backend may cost money without saying so.
        if not cell.paid and all(map(is_stock, cell.members)):
            return False
        progress.note("The stored run lacks some of its samples. force=true takes new ones.")
    if run["plugins"] != loaded.run["plugins"]:
        known = "other code" if run["plugins"] else "code that it did not record"
        progress.note(
            f"The stored run of {run['backend']} was made with {known}. Add force=true to run "
            "today's."
        )
    return True


def _lacks_samples(stored: Result) -> bool:
    kept = sum(row["count"] for row in stored._rows["samples"])
    return kept < (stored.run["total_shots"] or 0)
