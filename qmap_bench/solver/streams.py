"""Random streams. Each depends on (seed, round, job, purpose) and on nothing else."""

from enum import IntEnum

import numpy as np


class Purpose(IntEnum):
    TRAINING = 0
    SAMPLING = 1
    POOL = 2
    REGIONS = 3
    START = 4


def stream(seed: int, round_index: int, job: int, purpose: Purpose) -> np.random.Generator:
    return np.random.default_rng(
        np.random.SeedSequence(seed, spawn_key=(round_index, job, purpose))
    )
