"""What training minimises: the mean energy of the best `alpha` of the shots (CVaR).

At alpha = 1 that is the plain mean. With t the energy at that quantile, it is also the expectation
of the diagonal observable t + min(E − t, 0) ÷ alpha, and t's own change does not move it, so one
gradient routine serves both.
"""

from functools import cached_property
from typing import Protocol

import numpy as np

from qmap_bench.arrays import Floats, Ints
from qmap_bench.errors import InputError
from qmap_bench.qaoa.aer import sample_on_aer, shots_on_aer
from qmap_bench.qaoa.ansatz import Family
from qmap_bench.qaoa.circuit import Rotations
from qmap_bench.qaoa.custom import state_probabilities
from qmap_bench.qaoa.kernels import evolve, mean_value, new_state, squared
from qmap_bench.qaoa.qubo import Component, Qubo, components
from qmap_bench.qaoa.simulator import Expectation
from qmap_bench.qaoa.spectrum import energy_table
from qmap_bench.qaoa.warm_start import WarmStartCircuit, beta_slopes

DIFFERENCE_STEP = 1e-6


class Objective(Protocol):
    def value(self, parameters: Floats) -> float: ...

    def value_and_gradient(self, parameters: Floats) -> tuple[float, Floats]: ...


def tail(energies: Floats, chances: Floats, alpha: float) -> tuple[float, float]:
    """For ascending energies: the mean of the lowest `alpha`, and the highest among those."""
    last = min(int(np.searchsorted(np.cumsum(chances, dtype=float), alpha)), len(energies) - 1)
    top = float(energies[last])
    return top + float(chances[:last] @ (energies[:last] - top)) / alpha, top


class _Spectrum:
    """A QUBO's energies, less their mean, as the kernels read them."""

    def __init__(self, qubo: Qubo, part: Component) -> None:
        self.part = part
        self.width = len(part.qubits)
        table = energy_table(Qubo(qubo.linear[part.qubits], part.pairs, qubo.couplings[part.edges]))
        self.energies = _lanes(table - table.mean())

    @cached_property
    def ascending(self) -> tuple[Ints, Floats]:
        order = np.argsort(self.energies[: 1 << self.width], kind="stable")
        return order, self.energies[order]


def _lanes(table: Floats) -> Floats:
    return np.resize(table.astype(np.float32), max(len(table), 16))


