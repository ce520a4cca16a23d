"""The Arrow schema of each stored table. docs/results.md describes every column."""

import pyarrow as pa

FORMAT_VERSION = 2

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
    # Format 2
    cut_mw=_REAL,
    exchange_mw=_REAL,
    balance_weight=_REAL,
    best_known_mw=_REAL,
    best_known_gap_percent=_REAL,
    bound_gap_percent=_REAL,
    device=_TEXT,
    suite_id=_TEXT,
    resource_units=_REAL,
    plugins=_TEXT,  # JSON: a hash of the code of each of the user's own parts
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
    # Format 2
    qubo_id=_TEXT,
    circuit_id=_TEXT,
    mean_energy=_REAL,
    uniform_energy=_REAL,
    lowest_energy=_REAL,
    score=_REAL,
    score_error=_REAL,
    ideal_score=_REAL,
    anneal_score=_REAL,  # suites only, like the next two
    family=_TEXT,
    reason=_TEXT,  # why the circuit was not run
    ansatz=_TEXT,
    incumbent=_TEXT,  # the bits that a warm start leans to
    parameters=pa.list_(_REAL),  # of a user's ansatz
    qpy=_TEXT,  # a user's circuit as it was sent, in base64
    evaluations=_INT,
    routing=_TEXT,
    qubits=pa.list_(_INT),
    truncation_error=_REAL,
    resource_units=_REAL,
)

SAMPLES = _table(run_id=_TEXT, round=_INT, job=_INT, bits=_TEXT, count=_INT)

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
    # Format 2
    least_shed_mw=_REAL,
    strict_shed_mw=_REAL,
    least_shed_note=_TEXT,  # null if least shedding was never asked for
)

SET_POINTS = _table(
    run_id=_TEXT,
    island=_INT,
    kind=_TEXT,
    unit=_TEXT,
    bus=_INT,
    before_mw=_REAL,
    output_mw=_REAL,
    output_mvar=_REAL,
    voltage_pu=_REAL,
    is_slack=_FLAG,
)

SHEDDING = _table(
    run_id=_TEXT,
    island=_INT,
    kind=_TEXT,
    bus=_INT,
    load_mw=_REAL,
    shed_share=_REAL,
    shed_mw=_REAL,
    shed_mvar=_REAL,
)

# One file for each network, which all its runs share.
LINES = _table(network_id=_TEXT, from_bus=_INT, to_bus=_INT, weight_mw=_REAL)

# Each file holds the QUBOs that one run was the first to meet.
QUBOS = _table(
    qubo_id=_TEXT,
    offset=_REAL,
    linear=pa.list_(_REAL),
    first=pa.list_(_INT),
    second=pa.list_(_INT),
    couplings=pa.list_(_REAL),
)

OPTIONAL_TABLES = {
    "samples": SAMPLES,
    "set_points": SET_POINTS,
    "shedding": SHEDDING,
    "strict_set_points": SET_POINTS,
    "strict_shedding": SHEDDING,
}
"""A run has a file in these only if it has rows for them."""
RUN_TABLES = {
    "rounds": ROUNDS,
    "circuits": CIRCUITS,
    **OPTIONAL_TABLES,
    "partitions": PARTITIONS,
    "switching": SWITCHING,
    "islands": ISLANDS,
    "runs": RUNS,  # last: a run exists once its row does
}
TABLES = {"lines": LINES, "qubos": QUBOS, **RUN_TABLES}

_FIRST_OF_FORMAT_2 = {"runs": "cut_mw", "circuits": "qubo_id", "islands": "least_shed_mw"}


def columns_of(table: str, version: int) -> list[str]:
    """The columns that a file of that format version has. Later versions only append."""
    names = TABLES[table].names
    first = _FIRST_OF_FORMAT_2.get(table) if version < 2 else None
    return names[: names.index(first)] if first else names
