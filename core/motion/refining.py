"""Sampling motion more finely wherever it bends, until straight lines between the samples will do."""

from collections.abc import Callable

import numpy as np

from ..geometry.numbers import Floats, Ints

_MOST_SAMPLES = 50_000
"""Noise never becomes straight, however finely it is sampled."""


def refined(
    times: Floats, values_at: Callable[[Floats], Floats], slacks: Floats, *, finest: float, decimals: int
) -> tuple[Floats, Floats]:
    """Some rising times with more between them, and the values at all of those.

    `values_at` gives for each time a row of vectors, one for each of the `slacks`. It is always asked for all
    times at once, as an angle depends on those before it. A gap is halved for as long as a vector in its
    middle is off the straight line by more than its slack, but no gap becomes shorter than `finest`.
    """
    values = None
    is_unsettled = np.diff(times) >= 2 * finest
    while is_unsettled.any() and len(times) < _MOST_SAMPLES:
        middles = ((times[:-1] + times[1:]) / 2)[is_unsettled].round(decimals)
        times = np.union1d(times, middles)
        values = values_at(times)
        rows = np.searchsorted(times, middles)
        bent = rows[(_off_line(times, values, rows) > slacks).any(axis=1)]
        is_unsettled = np.full(len(times) - 1, False)
        is_unsettled[bent - 1] = True
        is_unsettled[bent] = True
        is_unsettled &= np.diff(times) >= 2 * finest
    return times, values_at(times) if values is None else values


def _off_line(times: Floats, values: Floats, rows: Ints) -> Floats:
    """How far the vectors of some rows are from the lines between those before and after them."""
    shares = (times[rows] - times[rows - 1]) / (times[rows + 1] - times[rows - 1])
    on_line = values[rows - 1] + shares[:, None, None] * (values[rows + 1] - values[rows - 1])
    return np.asarray(np.linalg.norm(values[rows] - on_line, axis=2))
