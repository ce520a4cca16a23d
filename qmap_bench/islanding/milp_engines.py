"""HiGHS and Gurobi behind one signature."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from qmap_bench.arrays import Floats
from qmap_bench.errors import BackendUnavailableError, how_to_install
from qmap_bench.islanding.milp_model import Model

# The solvers' default of 1e-4 would "prove" an optimum that is 0.01% off.
RELATIVE_GAP = 1e-9


@dataclass(frozen=True, eq=False)
class Answer:
    values: Floats | None
    bound: float
    """A lower bound on the cost; infinite if the model is infeasible."""
    finished: bool


def load_highs(model: Model) -> Any:
    import highspy

    lp: Any = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = model.matrix.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = model.cost, model.lower, model.upper
    lp.row_lower_, lp.row_upper_ = model.row_lower, model.row_upper
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    lp.a_matrix_.start_, lp.a_matrix_.index_ = model.matrix.indptr, model.matrix.indices
    lp.a_matrix_.value_ = model.matrix.data
    kinds = highspy.HighsVarType
    continuous = len(model.cost) - model.binaries
    lp.integrality_ = [kinds.kInteger] * model.binaries + [kinds.kContinuous] * continuous
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.passModel(lp)
    return highs


def run_highs(model: Model, seconds: float) -> Answer:
    import highspy

    highs = load_highs(model)
    highs.setOptionValue("time_limit", seconds)
    highs.setOptionValue("mip_rel_gap", RELATIVE_GAP)
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == highspy.HighsModelStatus.kInfeasible:
        return Answer(None, np.inf, True)
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    values = np.array(highs.getSolution().col_value) if found else None
    return Answer(values, info.mip_dual_bound, status == highspy.HighsModelStatus.kOptimal)


def run_gurobi(model: Model, seconds: float) -> Answer:
    try:
        import gurobipy
    except ImportError as error:
        raise BackendUnavailableError(
            "Gurobi is not installed. Use milp.solver=highs, or install the `gurobi` extra. "
            + how_to_install("gurobi")
        ) from error

    options = {"OutputFlag": 0, "TimeLimit": seconds, "MIPGap": RELATIVE_GAP}
    try:
        with gurobipy.Env(params=options) as env, gurobipy.Model(env=env) as program:
            kinds = np.where(np.arange(len(model.cost)) < model.binaries, "B", "C")
            variables = program.addMVar(
                len(kinds), lb=model.lower, ub=model.upper, obj=model.cost, vtype=kinds
            )
            equal = model.row_lower == model.row_upper
            capped = np.isfinite(model.row_upper)  # no row has two different finite limits
            senses = np.where(equal, "=", np.where(capped, "<", ">"))
            limits = np.where(capped, model.row_upper, model.row_lower)
            program.addMConstr(model.matrix, variables, senses, limits)
            program.optimize()
            if program.Status in (gurobipy.GRB.INFEASIBLE, gurobipy.GRB.INF_OR_UNBD):
                return Answer(None, np.inf, True)
            values = np.array(variables.X) if program.SolCount else None
            return Answer(values, program.ObjBound, program.Status == gurobipy.GRB.OPTIMAL)
    except gurobipy.GurobiError as error:
        raise BackendUnavailableError(
            f"Gurobi refused the model ({error}). Its bundled licence stops at 2,000 variables or "
            "constraints; install a full licence, or use milp.solver=highs."
        ) from error
