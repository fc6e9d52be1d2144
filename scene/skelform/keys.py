"""Converting Bézier handles between Blender and SkelForm, which has them as fractions of a segment."""

import numpy as np

from ...core.geometry.numbers import Floats, Ints
from ...formats.skelform.document import PRESETS, SNAP
from ..blender.curve_data import CurveData
from ..blender.curves import BEZIER, CONSTANT, CUBIC, LINEAR, Keys, enum_number

APART = 5e-4
"""In frames. Of two keys on one frame, the first is this much early: Blender could pick either."""

_QUADRATIC = enum_number("interpolation", "QUAD")
_AUTO, _IN, _OUT = (enum_number("easing", name) for name in ("AUTO", "EASE_IN", "EASE_OUT"))
_POLYNOMIALS = {
    (_QUADRATIC, _IN): (1 / 3, 0, 2 / 3, 1 / 3),
    (_QUADRATIC, _OUT): (1 / 3, 2 / 3, 2 / 3, 1),
    (CUBIC, _IN): (1 / 3, 0, 2 / 3, 0),
    (CUBIC, _OUT): (1 / 3, 1, 2 / 3, 1),
}
"""Blender's easings that are Béziers exactly."""


def interpolations_of(handles: Floats) -> Ints:
    """For the segment that arrives with each row of handles."""
    is_straight = (handles[:, 0] == handles[:, 1]) & (handles[:, 2] == handles[:, 3])
    return np.where(
        (handles[:, 1] == SNAP) & (handles[:, 3] == SNAP), CONSTANT, np.where(is_straight, LINEAR, BEZIER)
    )


def parted(frames: Floats) -> Floats:
    if len(frames) < 2 or (frames[1:] > frames[:-1]).all():
        return frames
    return np.asarray(
        frames - APART * (np.searchsorted(frames, frames, "right") - 1 - np.arange(len(frames)))
    )


def blender_keys(frames: Floats, values: Floats, handles: Floats) -> Keys:
    arriving = interpolations_of(handles)
    keys = Keys(frames, values, np.append(arriving[1:], LINEAR))
    if (keys.interpolations == BEZIER).any():
        places = np.column_stack([frames, values])
        shares = np.where((arriving == BEZIER)[1:, None], handles[1:], PRESETS["Linear"])
        spans = np.diff(places, axis=0)
        left = np.vstack([places[0] - (1, 0), places[:-1] + shares[:, 2:] * spans])
        keys.handles = left, np.vstack([places[:-1] + shares[:, :2] * spans, places[-1] + (1, 0)])
    return keys


def game_handles(keys: CurveData, slack: float) -> Floats | None:
    """The handles that arrive at each key but the first, if the format can express every segment.

    Handles are shares of the change, so a flat segment may bulge by no more than `slack`.
    """
    kinds = keys.interpolations[:-1]
    handles = np.where((kinds == CONSTANT)[:, None], SNAP, PRESETS["Linear"])
    if (kinds > BEZIER).any():
        easings = keys.easings
        for index in np.flatnonzero(kinds > BEZIER):
            exact = _POLYNOMIALS.get((kinds[index], _IN if easings[index] == _AUTO else easings[index]))
            if exact is None:
                return None
            handles[index] = exact
    if (bends := kinds == BEZIER).any():
        places = np.column_stack([keys.frames, keys.values])
        starts, spans = places[:-1][bends], np.diff(places, axis=0)[bends]
        leaving = keys.right_handles[:-1][bends] - starts
        arriving = keys.left_handles[1:][bends] - starts
        is_flat = np.abs(spans[:, 1]) < slack / 100
        if (np.abs(np.array([leaving, arriving])[:, is_flat, 1]) > slack).any():
            return None
        spans = np.where(np.abs(spans) < 1e-12, 1, spans)
        # Blender shortens a handle that reaches past the other key.
        first = leaving / spans / np.maximum(leaving[:, :1] / spans[:, :1], 1)
        second = 1 - (1 - arriving / spans) / np.maximum(1 - arriving[:, :1] / spans[:, :1], 1)
        handles[bends] = np.where(is_flat[:, None], PRESETS["Linear"], np.hstack([first, second]))
    return handles
