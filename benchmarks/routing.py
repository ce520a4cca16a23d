"""The commuting router against Qiskit's preset transpiler, on the same circuits."""

import time

import numpy as np

from qmap_bench.backends.devices import catalog
from qmap_bench.backends.devices.compile import compile_shape
from qmap_bench.qaoa.circuit import Shape
from qmap_bench.study.system import System, load_instance

DEPTH, WIDTH, REGIONS = 3, 16, 12


def grid_shapes(system: str, rng: np.random.Generator) -> list[Shape]:
    """Random connected sets of buses, with one qubit for a bus and one coupling for a line."""
    problem = load_instance(System.named(system)).problem
    lines = problem.network.line_ends
    shapes = []
    for _ in range(REGIONS):
        buses = rng.choice(problem.free_buses, 1)
        while len(buses) < WIDTH:
            leaving = lines[np.isin(lines, buses).sum(axis=1) == 1]
            buses = np.union1d(buses, rng.choice(leaving))
        pairs = np.searchsorted(buses, lines[np.isin(lines, buses).all(axis=1)])
        shapes.append(Shape(WIDTH, tuple((a, b) for a, b in pairs.tolist()), DEPTH))
    return shapes


def main() -> None:
    rng = np.random.default_rng(0)
    systems = {name: grid_shapes(name, rng) for name in ("ieee89", "ieee118", "ieee145", "ieee300")}
    print(f"Means over {REGIONS} regions of {WIDTH} buses at p = {DEPTH}, as standard / commuting")
    for device in (catalog.marrakesh(), catalog.emerald(), catalog.cepheus()):
        for routing in ("standard", "commuting"):
            compile_shape(Shape(2, ((0, 1),), 1), device, routing)  # Loads the code.
        for name, shapes in systems.items():
            figures = []
            for routing in ("standard", "commuting"):
                started = time.process_time()
                sizes = [compile_shape(shape, device, routing).resources for shape in shapes]
                milliseconds = (time.process_time() - started) * 1e3 / REGIONS
                means = np.mean([(s.routed_two_qubit_gates, s.routed_depth) for s in sizes], axis=0)
                figures.append([*means, milliseconds])
            gates, depth, spent = (f"{a:.0f} / {b:.0f}" for a, b in zip(*figures, strict=True))
            unrouted = np.mean([2 * DEPTH * len(shape.pairs) for shape in shapes])
            print(
                f"{device.name:23} {name:8} CZ {gates:10} ({unrouted:.0f} unrouted)  "
                f"depth {depth:10} ms {spent}"
            )


if __name__ == "__main__":
    main()
