"""Build small stores from made-up rows, and read a rendered report back."""

import csv
import datetime
import hashlib
import html
import json
import re
import shlex

import pyarrow as pa
import pyarrow.parquet as pq

from qmap_bench.report.render import render_report
from qmap_bench.store.schema import RUN_TABLES, TABLES

KINDS = {"aer_ideal": "simulator", "braket_local": "simulator", "ibm_qpu": "qpu", "none": "none"}
OPTIMUM_MW = 100.0
AWKWARD = "a_b & <c>%"
CIRCUIT = {"width": 16, "shots": 100, "optimum_share": 0.1, "uniform_share": 0.001}


def digest(*parts):
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def run(system="ieee39", backend="aer_ideal", method="qmap", seed=0, variant="", **columns):
    """The rows of one run on a path of six buses, cut in the middle."""
    tables = {name: columns.pop(name) for name in RUN_TABLES if type(columns.get(name)) is list}
    objective = columns.get("objective_mw", OPTIMUM_MW)
    optimum = columns.get("optimum_mw", OPTIMUM_MW)
    feasible = columns.get("feasible", None if objective is None else True)
    settings_id = columns.get("settings_id") or digest(
        system, backend, method, variant, columns.get("problem_id")
    )
    words = [f"system={system}", f"backend={backend}", f"method={method}", f"seed={seed}"]
    row = {
        "run_id": digest(settings_id, seed),
        "settings_id": settings_id,
        "problem_id": digest(system),
        "network_id": "path",
        "system": system,
        "backend": backend,
        "backend_kind": KINDS.get(backend, "control" if "control" in backend else "emulator"),
        "method": method,
        "seed": seed,
        "variant": variant,
        "status": "ok",
        "feasible": feasible,
        "objective_mw": objective,
        "optimum_mw": optimum,
        "bound_mw": optimum,
        "gap_percent": 100 * (objective / optimum - 1) if feasible and optimum else None,
        "optimal": feasible and objective == optimum if optimum else None,
        "n_buses": 6,
        "n_islands": 2,
        "groups": [[10], [60]],
        "qaoa_depth": 1,
        "shots": 300,
        "qubit_budget": 8,
        "workers": 4,
        "min_rounds": 1,
        "max_rounds": 2,
        "patience": 2,
        "max_qubits": 8,
        "monolithic_qubits": 58,
        "max_depth": 10,
        "max_two_qubit_gates": 20,
        "total_shots": 1000,
        "shots_to_best": 400,
        "wall_seconds": 2.0,
        "seconds_to_best": 1.0,
        "command": f"qmap-bench {shlex.join(words)} {variant}".strip(),
        "finished_at": datetime.datetime(2026, 1, 2, tzinfo=datetime.UTC),
    } | columns
    island = {"n_buses": 3, "load_mw": 50.0, "shed_mw": 0.0, "converged": True}
    spent = {"shots": 1000, "wall_seconds": 2.0}
    usual = {
        "rounds": [
            {"round": 0, "objective_mw": objective, "violations": int(not feasible)} | spent
        ],
        "circuits": [] if backend == "none" else [CIRCUIT],
        "partitions": [{"bus": 10 * bus, "island": 1 + (bus > 3)} for bus in range(1, 7)],
        "switching": [{"kind": "line", "branch": "3", "from_bus": 30, "to_bus": 40}],
        "islands": [island | {"island": 1}, island | {"island": 2}],
    }
    key = {"run_id": row["run_id"]}
    others = {} if objective is None else usual | tables
    return {name: [key | each for each in rows] for name, rows in others.items()} | {"runs": [row]}


def scored(**scores):
    """Circuits with these scores, by the names of their QUBOs."""
    return [CIRCUIT | {"qubo_id": qubo, "score": score} for qubo, score in scores.items()]


def suite_run(backend, kept, widths=range(4, 16, 2), **columns):
    """A run of a suite that keeps this share of each noiseless score, on the widths it holds."""
    circuits = [
        {"backend": backend, "qubo_id": f"q{width}", "circuit_id": f"c{width}", "width": width}
        | {"gammas": [0.1], "anneal_score": 0.99, "routed_two_qubit_gates": 10 * width}
        | ({"score": kept * ideal, "ideal_score": ideal, "score_error": 0.01} if held else {})
        for width in range(4, 16, 2)
        for ideal, held in [(1 - width / 50, width in widths)]
    ]
    rows = run("standard", backend, "suite", objective_mw=None, optimum_mw=None, **columns)
    rows["runs"][0] |= {"suite_id": "frozen", "problem_id": None}
    return rows | {"circuits": [{"run_id": rows["runs"][0]["run_id"]} | c for c in circuits]}


