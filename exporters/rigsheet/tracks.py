"""One curve, or one measured value, as a curve of an anim sheet."""

from collections.abc import Iterator

import numpy as np

from ...core.geometry.numbers import Floats, tidy
from ...core.motion.thinning import thin
from ...formats.rigsheet.document import CONST, LINEAR, WRITABLE, Curve
from ...formats.rigsheet.pose import EASE
from ...scene.blender.curve_data import CurveData
from ...scene.blender.curves import CurveTarget
from ...scene.rigsheet.records import game_easing
from ..flat.sampled_clip import SampledClip
from ..flat.steps import TIME_DECIMALS, steps_of_curve

_FEW_PROBES = 8
"""A curved easing could pass through so few probes by chance, and stray between them."""
_FRAME_NOISE = 2e-7
"""As a share of a key's frame, which is single precision. `_LEAST_SECONDS_NOISE` is added, for frame 0."""
_LEAST_SECONDS_NOISE = 1e-7
_VALUE_NOISE = 3e-7
"""As a share of a key's value, which was rounded on its way in. `_LEAST_VALUE_NOISE` is added, for 0."""
_LEAST_VALUE_NOISE = 1e-6
_CONSTANT_SHARE = 1 / 20
"""Of a curve's slack. A value that varies no more gets a single key."""
_ROUNDING_SHARE = 1 / 100
"""Of a curve's slack: how far a fitted value may be moved to make it a short decimal."""


def _key_seconds(sampled: SampledClip, curve: CurveData) -> list[float]:
    """The times of a curve's keys, as the short decimals that they were before they became frames."""
    noise = np.abs(curve.frames) / sampled.tick * _FRAME_NOISE + _LEAST_SECONDS_NOISE
    return list(tidy(sampled.times_of(curve.frames), noise).tolist())


def _are_inside(sampled: SampledClip, times: list[float]) -> bool:
    """Whether some rising times all lie within the clip."""
    return times[0] >= 0 and times[-1] <= sampled.length + sampled.grid


def channel_curve(
    sampled: SampledClip, target: CurveTarget, at_setup: float, factor: float, slack: float, dialect: str
) -> Curve:
    """A channel as a curve: the artist's keys if the game has their easings, or else fitted ones.

    The game's value is `at_setup` at the channel's setup value, and changes by `factor` for each unit.
    """
    curve = sampled.curve(target)
    setup = sampled.unkeyed_value(target)
    if curve is None or curve.holds_only(setup):
        return Curve()
    if keyed := _keyed_curve(sampled, curve, at_setup - factor * setup, factor):
        return keyed
    values = at_setup + factor * (sampled.values(target) - setup)
    return fitted_curve(sampled, values, slack, sampled.times_of(curve.frames), dialect)


def _keyed_curve(sampled: SampledClip, curve: CurveData, zero: float, factor: float) -> Curve | None:
    """One key for each of Blender's, if the game would play those just as Blender does."""
    easings = list(map(game_easing, curve.interpolations.tolist(), curve.easings.tolist()))
    times = _key_seconds(sampled, curve)
    has_usable_times = _are_inside(sampled, times) and len(set(times)) == len(times)
    if None in easings[:-1] or not has_usable_times or not curve.is_only_keys:
        return None
    scaled = factor * curve.values
    values = tidy(zero + scaled, np.abs(scaled) * _VALUE_NOISE + _LEAST_VALUE_NOISE)
    return Curve(times, values.tolist(), [easing or LINEAR for easing in easings])


def fitted_curve(sampled: SampledClip, values: Floats, slack: float, authored: Floats, dialect: str) -> Curve:
    """Few keys that stay within `slack` of a value for each sampled time. `authored` times keep theirs."""

    def easings(times: Floats, shares: Floats) -> Iterator[tuple[str, Floats]]:
        names = (*WRITABLE[dialect], CONST) if len(times) > _FEW_PROBES else (LINEAR, CONST)
        return ((name, EASE[name](times)) for name in dict.fromkeys(names))

    rounding = slack * _ROUNDING_SHARE
    if np.ptp(values) <= slack * _CONSTANT_SHARE:
        return Curve([0.0], [float(tidy(values[0], rounding))], [LINEAR])
    places, chosen = thin(sampled.timeline, values, slack, authored, easings)
    times = sampled.timeline.times[places].round(TIME_DECIMALS).tolist()
    return Curve(times, tidy(values[places], rounding).tolist(), [*chosen, LINEAR])


def property_steps(sampled: SampledClip, target: CurveTarget) -> dict[float, int]:
    """A keyed property's value from each time on, less what only holds its setup value."""
    curve = sampled.curve(target)
    if curve is None or not sampled.has_property(target):
        return {}
    times = _key_seconds(sampled, curve)
    key_times = np.array(times) if _are_inside(sampled, times) else None
    return steps_of_curve(sampled, curve, sampled.unkeyed_value(target), key_times).by_time()


def property_states(sampled: SampledClip, target: CurveTarget) -> dict[float, int]:
    """As `property_steps`, from the start on. Empty if the bone has no such property."""
    if not sampled.has_property(target):
        return {}
    return {0.0: round(sampled.unkeyed_value(target))} | property_steps(sampled, target)