class FastObjective:
    """For the built-in ansätze. It owns its work space, so each thread needs its own."""

    def __init__(self, family: Family, alpha: float = 1.0, by_parts: bool = False) -> None:
        """A mean is a sum over uncoupled parts, but a CVaR only if `by_parts` makes it one."""
        self._family, self._alpha, self._qubo = family, alpha, family.region.qubo
        self._by_parts = by_parts or alpha == 1
        self._warm = family.name == WarmStartCircuit.ansatz

    def value(self, parameters: Floats) -> float:
        if self._alpha == 1 and not self._warm:
            depth = self._family.region.depth
            return self._expectation(parameters[:depth], parameters[depth:])
        result = self._qubo.uniform_energy
        rotations = self._family.circuit(parameters).rotations()
        for spectrum in self._spectra:
            self._evolve(rotations, spectrum)
            if self._alpha == 1:
                result += mean_value(self._state, spectrum.energies)
            else:
                result += self._tail(spectrum)[0]
        return result

    def value_and_gradient(self, parameters: Floats) -> tuple[float, Floats]:
        from qmap_bench.qaoa.adjoint import run_backwards

        result, by_mixer, by_phase = self._qubo.uniform_energy, np.zeros(1), np.zeros((1, 1))
        rotations = self._family.circuit(parameters).rotations()
        for spectrum, generators in zip(self._spectra, self._generators, strict=True):
            own, observable = self._evolve(rotations, spectrum), spectrum.energies
            if self._alpha < 1:
                top = np.float32(self._tail(spectrum)[1])
                observable = np.minimum(observable - top, 0) / np.float32(self._alpha)
                result += float(top)
            angles = own.pairs, own.z, own.zz, own.x, own.opening
            value, mixer, phase = run_backwards(
                self._state, self._adjoint, *angles, observable, generators
            )
            result += value
            by_mixer, by_phase = by_mixer + mixer[own.opening :], by_phase + phase[own.opening :]
        betas = parameters[len(by_mixer) :]
        by_beta = beta_slopes(betas, by_mixer, by_phase[:, 1]) if self._warm else 2 * by_mixer
        return result, np.concatenate([by_phase[:, 0], by_beta])

    @cached_property
    def _expectation(self) -> Expectation:
        return Expectation(self._qubo)

    @cached_property
    def _spectra(self) -> list[_Spectrum]:
        width, pairs = self._qubo.width, self._qubo.pairs
        whole = [Component.of(np.arange(width), pairs)]
        return [
            _Spectrum(self._qubo, p)
            for p in (components(width, pairs) if self._by_parts else whole)
        ]

    @cached_property
    def _generators(self) -> list[Floats]:
        """For each part: its energy and, under a warm start, Σ spin·Z ÷ 2."""
        if not self._warm:
            return [spectrum.energies[None] for spectrum in self._spectra]
        spins, nothing = 1.0 - 2 * self._family.region.incumbent, np.empty((0, 2), np.int64)
        tables = []
        for spectrum in self._spectra:
            table = energy_table(Qubo(-spins[spectrum.part.qubits], nothing, np.empty(0)))
            tables.append(np.vstack([spectrum.energies, _lanes(table - table.mean())]))
        return tables

    @cached_property
    def _state(self) -> Floats:
        return new_state(max(spectrum.width for spectrum in self._spectra))

    @cached_property
    def _adjoint(self) -> Floats:
        # Half a page from the state, or the two would compete for the same cache sets.
        spare = np.empty(len(self._state) + 1024, np.float32)
        start = (self._state.ctypes.data + 2048 - spare.ctypes.data) % 4096 // 4
        return spare[start : start + len(self._state)]

    def _evolve(self, rotations: Rotations, spectrum: _Spectrum) -> Rotations:
        own = rotations.restrict(spectrum.part)
        evolve(self._state, own.pairs, own.z, own.zz, own.x)
        return own

    def _tail(self, spectrum: _Spectrum) -> tuple[float, float]:
        order, energies = spectrum.ascending
        return tail(energies, squared(self._state, spectrum.width)[order], self._alpha)


class GeneralObjective:
    """For a user's ansatz: Aer's state vector, and central differences for the gradient."""

    def __init__(self, family: Family, alpha: float) -> None:
        self._family, self._alpha = family, alpha
        table = energy_table(family.region.qubo)
        self._order = np.argsort(table, kind="stable")
        self._energies = table[self._order]

    def value(self, parameters: Floats) -> float:
        chances = state_probabilities(self._family.circuit(parameters).to_qiskit(measure=False))
        return tail(self._energies, chances[self._order], self._alpha)[0]

    def value_and_gradient(self, parameters: Floats) -> tuple[float, Floats]:
        region, gradient = self._family.region, np.zeros(len(parameters))
        for index in self._family.used:
            shift = np.zeros(len(parameters))
            shift[index] = DIFFERENCE_STEP / (
                region.qubo.field_scale if index < region.depth else 1
            )
            rise = self.value(parameters + shift) - self.value(parameters - shift)
            gradient[index] = rise / (2 * shift[index])
        return self.value(parameters), gradient


class SampledObjective:
    """From the shots of a matrix product state, as the paper trains wide circuits."""

    def __init__(
        self, family: Family, alpha: float, bond_dimension: int, rng: np.random.Generator
    ) -> None:
        self._family, self._alpha, self._bond_dimension, self._rng = (
            family,
            alpha,
            bond_dimension,
            rng,
        )

    def value(self, parameters: Floats) -> float:
        circuit = self._family.circuit(parameters)
        options = (
            min(1024, max(128, 2 ** min(12, circuit.qubo.width))),
            self._rng,
            self._bond_dimension,
        )
        if circuit.has_rotations:
            energies = circuit.qubo.energies(sample_on_aer(circuit.rotations(), *options))
        else:
            energies = circuit.qubo.energies(shots_on_aer(circuit.to_qiskit(), *options))
        if self._alpha == 1:
            return float(energies.mean())
        return tail(np.sort(energies), np.full(len(energies), 1 / len(energies)), self._alpha)[0]

    def value_and_gradient(self, parameters: Floats) -> tuple[float, Floats]:
        width = self._family.region.qubo.width
        raise InputError(
            f"A region of {width} qubits is trained from shots, which give no gradient. Set "
            f"qaoa.exact_qubits={width}, or use training.optimizer=cobyla or spsa."
        )
