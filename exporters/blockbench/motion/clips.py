"""One clip as an animation.

Each channel takes the first of four ways that gives what Blender shows: as its file had it; as the artist's
own keys; thinned from the bone's curves; or thinned from what Blender evaluates.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ....core.geometry.numbers import Floats
from ....core.geometry.spatial import euler_turns
from ....core.reporting.language import tr
from ....core.reporting.report import Cause, Harm, Place, Report
from ....formats.blockbench.fitting.plain_keys import plain_keys
from ....formats.blockbench.fitting.slack import Leverage, Track, positions_and_scales
from ....formats.blockbench.molang import Molang
from ....formats.blockbench.motion.animation import (
    POSITION,
    REST_VALUES,
    ROTATION,
    SCALE,
    Animation,
    Animator,
    Channel,
    Key,
    Loop,
)
from ....formats.blockbench.motion.playing import seconds_of
from ....scene.blockbench.records import AnimatorNote, ChannelNote
from ....scene.rig.clips import HOLD
from ...measured import MeasuredRig
from ..groups import Mount
from ..output import Output
from .effects import at_todays_locators, effects_of, warn_of_idle_effects
from .evaluated import EvaluatedMotion
from .keyed import KeyedChannel
from .notes import SAME_LENGTH, ClipNotes, with_formulas
from .own_keys import own_keys
from .samples import SampledClip
from .thinned import Source, rounded_vectors, thinned_keys

_STATE_LOST = Cause(
    "its keys are now those that Blender shows, which do not",
    "key another bone above or below it, and leave this one as it came",
    Harm.MOTION,
)

_STILL = {POSITION: 2e-3, ROTATION: 2e-3, SCALE: 1e-4}
"""In each channel's own unit: values that differ by less have only been through 32 bits."""

_SAME_TURN = 1e-4
"""As a part of an axis."""


@dataclass
class _Inexact:
    """A channel that is yet to be thinned."""

    source: Source
    times: Floats
    values: Floats
    """At those times."""
    is_evaluated: bool
    formulas: dict[int, Molang] = field(default_factory=dict)


