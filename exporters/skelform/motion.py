"""Actions as SkelForm animations."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...core.geometry.numbers import Floats
from ...core.geometry.planar import Pose
from ...formats.skelform.document import (
    IK_CHOICES,
    LOOKS,
    MOTION,
    TEXTUAL,
    TEXTURE,
    TINTS,
    Clip,
    Track,
)
from ...formats.skelform.keyframes import Tracks
from ...formats.skelform.pose import blended
from ...formats.skelform.reshaping.bone_frames import hold_until
from ...formats.skelform.reshaping.fitting import fitted_track
from ...scene.blender.curve_data import CurveData
from ...scene.blender.curves import CurveTarget
from ...scene.blender.progress import with_progress
from ...scene.blender.stored import read_record
from ...scene.flat.skeleton import ChannelMapping
from ...scene.skelform.records import PROPERTY_ELEMENTS, ClipRecord, property_target
from ..flat.rig import FlatRig
from ..flat.sampled_clip import SampledClip
from ..flat.tolerances import STILL_SHARE, TINT_TOLERANCE
from ..measured import MeasuredClip
from .bones import BoneList
from .imported_keys import ImportedKeys, read_imported_keys
from .own_looks import look_tracks
from .tracks import OFF_GRID, keyed_track, stepped_track
from .visuals import VisualBinding

_FINER = 8
"""How many times as many frames a clip gets that bends too sharply for its own."""
_FINEST_USUAL_RATE = 240
_DECIMAL_RATES = (100, 200, 250, 500, 1000)
"""For keys that were timed in seconds. No clip gets a higher rate than the last, unless it has one."""
_USABLE_SLACKS = 2
"""How many times its slack a track may stray. Those of a chain add up to the tolerance, and few are used."""

_BoneTracks = Iterator[tuple[tuple[int, str], Track]]
"""Tracks, each with its bone and its element."""


def sample_at_best_rate(flat: FlatRig, clip: MeasuredClip) -> SampledClip:
    """At the clip's own rate or the scene's, or else at the lowest on which every key has a frame."""
    record = read_record(clip, ClipRecord)
    length = clip.span.length
    scene_rate = flat.rig.frames_per_second
    usual = max(round(scene_rate / record.step if record else scene_rate), 1)
    multiples = range(usual, max(_FINEST_USUAL_RATE, usual) + 1, usual)
    rates = [*multiples, *_DECIMAL_RATES]

    def lowest_rate_for(frames: Floats) -> int | None:
        for rate in rates:
            ticks = frames * rate / scene_rate
            if np.abs(ticks - ticks.round()).max() * scene_rate / rate < OFF_GRID:
                return rate
        return None

    keys = clip.key_frames - clip.span.start
    inner_keys = keys[(keys > 0) & (keys < length)]
    end = np.array([length])
    best = lowest_rate_for(np.append(inner_keys, end)) or lowest_rate_for(end) or rates[-1]
    return SampledClip(flat, clip, scene_rate / best)


def fit_clip(
    sampled: SampledClip, name: str, bone_list: BoneList, bindings: list[VisualBinding], slack: Floats
) -> tuple[SampledClip, Clip]:
    """A clip of the file, and the sampling that it was made from.

    One that bends too sharply for its frames is written at a higher rate, if that mends it.
    """
    writer = ClipWriter(sampled, bone_list, bindings, slack)
    clip = writer.clip(name)
    if writer.is_too_coarse and clip.fps * _FINER <= _DECIMAL_RATES[-1]:
        finer = replace(sampled, tick=sampled.tick / _FINER)
        finer_writer = ClipWriter(finer, bone_list, bindings, slack)
        finer_clip = finer_writer.clip(name)
        if not finer_writer.is_too_coarse:
            return finer, finer_clip
    return sampled, clip


class ClipWriter:
    """Makes the tracks of one clip, from the artist's keys where it can and else from samples."""

    def __init__(
        self, sampled: SampledClip, bone_list: BoneList, bindings: list[VisualBinding], slack: Floats
    ) -> None:
        """`slack` has, for each bone and element of its motion, how far a fitted curve may stray."""
        self.sampled = sampled
        self.bone_list = bone_list
        self.slack = slack
        self.flat = bone_list.flat
        self.character = bone_list.character
        self.skeleton = bone_list.skeleton
        self.record = read_record(sampled.clip, ClipRecord) or ClipRecord(1.0)
        self.is_too_coarse = False
        """Whether a track that was made so far strays too far between the clip's frames."""
        self._imported = read_imported_keys(sampled.clip, self.record)
        self._bindings = bindings
        self._bindings_by_slot: dict[int | None, list[VisualBinding]] = {}
        for binding in bindings:
            self._bindings_by_slot.setdefault(binding.slot, []).append(binding)

    def clip(self, name: str) -> Clip:
        sampled = self.sampled
        sampled.warn_of_cut_keys()
        tracks: Tracks = {}
        for number in with_progress(range(len(self.skeleton.names))):
            tracks.update(self._motion(number))
            tracks.update(self._properties(number))
        tracks.update(self._motion_of_whole_rig())
        for binding in self._bindings:
            tracks.update(look_tracks(binding, sampled, self.character))
        rate = round(self.flat.rig.frames_per_second / sampled.tick)
        clip = Clip(name, rate, tracks, self.record.extra)
        hold_until(self.character, clip, round(sampled.length))
        return clip

    @cached_property
    def _local(self) -> Pose:
        return self.bone_list.local_pose(self.sampled)

    def _motion(self, number: int) -> _BoneTracks:
        """The tracks of an artist's bone's place, angle and scale."""
        mappings = self.skeleton.mappings.get(number)
        if mappings is None:
            local = self._local[:, number]
            local.rot = local.rot + self.bone_list.whole_turns(number)
            authored = self.sampled.authored_times(self.skeleton.names[number])
            yield from self._sampled(number, local, self.slack[number], authored)
            return
        for element, mapping, slack in zip(MOTION, mappings, self.slack[number].tolist(), strict=True):
            if mapping.target and (curve := self.sampled.curve(mapping.target)):
                # From the setup value, which has the file's exact numbers.
                unkeyed = mapping.factor * self.flat.unkeyed_value(mapping.target)
                zero = float(self.character.setup_value(number, element)) - unkeyed
                if track := self._blended(number, element, curve, replace(mapping, zero=zero), slack):
                    yield (number, element), track

    def _motion_of_whole_rig(self) -> _BoneTracks:
        """The tracks of the bone that stands for the armature object."""
        still = self.bone_list.still
        if still is not None and self.flat.moves_as_a_whole:
            pose = self.bone_list.still_pose(self.sampled)
            yield from self._sampled(still, pose, self.slack.min(axis=0), authored=np.empty(0))

    def _sampled(self, bone: int, local: Pose, slack: Floats, authored: Floats) -> _BoneTracks:
        """A fitted track for each element of a measured motion that leaves its setup value."""
        columns = (local.pos.real, local.pos.imag, local.rot, local.scale.real, local.scale.imag)
        for element, values, allowed in zip(MOTION, columns, slack.tolist(), strict=True):
            setup = float(self.character.setup_value(bone, element))
            if np.abs(values - setup).max() > allowed * STILL_SHARE:
                yield (bone, element), self._fitted(values, allowed, authored)

    def _blended(
        self, number: int, element: str, curve: CurveData, mapping: ChannelMapping, slack: float
    ) -> Track | None:
        """The track of an element that blends, or None if its curve only holds the setup value."""
        sampled = self.sampled
        assert mapping.target
        if curve.holds_only(self.flat.unkeyed_value(mapping.target)):
            return None
        track = keyed_track(sampled, element, curve, mapping, slack)
        if track is None:
            values = mapping.zero + mapping.factor * sampled.values(mapping.target)
            return self._fitted(values, slack, sampled.times_of(curve.frames))
        imported = self._imported_keys(number, element)
        if not (imported and imported.start_as(track)):
            track = track.from_frame_zero(track.values[0])
        if imported:
            imported.restore(track)
        return track

    def _fitted(self, values: Floats, slack: float, authored: Floats) -> Track:
        timeline = self.sampled.timeline
        track = fitted_track(timeline, values, slack, authored)
        errors = np.abs(blended(track, timeline.times) - values)
        if errors[timeline.judged].max() > _USABLE_SLACKS * slack:
            self.is_too_coarse = True
        return track

    def _properties(self, number: int) -> _BoneTracks:
        """The tracks of a slot's properties. Those of its looks go to each bone that draws for it."""
        if self.skeleton.names[number] not in self.skeleton.slots:
            return
        for element in PROPERTY_ELEMENTS:
            track = self._property_track(number, element)
            if track is None:
                continue
            if element not in LOOKS:
                yield (number, element), track
                continue
            for binding in self._bindings_by_slot.get(number, ()):
                if element in TINTS and not binding.follows_slot_tint:
                    continue
                texts = [binding.textures.get(text, "") for text in track.texts]
                yield (binding.bone, element), replace(track, texts=texts)

    def _property_track(self, number: int, element: str) -> Track | None:
        target = property_target(self.skeleton.names[number], element)
        curve = self.sampled.curve(target)
        if curve is None or not self.flat.has_property(target):
            return None
        if element in TINTS:
            return self._blended(number, element, curve, ChannelMapping(target, 0), TINT_TOLERANCE)
        return self._stepped(number, element, curve, target)

    def _stepped(self, number: int, element: str, curve: CurveData, target: CurveTarget) -> Track | None:
        """The track of an element that never blends, or None if its curve only holds the setup value."""
        setup = self.flat.unkeyed_value(target)
        track = stepped_track(self.sampled, curve, setup)
        if track is None:
            return None
        imported = self._imported_keys(number, element)
        if not (imported and imported.start_as(track)):
            track = track.from_frame_zero(setup)
        if element in TEXTUAL:
            choices = IK_CHOICES.get(element) or self.skeleton.slots[target.bone].textures
            track.texts = [
                choices[int(value)] if 0 <= value < len(choices) else choices[0] for value in track.values
            ]
        if element == TEXTURE:
            track.values = np.zeros(
                len(track.values)
            )  # Its place in the slot's list means nothing to a game.
        if imported:
            imported.restore(track)
        return track

    def _imported_keys(self, number: int, element: str) -> ImportedKeys | None:
        slot = self.skeleton.slots.get(self.skeleton.names[number])
        return self._imported.get((slot.id if slot else -1, element))
