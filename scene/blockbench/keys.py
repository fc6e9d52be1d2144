"""The easings that Blender has too, and the digest by which an export knows that a curve is unedited."""

import zlib

import numpy as np

from ...core.geometry.numbers import steady_round
from ...formats.blockbench.motion.easings import IN, IN_OUT, OUT, OVERSHOOT, Easing
from ..blender.curves import BACK, BEZIER, LINEAR, Keys, enum_number

_SHAPES = {
    shape: enum_number("interpolation", shape.upper())
    for shape in ("Quad", "Cubic", "Quart", "Quint", "Sine", "Circ", "Expo", "Back")
}
_ENDS = {
    IN: enum_number("easing", "EASE_IN"),
    OUT: enum_number("easing", "EASE_OUT"),
    IN_OUT: enum_number("easing", "EASE_IN_OUT"),
}

EXPO_ERROR = 2**-10
"""As a share of a change: Blender's Exponential starts at its key, and GeckoLib's this far from it."""

_BOTH_ENDS_OVERSHOOT = 1.525
"""Blender's Back goes so many times as far if it eases in and out."""

_STEPS_IN_A_SECOND = 10_000


def as_interpolation(easing: Easing) -> tuple[int, int, float] | None:
    """A key's interpolation, easing and Back in Blender. None for an easing that Blender lacks."""
    if easing.shape not in _SHAPES:
        return None
    overshoot = OVERSHOOT * easing.strength / (_BOTH_ENDS_OVERSHOOT if easing.ends == IN_OUT else 1)
    return _SHAPES[easing.shape], _ENDS[easing.ends], overshoot


def as_easing(interpolation: int, ends: int, overshoot: float) -> Easing | None:
    """The reverse of `as_interpolation`."""
    shape = next((name for name, number in _SHAPES.items() if number == interpolation), None)
    if shape is None:
        return None
    automatic = OUT if interpolation == BACK else IN
    own_ends = next((name for name, number in _ENDS.items() if number == ends), automatic)
    if interpolation != BACK:
        return Easing(shape, own_ends)
    strength = round(overshoot * (_BOTH_ENDS_OVERSHOOT if own_ends == IN_OUT else 1) / OVERSHOOT, 4)
    return Easing(shape, own_ends, None if strength == 1 else strength)


def digest_of_keys(keys: Keys, signature: bytes, start: float, frames_per_second: float) -> int:
    """It is the same for planned keys and for their curve, also after a clip was moved or retimed whole."""
    frames = [keys.frames]
    values = [keys.values]
    kinds = [keys.interpolations[:-1]]
    if max(kinds[0].tolist(), default=LINEAR) > LINEAR:
        is_bezier = kinds[0] == BEZIER
        if keys.handles is not None:
            left, right = keys.handles
            handles = np.concatenate([right[:-1][is_bezier], left[1:][is_bezier]])
            frames.append(handles[:, 0])
            values.append(handles[:, 1])
        if keys.easings is not None:
            kinds.append(keys.easings[:-1][kinds[0] > BEZIER])
        if keys.overshoots is not None:
            values.append(keys.overshoots[:-1][kinds[0] == BACK])
    held_frames = np.concatenate(frames).astype(np.float32).astype(float)
    times = steady_round((held_frames - start) * (_STEPS_IN_A_SECOND / frames_per_second))
    parts = (
        times.astype(np.int64),
        np.concatenate(values).astype(np.float32),
        np.concatenate(kinds).astype(np.int8),
    )
    return zlib.crc32(b"".join([signature, *(part.tobytes() for part in parts)]))
