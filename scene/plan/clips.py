"""The clips of a plan."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...core.geometry.numbers import Floats
from ..blender.curves import CONSTANT, SAME_FRAME, CurveTarget, Keys
from ..rig.clips import FrameSpan
from ..rig.events import Events
from .planned import Planned

_LAST_POSSIBLE_FRAME = 1_048_574
"""Blender cuts an action's frame range off here."""


def span_until(last_frame: float) -> FrameSpan:
    """The frames that a clip's action will have, which Blender rounds to 32 bits."""
    held = float(np.float32(min(last_frame, _LAST_POSSIBLE_FRAME)))
    return FrameSpan(0.0, held or 1.0)


@dataclass(frozen=True)
class CurvePlan:
    """The keys of one channel."""

    target: CurveTarget
    keys: Keys
    derived_key: int | None = None
    """The place of a key that the source does not have, and that an export leaves out again."""

    @classmethod
    def of_steps(
        cls, target: CurveTarget, frames: Floats, values: Sequence[float], setup_value: float
    ) -> "CurvePlan":
        """A curve that holds each value until the next, and the setup value until the first, as games do."""
        if frames[0] <= SAME_FRAME:
            return cls(target, Keys.alike(frames, np.array(values), CONSTANT))
        # Blender would hold the first key's value before it.
        keys = Keys.alike(np.append(0, frames), np.array([setup_value, *values]), CONSTANT)
        return cls(target, keys, derived_key=0)


@dataclass(frozen=True, eq=False, kw_only=True)
class ClipPlan(Planned):
    """An action that starts on frame 0."""

    last_frame: float
    curves: tuple[CurvePlan, ...] = ()
    rest_values: tuple[tuple[CurveTarget, float], ...] = ()
    """What it holds in channels that only other clips move, where the setup value will not do."""
    cleared_bones: frozenset[str] = frozenset()
    """In a clip that it replaces, these bones lose their keys. They have the names of the rig."""
    events: Events | None = None
    """None for a format that has no events."""
