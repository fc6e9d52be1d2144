"""From densely measured motion to few keys, for formats whose keys can sit anywhere on a grid."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from ..geometry.numbers import Flags, Floats

_MOST_HALVINGS = 8
_MOST_TIMES = 50_000

Easing = TypeVar("Easing")

Easings = Callable[[Floats, Floats], Iterator[tuple[Easing, Floats]]]
"""Given shares of a segment's time and change: the easings to try, each with what it plays."""


@dataclass(frozen=True)
class Timeline:
    """The times at which a clip is measured."""

    times: Floats
    can_key: Flags
    judged: Flags
    """False just before a jump, which may have to begin a little early."""

    @classmethod
    def across(cls, length: float, step: float, grid: float, keys: Floats, jumps: Floats) -> "Timeline":
        """A time every `step` and at every key. Keys can be put on multiples of `grid`."""
        even = np.arange(0, length, step)
        jumps = np.ceil(jumps[(jumps > 0) & (jumps < length + grid / 100)] / grid - 0.01) * grid
        on_grid = np.round(np.concatenate([even, keys, jumps, jumps - grid, [0, length]]) / grid)
        in_cells = np.unique(
            np.append(on_grid, (even / grid).round(3) if step < grid else []).clip(0, on_grid[-1])
        )
        can_key = in_cells == in_cells.round()
        return cls(in_cells * grid, can_key, can_key | ~np.isin(np.ceil(in_cells), np.round(jumps / grid)))

    def refined(self, measure: Callable[[Floats], Floats], grid: float, slack: float) -> "Timeline":
        """With more times wherever a straight line between two would miss what is measured by `slack`."""
        times, values = self.times, measure(self.times)
        is_open = np.diff(times) > 3 * grid
        for _ in range(_MOST_HALVINGS):
            if not is_open.any() or len(times) > _MOST_TIMES:
                break
            before = np.flatnonzero(is_open)
            middles = np.round((times[before] + times[before + 1]) / 2 / grid) * grid
            found = measure(middles)
            bends = np.abs(found - (values[before] + values[before + 1]) / 2).max(axis=1, initial=0) > slack
            places = before[bends] + 1
            times = np.insert(times, places, middles[bends])
            values = np.insert(values, places, found[bends], axis=0)
            is_open[before] = bends
            is_open = np.insert(is_open, places, True) & (np.diff(times) > 3 * grid)
        return Timeline(times, np.full(len(times), True), np.full(len(times), True))

    def nearest_keys(self, times: Floats) -> list[int]:
        usable = np.flatnonzero(self.can_key)
        found = np.interp(times, self.times[usable], np.arange(len(usable))).round().astype(int)
        return list(usable[found].tolist())


def thin(
    timeline: Timeline, values: Floats, tolerance: float, authored: Floats, easings: Easings[Easing]
) -> tuple[list[int], list[Easing]]:
    """Where to key, as indices into the timeline, and the easing of each segment.

    The `authored` times keep their keys. Between them, each segment reaches as far as it can.
    """
    fitter = _Fitter(timeline, values, tolerance, easings)
    keys, chosen = [0], []
    for stop in sorted({*timeline.nearest_keys(authored), len(values) - 1} - {0}):
        while keys[-1] < stop:
            end, easing = fitter.longest(keys[-1], stop)
            keys.append(end)
            chosen.append(easing)
    return keys, chosen


class _Fitter:
    def __init__(self, timeline: Timeline, values: Floats, tolerance: float, easings: Easings[Any]) -> None:
        self.timeline = timeline
        self.values = values
        self.tolerance = tolerance
        self.easings = easings

    def longest(self, start: int, stop: int) -> tuple[int, Any]:
        ends = start + 1 + np.flatnonzero(self.timeline.can_key[start + 1 : stop + 1])
        low, high = 0, len(ends) - 1
        if self._best(start, stop)[1] <= self.tolerance:
            low = high
        while low < high:
            middle = min((low + high + 1) // 2, 2 * low + 8)  # Short segments are the likely ones.
            fits = self._best(start, ends[middle])[1] <= self.tolerance
            low, high = (middle, high) if fits else (low, middle - 1)
        return int(ends[low]), self._best(start, ends[low])[0]

    def _best(self, start: int, end: int) -> tuple[Any, float]:
        part = slice(start, end + 1)
        judged = self.timeline.judged[part]
        times = self.timeline.times[part][judged]
        values = self.values[part][judged]
        change = values[-1] - values[0]
        shares = (values - values[0]) / change if abs(change) > 1e-12 else np.zeros(len(values))
        best: tuple[Any, float] = None, np.inf
        for easing, played in self.easings((times - times[0]) / (times[-1] - times[0]), shares):
            error = float(np.abs(values[0] + played * change - values).max())
            # A simple easing wins only if it is close; else a later one may be exact.
            if error < best[1] - self.tolerance / 20:
                best = easing, error
            if error <= self.tolerance / 20:
                break
        return best
