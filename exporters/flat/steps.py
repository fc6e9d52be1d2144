"""The curve of a property that never blends, as stepped keys for either 2D format."""

from ...core.geometry.numbers import Floats
from ...core.motion.grid import PAST_JUMP
from ...core.motion.steps import Steps, Value
from ...scene.blender.curve_data import CurveData
from ...scene.blender.curves import CONSTANT
from .sampled_clip import SampledClip

TIME_DECIMALS = 6
"""Finer than any format's grid. Rounding only takes off what multiplying by the grid has added."""


def steps_of_curve(
    sampled: SampledClip, curve: CurveData, setup: float, key_times: Floats | None
) -> Steps[int]:
    """The artist's keys if the game would play those as Blender does, or else a key for each change.

    `key_times` has the curve's keys in the file's time, or is None if the file cannot have keys there.
    """
    blends = (curve.interpolations[:-1] != CONSTANT).any()
    if key_times is not None and not blends and not curve.has_modifiers:
        values = curve.values.round().astype(int).tolist()
        return Steps.of_keys(key_times, values, round(setup), first_is_derived=bool(curve.is_derived[0]))
    frames = sampled.frames[sampled.timeline.can_key]
    if not blends:
        # Each sample is moved, as a modifier repeats jumps where the clip lists none.
        half_a_cell = sampled.grid * sampled.tick / 2
        frames = frames + min(PAST_JUMP, half_a_cell)
    return steps_of_samples(sampled, curve.whole_values(frames).astype(int).tolist(), round(setup))


def steps_of_samples(sampled: SampledClip, values: list[Value], setup: Value) -> Steps[Value]:
    """A key for each change, given a value for each of the clip's times that can have a key."""
    timeline = sampled.timeline
    return Steps.of_samples(timeline.times[timeline.can_key].round(TIME_DECIMALS), values, setup)
