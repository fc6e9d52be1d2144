"""Actions as SkelForm animations."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ...core.geometry.numbers import Floats
from ...core.geometry.planar import Pose
from ...core.json.node import Json
from ...formats.skelform import document
from ...formats.skelform.bone_frames import hold_until
from ...formats.skelform.document import (
    BLENDING,
    IK_CHOICES,
    LOOKS,
    MOTION,
    TEXTUAL,
    TEXTURE,
    TINTS,
    Clip,
    Track,
)
from ...formats.skelform.fitting import fitted_track
from ...formats.skelform.keyframes import Tracks
from ...formats.skelform.pose import blended
from ...scene.blender.curve_data import CurveData
from ...scene.blender.curves import CurveTarget
from ...scene.blender.progress import with_progress
from ...scene.blender.stored import read_record, read_stored_bytes
from ...scene.flat.skeleton import ChannelMapping
from ...scene.skelform.records import KEY_ROW, KEY_TABLE, PROPERTY_ELEMENTS, ClipRecord, property_target
from ..flat.rig import FlatRig
from ..flat.sampled_clip import SampledClip
from ..measured import MeasuredClip
from .bones import BoneList
from .tracks import OFF_GRID, keyed_track, restore, stepped_track
from .visuals import VisualBinding

_TINT_TOLERANCE = 1 / 255
_FINER = 8
_FINEST_USUAL_RATE = 240
_DECIMAL_RATES = (100, 200, 250, 500, 1000)


def sample_at_best_rate(flat: FlatRig, clip: MeasuredClip) -> SampledClip:
    """At the clip's own rate or the scene's, or else at the lowest on which every key has a frame."""
    record, span, scene_rate = read_record(clip, ClipRecord), clip.span, flat.rig.frames_per_second
    usual = max(round(scene_rate / record.step if record else scene_rate), 1)
    frames = clip.key_frames - span.start
    frames = np.append(frames[(frames > 0) & (frames < span.length)], span.length)

    def fits(rate: int, wanted: Floats) -> bool:
        ticks = wanted * rate / scene_rate
        return bool(np.abs(ticks - ticks.round()).max() * scene_rate / rate < OFF_GRID)

    rates = [*range(usual, max(_FINEST_USUAL_RATE, usual) + 1, usual), *_DECIMAL_RATES]
    choices = (rate for wanted in (frames, frames[-1:]) for rate in rates if fits(rate, wanted))
    return SampledClip(flat, clip, scene_rate / next(choices, rates[-1]))


def fit_clip(
    sampled: SampledClip, name: str, bone_list: BoneList, bindings: list[VisualBinding], slack: Floats
) -> tuple[SampledClip, Clip]:
    """A clip that bends too sharply for its frames is written at a higher rate, if that mends it."""
    attempts = []
    for each in (sampled, replace(sampled, tick=sampled.tick / _FINER)):
        writer = ClipWriter(each, bone_list, bindings, slack)
        attempts.append((each, writer.clip(name)))
        if not writer.is_too_coarse:
            return attempts[-1]
        if attempts[0][1].fps * _FINER > _DECIMAL_RATES[-1]:
            break
    return attempts[0]


class ClipWriter:
    """Makes the tracks of one clip, from the artist's keys where it can and else from samples."""

    def __init__(
        self, sampled: SampledClip, bone_list: BoneList, bindings: list[VisualBinding], slack: Floats
    ) -> None:
        """`slack` has, for each bone and element of its motion, how far a fitted curve may stray."""
        self.sampled, self.bone_list, self.slack = sampled, bone_list, slack
        self.flat, self.character = bone_list.flat, bone_list.character
        self.skeleton = self.flat.skeleton
        self.record = read_record(sampled.clip, ClipRecord) or ClipRecord(1.0)
        self.is_too_coarse = False
        self.bindings: dict[int | None, list[VisualBinding]] = {}
        for binding in bindings:
            self.bindings.setdefault(binding.slot, []).append(binding)

    def clip(self, name: str) -> Clip:
        sampled = self.sampled
        tracks: Tracks = {}
        sampled.warn_of_cut_keys()
        for number in with_progress(range(len(self.skeleton.names))):
            tracks |= dict(self._motion(number)) | dict(self._properties(number))
        if self.bone_list.still is not None and self.flat.moves_as_a_whole:
            tracks |= dict(
                self._sampled(
                    self.bone_list.still,
                    self.bone_list.still_pose(sampled),
                    self.slack.min(axis=0),
                    np.empty(0),
                )
            )
        clip = Clip(name, round(self.flat.rig.frames_per_second / sampled.tick), tracks, self.record.extra)
        hold_until(self.character, clip, round(sampled.length))
        return clip

    @cached_property
    def _local(self) -> Pose:
        return self.bone_list.local_pose(self.sampled)

    def _motion(self, number: int) -> Iterator[tuple[tuple[int, str], Track]]:
        name, mappings = self.skeleton.names[number], self.skeleton.mappings.get(number)
        if mappings is None:
            local = self._local[:, number]
            local.rot = local.rot + self.bone_list.whole_turns(number)
            authored = self.sampled.authored_times(name)
            yield from self._sampled(number, local, self.slack[number], authored)
            return
        for element, mapping, slack in zip(MOTION, mappings, self.slack[number].tolist(), strict=True):
            if mapping.target and (curve := self.sampled.curve(mapping.target)):
                # From the setup value, which has the file's exact numbers.
                unkeyed = mapping.factor * self.flat.unkeyed_value(mapping.target)
                mapping = replace(mapping, zero=float(self.character.setup_value(number, element)) - unkeyed)
                if track := self._blended(number, element, curve, mapping, slack):
                    yield (number, element), track

    def _sampled(
        self, bone: int, local: Pose, slack: Floats, authored: Floats
    ) -> Iterator[tuple[tuple[int, str], Track]]:
        columns = (local.pos.real, local.pos.imag, local.rot, local.scale.real, local.scale.imag)
        for element, values, allowed in zip(MOTION, columns, slack.tolist(), strict=True):
            if np.abs(values - float(self.character.setup_value(bone, element))).max() > allowed / 10:
                yield (bone, element), self._fitted(values, allowed, authored)

    def _blended(
        self, number: int, element: str, curve: CurveData, mapping: ChannelMapping, slack: float
    ) -> Track | None:
        sampled, target = self.sampled, mapping.target
        assert target
        if curve.holds_only(self.flat.unkeyed_value(target)):
            return None
        track = keyed_track(sampled, curve, mapping, slack, 1e-5 if element.startswith("Position") else 2e-7)
        if track is None:
            return self._fitted(
                mapping.zero + mapping.factor * sampled.values(target),
                slack,
                sampled.key_times(target.__eq__),
            )
        if not self._starts_as_imported(number, element, track):
            track = track.from_frame_zero(track.values[0])
        return self._restored(number, element, track)

    def _fitted(self, values: Floats, slack: float, authored: Floats) -> Track:
        timeline = self.sampled.timeline
        track = fitted_track(timeline, values, slack, authored)
        # The slacks of a chain of bones add up to the tolerance, and seldom all are used.
        self.is_too_coarse |= bool(
            np.abs(blended(track, timeline.times) - values)[timeline.judged].max() > 2 * slack
        )
        return track

    def _properties(self, number: int) -> Iterator[tuple[tuple[int, str], Track]]:
        name = self.skeleton.names[number]
        for element in PROPERTY_ELEMENTS if name in self.skeleton.slots else ():
            target = property_target(name, element)
            if (curve := self.sampled.curve(target)) is None or not self.flat.has_property(target):
                continue
            if element in TINTS:
                track = self._blended(number, element, curve, ChannelMapping(target, 0), _TINT_TOLERANCE)
            else:
                track = self._stepped(number, element, curve, target)
            if track and element not in LOOKS:
                yield (number, element), track
            elif track:
                for binding in self.bindings.get(number, ()):
                    yield (
                        (binding.bone, element),
                        replace(track, texts=[binding.textures.get(text, "") for text in track.texts]),
                    )

    def _stepped(self, number: int, element: str, curve: CurveData, target: CurveTarget) -> Track | None:
        track = stepped_track(self.sampled, curve, self.flat.unkeyed_value(target))
        if track and not self._starts_as_imported(number, element, track):
            track = track.from_frame_zero(self.flat.unkeyed_value(target))
        if track and element in TEXTUAL:
            choices = IK_CHOICES.get(element) or self.skeleton.slots[target.bone].textures
            track.texts = [
                choices[int(value)] if 0 <= value < len(choices) else choices[0] for value in track.values
            ]
            track.values = track.values * (element != TEXTURE)
        return track and self._restored(number, element, track)

    def _imported_keys(self, number: int, element: str) -> tuple[Any, dict[int, Json]] | None:
        slot = self.skeleton.slots.get(self.skeleton.names[number])
        return self._noted.get((slot.id if slot else -1, element))

    def _starts_as_imported(self, number: int, element: str, track: Track) -> bool:
        noted = self._imported_keys(number, element)
        return noted is not None and noted[0]["frame"][:1].tolist() == track.frames[:1].tolist()

    def _restored(self, number: int, element: str, track: Track) -> Track:
        if noted := self._imported_keys(number, element):
            restore(track, *noted, element in BLENDING, element in (TEXTURE, document.IK_MODE))
        return track

    @cached_property
    def _noted(self) -> dict[tuple[int, str], tuple[Any, dict[int, Json]]]:
        table = np.frombuffer(read_stored_bytes(self.sampled.clip, KEY_TABLE), KEY_ROW)
        notes = self.record.tracks
        parts = np.split(table, np.cumsum([note.count for note in notes], dtype=int))
        return {
            (note.slot, note.element): (rows, note.extras) for note, rows in zip(notes, parts, strict=False)
        }
