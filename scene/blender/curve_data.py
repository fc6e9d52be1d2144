"""An F-curve as plain data."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from bpy.types import FCurve

from ...core.geometry.numbers import Flags, Floats, Ints
from .curves import BEZIER, LINEAR, Keys, enum_number, evaluate, key_choices, key_overshoots, key_pairs

_GENERATED = enum_number("type", "GENERATED")
_KEY_ROUNDING = 1e-6
"""As a share of a value, and at least in its own unit: what a key's 32-bit float may have lost of it."""
_SAMPLES_FOR_BOUNDS = 100
"""How often a curve is evaluated to find its bounds, when its keys and handles do not tell them."""


@dataclass(frozen=True, eq=False)
class CurveData:
    """The keys of a curve that has at least one, and a way to its values between them."""

    frames: Floats
    values: Floats
    interpolations: Ints
    """Of the segment that leaves each key."""
    easings: Ints
    left_handles: Floats
    right_handles: Floats
    """With `left_handles`: rows of frame and value."""
    is_derived: Flags
    """For each key, whether Rigport made it."""
    has_modifiers: bool
    is_extrapolated: bool
    evaluate: Callable[[Floats], Floats]
    """The values at some frames, as Blender plays them."""
    overshoots: Floats | None = None
    """For the interpolation Back. None if the curve has one key."""

    @classmethod
    def of(cls, curve: FCurve) -> "CurveData":
        if len(curve.keyframe_points) == 1:
            return cls._of_one_key(curve)
        places = key_pairs(curve, "co")
        return cls(
            frames=places[:, 0],
            values=places[:, 1],
            interpolations=key_choices(curve, "interpolation"),
            easings=key_choices(curve, "easing"),
            left_handles=key_pairs(curve, "handle_left"),
            right_handles=key_pairs(curve, "handle_right"),
            is_derived=key_choices(curve, "type") == _GENERATED,
            has_modifiers=bool(curve.modifiers),
            is_extrapolated=curve.extrapolation != "CONSTANT",
            evaluate=partial(evaluate, curve),
            overshoots=key_overshoots(curve),
        )

    @classmethod
    def _of_one_key(cls, curve: FCurve) -> "CurveData":
        """Most curves are such. They have no use for handles, and bulk access would only be slower."""
        key = curve.keyframe_points[0]
        places = np.array([key.co[:]])
        return cls(
            frames=places[:, 0],
            values=places[:, 1],
            interpolations=np.array([enum_number("interpolation", key.interpolation)]),
            easings=np.array([enum_number("easing", key.easing)]),
            left_handles=places,
            right_handles=places,
            is_derived=np.array([key.type == "GENERATED"]),
            has_modifiers=bool(curve.modifiers),
            is_extrapolated=curve.extrapolation != "CONSTANT",
            evaluate=partial(evaluate, curve),
        )

    @property
    def keys(self) -> Keys:
        handles = self.left_handles, self.right_handles
        return Keys(self.frames, self.values, self.interpolations, handles, self.easings, self.overshoots)

    @property
    def is_only_keys(self) -> bool:
        """Whether its keys alone say what it plays."""
        return not (self.has_modifiers or self.is_extrapolated)

    @property
    def is_still(self) -> bool:
        """Whether it has one value at all times."""
        if len(self.frames) == 1:
            return not self.has_modifiers
        if not self.is_only_keys:
            return False
        least, greatest = self.bounds
        return least == greatest

    def whole_values(self, frames: Floats) -> Floats:
        """What an integer or boolean property gets from it: Blender cuts fractions off."""
        return np.trunc(self.evaluate(frames))

    def holds_only(self, setup: float) -> bool:
        """Whether it is still no more than Rigport's key of this setup value."""
        is_single = len(self.frames) == 1 and self.is_derived[0]
        return bool(is_single and abs(self.values[0] - setup) < _KEY_ROUNDING * (1 + abs(setup)))

    @cached_property
    def bounds(self) -> tuple[float, float]:
        """The least and the greatest value that it can take."""
        if self.is_only_keys and self.interpolations.max() <= BEZIER:
            bends = self.interpolations[:-1] == BEZIER
            between = np.append(self.right_handles[:-1][bends, 1], self.left_handles[1:][bends, 1])
        else:
            between = self.evaluate(np.linspace(self.frames[0], self.frames[-1] + 1, _SAMPLES_FOR_BOUNDS))
        values = np.append(self.values, between)
        return float(values.min()), float(values.max())


def bounds_of(curve: FCurve) -> tuple[float, float]:
    """A curve's `CurveData.bounds`. If it runs straight from key to key, only their values are read."""
    is_straight = len(curve.keyframe_points) > 1 and key_choices(curve, "interpolation").max() <= LINEAR
    if not is_straight or curve.modifiers or curve.extrapolation != "CONSTANT":
        return CurveData.of(curve).bounds
    values = key_pairs(curve, "co")[:, 1]
    return float(values.min()), float(values.max())
