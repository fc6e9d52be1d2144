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
from ..flat.steps import steps_of_curve

_FEW_PROBES = 8


def seconds_of(sampled: SampledClip, frames: Floats) -> list[float]:
    times = sampled.times_of(frames)
    return list(tidy(times, np.abs(frames) / sampled.tick * 2e-7 + 1e-7).tolist())


def _are_inside(sampled: SampledClip, times: list[float]) -> bool:
    """Whether some rising times all lie within the clip."""
    return times[0] >= 0 and times[-1] <= sampled.length + sampled.grid


def channel_curve(
    sampled: SampledClip, target: CurveTarget, mapping: tuple[float, float], slack: float, dialect: str
) -> Curve:
    """`mapping` is the game's value at the setup value, and its change for each unit of the curve."""
    curve = sampled.curve(target)
    setup = sampled.unkeyed_value(target)
    if curve is None or curve.holds_only(setup):
        return Curve()
    at_setup, factor = mapping
    return _keyed(sampled, curve, at_setup - factor * setup, factor) or fitted_curve(
        sampled,
        at_setup + factor * (sampled.values(target) - setup),
        slack,
        sampled.key_times(target.__eq__),
        dialect,
    )


def _keyed(sampled: SampledClip, curve: CurveData, zero: float, factor: float) -> Curve | None:
    easings = list(map(game_easing, curve.interpolations.tolist(), curve.easings.tolist()))
    times = seconds_of(sampled, curve.frames)
    is_inside = _are_inside(sampled, times) and len(set(times)) == len(times)
    if None in easings[:-1] or not is_inside or not curve.is_only_keys:
        return None
    values = tidy(zero + factor * curve.values, np.abs(factor * curve.values) * 3e-7 + 1e-6)
    return Curve(times, values.tolist(), [easing or LINEAR for easing in easings])


def fitted_curve(sampled: SampledClip, values: Floats, slack: float, authored: Floats, dialect: str) -> Curve:
    def easings(times: Floats, shares: Floats) -> Iterator[tuple[str, Floats]]:
        # A curved easing could pass through a few probes by chance, and stray between them.
        names = (*WRITABLE[dialect], CONST) if len(times) > _FEW_PROBES else (LINEAR, CONST)
        return ((name, EASE[name](times)) for name in dict.fromkeys(names))

    if np.ptp(values) <= slack / 20:
        return Curve([0.0], [float(tidy(values[0], slack / 100))], [LINEAR])
    places, chosen = thin(sampled.timeline, values, slack, authored, easings)
    times = sampled.timeline.times[places].round(6).tolist()
    return Curve(times, tidy(values[places], slack / 100).tolist(), [*chosen, LINEAR])


def property_steps(sampled: SampledClip, target: CurveTarget) -> dict[float, int]:
    """A keyed property's value from each time on, less what only holds its setup value."""
    curve = sampled.curve(target)
    if curve is None or not sampled.has_property(target):
        return {}
    times = seconds_of(sampled, curve.frames)
    key_times = np.array(times) if _are_inside(sampled, times) else None
    return steps_of_curve(sampled, curve, sampled.unkeyed_value(target), key_times).by_time()


def property_states(sampled: SampledClip, target: CurveTarget) -> dict[float, int]:
    """As `property_steps`, from the start on. Empty if the bone has no such property."""
    if not sampled.has_property(target):
        return {}
    return {0.0: round(sampled.unkeyed_value(target))} | property_steps(sampled, target)
