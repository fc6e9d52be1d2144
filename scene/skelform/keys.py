"""Converting Bézier handles between Blender and SkelForm, which has them as fractions of a segment."""

import numpy as np

from ...core.geometry.numbers import Flags, Floats, Ints
from ...formats.skelform.document import PRESETS, SNAP
from ..blender.curve_data import CurveData
from ..blender.curves import BEZIER, CONSTANT, CUBIC, LINEAR, Keys, enum_number

APART = 5e-4
"""In frames. Of two keys on one frame, the first is this much early: Blender could pick either."""

_NO_SPAN = 1e-12
"""In frames, or in a channel's own unit. A segment that spans less is not divided by."""
_FLAT_PARTS = 100
"""A segment is flat if its change is less than one of so many parts of the slack."""

_QUADRATIC = enum_number("interpolation", "QUAD")
_AUTO = enum_number("easing", "AUTO")
_IN = enum_number("easing", "EASE_IN")
_OUT = enum_number("easing", "EASE_OUT")
_POLYNOMIALS = {
    (_QUADRATIC, _IN): (1 / 3, 0, 2 / 3, 1 / 3),
    (_QUADRATIC, _OUT): (1 / 3, 2 / 3, 2 / 3, 1),
    (CUBIC, _IN): (1 / 3, 0, 2 / 3, 0),
    (CUBIC, _OUT): (1 / 3, 1, 2 / 3, 1),
}
"""Blender's easings that are Béziers exactly."""


def interpolations_of(handles: Floats) -> Ints:
    """Blender's interpolation for the segment that arrives with each row of handles."""
    first_x, first_y, second_x, second_y = handles.T
    snaps = (first_y == SNAP) & (second_y == SNAP)
    is_straight = (first_x == first_y) & (second_x == second_y)
    blending = np.where(is_straight, LINEAR, BEZIER)
    return np.where(snaps, CONSTANT, blending)


def parted(frames: Floats) -> Floats:
    """Sorted frames, with each one moved `APART` from the next where they are equal."""
    if len(frames) < 2 or (frames[1:] > frames[:-1]).all():
        return frames
    last_equal = np.searchsorted(frames, frames, "right") - 1
    equals_after = last_equal - np.arange(len(frames))
    return np.asarray(frames - APART * equals_after)


def blender_keys(frames: Floats, values: Floats, handles: Floats) -> Keys:
    """The keys that play as the game's do. Each row of `handles` is for the segment that arrives at a key."""
    arriving = interpolations_of(handles)
    keys = Keys(frames, values, np.append(arriving[1:], LINEAR))
    if (keys.interpolations == BEZIER).any():
        places = np.column_stack([frames, values])
        shares = np.where((arriving == BEZIER)[1:, None], handles[1:], PRESETS["Linear"])
        spans = np.diff(places, axis=0)
        left = np.vstack([places[0] - (1, 0), places[:-1] + shares[:, 2:] * spans])
        right = np.vstack([places[:-1] + shares[:, :2] * spans, places[-1] + (1, 0)])
        keys.handles = (left, right)
    return keys


def game_handles(keys: CurveData, slack: float) -> Floats | None:
    """The handles that arrive at each key but the first, if the format can express every segment.

    Handles are shares of the change, so a flat segment may bulge by no more than `slack`.
    """
    kinds = keys.interpolations[:-1]
    handles = np.where((kinds == CONSTANT)[:, None], SNAP, PRESETS["Linear"])
    is_eased = kinds > BEZIER
    if is_eased.any():
        for index in np.flatnonzero(is_eased):
            easing = _IN if keys.easings[index] == _AUTO else keys.easings[index]
            exact = _POLYNOMIALS.get((kinds[index], easing))
            if exact is None:
                return None
            handles[index] = exact
    bends = kinds == BEZIER
    if bends.any():
        shares = _bezier_shares(keys, bends, slack)
        if shares is None:
            return None
        handles[bends] = shares
    return handles


def _bezier_shares(keys: CurveData, bends: Flags, slack: float) -> Floats | None:
    """The handles of some Bézier segments, as shares of each. None if a flat one bulges too much."""
    places = np.column_stack([keys.frames, keys.values])
    starts = places[:-1][bends]
    spans = np.diff(places, axis=0)[bends]
    leaving = keys.right_handles[:-1][bends] - starts
    arriving = keys.left_handles[1:][bends] - starts
    is_flat = np.abs(spans[:, 1]) < slack / _FLAT_PARTS
    bulges = np.abs(np.array([leaving, arriving])[:, is_flat, 1])
    if (bulges > slack).any():
        return None
    spans = np.where(np.abs(spans) < _NO_SPAN, 1, spans)
    from_start = leaving / spans
    from_end = 1 - arriving / spans
    # Blender shortens a handle that reaches past the other key.
    first = from_start / np.maximum(from_start[:, :1], 1)
    second = 1 - from_end / np.maximum(from_end[:, :1], 1)
    return np.where(is_flat[:, None], PRESETS["Linear"], np.hstack([first, second]))