def without_result(status, reason, **columns):
    nothing = ("objective_mw", "max_qubits", "max_depth", "max_two_qubit_gates", "total_shots")
    times = ("shots_to_best", "wall_seconds", "seconds_to_best")
    return run(status=status, reason=reason, **dict.fromkeys(nothing + times) | columns)


def write_file(store, table, name, rows):
    (store / table).mkdir(parents=True, exist_ok=True)
    pq.write_table(pa.Table.from_pylist(rows, TABLES[table]), store / table / f"{name}.parquet")


def write_store(store, runs, packed=True):
    lines = [{"network_id": "path", "from_bus": b, "to_bus": b + 10} for b in range(10, 60, 10)]
    write_file(store, "lines", "path", lines)
    for table in RUN_TABLES:
        if packed:
            write_file(store, table, "packed-0", [row for r in runs for row in r.get(table, [])])
        else:
            for each in (each for each in runs if table in each):
                write_file(store, table, each["runs"][0]["run_id"], each[table])
    return store


class Rendered:
    def __init__(self, folder, runs, figures=False, **options):
        self.folder = folder / "reports"
        store = write_store(folder / "results", runs)
        self.report = render_report(store, self.folder, figures=figures, **options)

    def text(self, name):
        return (self.folder / name).read_text(encoding="utf-8")

    def findings(self, section):
        """The section's sentences, as a reader sees them."""
        page = self.text("index.html").partition(f'id="section-{section}"')[2]
        head = re.split("</main>|<details", page)[0]
        said = re.findall(r"(?s)(?:</strong>|<p>)(.*?)</(?:summary|p)>", head)
        return [" ".join(html.unescape(sentence).split()) for sentence in said]

    def plots(self, chart, **choice):
        page = self.text("index.html").partition(f'id="figure-{chart}"')[2]
        plots = json.loads(re.search(r'application/json">(.*?)</script>', page)[1])
        return [plot for plot in plots if choice.items() <= dict(plot["choice"]).items()]

    def curves(self, chart, **choice):
        """The first such plot's values, by label and place."""
        curves = self.plots(chart, **choice)[0]["curves"]
        return {curve["label"]: {x: y for x, y, *_ in curve["points"]} for curve in curves}

    def rows(self, table, **wanted):
        path = self.folder / (table if "." in table else f"tables/{table}.csv")
        with path.open(encoding="utf-8", newline="") as stream:
            return [row for row in csv.DictReader(stream) if wanted.items() <= row.items()]

    def row(self, table, **wanted):
        (row,) = self.rows(table, **wanted)
        return row


def full_study():
    """Something of everything, with the longest table of the paper and awkward text."""
    paper = [f"ieee{buses}" for buses in (9, 14, 24, 30, 39, 57, 73, 89, 118, 145, 300)]
    backends = "aer_ideal aer_noise ibm_qpu braket_local iqm_emulated rigetti_emulated my_$qpu$"
    runs = [
        run(system, backend, method, objective_mw=11859.8 - at, max_depth=2850, optimum_mw=11849.8)
        for at, system in enumerate(paper)
        for backend in [*backends.split(), "control_uniform"]
        for method in ("qmap", "qmap_plus")
    ]
    runs += [run(system, "none", "repair_only", feasible=False) for system in paper[:3]]
    runs += [run("hard01", variant=f"qaoa.depth={depth}", qaoa_depth=depth) for depth in (2, 3)]
    runs += [run("hard01", method="qmap_plus", variant=v) for v in ("", "method.clusters=false")]
    reason = "Cannot open C:\\grids\\" + "x" * 300 + " ~^{#}| [1]\n\n電網 é"
    runs += [without_result("skipped", reason, backend="ibm_qpu", method="monolithic")]
    runs += [run(AWKWARD, optimum_mw=None, bound_mw=90.0), run("[x] $\\input{y}$ " + "z" * 90)]
    runs += [suite_run("aer_ideal", 1.0), suite_run("my_$qpu$", 0.5, widths=(4, 6, 8))]
    for weight, method in ((0.5, "anneal"), (1.0, "anneal"), (1.0, "milp")):
        balance = {"balance_weight": weight, "cut_mw": 90 + weight, "exchange_mw": 5 / weight}
        variant = f"system.balance_weight={weight}"
        runs += [run("hard01", "none", method, variant=variant, optimum_mw=None, **balance)]
    return runs
