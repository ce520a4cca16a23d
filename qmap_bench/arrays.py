"""Names for the array types that the packages exchange."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Bits = NDArray[np.uint8]
"""Zeros and ones; the last axis is the qubit, with qubit 0 first."""
Labels = NDArray[np.int8]
"""The island of each bus, counted from 0. Whatever a user sees counts from 1."""
