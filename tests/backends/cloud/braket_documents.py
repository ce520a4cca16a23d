"""Descriptions of small Braket devices that have the real ones' quirks."""

from dataclasses import dataclass

import networkx as nx

PROGRAM, PROGRAM_SET = "braket.ir.openqasm.program", "braket.ir.openqasm.program_set"


@dataclass
class Machine:
    schema: tuple
    gates: set
    shots: tuple
    price: float
    lattice: nx.Graph | None = None
    broken_edge: tuple = ()
    max_executables: int | None = 100
    max_set_shots: int = 200_000
    max_gate_shots: int = 10**12


def square_lattice(rows, columns, first_label, absent=()):
    lattice = nx.convert_node_labels_to_integers(nx.grid_2d_graph(rows, columns), first_label)
    lattice.remove_nodes_from(absent)
    return lattice


def machines():
    return {
        "sv1": Machine(
            ("simulators.gate_model_simulator_device_capabilities", "1"),
            {"h", "rx", "ry", "rz", "cnot", "swap", "xx", "yy", "zz"},
            (0, 50_000),
            0.075,
            max_executables=None,
        ),
        "Emerald": Machine(
            ("iqm.iqm_device_capabilities", "1"),
            {"prx", "cz"},
            (1, 20_000),
            0.0016,
            square_lattice(4, 5, first_label=1),
        ),
        "Cepheus-1-108Q": Machine(
            ("rigetti.rigetti_device_capabilities", "2"),
            {"rx", "rz", "cz"},
            (10, 50_000),
            0.000425,
            square_lattice(4, 5, first_label=0, absent=[4]),
            broken_edge=(6, 7),
        ),
        "Forte-Enterprise-1": Machine(
            ("ionq.ionq_device_capabilities", "1"),
            {"gpi", "gpi2", "zz"},
            (100, 5_000),
            0.08,
            nx.complete_graph(24),
            max_executables=None,
            max_gate_shots=1_000_000,
        ),
    }


def header(name, version="1"):
    return {"braketSchemaHeader": {"name": f"braket.{name}", "version": version}}


def capabilities(machine):
    action = {"version": ["1"], "actionType": PROGRAM, "supportedOperations": sorted(machine.gates)}
    document = header(f"device_schema.{machine.schema[0]}", machine.schema[1]) | {
        "service": {
            "executionWindows": [],
            "shotsRange": machine.shots,
            "deviceCost": {"price": machine.price, "unit": "shot" if machine.lattice else "minute"},
        },
        "action": {PROGRAM: action},
        "deviceParameters": {},
        "paradigm": {"qubitCount": 34},
    }
    if machine.max_executables:
        document["action"][PROGRAM_SET] = {
            "version": ["1"],
            "actionType": PROGRAM_SET,
            "maximumExecutables": machine.max_executables,
            "maximumTotalShots": machine.max_set_shots,
        }
    if machine.lattice:
        graph = {str(q): list(map(str, machine.lattice[q])) for q in machine.lattice}
        document["paradigm"] = {
            "qubitCount": len(graph),
            "nativeGateSet": sorted(machine.gates),
            "connectivity": {"fullyConnected": False, "connectivityGraph": graph},
        }
        if "gpi" in machine.gates:
            document["paradigm"]["connectivity"]["fullyConnected"] = True
            document["provider"] = {
                "fidelity": {"1Q": {"mean": 0.999}, "2Q": {"mean": 0.99}, "spam": {"mean": 0.99}},
                "timing": {"T1": 100.0, "T2": 1.0, "1Q": 1e-4, "2Q": 1e-3},
            }
        else:
            document["standardized"] = calibration(machine)
    return document


def calibration(machine):
    def fidelity(kind, value):
        return {"fidelityType": {"name": kind}, "fidelity": value}

    qubit = {
        **{time: {"value": 3e-5, "unit": "S"} for time in ("T1", "T2")},
        "oneQubitFidelity": [
            fidelity("RANDOMIZED_BENCHMARKING", 0.999),
            fidelity("READOUT_ERROR_0_TO_1", 0.01),
            fidelity("READOUT", 0.97),
        ],
    }
    return {
        "oneQubitProperties": dict.fromkeys(machine.lattice, qubit),
        "twoQubitProperties": {
            f"{a}-{b}": {
                "twoQubitGateFidelity": [
                    fidelity("INTERLEAVED", 0.5 if (a, b) == machine.broken_edge else 0.99)
                    | {"gateName": "CZ"}
                ]
            }
            for a, b in machine.lattice.edges
        },
    }
