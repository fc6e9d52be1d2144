"""From densely measured motion to few keys, for formats whose keys can sit anywhere on a grid."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from ..geometry.numbers import Flags, Floats
from .grid import is_before_jump, sample_times

_MOST_HALVINGS = 8
_MOST_TIMES = 50_000
_NARROWEST_SPLIT = 3
"""In cells of the grid. A gap that is no wider has no room for a time near its middle."""
_ON_CELL = 0.01
"""In cells of the grid. A jump that is so little after a cell's start is on it, but for rounding."""
_CELL_DECIMALS = 3
"""A time between two on which keys can be put is rounded to this many decimals of a cell."""
_NO_CHANGE = 1e-12
"""In the values' unit. A segment that changes less is flat, and shares of its change would be noise."""
_CLOSE_SHARE = 1 / 20
"""Of the tolerance. An easing that is this close is as good as exact, and a later one has to gain as much."""

Easing = TypeVar("Easing")

Easings = Callable[[Floats, Floats], Iterator[tuple[Easing, Floats]]]
"""Given shares of a segment's time and change: the easings to try, each with what it plays."""


@dataclass(frozen=True)
class Timeline:
    """The times at which a clip is measured, for a format whose keys sit on multiples of a `grid`."""

    times: Floats
    can_key: Flags
    judged: Flags
    """False just before a jump, which may have to begin a little early."""

    @classmethod
    def at(cls, times: Floats) -> "Timeline":
        """Just these times, each of which is judged and can have a key."""
        return cls(times, np.full(len(times), True), np.full(len(times), True))

    @classmethod
    def across(cls, length: float, step: float, grid: float, keys: Floats, jumps: Floats) -> "Timeline":
        """A time every `step`, at every key and on both sides of each jump, which takes a cell."""
        last_cell = round(length / grid)
        jumps = jumps[(jumps > 0) & (jumps < length + _ON_CELL * grid)]
        jump_cells = np.ceil(jumps / grid - _ON_CELL)
        if step < grid:
            key_cells = np.arange(last_cell, dtype=float)
            decimals = _CELL_DECIMALS
        else:
            key_cells = keys / grid
            decimals = 0
        cells = sample_times(last_cell, step / grid, key_cells, jump_cells, lead=1, decimals=decimals)
        is_jumping = is_before_jump(cells, jump_cells, lead=1, near=10.0**-_CELL_DECIMALS / 2)
        return cls(cells * grid, can_key=cells == cells.round(), judged=~is_jumping)

    def refined(self, measure: Callable[[Floats], Floats], grid: float, slack: float) -> "Timeline":
        """With more times wherever a straight line between two would miss what is measured by `slack`."""
        times = self.times
        values = measure(times)
        is_open = np.diff(times) > _NARROWEST_SPLIT * grid
        for _ in range(_MOST_HALVINGS):
            if not is_open.any() or len(times) > _MOST_TIMES:
                break
            before = np.flatnonzero(is_open)
            middles = np.round((times[before] + times[before + 1]) / 2 / grid) * grid
            found = measure(middles)
            on_line = (values[before] + values[before + 1]) / 2
            bends = np.abs(found - on_line).max(axis=1, initial=0) > slack
            places = before[bends] + 1
            times = np.insert(times, places, middles[bends])
            values = np.insert(values, places, found[bends], axis=0)
            is_open[before] = bends
            is_open = np.insert(is_open, places, True) & (np.diff(times) > _NARROWEST_SPLIT * grid)
        return Timeline.at(times)

    def nearest_keys(self, times: Floats) -> list[int]:
        """For each of some times, the index of the nearest on which a key can be put."""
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
    stops = {*timeline.nearest_keys(authored), len(values) - 1} - {0}
    keys = [0]
    chosen = []
    for stop in sorted(stops):
        while keys[-1] < stop:
            end, easing = fitter.longest(keys[-1], stop)
            keys.append(end)
            chosen.append(easing)
    return keys, chosen


@dataclass(frozen=True)
class _Fitter(Generic[Easing]):
    """Fits single segments to the values. Their starts and ends are indices into the timeline."""

    timeline: Timeline
    values: Floats
    tolerance: float
    easings: Easings[Easing]

    def longest(self, start: int, stop: int) -> tuple[int, Easing]:
        """The end and the easing of the longest segment that fits, or else of the shortest."""
        ends = start + 1 + np.flatnonzero(self.timeline.can_key[start + 1 : stop + 1])
        low = 0
        high = len(ends) - 1
        if self._fits(start, stop):
            low = high
        while low < high:
            middle = min((low + high + 1) // 2, 2 * low + 8)  # Short segments are the likely ones.
            if self._fits(start, ends[middle]):
                low = middle
            else:
                high = middle - 1
        easing, _ = self._best(start, ends[low])
        return int(ends[low]), easing

    def _fits(self, start: int, end: int) -> bool:
        _, error = self._best(start, end)
        return error <= self.tolerance

    def _best(self, start: int, end: int) -> tuple[Easing, float]:
        """The easing for a segment, and how far it strays. An earlier, simpler one wins if it is close."""
        part = slice(start, end + 1)
        judged = self.timeline.judged[part]
        times = self.timeline.times[part][judged]
        values = self.values[part][judged]
        change = values[-1] - values[0]
        time_shares = (times - times[0]) / (times[-1] - times[0])
        change_shares = (values - values[0]) / change if abs(change) > _NO_CHANGE else np.zeros(len(values))
        close = self.tolerance * _CLOSE_SHARE
        best = None
        for easing, played in self.easings(time_shares, change_shares):
            error = float(np.abs(values[0] + played * change - values).max())
            if best is None or error < best[1] - close:
                best = easing, error
            if error <= close:
                break
        assert best is not None, "There is always an easing to try."
        return best
