"""One row for each cell, in the fields that QOBLIB asks of a submission.

QOBLIB is the Quantum Optimization Benchmarking Library.
"""

from collections.abc import Sequence

from qmap_bench.report.analysis.aggregate import mean
from qmap_bench.report.analysis.cells import Repeats
from qmap_bench.report.analysis.commands import merged_commands
from qmap_bench.report.analysis.effort import to_solution
from qmap_bench.report.analysis.names import DETERMINISTIC_METHODS
from qmap_bench.report.formats.csv_file import rows_csv
from qmap_bench.report.tables.columns import optimal
from qmap_bench.report.tables.table import Value
from qmap_bench.store.optimality import OPTIMUM_TOLERANCE

_PARADIGMS = {"qpu": "Quantum Hardware", "mixed": "Mixed"}


def qoblib_csv(cells: Sequence[Repeats]) -> str | None:
    rows = [_fields(cell) for cell in cells if cell.attempts]
    return rows_csv(list(rows[0]), (list(row.values()) for row in rows), "N/A") if rows else None


def _fields(cell: Repeats) -> dict[str, Value]:
    system, runs = cell.system, cell.attempts
    proven = system.optimum_mw is not None
    is_qubo = cell.backend.name != "none"
    variables = system.monolithic_qubits if is_qubo else None
    dates = [run.finished_at.date().isoformat() for run in runs if run.finished_at]
    simulated = "Quantum Simulator" if cell.backend.runs_circuits else "Classical"
    machines = sorted({run.hardware for run in runs if run.hardware})
    return {
        "Problem": system.label,
        "Submitter": None,
        "Affiliation": None,
        "Date": max(dates, default=None),
        "Reference": merged_commands(runs),
        "Best Objective Value": min(cell.results_mw, default=None),
        "Optimality Bound": system.optimum_mw if proven else system.bound_mw,
        "Modeling Approach": "QUBO" if is_qubo else {"milp": "MILP"}.get(cell.method),
        "# Decision Variables": variables,
        "# Binary Variables": variables,
        "# Integer Variables": 0 if is_qubo else None,
        "# Continuous Variables": 0 if is_qubo else None,
        "# Non-Zero Coefficients": cell.most("max_couplings"),
        "Coefficients Type": "Continuous",
        "Coefficients Range": None,
        "Workflow": cell.series.label,
        "Algorithm Type": "Deterministic" if cell.method in DETERMINISTIC_METHODS else "Stochastic",
        "Paradigm": _PARADIGMS.get(cell.backend.kind, simulated),
        "# Runs": len(runs),
        "# Feasible Runs": len(cell.results_mw),
        "# Successful Runs": optimal([cell]).values[0],
        "Success Threshold": OPTIMUM_TOLERANCE if proven else None,
        "Hardware Specifications": "; ".join([cell.backend.label] * is_qubo + machines) or None,
        "Total Runtime": mean(run.wall_seconds for run in runs),
        "Time to Solution": to_solution([cell], "seconds_to_best", "wall_seconds")
        if proven
        else None,
        "CPU Runtime": mean(run.cpu_seconds for run in runs),
        "GPU Runtime": None,
        "QPU Runtime": mean(run.qpu_seconds for run in runs),
        "Other HW Runtime": None,
        "Remarks": _remarks(cell),
    }


def _remarks(cell: Repeats) -> str:
    remarks = ["Objective in MW; runtimes are mean seconds per run."]
    if cell.system.optimum_mw is not None:
        remarks.append("The bound is the optimum that a separate MILP proved.")
    elif cell.system.bound_mw is not None:
        remarks.append("The bound is a separate MILP's, which proved no optimum.")
    if qubits := cell.most("max_qubits"):
        remarks.append(
            "Variables are the whole problem's; coefficients are the quadratic terms of the "
            f"largest QUBO sampled, and the widest has {qubits} variables."
        )
    if cell.remark:
        remarks.append(f"Runs: {cell.remark}.")
    return " ".join(remarks)
