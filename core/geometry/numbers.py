"""Arrays of numbers, and the way back from 32-bit floats to the decimals that people typed."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]

FLOAT32_NOISE = 1.2e-7
"""The step from one 32-bit float to the next, as a share of its size."""
_POWERS = 10.0 ** np.arange(10)
_OFF_GRID = 0.437
"""Files are full of halves and quarters. This puts the edge between two roundings where few numbers lie."""


def tidy(values: ArrayLike, noise: ArrayLike = FLOAT32_NOISE) -> Floats:
    """The shortest decimals within `noise`, or within a 32-bit float's rounding where that is more."""
    exact = np.asarray(values, dtype=np.float64)
    whole = np.rint(exact)
    if (whole == exact).all():  # As most numbers in a model of boxes are.
        return np.asarray(whole + 0.0)
    allowed = np.maximum(noise, np.abs(exact) * FLOAT32_NOISE)
    column = exact.reshape(-1, 1)
    choices = np.hstack([np.rint(column * _POWERS) / _POWERS, column])
    first_fit = (np.abs(choices - column) <= allowed.reshape(-1, 1)).argmax(axis=1)
    shortest = choices[np.arange(len(choices)), first_fit] + 0.0  # Adding zero turns -0.0 into 0.0.
    return np.asarray(shortest.reshape(exact.shape))


def steady_round(values: Floats) -> Floats:
    """Whole numbers that noise seldom changes. Users' files hold digests of them, so keep this rule."""
    return np.asarray(np.floor(values + _OFF_GRID))


def last_flagged(flags: Flags) -> Ints:
    """For each row, the last one so far that has its flag, or else the first to come. Columns count apart."""
    rows = np.arange(len(flags)).reshape(-1, *[1] * (flags.ndim - 1))
    return np.asarray(np.maximum.accumulate(np.where(flags, rows, flags.argmax(axis=0))))
