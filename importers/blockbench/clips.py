"""Animations as the clips of a plan."""

import json
from collections.abc import Mapping
from functools import cached_property

from ...formats.blockbench.fitting.slack import Leverage, Track, positions_and_scales
from ...formats.blockbench.game.checks import CLIP_PREFIX
from ...formats.blockbench.model import Model
from ...formats.blockbench.motion.animation import (
    EFFECT_FIELDS,
    SHARED_FIELDS,
    Animation,
    Animator,
    Channel,
    Loop,
)
from ...formats.blockbench.motion.playing import seconds_of
from ...scene.blender.curves import CurveTarget, Keys
from ...scene.blender.stored import digest_of, name_of
from ...scene.blockbench.axes import ATTRIBUTES
from ...scene.blockbench.events import by_event_time, text_of
from ...scene.blockbench.keys import digest_of_keys
from ...scene.blockbench.records import AnimationRecord, AnimatorNote, ChannelNote
from ...scene.plan.clips import ClipPlan, CurvePlan, span_until
from ...scene.plan.ids import SourceIds
from ...scene.plan.rig import Destination
from ...scene.rig.clips import HOLD, LOOP
from ...scene.rig.properties import Property
from .bones import GroupBone
from .exact_keys import error_of_exact_keys, exact_keys, has_exact_keys
from .fitted_keys import fitted_keys

_TOLERANCE = 0.002
"""In blocks: how far any corner may be from where the file has it."""


class ClipPlanner:
    """Plans the clips of one model."""

    def __init__(self, model: Model, bones: Mapping[str, GroupBone], destination: Destination) -> None:
        self._model = model
        self._bones = bones
        self._rate = destination.frames_per_second
        self._known_names = (
            {name_of(clip) for clip in destination.counterpart.clips} if destination.counterpart else set()
        )

    @cached_property
    def _leverage(self) -> Leverage:
        return Leverage(self._model)

    def plan(self, animation: Animation, ids: SourceIds) -> ClipPlan:
        seconds = seconds_of(animation) or 1 / self._rate
        keys = self._keys_of(animation, seconds)
        curves = [
            CurvePlan(CurveTarget(self._bones[key].plan.name, ATTRIBUTES[name], component), own)
            for (key, name), three in keys.items()
            for component, own in enumerate(three)
        ]
        record = AnimationRecord(
            seconds=span_until(seconds * self._rate).length / self._rate,
            stated_length=animation.length,
            loops=animation.loop is Loop.LOOP,
            animators={key: self._note(key, each, keys) for key, each in animation.animators.items()},
            effects=by_event_time(animation.effects, seconds),
            source=animation.source,
            effects_source=animation.effects_source,
            unseen=self._unseen(animation),
        )
        name = self._name_of(animation)
        return ClipPlan(
            id=ids.claim("clip", name),
            name=name,
            stored=(Property(LOOP, record.loops), Property(HOLD, animation.loop is Loop.HOLD), record),
            last_frame=seconds * self._rate,
            curves=tuple(curves),
            events={time: text_of(effect) for time, effect in record.effects.items()},
        )

    def _name_of(self, animation: Animation) -> str:
        """An export for Bedrock puts `animation.MODEL.` before a name, which the rig's clip does not have."""
        if animation.name in self._known_names or not animation.name.startswith(CLIP_PREFIX):
            return animation.name
        bare = (name for name in self._known_names if animation.name.endswith(f".{name}"))
        return max(bare, key=len, default=animation.name)

    def _keys_of(self, animation: Animation, seconds: float) -> dict[Track, list[Keys]]:
        channels = {
            (key, name): channel
            for key, animator in animation.animators.items()
            if key in self._bones
            for name, channel in animator.channels.items()
        }
        errors = {track: self._error_of_exact_keys(track, channel) for track, channel in channels.items()}
        inexact = [track for track, error in errors.items() if error]
        slacks = (
            self._leverage.slacks(inexact, positions_and_scales(animation, seconds), _TOLERANCE)
            if inexact
            else {}
        )
        loops = animation.loop is Loop.LOOP
        keys = {}
        for (key, name), channel in channels.items():
            axes = self._bones[key].axes
            slack = slacks.get((key, name), 0.0)
            if errors[key, name] <= slack:
                keys[key, name] = exact_keys(channel, axes.to_curves[name], loops, self._rate)
            else:
                keys[key, name] = fitted_keys(
                    channel, name, axes, slack, seconds=seconds, loops=loops, frames_per_second=self._rate
                )
        return keys

    def _error_of_exact_keys(self, track: Track, channel: Channel) -> float:
        key, name = track
        return (
            error_of_exact_keys(channel)
            if has_exact_keys(channel, name, self._bones[key].axes)
            else float("inf")
        )

    def _note(self, key: str, animator: Animator, keys: Mapping[Track, list[Keys]]) -> AnimatorNote:
        notes = {}
        for name, channel in animator.channels.items():
            if channel.spelt is None:
                continue
            notes[name] = ChannelNote(channel.spelt)
            if key in self._bones:
                signature = self._bones[key].axes.signature(name, channel.moved_axes)
                notes[name].digests = [
                    digest_of_keys(own, signature, 0.0, self._rate) for own in keys[key, name]
                ]
        return AnimatorNote(
            animator.name, key not in self._bones, notes, animator.turns_globally, animator.source
        )

    def _unseen(self, animation: Animation) -> str:
        """A digest of what an update has to take from a file although no curve shows it."""
        formulas = sorted(formula.text for _, channel in animation.channels() for formula in channel.formulas)
        strays = [
            repr((animator.name, name, channel.keys))
            for key, animator in animation.animators.items()
            if key not in self._bones
            for name, channel in animator.channels.items()
        ]
        settings = animation.source.for_project(SHARED_FIELDS)
        scripts = [effect.source.for_project(EFFECT_FIELDS).get("script") for effect in animation.effects]
        stated = [settings.get(name) or None for name in SHARED_FIELDS.values()]
        turning = sorted(
            animator.name for animator in animation.animators.values() if animator.turns_globally
        )
        return digest_of(json.dumps([formulas, sorted(strays), stated, list(filter(None, scripts)), turning]))
