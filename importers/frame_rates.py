"""Choosing a frame rate for a format whose keys are timed in seconds."""

from collections.abc import Collection

import numpy as np

_ON_A_FRAME = 0.01
"""In frames: as near as the rounded seconds of a file come."""

_RATES = (24, 25, 30, 50, 60, *range(20, 241))
"""The usual ones first."""


def fitting_rate(times: Collection[float], frames_per_second: float) -> int | None:
    """A frame rate at which every time is on a frame. None if the given one is such, or there is none."""
    seconds = np.unique(list(times))

    def fits(rate: float) -> bool:
        frames = seconds * rate
        return bool(np.abs(frames - np.round(frames)).max(initial=0) < _ON_A_FRAME)

    if fits(frames_per_second):
        return None
    return next(filter(fits, _RATES), None)
