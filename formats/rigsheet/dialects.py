"""Fitting clips to a dialect: the same motion, in the easings and the keys that it can play."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ...core.geometry.numbers import Floats, tidy
from ...core.reporting.language import tr
from ...core.reporting.report import Cause, Harm, Place, Report
from . import engine, pose
from .document import (
    CONST,
    DOCUMENTED,
    ENGINE,
    LINEAR,
    TOP_LAYER,
    WRITABLE,
    Clip,
    Curve,
    Motion,
    RigSheet,
    addresses_of,
    bones_by_address,
)

INSTANT = 1e-4
"""Seconds. Without `Const`, a jump takes this long."""

_ONE_LAYER = Cause("the documented dialect has one layer for a bone", "use the engine dialect", Harm.LOOKS)
_NO_TRANSITION = Cause("the engine dialect has no transition, so it is left out", "blend clips in the game")
TEN_LAYERS = Cause("there are ten layers", "keep these sprites from overlapping, or merge some", Harm.LOOKS)
_PROBES = np.linspace(0, 1, 17)

Measure = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Slack:
    """How far one bone's fitted curves may stray."""

    degrees: float
    length_scale: float


_UNSEEN_OVERSHOOT = Slack(0.5, 0.005)


def motions_by_bone(rig: RigSheet, clip: Clip) -> list[Motion]:
    found = bones_by_address(rig.bones, rig.dialect)
    by_bone = {found[address]: motion for address, motion in clip.motions.items() if address in found}
    return [by_bone.get(index) or Motion() for index in range(len(rig.bones))]


def fit_dialect(
    rig: RigSheet,
    dialect: str,
    slacks: list[Slack],
    came_from_engine: bool,
    report: Report,
    tick_rate: float = engine.USUAL_RATE,
) -> None:
    """Fit a rig's clips to a dialect. A `tick_rate` of 0 leaves the engine's own keys, however close."""
    if dialect == ENGINE:
        fitter = _EngineFitter(rig, slacks, came_from_engine, report, tick_rate)
        rig.clips = {name: fitter.clip(name, clip) for name, clip in rig.clips.items()}
    else:
        _fit_documented(rig, slacks, came_from_engine, report)
    rig.dialect = dialect


def _fit_documented(rig: RigSheet, slacks: list[Slack], came_from_engine: bool, report: Report) -> None:
    motions = {name: motions_by_bone(rig, clip) for name, clip in rig.clips.items()}
    for index, bone in enumerate(rig.bones):
        layers = [(name, layer) for name in motions for layer in motions[name][index].layers.values()]
        if layers and (came_from_engine or bone.layer is None):
            _, bone.layer = layers[0]
        for name in dict.fromkeys(name for name, layer in layers if layer != bone.layer):
            report.warn_of(_ONE_LAYER, Place.of_bone(bone.name, name), tr("it stays on layer {}", bone.layer))
    for by_bone in motions.values():
        for motion, slack in zip(by_bone, slacks, strict=True):
            motion.angle = _documented_curve(motion.angle, slack.degrees)
            motion.length_scale = _documented_curve(motion.length_scale, slack.length_scale)
            motion.layers = {}
            if came_from_engine:
                motion.key_extras = _without_idle_fields(motion)


def _without_idle_fields(motion: Motion) -> dict[float, dict[str, object]]:
    return {
        time: {name: value for name, value in extra.items() if name not in ("texture", "layer")}
        for time, extra in motion.key_extras.items()
    }


def _documented_curve(curve: Curve, slack: float) -> Curve:
    fitted = Curve()
    for index, (time, value, easing) in enumerate(zip(curve.times, curve.values, curve.easings, strict=True)):
        is_moving = index + 1 < len(curve.times) and curve.values[index + 1] != value
        keys = [(time, value, easing if easing in WRITABLE[DOCUMENTED] else LINEAR)]
        if is_moving and easing == CONST and curve.times[index + 1] - time > 1.5 * INSTANT:
            keys.append((round(curve.times[index + 1] - INSTANT, 9), value, LINEAR))
        elif is_moving and easing not in WRITABLE[DOCUMENTED]:
            parts = _segments(
                time, curve.times[index + 1], [(_measure(curve, 0), slack)], WRITABLE[DOCUMENTED]
            )
            keys = [(start, values[0], easings[0]) for start, values, easings in parts]
        for key in keys:
            _append(fitted, *key)
    return fitted


def _append(curve: Curve, time: float, value: float, easing: str) -> None:
    curve.times.append(time)
    curve.values.append(value)
    curve.easings.append(easing)


def _measure(curve: Curve, default: float) -> Measure:
    return lambda times: pose.sample(curve, times, default)


