"""The Arrow schema of each stored table. docs/results.md describes every column."""

import pyarrow as pa

FORMAT_VERSION = 1

_TEXT, _INT, _REAL, _FLAG = pa.string(), pa.int64(), pa.float64(), pa.bool_()


def _table(**columns: pa.DataType) -> pa.Schema:
    return pa.schema(list(columns.items()), metadata={"qmap_bench_format": str(FORMAT_VERSION)})


RUNS = _table(
    run_id=_TEXT,
    format_version=_INT,
    system=_TEXT,
    backend=_TEXT,  # "none" for methods that sample nothing
    backend_kind=_TEXT,  # simulator, emulator, qpu, control, mixed or none
    method=_TEXT,
    variant=_TEXT,  # overrides that differ from the defaults, space-separated; "" for none
    seed=_INT,
    settings_id=_TEXT,  # hashes all that run_id does but the seed
    problem_id=_TEXT,
    network_id=_TEXT,
    status=_TEXT,  # ok, skipped or failed
    reason=_TEXT,
    stop_reason=_TEXT,  # patience, max_rounds, finished, time_limit, compiled_only, budget, error
    feasible=_FLAG,
    objective_mw=_REAL,  # also set for an infeasible partition
    optimum_mw=_REAL,
    optimum_proven=_FLAG,
    bound_mw=_REAL,
    gap_percent=_REAL,  # above the proven optimum; null unless feasible
    optimal=_FLAG,  # null without a proven optimum
    case=_TEXT,
    n_buses=_INT,
    n_lines=_INT,
    n_islands=_INT,
    n_cut_lines=_INT,
    groups=pa.list_(pa.list_(_INT)),
    groups_origin=_TEXT,
    case_notes=_TEXT,  # on how the case was read, one to a line
    qaoa_depth=_INT,
    shots=_INT,
    qubit_budget=_INT,
    workers=_INT,  # as configured, before the cap by the cores
    min_rounds=_INT,
    max_rounds=_INT,
    patience=_INT,
    rounds=_INT,
    n_jobs=_INT,  # the most in one round
    n_circuits=_INT,
    max_qubits=_INT,
    monolithic_qubits=_INT,
    max_depth=_INT,  # routed if known, else submitted, else logical; null on controls
    max_two_qubit_gates=_INT,
    max_logical_depth=_INT,
    max_logical_two_qubit_gates=_INT,
    max_couplings=_INT,  # quadratic terms of the largest QUBO
    total_shots=_INT,
    shots_to_best=_INT,  # through the round that found the final partition
    seconds_to_best=_REAL,
    qpu_seconds=_REAL,
    cost_usd=_REAL,
    wall_seconds=_REAL,  # of the search, without loading the case and the reference MILP
    cpu_seconds=_REAL,
    training_seconds=_REAL,
    sampling_seconds=_REAL,
    coordination_seconds=_REAL,
    config=_TEXT,  # JSON
    versions=_TEXT,  # JSON
    hardware=_TEXT,
    command=_TEXT,
    finished_at=pa.timestamp("ms", tz="UTC"),
)

ROUNDS = _table(
    run_id=_TEXT,
    round=_INT,  # from 0
    objective_mw=_REAL,  # of the best partition after the round
    violations=_INT,
    committed=_FLAG,
    prices=pa.list_(_REAL),
    n_jobs=_INT,
    stale_results=_INT,
    shots=_INT,
    training_seconds=_REAL,
    sampling_seconds=_REAL,
    coordination_seconds=_REAL,
    wall_seconds=_REAL,
)

CIRCUITS = _table(
    run_id=_TEXT,
    round=_INT,
    job=_INT,
    backend=_TEXT,
    engine=_TEXT,
    width=_INT,
    couplings=_INT,
    logical_depth=_INT,
    logical_two_qubit_gates=_INT,
    submitted_depth=_INT,
    submitted_two_qubit_gates=_INT,
    routed_depth=_INT,
    routed_two_qubit_gates=_INT,
    physical_qubits=_INT,
    shots=_INT,
    trajectories=_INT,
    gammas=pa.list_(_REAL),
    betas=pa.list_(_REAL),
    valid_share=_REAL,
    optimum_share=_REAL,  # of the shots, at the QUBO's lowest energy
    uniform_share=_REAL,  # the same for uniformly random bits
    ideal_share=_REAL,  # the same for the noiseless circuit, computed exactly
    provider_job_id=_TEXT,
    qpu_seconds=_REAL,
    cost_usd=_REAL,
)

PARTITIONS = _table(
    run_id=_TEXT,
    bus=_INT,
    island=_INT,  # from 1; island k holds group k
)

SWITCHING = _table(
    run_id=_TEXT,
    kind=_TEXT,  # the case's own kind of element, such as branch, line, trafo or switch
    branch=_TEXT,  # the case's own identity of that element
    name=_TEXT,
    from_bus=_INT,
    to_bus=_INT,
    flow_mw=_REAL,
)

ISLANDS = _table(
    run_id=_TEXT,
    island=_INT,
    n_buses=_INT,
    generation_mw=_REAL,
    capacity_mw=_REAL,
    load_mw=_REAL,
    imbalance_mw=_REAL,  # generation less load, before the split
    shed_mw=_REAL,
    converged=_FLAG,  # null if the case has no electrical model
    min_voltage_pu=_REAL,
    max_voltage_pu=_REAL,
    max_loading_percent=_REAL,
    note=_TEXT,
)

# One file for each network, which all its runs share.
LINES = _table(network_id=_TEXT, from_bus=_INT, to_bus=_INT, weight_mw=_REAL)

RUN_TABLES = {
    "rounds": ROUNDS,
    "circuits": CIRCUITS,
    "partitions": PARTITIONS,
    "switching": SWITCHING,
    "islands": ISLANDS,
    "runs": RUNS,  # last: a run exists once its row does
}
TABLES = {"lines": LINES, **RUN_TABLES}
