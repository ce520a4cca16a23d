"""Readout mitigation that reweights the outcomes that were seen and invents none."""

from collections.abc import Mapping, Sequence

import numpy as np

from qmap_bench.backends.protocol import Samples

_MOST_OUTCOMES = 2048
_ITERATIONS = 30


def flip_rates(bit: int, calibrations: Mapping[tuple[int, ...], Samples]) -> dict[int, float]:
    """The chance that each qubit is misread, from circuits that set the given qubits to `bit`."""
    rates: dict[int, float] = {}
    for qubits, samples in calibrations.items():
        # Half a count keeps a rate above 0, where the likelihood would have no logarithm.
        misread = (samples.counts @ (samples.bits != bit) + 0.5) / (samples.counts.sum() + 1)
        rates.update(zip(qubits, misread.tolist(), strict=True))
    return rates


def unfold(samples: Samples, flips_of_0: Sequence[float], flips_of_1: Sequence[float]) -> Samples:
    """Iterative Bayesian unfolding for independent qubits. The number of shots is unchanged."""
    # The response matrix is quadratic in the outcomes, so the rarest ones keep their raw counts.
    chosen = np.argsort(-samples.counts, kind="stable")[:_MOST_OUTCOMES]
    ones, seen = samples.bits[chosen].astype(float), samples.counts[chosen]
    zeros = 1 - ones
    misread_0, misread_1 = np.array(flips_of_0), np.array(flips_of_1)
    log_if_0 = ones * np.log(misread_0) + zeros * np.log1p(-misread_0)
    log_if_1 = zeros * np.log(misread_1) + ones * np.log1p(-misread_1)
    response = np.exp(log_if_0 @ zeros.T + log_if_1 @ ones.T)  # Rows are read, columns are true.
    true = seen.astype(float)
    for _ in range(_ITERATIONS):
        true *= (seen / (response @ true)) @ response
    whole = np.floor(true).astype(seen.dtype)
    whole[np.argsort(whole - true, kind="stable")[: seen.sum() - whole.sum()]] += 1
    counts = samples.counts.copy()
    counts[chosen] = whole
    return Samples(samples.bits[counts > 0], counts[counts > 0])