def _segments(
    start: float, end: float, measures: list[tuple[Measure, float]], easings: tuple[str, ...]
) -> Iterator[tuple[float, list[float], list[str]]]:
    """Keys from `start` until before `end`, shared by several values: halve until an easing fits each."""
    firsts = []
    chosen = []
    fits = True
    for measure, slack in measures:
        values = measure(start + _PROBES * (end - start))
        errors = [
            np.abs(values[0] + pose.EASE[name](_PROBES) * (values[-1] - values[0]) - values).max()
            for name in easings
        ]
        best = int(np.argmin(np.round(np.divide(errors, slack), 3)))
        firsts.append(float(tidy(values[0], slack / 1000)))
        chosen.append(easings[best])
        fits &= errors[best] <= slack
    middle = round((start + end) / 2, 4)
    if fits or not start < middle < end:
        yield start, firsts, chosen
    else:
        yield from _segments(start, middle, measures, easings)
        yield from _segments(middle, end, measures, easings)


class _EngineFitter:
    """Every bone in every clip, from 0 to the end, and every field in every key."""

    def __init__(
        self, rig: RigSheet, slacks: list[Slack], came_from_engine: bool, report: Report, tick_rate: float
    ) -> None:
        self.rig = rig
        self.tick_rate = tick_rate
        self.slacks = slacks
        self.came_from_engine = came_from_engine
        self.report = report
        self.nothing = "none"
        while self.nothing in rig.sheet.sprites:  # An empty name would keep the sprite before.
            self.nothing += "_"
        self.layers = None if came_from_engine else self._distinct_layers()

    def clip(self, name: str, clip: Clip) -> Clip:
        if clip.transition:
            self.report.warn_of(_NO_TRANSITION, Place(within=tr("clip {}", name)))
        motions = motions_by_bone(self.rig, clip)
        seconds = clip.seconds
        paths = addresses_of(self.rig.bones, ENGINE)
        fitted = {path: self._motion(index, motions, seconds) for index, path in enumerate(paths)}
        return Clip(clip.loop, 0.0, fitted, clip.extra)

    def _distinct_layers(self) -> dict[tuple[int, int], int]:
        """The engine's layer for each layer and bone: its own while they last, as a tie falls at random."""
        bones = self.rig.bones
        used: set[tuple[int, int]] = set()
        for clip in self.rig.clips.values():
            for index, (bone, motion) in enumerate(zip(bones, motions_by_bone(self.rig, clip), strict=True)):
                if any(name in self.rig.sheet.sprites for name in (bone.texture, *motion.textures.values())):
                    used |= {(layer, index) for layer in (bone.layer or 0, *motion.layers.values())}
        count = min(len(used), TOP_LAYER + 1)
        layers = {pair: rank * count // len(used) for rank, pair in enumerate(sorted(used))}
        stack = [(bones[index].name, layer) for (_, index), layer in layers.items()]
        shared = []
        for (behind, layer), (in_front, next_layer) in pairwise(stack):
            if layer == next_layer:
                shared.append(tr("{} and {}", behind, in_front))
        if shared:
            self.report.warn_of(
                TEN_LAYERS, Place(), tr("these are drawn in random order: {}", ", ".join(shared))
            )
        return layers

    def _motion(self, index: int, motions: list[Motion], seconds: float) -> Motion:
        """One bone's track. If it came from the engine, it keeps its keys while that can follow them."""
        if not self.came_from_engine:
            return self._on_ticks(index, motions, seconds)
        kept = self._with_own_keys(index, motions, seconds)
        is_too_close = (
            self.tick_rate and engine.closest_moving_keys(kept)[0] < engine.WHOLE_TICK / self.tick_rate
        )
        return self._on_ticks(index, motions, seconds) if is_too_close else kept

    def _on_ticks(self, index: int, motions: list[Motion], seconds: float) -> Motion:
        bone = self.rig.bones[index]
        own = motions[index]
        slack = self.slacks[index]
        is_baked = not own.inherits_angle and bone.parent >= 0
        angle = self._inheriting(index, motions) if is_baked else _measure(own.angle, bone.angle)
        wanted = [
            engine.Wanted(angle, slack.degrees, max(slack.degrees, _UNSEEN_OVERSHOOT.degrees)),
            engine.Wanted(
                _measure(own.length_scale, 1),
                slack.length_scale,
                max(slack.length_scale, _UNSEEN_OVERSHOOT.length_scale),
            ),
        ]
        ticks = engine.tick_times(seconds, self.tick_rate)
        textures = pose.stepped(own.textures, ticks, bone.texture)
        layers = pose.stepped(own.layers, ticks, bone.layer or 0)
        looks = list(zip(textures, layers, strict=True))
        switches = [tick for tick, (now, then) in enumerate(pairwise(looks)) if now != then]
        angles, length_scales = engine.fit_ticks(wanted, ticks, switches, own.times)
        fitted = Motion(angles, length_scales)
        for time in fitted.angle.times:
            # What a key switches shows a tick late, so it takes the look of the tick after its own.
            tick = int(np.searchsorted(ticks, time)) + 1 if time > 0 else 0
            texture, layer = looks[min(tick, len(ticks) - 1)]
            fitted.textures[time] = texture or self.nothing
            fitted.layers[time] = self._layer(index, layer)
        for time, extra in _without_idle_fields(own).items():
            if extra:
                nearest = int(np.abs(np.subtract(fitted.angle.times, time)).argmin())
                fitted.key_extras[fitted.angle.times[nearest]] = extra
        return fitted

    def _layer(self, index: int, layer: int) -> int:
        return min(max(layer, 0), TOP_LAYER) if self.layers is None else self.layers.get((layer, index), 0)

    def _with_own_keys(self, index: int, motions: list[Motion], seconds: float) -> Motion:
        bone = self.rig.bones[index]
        own = motions[index]
        seconds = seconds if own.times != [0] else 0.0  # One key holds.
        slack = self.slacks[index]
        angle = _measure(own.angle, bone.angle)
        times = {0.0, seconds, *own.times}
        is_baked = not own.inherits_angle and bone.parent >= 0
        if is_baked:
            angle = self._inheriting(index, motions)
            times = times | self._times_above(index, motions)
        own = _with_last_change_early(own, bone.texture, seconds, self.tick_rate)
        times |= set(own.times)
        measures = [(angle, slack.degrees), (_measure(own.length_scale, 1), slack.length_scale)]
        spans = pairwise(sorted(times.union(own.textures)))
        keys = [key for span in spans for key in _segments(*span, measures, WRITABLE[ENGINE])]
        at_end = [float(tidy(measure(np.array([seconds]))[0], each / 1000)) for measure, each in measures]
        keys.append((seconds, at_end, [CONST, CONST]))
        fitted = Motion(key_extras=_without_idle_fields(own))
        for time, values, easings in keys:
            _append(fitted.angle, time, values[0], easings[0])
            _append(fitted.length_scale, time, values[1], easings[1])
        _keep_easings(fitted.length_scale, own.length_scale)
        if not is_baked:
            _keep_easings(fitted.angle, own.angle)
        self._add_steps(index, own, fitted)
        return fitted

    def _inheriting(self, index: int, motions: list[Motion]) -> Measure:
        """The angle that gives the same world angle when the parent's is added to it."""
        bones = self.rig.bones
        return lambda times: (
            pose.world_angle(bones, motions, index, times)
            - pose.world_angle(bones, motions, bones[index].parent, times)
        )

    def _times_above(self, index: int, motions: list[Motion]) -> set[float]:
        times: set[float] = set()
        while (index := self.rig.bones[index].parent) >= 0:
            times.update(motions[index].angle.times)
        return times

    def _add_steps(self, index: int, own: Motion, fitted: Motion) -> None:
        bone = self.rig.bones[index]
        times = fitted.angle.times
        textures = pose.stepped(own.textures, np.array(times), bone.texture)
        layers = pose.stepped(own.layers, np.array(times), bone.layer or 0)
        for time, texture, layer in zip(times, textures, layers, strict=True):
            keeps = self.came_from_engine and time not in own.textures and (time > 0 or not texture)
            fitted.textures[time] = "" if keeps else texture or self.nothing
            fitted.layers[time] = self._layer(index, layer)
        if idle := own.key_extras.get(times[-1]):
            fitted.key_extras[times[-1]] = idle


def _with_last_change_early(motion: Motion, setup: str, seconds: float, tick_rate: float) -> Motion:
    """A motion whose last jump comes a tick early, as the engine never shows one on the last key."""
    if not tick_rate or seconds <= 2 / tick_rate:
        return motion
    early = round(seconds - 1 / tick_rate, 6)

    def reached(curve: Curve) -> Curve:
        is_held = curve.easings[-2:-1] == [CONST] and curve.values[-2] != curve.values[-1]
        if not (is_held and curve.times[-2] < early < curve.times[-1]):
            return curve
        return Curve(
            [*curve.times[:-1], early, seconds], [*curve.values, curve.values[-1]], [*curve.easings, CONST]
        )

    before, last = pose.stepped(motion.textures, np.array([seconds - INSTANT, seconds]), setup)
    textures = motion.textures | ({} if before == last else {early: last})
    return replace(
        motion, angle=reached(motion.angle), length_scale=reached(motion.length_scale), textures=textures
    )


def _keep_easings(curve: Curve, old: Curve) -> None:
    """Give each segment that is whole its old easing, although another would do as well on a flat one."""
    segments = dict(zip(pairwise([*old.times, None]), old.easings, strict=True))
    for index, segment in enumerate(pairwise([*curve.times, None])):
        if segments.get(segment) in WRITABLE[ENGINE]:
            curve.easings[index] = segments[segment]
