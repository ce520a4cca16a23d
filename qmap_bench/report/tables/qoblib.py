"""One row for each cell, in the fields that QOBLIB asks of a submission.

QOBLIB is the Quantum Optimization Benchmarking Library.
"""

from collections.abc import Sequence

from qmap_bench.report.analysis.aggregate import largest, mean
from qmap_bench.report.analysis.cells import Repeats
from qmap_bench.report.analysis.commands import merged_commands
from qmap_bench.report.analysis.scores import score
from qmap_bench.report.formats.csv_file import rows_csv
from qmap_bench.report.tables.table import Value
from qmap_bench.store.optimality import OPTIMUM_TOLERANCE

_PARADIGMS = {"qpu": "Quantum Hardware", "mixed": "Mixed"}


def qoblib_csv(cells: Sequence[Repeats]) -> str | None:
    rows = [_fields(cell) for cell in cells if cell.attempts]
    return rows_csv(list(rows[0]), (list(row.values()) for row in rows), "N/A") if rows else None


def _fields(cell: Repeats) -> dict[str, Value]:
    system, runs, result = cell.system, cell.attempts, score([cell])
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
        "# Non-Zero Coefficients": largest(run.max_couplings for run in runs),
        "Coefficients Type": "Continuous",
        "Coefficients Range": None,
        "Workflow": cell.series.label,
        "Algorithm Type": "Stochastic" if is_qubo else "Deterministic",
        "Paradigm": _PARADIGMS.get(cell.backend.kind, simulated),
        "# Runs": result.runs,
        "# Feasible Runs": result.feasible_runs,
        "# Successful Runs": result.optimal_runs if proven else None,
        "Success Threshold": OPTIMUM_TOLERANCE if proven else None,
        "Hardware Specifications": "; ".join([cell.backend.label] * is_qubo + machines) or None,
        "Total Runtime": result.wall_seconds,
        "Time to Solution": result.seconds_to_solution,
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
    if cell.qubits:
        remarks.append(
            "Variables are the whole problem's; coefficients are the quadratic terms of the "
            f"largest QUBO sampled, and the widest has {cell.qubits} variables."
        )
    if cell.remark:
        remarks.append(f"Runs: {cell.remark}.")
    return " ".join(remarks)
