"""Keys with Bézier handles, and thinning many densely sampled values to such keys at once."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..geometry.numbers import Flags, Floats

_FEWEST_FOR_A_BEND = 5
"""Samples, with both ends. A cubic can be laid through fewer exactly, and may swing wide between them."""
_STRAIGHT_SHARE = 1 / 4
"""Of the slack. A segment that is this near to a straight line gets no handles."""
_ILL_POSED = 1e-6
"""The determinant below which samples lie too close together to tell two handles apart."""


@dataclass(frozen=True)
class BezierKeys:
    """One number through one clip."""

    times: Floats
    values: Floats
    arriving: Floats
    leaving: Floats
    """With `arriving`: each key's handles, as rows of time and value relative to it. Zeros make a line."""

    @classmethod
    def holding(cls, value: float) -> "BezierKeys":
        return cls(np.zeros(1), np.array([value]), *np.zeros((2, 1, 2)))


class _Segments(NamedTuple):
    """The best segment from each key to the next. Rows are channels, and columns are samples."""

    leaving: Floats
    arriving: Floats
    """With `leaving`: the height of each sample's handles, if it has a key."""
    bends: Flags
    """For each sample, whether its segment has handles."""
    wants_key: Flags
    """True for one sample of each segment that strays too far."""


def thinned(times: Floats, values: Floats, slacks: Floats, stops: Flags) -> list[BezierKeys]:
    """Keys for each row of `values` that stay within its slack. The samples in `stops` get one in any case.

    Each round splits every segment that strays too far, where it is farthest from a straight line.
    """
    has_key = stops.copy()
    has_key[:, [0, -1]] = True
    segments = _Segments(np.zeros(values.shape), np.zeros(values.shape), has_key.copy(), has_key.copy())
    unsettled = np.arange(len(values))
    while len(unsettled):
        found = _segments(times, values[unsettled], slacks[unsettled], has_key[unsettled])
        for whole, part in zip(segments, found, strict=True):
            whole[unsettled] = part
        has_key[unsettled] |= found.wants_key
        unsettled = unsettled[found.wants_key.any(axis=1)]
    return _keys(times, values, has_key, segments)


def _segments(times: Floats, values: Floats, slacks: Floats, has_key: Flags) -> _Segments:
    """All rows are laid end to end. The last key of each starts a segment that has only itself."""
    starts = np.flatnonzero(has_key)
    is_last = starts % len(times) == len(times) - 1
    ends = np.where(is_last, starts, np.roll(starts, -1))
    owners = np.cumsum(has_key) - 1
    all_times = np.tile(times, len(values))
    all_values = values.ravel()
    spans = np.where(is_last, 1, all_times[ends] - all_times[starts])
    changes = all_values[ends] - all_values[starts]
    shares = (all_times - all_times[starts][owners]) / spans[owners]
    off_line = all_values - all_values[starts][owners] - shares * changes[owners]

    # With its handles at thirds of the time, a segment is a line and two bulges, which least squares fit.
    early = 3 * shares * (1 - shares) ** 2
    late = 3 * shares**2 * (1 - shares)
    products = [early * early, early * late, late * late, early * off_line, late * off_line]
    early_early, early_late, late_late, early_off, late_off = np.add.reduceat(products, starts, axis=1)
    determinants = np.maximum(early_early * late_late - early_late**2, _ILL_POSED)
    first = (early_off * late_late - late_off * early_late) / determinants
    second = (late_off * early_early - early_off * early_late) / determinants

    allowed = slacks[starts // len(times)]
    line_errors = np.maximum.reduceat(np.abs(off_line), starts)
    bend_errors = np.maximum.reduceat(
        np.abs(off_line - early * first[owners] - late * second[owners]), starts
    )
    may_bend = (ends - starts + 1 >= _FEWEST_FOR_A_BEND) & (line_errors > allowed * _STRAIGHT_SHARE)
    bends = may_bend & (bend_errors < line_errors)
    strays = np.where(bends, bend_errors, line_errors) > allowed
    farthest = np.flatnonzero(strays[owners] & (np.abs(off_line) == line_errors[owners]))
    _, first_of_each = np.unique(owners[farthest], return_index=True)

    leaving, arriving = np.zeros((2, values.size))
    leaving[starts] = np.where(bends, first + changes / 3, 0)
    arriving[ends[bends]] = (second - changes / 3)[bends]
    wants_key = np.full(values.size, False)
    wants_key[farthest[first_of_each]] = True
    return _Segments._make(
        each.reshape(values.shape) for each in (leaving, arriving, bends[owners], wants_key)
    )


def _keys(times: Floats, values: Floats, has_key: Flags, segments: _Segments) -> list[BezierKeys]:
    key_times = np.broadcast_to(times, values.shape)[has_key]
    thirds = np.where(segments.bends[has_key], np.diff(key_times, append=0) / 3, 0)
    leaving = np.column_stack([thirds, segments.leaving[has_key]])
    arriving = np.column_stack([-np.roll(thirds, 1), segments.arriving[has_key]])
    key_values = values[has_key]
    ends = np.cumsum(has_key.sum(axis=1)).tolist()
    rows = map(slice, [0, *ends], ends)
    return [BezierKeys(key_times[row], key_values[row], arriving[row], leaving[row]) for row in rows]
