"""Actions as SkelForm animations."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ...formats.node import Json
from ...formats.numbers import Floats
from ...formats.planar import Pose
from ...formats.skelform import document
from ...formats.skelform.document import (
    BLENDING,
    IK_CHOICES,
    MOTION,
    ROTATION,
    TEXTUAL,
    TEXTURE,
    TINTS,
    ZINDEX,
    Clip,
    Track,
)
from ...formats.skelform.keyframes import Tracks
from ...formats.skelform.pose import blended
from ...scene.blender.curve_data import CurveData
from ...scene.blender.curves import Target
from ...scene.blender.progress import counted
from ...scene.blender.stored import recall, recall_bytes
from ...scene.flat.skeleton import ChannelMapping
from ...scene.skelform.records import KEY_ROW, KEY_TABLE, PROPERTY_ELEMENTS, ClipRecord, property_target
from ..flat.source import Stage, Take
from ..measured import MeasuredClip
from .bones import Cast
from .tracks import OFF_GRID, fitted_track, keyed_track, restore, stepped_track
from .visuals import Drawer

_TINT_TOLERANCE = 1 / 255
_FINER = 8
_FINEST_USUAL_RATE = 240
_DECIMAL_RATES = (100, 200, 250, 500, 1000)


def take_of(stage: Stage, clip: MeasuredClip) -> Take:
    """At the clip's own rate or the scene's, or else at the lowest on which every key has a frame."""
    record, span, scene_rate = recall(clip, ClipRecord), clip.span, stage.rig.frames_per_second
    usual = max(round(scene_rate / record.step if record else scene_rate), 1)
    frames = clip.key_frames - span.start
    frames = np.append(frames[(frames > 0) & (frames < span.length)], span.length)

    def fits(rate: int, wanted: Floats) -> bool:
        ticks = wanted * rate / scene_rate
        return bool(np.abs(ticks - ticks.round()).max() * scene_rate / rate < OFF_GRID)

    rates = [*range(usual, max(_FINEST_USUAL_RATE, usual) + 1, usual), *_DECIMAL_RATES]
    choices = (rate for wanted in (frames, frames[-1:]) for rate in rates if fits(rate, wanted))
    return Take(stage, clip, scene_rate / next(choices, rates[-1]))


def animate(take: Take, name: str, cast: Cast, drawers: list[Drawer], slack: Floats) -> tuple[Take, Clip]:
    """A clip that bends too sharply for its frames is written at a higher rate, if that mends it."""
    attempts = []
    for each in (take, replace(take, tick=take.tick / _FINER)):
        animator = Animator(each, cast, drawers, slack)
        attempts.append((each, animator.clip(name)))
        if not animator.is_too_coarse:
            return attempts[-1]
        if attempts[0][1].fps * _FINER > _DECIMAL_RATES[-1]:
            break
    return attempts[0]


class Animator:
    """Writes one take's tracks."""

    def __init__(self, take: Take, cast: Cast, drawers: list[Drawer], slack: Floats) -> None:
        """`slack` has, for each bone and element of its motion, how far a fitted curve may stray."""
        self.take, self.cast, self.slack = take, cast, slack
        self.stage, self.character = cast.stage, cast.character
        self.skeleton = self.stage.skeleton
        self.record = recall(take.clip, ClipRecord) or ClipRecord(1.0)
        self.is_too_coarse = False
        self.drawers: dict[int | None, list[Drawer]] = {}
        for drawer in drawers:
            self.drawers.setdefault(drawer.slot, []).append(drawer)

    def clip(self, name: str) -> Clip:
        take = self.take
        tracks: Tracks = {}
        take.warn_of_cut_keys()
        for number in counted(range(len(self.skeleton.names))):
            tracks |= dict(self._motion(number)) | dict(self._properties(number))
        if self.cast.still is not None and self.stage.moves_as_a_whole:
            tracks |= dict(
                self._sampled(
                    self.cast.still, self.cast.still_pose(take), self.slack.min(axis=0), np.empty(0)
                )
            )
        clip = Clip(name, round(self.stage.rig.frames_per_second / take.tick), tracks, self.record.extra)
        self._hold_until_end(clip)
        return clip

    def _hold_until_end(self, clip: Clip) -> None:
        """A clip lasts until its last key."""
        end = round(self.take.length)
        if clip.last_frame < end:
            channel = next((each for each in clip.tracks if each[1] in BLENDING), (0, ROTATION))
            old = clip.tracks.get(channel) or Track.of(
                np.zeros(1, int), np.array([self.character.setup_value(*channel)])
            )
            held = Track.of(np.append(old.frames, end), np.append(old.values, old.values[-1]))
            held.handles[:-1] = old.handles
            held.presets[:-1] = old.presets
            held.extras = old.extras
            clip.tracks[channel] = held

    @cached_property
    def _local(self) -> Pose:
        return self.cast.local_pose(self.take)

    def _motion(self, number: int) -> Iterator[tuple[tuple[int, str], Track]]:
        name, dials = self.skeleton.names[number], self.skeleton.mappings.get(number)
        if dials is None:
            local = self._local[:, number]
            local.rot = local.rot + self.cast.whole_turns(number)
            authored = self.take.authored_times(name)
            yield from self._sampled(number, local, self.slack[number], authored)
            return
        for element, dial, slack in zip(MOTION, dials, self.slack[number].tolist(), strict=True):
            if dial.target and (curve := self.take.curve(dial.target)):
                # From the setup value, which has the file's exact numbers.
                unkeyed = dial.factor * self.stage.unkeyed_value(dial.target)
                dial = replace(dial, zero=float(self.character.setup_value(number, element)) - unkeyed)
                if track := self._blended(number, element, curve, dial, slack):
                    yield (number, element), track

    def _sampled(
        self, bone: int, local: Pose, slack: Floats, authored: Floats
    ) -> Iterator[tuple[tuple[int, str], Track]]:
        columns = (local.pos.real, local.pos.imag, local.rot, local.scale.real, local.scale.imag)
        for element, values, allowed in zip(MOTION, columns, slack.tolist(), strict=True):
            if np.abs(values - float(self.character.setup_value(bone, element))).max() > allowed / 10:
                yield (bone, element), self._fitted(values, allowed, authored)

    def _blended(
        self, number: int, element: str, curve: CurveData, dial: ChannelMapping, slack: float
    ) -> Track | None:
        take, target = self.take, dial.target
        assert target
        if curve.holds_only(self.stage.unkeyed_value(target)):
            return None
        track = keyed_track(take, curve, dial, slack, 1e-5 if element.startswith("Position") else 2e-7)
        if track is None:
            return self._fitted(
                dial.zero + dial.factor * take.values(target), slack, take.key_times(target.__eq__)
            )
        return self._restored(number, element, track)

    def _fitted(self, values: Floats, slack: float, authored: Floats) -> Track:
        timeline = self.take.timeline
        track = fitted_track(self.take, values, slack, authored)
        # The slacks of a chain of bones add up to the tolerance, and seldom all are used.
        self.is_too_coarse |= bool(
            np.abs(blended(track, timeline.times) - values)[timeline.judged].max() > 2 * slack
        )
        return track

    def _properties(self, number: int) -> Iterator[tuple[tuple[int, str], Track]]:
        name = self.skeleton.names[number]
        for element in PROPERTY_ELEMENTS if name in self.skeleton.slots else ():
            target = property_target(name, element)
            if (curve := self.take.curve(target)) is None or not self.stage.has_property(target):
                continue
            if element in TINTS:
                track = self._blended(number, element, curve, ChannelMapping(target, 0), _TINT_TOLERANCE)
            else:
                track = self._stepped(number, element, curve, target)
            if track and element not in (TEXTURE, ZINDEX, *TINTS):
                yield (number, element), track
            elif track:
                for drawer in self.drawers.get(number, ()):
                    yield (
                        (drawer.bone, element),
                        replace(track, texts=[drawer.textures.get(text, "") for text in track.texts]),
                    )

    def _stepped(self, number: int, element: str, curve: CurveData, target: Target) -> Track | None:
        track = stepped_track(self.take, curve, self.stage.unkeyed_value(target))
        if track and element in TEXTUAL:
            choices = IK_CHOICES.get(element) or self.skeleton.slots[target.bone].textures
            track.texts = [
                choices[int(value)] if 0 <= value < len(choices) else choices[0] for value in track.values
            ]
            track.values = track.values * (element != TEXTURE)
        return track and self._restored(number, element, track)

    def _restored(self, number: int, element: str, track: Track) -> Track:
        slot = self.skeleton.slots.get(self.skeleton.names[number])
        if noted := self._noted.get((slot.id if slot else -1, element)):
            restore(track, *noted, element in BLENDING, element in (TEXTURE, document.IK_MODE))
        return track

    @cached_property
    def _noted(self) -> dict[tuple[int, str], tuple[Any, dict[int, Json]]]:
        table = np.frombuffer(recall_bytes(self.take.clip, KEY_TABLE), KEY_ROW)
        notes = self.record.tracks
        parts = np.split(table, np.cumsum([note.count for note in notes], dtype=int))
        return {
            (note.slot, note.element): (rows, note.extras) for note, rows in zip(notes, parts, strict=False)
        }
