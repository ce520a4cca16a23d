"""One island's AC optimal power flow, in polar voltages, solved by IPOPT through CasADi."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import casadi as ca
import numpy as np
from scipy.sparse import coo_array, csc_matrix

from qmap_bench.arrays import Flags, Floats, Ints
from qmap_bench.grid.operation.shedding.plant import (
    SHUNT,
    Controls,
    Island,
    IslandEquations,
    OperatingLimits,
    Plant,
)

# Costs beside 1 for each MW shed. They only break ties: first against using a widened limit or
# disconnecting what is no consumer, then against moving the set points.
_WIDENING_COST = {
    "voltage_pu": 1e-2,
    "loading_percent": 1e-5,
    "output_mw": 1e-3,
    "output_mvar": 1e-3,
}
_SWITCHING_COST = 1e-3
_MOVE_COST_MW, _MOVE_COST_MVAR, _MOVE_COST_PU = 1e-5, 1e-7, 1e-4
_OBJECTIVE_SCALE = 100
_INNER_NODE_PU = (0.3, 2.0)
_ANGLE_LIMIT = (np.deg2rad(60), np.deg2rad(90))
"""The limit, and the most that it is widened to."""
_ROUNDING_PU = 1e-6
_SOLVED = ("Solve_Succeeded", "Solved_To_Acceptable_Level", "Search_Direction_Becomes_Too_Small")
_IPOPT = {
    "print_level": 0,
    "sb": "yes",
    "max_iter": 300,
    "tol": 1e-9,
    "bound_relax_factor": 0,
    "constr_viol_tol": 1e-7,
    "acceptable_constr_viol_tol": 1e-6,
    "option_file_name": "",  # or IPOPT would read an ipopt.opt in the working folder
}


class Optimum(NamedTuple):
    controls: Controls
    rounded: Controls
    """An interior point never quite reaches a bound, so here shares very near 0 or 1 are on it."""
    voltage: np.ndarray
    """Complex, by node."""


@dataclass(frozen=True, eq=False)
class _Variable:
    symbol: ca.MX
    low: Floats
    high: Floats
    start: Floats
    is_widening: bool = False


class SheddingProgram:
    """Built once, and solved from several starts and with or without the widened limits.

    A quantity is a part within the case's own limits, plus a part that reaches the widened ones.
    """

    def __init__(
        self,
        plant: Plant,
        island: Island,
        circuit: IslandEquations,
        own: OperatingLimits,
        wide: OperatingLimits,
        loads: Flags,
        shedding_cost: float = 1,
    ) -> None:
        self._plant, self._island, self._circuit, self._loads = plant, island, circuit, loads
        self._limits = own, wide
        self._variables: list[_Variable] = []
        self._cost = ca.MX(0)
        self._base_mva = circuit.typical_mva
        nodes, before = len(circuit.demand_mva), plant.before
        self._slack_node = circuit.node[plant.units.bus[island.slack_unit]]
        free = np.where(np.arange(nodes) == self._slack_node, 0, np.inf)
        angle = self._variable(-free, free, np.zeros(nodes))
        voltage = self._limited("voltage_pu", self._node_band(own), self._node_band(wide), 1.0)
        active, reactive = self._output("output_mw"), self._output("output_mvar")
        count = int(loads.sum())
        shed = self._variable(np.zeros(count), np.ones(count), np.zeros(count))

        power = plant.loads.power_mva[loads] / self._base_mva
        unasked = (plant.loads.kind[loads] == SHUNT) | (power.real <= 0)
        price = power.real.clip(0) + _SWITCHING_COST * np.abs(power) * unasked
        self._cost += ca.dot(ca.DM(shedding_cost * price), shed)
        at = circuit.node[plant.units.bus[island.units]]
        moved_pu = _take(voltage, at) - before.voltage_pu[island.units]
        self._cost += _MOVE_COST_PU * ca.sumsqr(moved_pu)

        equal = ca.vertcat(
            *self._balances(angle, voltage, active, reactive, shed), self._ties(active, reactive)
        )
        below = ca.vertcat(self._overloads(angle, voltage), self._strains(angle))
        self._lowest = np.repeat([0, -np.inf], [equal.numel(), below.numel()])
        x = ca.vertcat(*(variable.symbol for variable in self._variables))
        self._read = ca.Function("read", [x], [angle, voltage, active, reactive, shed])
        self._solver = ca.nlpsol(
            "shedding",
            "ipopt",
            {"x": x, "f": _OBJECTIVE_SCALE * self._cost, "g": ca.densify(ca.vertcat(equal, below))},
            {"ipopt": _IPOPT, "print_time": False, "show_eval_warnings": False},
        )

    def solve(self, start: np.ndarray, *, widen: bool = True) -> Optimum | str:
        """A local optimum, or IPOPT's word for why there is none."""
        variables = [
            replace(v, low=0 * v.start, high=0 * v.start) if v.is_widening and not widen else v
            for v in self._variables
        ]
        low, high, guess = (
            np.concatenate([getattr(v, part) for v in variables])
            for part in ("low", "high", "start")
        )
        turned = start / start[self._slack_node]
        guess[: 2 * len(start)] = np.concatenate([np.angle(turned), np.abs(start)])
        found = self._solver(x0=guess.clip(low, high), lbx=low, ubx=high, lbg=self._lowest, ubg=0)
        status = self._solver.stats()["return_status"]
        if status == "NonIpopt_Exception_Thrown":  # how CasADi ends on Ctrl-C
            raise KeyboardInterrupt
        if status not in _SOLVED:
            return status.replace("_", " ").lower()
        return self._optimum(*(part.full().ravel() for part in self._read(found["x"])))

    def _optimum(
        self, angle: Floats, voltage: Floats, active: Floats, reactive: Floats, shed: Floats
    ) -> Optimum:
        plant, units = self._plant, self._island.units
        controls = Controls(*map(np.zeros, (len(units), len(units), len(units), len(self._loads))))
        controls.output_mw[units] = active * self._base_mva
        controls.output_mvar[units] = reactive * self._base_mva
        controls.voltage_pu[units] = voltage[self._circuit.node[plant.units.bus[units]]]
        share = controls.shed_share
        share[self._loads] = shed
        off_bound_mva = np.abs((share - share.round()) * plant.loads.power_mva)
        rounded = np.where(off_bound_mva < _ROUNDING_PU * self._base_mva, share.round(), share)
        return Optimum(
            controls, replace(controls, shed_share=rounded), voltage * np.exp(1j * angle)
        )

    def _variable(
        self, low: Floats, high: Floats, start: Floats, is_widening: bool = False
    ) -> ca.MX:
        symbol = ca.MX.sym("x", len(low))
        self._variables.append(_Variable(symbol, low, high, start, is_widening))
        return symbol

    def _limited(self, quantity: str, own: Floats, wide: Floats, start: Floats | float) -> ca.MX:
        """`own` and `wide` each hold the low limits and the high ones."""
        low, high = np.clip([np.minimum(*own), own[1]], *wide)
        value = self._variable(low, high, np.broadcast_to(start, len(low)))
        for sign, near, far in ((-1, low, wide[0]), (1, high, wide[1])):
            at = np.flatnonzero(sign * far > sign * near)
            value += sign * self._widening(quantity, at, np.abs(far[at] - near[at]), len(low))
        return value

    def _widening(self, quantity: str, at: Ints, most: Floats, size: int) -> ca.MX:
        extra = self._variable(np.zeros(len(at)), most, np.zeros(len(at)), is_widening=True)
        self._cost += _WIDENING_COST[quantity] * ca.sum1(extra)
        return _summed(extra, at, size)

    def _node_band(self, limits: OperatingLimits) -> Floats:
        circuit, buses = self._circuit, self._island.buses
        band = np.repeat(np.array(_INNER_NODE_PU)[:, None], len(circuit.demand_mva), axis=1)
        np.maximum.at(band[0], circuit.node[buses], limits.low.voltage_pu[buses])
        np.minimum.at(band[1], circuit.node[buses], limits.high.voltage_pu[buses])
        return np.where(np.isnan(circuit.held_voltage_pu), band, circuit.held_voltage_pu)

    def _output(self, quantity: str) -> ca.MX:
        units, plant = self._island.units, self._plant
        own, wide = (
            np.array([getattr(side, quantity)[units] for side in limits]) / self._base_mva
            for limits in self._limits
        )
        before = getattr(plant.before, quantity)[units] / self._base_mva
        output = self._limited(quantity, own, wide, before)
        # Units share a change by their size.
        span = wide[1] - wide[0]
        size = np.where(np.isfinite(span), span, len(self._circuit.demand_mva))
        cost = _MOVE_COST_MW if quantity == "output_mw" else _MOVE_COST_MVAR
        weight = cost / np.maximum(np.maximum(size, np.abs(before)), 1e-3)
        self._cost += ca.dot(ca.DM(weight), (output - before) ** 2)
        return output

    def _balances(
        self, angle: ca.MX, voltage: ca.MX, active: ca.MX, reactive: ca.MX, shed: ca.MX
    ) -> list[ca.MX]:
        """The active and the reactive power that is left over at each node."""
        plant, circuit, units = self._plant, self._circuit, self._island.units
        nodes = len(circuit.demand_mva)
        sent = _conjugate_currents(
            coo_array(circuit.admittance / self._base_mva), np.arange(nodes), angle, voltage
        )
        unit_node = circuit.node[plant.units.bus[units]]
        load_node = circuit.node[plant.loads.bus[self._loads]]
        holds = self._island.holds_voltage[units].astype(float)
        is_shunt = plant.loads.kind[self._loads] == SHUNT
        balances = []
        for part, output, flow in zip((np.real, np.imag), (active, reactive), sent, strict=True):
            power = part(plant.loads.power_mva[self._loads]) / self._base_mva
            # pandapower lets static units follow the voltage as the loads at their bus do.
            demand = (
                part(circuit.demand_mva) / self._base_mva
                - _summed(shed * (power * ~is_shunt), load_node, nodes)
                - _summed(output * (1 - holds), unit_node, nodes)
            )
            current, impedance = part(circuit.current_share), part(circuit.impedance_share)
            balances.append(
                _summed(output * holds, unit_node, nodes)
                + _summed(shed * (power * is_shunt), load_node, nodes) * voltage**2
                - demand * (1 + (voltage - 1) * current + (voltage**2 - 1) * impedance)
                - flow * voltage
            )
        return [balances[0], _take(balances[1], np.flatnonzero(np.isnan(circuit.held_voltage_pu)))]

    def _ties(self, active: ca.MX, reactive: ca.MX) -> ca.MX:
        """Zero when DC lines deliver what they take and static units keep their power factor."""
        units, island = self._plant.units, self._island
        position = (np.cumsum(island.units) - 1).tolist()
        ratio = np.where(island.holds_voltage, np.nan, units.mvar_per_mw)[island.units]
        tied = np.flatnonzero(np.isfinite(ratio))
        before = self._plant.before
        offset = before.output_mvar[island.units] - ratio * before.output_mw[island.units]
        offset /= self._base_mva
        return ca.vertcat(
            _take(reactive, tied) - _take(active, tied) * ratio[tied] - offset[tied],
            *(
                active[position[link.receiver]]
                + link.share * active[position[link.sender]]
                + link.loss_mw / self._base_mva
                for link in units.links
                if island.units[link.sender]
            ),
        )

    def _overloads(self, angle: ca.MX, voltage: ca.MX) -> ca.MX:
        """At most zero when each rated end is within its limit."""
        ratings = self._circuit.ratings
        branches, end_of = np.unique(ratings.branch, return_inverse=True)
        own, wide = (x.high.loading_percent[branches] for x in self._limits)
        at = np.flatnonzero(wide > own)
        extra = self._widening("loading_percent", at, wide[at] - own[at], len(branches))
        real, imaginary = _conjugate_currents(
            coo_array(ratings.current), ratings.node, angle, voltage
        )
        squared_pu = 1 + (_take(voltage, ratings.node) ** 2 - 1) * ratings.is_power.astype(float)
        return (real**2 + imaginary**2) * squared_pu - (_take(own + extra, end_of) / 100) ** 2

    def _strains(self, angle: ca.MX) -> ca.MX:
        """At most zero when no branch's angle, less its phase shift, is beyond the limit.

        Without it, the optimum can lie on the unstable side of a line's power-angle curve.
        """
        circuit, (first, second) = self._circuit, self._circuit.branch_ends.T
        before = circuit.starts[0][first] / circuit.starts[0][second]
        limit = np.abs(np.angle(before * np.exp(-1j * circuit.shift_rad))).clip(*_ANGLE_LIMIT)
        across = _take(angle, first) - _take(angle, second)
        return np.cos(limit) - ca.cos(across - circuit.shift_rad)


def _conjugate_currents(
    admittance: coo_array, node: Ints, angle: ca.MX, voltage: ca.MX
) -> tuple[ca.MX, ca.MX]:
    """The real and imaginary part of conj(admittance @ V), each row turned to its node's angle."""
    rows, columns = admittance.coords
    across = _take(angle, node[rows]) - _take(angle, columns)
    far = _take(voltage, columns)
    cosine, sine = far * ca.cos(across), far * ca.sin(across)
    g, b = admittance.data.real, admittance.data.imag
    return (
        _summed(cosine * g + sine * b, rows, len(node)),
        _summed(sine * g - cosine * b, rows, len(node)),
    )


def _take(values: ca.MX, at: Ints) -> ca.MX:
    """Always a column, which CasADi's plain indexing of a single value is not."""
    return ca.vec(values[at.tolist()]) if len(at) else ca.MX(0, 1)


def _summed(values: ca.MX, at: Ints, size: int) -> ca.MX:
    """`np.bincount(at, values, size)` of symbols."""
    if not len(at):
        return ca.MX.zeros(size)
    matrix = csc_matrix((np.ones(len(at)), (at, np.arange(len(at)))), shape=(size, len(at)))
    return ca.densify(ca.mtimes(ca.DM(matrix), values))
