"""Proof that a routed program is the logical circuit, for every choice of angles.

Each rotation's axis and each measurement is pulled back through the Clifford gates before it. The
program is right if these are the logical circuit's own, in an order that only swaps commuting ones.
"""

from qmap_bench.backends.devices.program import CZ, FIXED, SX, ZZ, RoutedProgram, X
from qmap_bench.qaoa.circuit import Shape

_Pauli = tuple[int, int, int]
"""(x, z, k) for the operator i^k X^x Z^z, with x and z as bit masks."""


def implements(program: RoutedProgram, shape: Shape) -> bool:
    """Whether the program's outcomes are distributed as those of `shape`'s circuit."""
    width = shape.width
    logical = (1 << width) - 1
    # The logical circuit starts in |+>, so X and Z trade places. Other sites stay in |0>.
    spare = [site for site in program.sites if site not in program.starts]
    x_of = {site: (0, 1 << i, 0) for i, site in enumerate(program.starts)}
    z_of = {site: (1 << i, 0, 0) for i, site in enumerate(program.starts)}
    for i, site in enumerate(spare, start=width):
        x_of[site], z_of[site] = (1 << i, 0, 0), (0, 1 << i, 0)

    def is_axis(found: _Pauli, x: int, z: int) -> bool:
        found_x, found_z, phase = found
        return (found_x, found_z & logical, phase) == (x, z, 0)

    singles = [(qubit,) for qubit in range(width)]
    supports = [*singles, *shape.pairs, *singles]
    mixers_done = [0] * width
    seen = []
    for kind, site, operand, rotation in program.gates.tolist():
        if kind == CZ:
            x_of[site] = _product(x_of[site], z_of[operand], 0)
            x_of[operand] = _product(x_of[operand], z_of[site], 0)
        elif kind == SX:
            z_of[site] = _product(x_of[site], z_of[site], 1)
        elif kind == X:
            z_of[site] = _product(z_of[site], (0, 0, 0), 2)
        elif kind == ZZ:
            pass
        elif operand % 2:
            x_of[site] = _product(x_of[site], z_of[site], -operand)
        elif operand % 4:
            x_of[site] = _product(x_of[site], (0, 0, 0), 2)
        if rotation == FIXED:
            continue
        seen.append(rotation)
        layer, position = divmod(rotation, len(supports))
        qubits = supports[position]
        mask = 1 << qubits[0] | 1 << qubits[-1]
        is_mixer = position >= len(supports) - width
        in_turn = mixers_done[qubits[0]] == layer == mixers_done[qubits[-1]]
        axis = _product(z_of[site], z_of[operand], 0) if kind == ZZ else z_of[site]
        if not (in_turn and (is_axis(axis, mask, 0) if is_mixer else is_axis(axis, 0, mask))):
            return False
        mixers_done[qubits[0]] += is_mixer
    return sorted(seen) == _rotations_of(shape) and all(
        is_axis(z_of[program.ends[qubit]], 0, 1 << qubit) for qubit in range(width)
    )


def _rotations_of(shape: Shape) -> list[int]:
    """An opening layer's ZZ rotations have indices but no gates."""
    width, edges = shape.width, len(shape.pairs)
    return [
        layer * (2 * width + edges) + position
        for layer in range(shape.depth)
        for position in range(2 * width + edges)
        if layer >= shape.opening or not width <= position < width + edges
    ]


def _product(left: _Pauli, right: _Pauli, quarter_phases: int) -> _Pauli:
    phase = left[2] + right[2] + 2 * (left[1] & right[0]).bit_count() + quarter_phases
    return left[0] ^ right[0], left[1] ^ right[1], phase % 4