@dataclass
class ClipFitter:
    """Makes the animation of one clip."""

    rig: MeasuredRig
    clip: SampledClip
    notes: ClipNotes
    output: Output
    report: Report
    has_only_its_files_keys: bool = True
    """Whether each channel either rests or has the very keys that Blender's curves were made of."""
    _evaluated: dict[Mount, EvaluatedMotion] = field(default_factory=dict)
    _inexact: dict[Track, _Inexact] = field(default_factory=dict)

    def fit(
        self, name: str, mounts: list[Mount], leverage: Callable[[], Leverage], tolerance: float
    ) -> Animation:
        record = self.notes.record
        holds = self.clip.clip.get(HOLD, self.rig.conventions.clips_hold)
        loop = Loop.LOOP if self.clip.clip.loops else Loop.HOLD if holds else Loop.ONCE
        animation = Animation(name, loop=loop, source=record.source, effects_source=record.effects_source)
        animation.effects = at_todays_locators(effects_of(self.clip, self.notes, self.output), mounts)
        warn_of_idle_effects(animation.effects, self.clip, self.notes, mounts, self.report)
        noted = self.notes.animators_of(mounts)
        for mount in dict.fromkeys([*noted, *mounts]):
            animation.animators[mount.group.key] = self._animator(mount, noted.get(mount))
        if self._inexact:
            self._thin(animation, leverage(), tolerance)
        kept = {mount.group.key for mount, note in noted.items() if not note.channels or note.turns_globally}
        animation.animators = {
            key: each for key, each in animation.animators.items() if each.channels or key in kept
        }
        self._add_strays(animation, mounts)
        animation.length = self._length_of(animation)
        return animation

    def shears(self, mount: Mount) -> bool:
        return mount in self._evaluated and self._evaluated[mount].shears

    def _animator(self, mount: Mount, note: AnimatorNote | None) -> Animator:
        animator = Animator(mount.group.name)
        if note:
            animator = Animator(mount.group.name, {}, note.turns_globally, note.source)
            is_other_case = (
                mount.record
                and mount.record.name == mount.group.name
                and note.name.lower() == mount.group.name.lower()
            )
            if is_other_case and self.output.keeps_what_came:
                animator.name = note.name
        notes = note.channels if note else {}
        for name in dict.fromkeys([*notes, *REST_VALUES]):
            if channel := self._channel(mount, name, notes.get(name)):
                animator.channels[name] = channel
        return animator

    def _channel(self, mount: Mount, name: str, note: ChannelNote | None) -> Channel | None:
        """None for one that rests, and for one that is yet to be thinned."""
        keyed = self._keyed(mount, name)
        if keyed and not note and keyed.rests:
            return None
        formulas: dict[int, Molang] = {}
        if note and keyed:
            noted = self.notes.compared(note, keyed)
            if noted.is_unedited and (channel := self._restated(noted.channel)):
                return channel
            formulas = noted.formulas_to_keep(keyed)
        self.has_only_its_files_keys = False
        if note:
            self._warn_of_lost_state(mount, self.notes.channel_of(note), formulas)
        track = mount.group.key, name
        if keyed is None:
            source = partial(self._motion_of(mount).values, name)
            return self._sampled(track, source, self.clip.first_times, is_evaluated=True, formulas={})
        if formulas and keyed.matrix is not None:
            keyed = keyed.without(np.abs(keyed.matrix).argmax(axis=1)[list(formulas)].tolist())
        if keys := own_keys(keyed, self.output):
            return self._channel_of(keys, formulas)
        return self._sampled(track, keyed.values, keyed.first_times(), is_evaluated=False, formulas=formulas)

    def _keyed(self, mount: Mount, name: str) -> KeyedChannel | None:
        """A bone's own channel, unless something else has a say in this clip."""
        node = mount.node
        if node is None or mount.axes is None:
            return None
        keyed = KeyedChannel.of(name, node, mount.axes, self.clip, self.rig)
        inherits_all = node.inherit_scale == "FULL" and node.inherits_rotation and node.has_local_location
        is_left_alone = node.is_free and inherits_all and not (node.own_constraints or node.is_solved)
        if is_left_alone and name == POSITION and node.is_connected:
            return keyed.without(range(3))
        return keyed if is_left_alone or self._is_all_that_moves(keyed, mount) else None

    def _is_all_that_moves(self, keyed: KeyedChannel, mount: Mount) -> bool:
        times = self.clip.first_times
        own = keyed.values(times)
        evaluated = self._motion_of(mount).values(keyed.name, times)
        if keyed.name != ROTATION:
            return bool(np.abs(own - evaluated).max() < _STILL[keyed.name])
        first, second = (euler_turns(np.radians(each + mount.group.rotation)) for each in (own, evaluated))
        return bool(np.abs(first - second).max() < _SAME_TURN)

    def _motion_of(self, mount: Mount) -> EvaluatedMotion:
        if mount not in self._evaluated:
            self._evaluated[mount] = EvaluatedMotion(mount, self.clip)
        return self._evaluated[mount]

    def _restated(self, channel: Channel) -> Channel | None:
        """A file's channel for this output. None if that cannot play it."""
        if self.output.takes_as_spelt(channel):
            return channel
        return self._channel_of(channel.keys, {}) if self.output.can_play(channel) else None

    def _channel_of(self, keys: list[Key], formulas: dict[int, Molang]) -> Channel:
        if self.output.may_be_for_geckolib:
            keys = plain_keys(keys)
        return Channel(with_formulas(keys, formulas) if formulas else keys)

    def _sampled(
        self, track: Track, source: Source, times: Floats, is_evaluated: bool, formulas: dict[int, Molang]
    ) -> Channel | None:
        _, name = track
        values = source(times)
        if np.ptp(values, axis=0).max() > _STILL[name]:
            self._inexact[track] = _Inexact(source, times, values, is_evaluated, formulas)
            return None
        if not formulas and np.abs(values[0] - REST_VALUES[name]).max() < _STILL[name]:
            return None
        (vector,) = rounded_vectors(values[:1])
        return self._channel_of([Key(0.0, vector, vector)], formulas)

    def _thin(self, animation: Animation, leverage: Leverage, tolerance: float) -> None:
        """Those that need the scene are sampled together, as it takes long to set that up."""
        values = positions_and_scales(animation, self.clip.seconds)
        values |= {track: each.values for track, each in self._inexact.items()}
        slacks = leverage.slacks(self._inexact, values, tolerance)
        evaluated = [track for track, each in self._inexact.items() if each.is_evaluated]
        batches = [[track] for track, each in self._inexact.items() if not each.is_evaluated]
        for tracks in filter(None, [*batches, evaluated]):
            own = [self._inexact[track] for track in tracks]
            sources = [each.source for each in own]
            keys = thinned_keys(
                own[0].times, sources, [slacks[each] for each in tracks], self.output.has_beziers
            )
            for (key, name), inexact, fitted in zip(tracks, own, keys, strict=True):
                animation.animators[key].channels[name] = self._channel_of(fitted, inexact.formulas)

    def _warn_of_lost_state(self, mount: Mount, channel: Channel, kept: dict[int, Molang]) -> None:
        lost = {name for each in channel.formulas if each not in kept.values() for name in each.game_state}
        if lost:
            detail = tr("its Molang followed {}", ", ".join(sorted(lost)))
            self.report.warn_of(_STATE_LOST, Place.of_bone(mount.group.key, self.clip.clip.name), detail)

    def _add_strays(self, animation: Animation, mounts: list[Mount]) -> None:
        """Add the file's keys for groups that its model lacked, as another model may have those."""
        names = {mount.group.name.lower() for mount in mounts}
        for key, note in self.notes.record.animators.items():
            if note.is_stray and note.name.lower() not in names and key not in animation.animators:
                restated = {
                    name: self._restated(self.notes.channel_of(each)) for name, each in note.channels.items()
                }
                channels = {name: channel for name, channel in restated.items() if channel}
                animation.animators[key] = Animator(note.name, channels, note.turns_globally, note.source)

    def _length_of(self, animation: Animation) -> float | None:
        """A clip that came without a length goes on without, while it would get the same one again."""
        record = self.notes.record
        if not self.notes.has_old_length:
            return self.clip.seconds or None
        if record.stated_length is not None:
            return record.stated_length
        seconds = seconds_of(animation)
        has_keys = any(len(channel.keys) > 1 for _, channel in animation.channels())
        needs_length = has_keys and self.output.is_project and record.source.dialect != self.output.dialect
        is_same = abs((seconds or 1 / self.rig.frames_per_second) - self.clip.seconds) < SAME_LENGTH
        return None if is_same and not needs_length else self.clip.seconds
