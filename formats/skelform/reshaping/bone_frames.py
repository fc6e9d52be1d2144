"""Rebuilding a character's bones without changing what it draws.

Every bone's frame in the world is measured through all clips. Bones may then be added and frames changed,
and `write_back` gives each bone whatever keys take it there. A channel that is right already stays as it is.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ....core.geometry.numbers import Flags, Floats, Ints, tidy
from ....core.geometry.planar import NO_SIZE, Points, Pose, wrapped
from ....core.motion.thinning import Timeline
from .. import pose
from ..document import BLENDING, HIDDEN, LOOKS, MOTION, ROTATION, SNAP, Bone, Character, Clip, Track
from .fitting import fitted_track

_Value = TypeVar("_Value", bound=np.generic)

_PROBES_PER_FRAME = 4
_SHARE_OF_TOLERANCE = 0.2
"""The rest has been used for the keys that the character came with."""
_MOST_DONORS = 4
_LEAST_GROWTH = 1e-3
"""A parent that is scaled smaller counts as this, so that its children's slack stays finite."""
_LEAST_REACH = 10.0
"""In pixels. A bone that moves nothing is still held to what would show this far from it."""


@dataclass(frozen=True)
class _Span:
    """Where one clip, or the setup pose, lies among all the moments."""

    clip: Clip | None
    timeline: Timeline
    moments: slice


class BoneFrames:
    """Each bone's frame in the world before IK, at every moment: the setup pose, and then each clip."""

    def __init__(self, character: Character, tolerance: float, bends: bool = True) -> None:
        """Without `bends`, new keys are joined by straight lines."""
        self.character = character
        self.tolerance = tolerance
        self._bends = bends
        self.jumps: list[Floats] = [np.empty(0) for _ in character.clips]
        """For each clip, frames on which something jumps that has no keys yet."""
        self.weights: dict[int, float] = {}
        """For a bone that only pulls weakly on vertices, how much of its motion shows."""

    @cached_property
    def _spans(self) -> list[_Span]:
        spans = []
        start = 0
        for clip, jumps in zip((None, *self.character.clips), (np.empty(0), *self.jumps), strict=True):
            timeline = _timeline_of(clip, jumps)
            end = start + len(timeline.times)
            spans.append(_Span(clip, timeline, slice(start, end)))
            start = end
        return spans

    def over_all(self, measure: Callable[[Clip | None, Floats], NDArray[_Value]]) -> NDArray[_Value]:
        """Something at every moment, given a function for one clip and some of its frames."""
        return np.concatenate([measure(span.clip, span.timeline.times) for span in self._spans])

    def clip_name_at(self, moment: int) -> str:
        clip = next(span.clip for span in self._spans if moment < span.moments.stop)
        return clip.name if clip else "(setup)"

    def _joined(self, measure: Callable[[Character, Clip | None, Floats], Pose]) -> Pose:
        poses = [measure(self.character, span.clip, span.timeline.times) for span in self._spans]
        return Pose(
            np.concatenate([each.pos for each in poses]),
            np.concatenate([each.rot for each in poses]),
            np.concatenate([each.scale for each in poses]),
        )

    def solved(self) -> Pose:
        """The world pose with IK, as the character's keys are now."""
        return self._joined(pose.world_pose)

    @cached_property
    def frames(self) -> list[Pose]:
        world = pose.hierarchy_of(self.character).world(self._joined(pose.local_pose))
        return [world[:, bone] for bone in range(len(self.character.bones))]

    def measure(self) -> None:
        """Take the frames now, before the rules change. Else that happens when they are first asked for."""
        self.frames = self.frames

    def add_child(self, parent: int, name: str, frame: Pose) -> int:
        self.frames.append(frame)
        self.character.bones.append(Bone(name, parent))
        return len(self.character.bones) - 1

    def move_visual(self, old: int, new: int) -> None:
        """Let another bone draw what one does, with its keys."""
        bones = self.character.bones
        bones[new].visual = bones[old].visual
        bones[old].visual = None
        for clip in self.character.clips:
            for element in LOOKS:
                if (old, element) in clip.tracks:
                    clip.tracks[new, element] = clip.tracks.pop((old, element))

    def hand_over_drawing(self, bone: int, suffix: str) -> None:
        """Give all that is drawn in a bone's frame to a new child, so that the bone's frame can change."""
        bones = self.character.bones
        meshes = [each.visual.mesh for each in bones if each.visual and each.visual.mesh]
        if bones[bone].visual or any(bind.bone == bone for mesh in meshes for bind in mesh.binds):
            child = self.add_child(bone, f"{bones[bone].name} {suffix}", self.frames[bone].copy())
            self.move_visual(bone, child)
            for mesh in meshes:
                mesh.binds = [replace(bind, bone=child) if bind.bone == bone else bind for bind in mesh.binds]

    def key_hidden(self, bone: int, is_hidden: Flags) -> None:
        """Hide a bone at these moments."""
        setup = bool(is_hidden[0])
        self.character.bones[bone].hidden = setup
        for span in self._spans:
            on_frames = is_hidden[span.moments][span.timeline.can_key].astype(float)
            if span.clip and (on_frames != setup).any():
                frames = np.flatnonzero(np.diff(on_frames, prepend=-1))
                span.clip.tracks[bone, HIDDEN] = Track.of(frames, on_frames[frames])

    def write_back(self) -> None:
        """Key the bones so that they have these frames, by the rules that the character now has."""
        if "frames" not in vars(self):
            return
        played = self._joined(pose.local_pose)
        reaches = self._reaches()
        generations = max(len(pose.hierarchy_of(self.character).generations), 1)
        budget = self.tolerance * _SHARE_OF_TOLERANCE / generations
        # Children first, as they may borrow the keys that their parents are about to lose.
        for bone in reversed(range(len(self.character.bones))):
            wanted, growth = self._wanted_local(bone, played[:, bone])
            shown = growth * self.weights.get(bone, 1.0)
            scaled_reach = reaches[bone] * growth
            # The pixels that one unit of each channel moves things by.
            levers = np.array([shown, shown, reaches[bone], scaled_reach, scaled_reach])
            slacks = (budget / levers).tolist()
            channels = zip(MOTION, _columns(wanted), _columns(played[:, bone]), slacks, strict=True)
            for element, values, old, slack in channels:
                if _differ(element, values, old, slack):
                    self._write_channel(bone, element, values, slack)
        for span in self._spans:  # A clip's last key may have been among those that were replaced.
            if span.clip:
                hold_until(self.character, span.clip, round(span.timeline.times[-1]))
        del self.frames

    def _wanted_local(self, bone: int, played: Pose) -> tuple[Pose, float]:
        """A bone's own values, and how much its parent enlarges them at most."""
        parent = self.character.bones[bone].parent
        inheritance = self.character.rules.inheritance
        if parent < 0:
            return self.frames[bone], 1.0
        above = self.frames[parent]
        local = inheritance.local(above, self.frames[bone])
        # Along an axis that the parent scales to nothing, any value will do.
        local.pos = _unless_flat(above.scale, local.pos, played.pos)
        local.scale = _unless_flat(inheritance.scale_factors(above, local.rot), local.scale, played.scale)
        return local, max(float(np.abs(above.scale).max()), _LEAST_GROWTH)

    def _reaches(self) -> Floats:
        """For each bone, about how far from it anything that it moves can be."""
        bones = self.character.bones
        reaches = np.full(len(bones), _LEAST_REACH)
        for index, bone in enumerate(bones):
            if bone.visual is None:
                continue
            mesh = bone.visual.mesh
            sizes = mesh.points if mesh else self.character.texture_sizes(index)
            movers = [index]
            if mesh:
                movers += [bind.bone for bind in mesh.binds if bind.bone >= 0]
            for mover in movers:
                growth = max(np.abs(self.frames[mover].scale).max(), 1)
                reaches[mover] = max(reaches[mover], np.abs(sizes).max(initial=0) * growth)
        for index in reversed(range(len(bones))):
            parent = bones[index].parent
            if parent >= 0 and index not in self.weights:
                distance = np.abs(self.frames[index].pos - self.frames[parent].pos).max()
                reaches[parent] = max(reaches[parent], reaches[index] + distance)
        return reaches

    def _write_channel(self, bone: int, element: str, values: Floats, slack: float) -> None:
        character = self.character
        if _differ(element, values[:1], float(character.setup_value(bone, element)), slack):
            _set_setup(character.bones[bone], element, float(tidy(values[0], slack / 100)))
        for span in self._spans:
            if span.clip is None:
                continue
            own = values[span.moments]
            played = pose.played(character, span.clip, bone, element, span.timeline.times)
            if not _differ(element, own, played, slack):
                continue
            track = self._borrowed_track(span, bone, element, own, slack)
            if track is None:
                smooth = np.unwrap(own) if element == ROTATION else own
                track = fitted_track(span.timeline, smooth, slack, np.empty(0), self._bends)
            span.clip.tracks[bone, element] = track.from_frame_zero(track.values[0])

    def _borrowed_track(
        self, span: _Span, bone: int, element: str, values: Floats, slack: float
    ) -> Track | None:
        """The keys of this bone or a near ancestor, if scaling and shifting them gives the values."""
        assert span.clip
        if np.ptp(values) <= slack:
            return None
        donors = [bone]
        while len(donors) < _MOST_DONORS and donors[-1] >= 0:
            donors.append(self.character.bones[donors[-1]].parent)
        channels = ((donor, each) for donor in donors for each in dict.fromkeys((element, *MOTION)))
        for track in filter(None, map(span.clip.tracks.get, channels)):
            basis = np.column_stack([pose.blended(track, span.timeline.times), np.ones(len(values))])
            solution = np.linalg.lstsq(basis, values, rcond=None)[0]
            factor, shift = solution
            if np.abs(basis @ solution - values).max() < slack:
                keyed = tidy(track.values * factor + shift, slack / 100)
                return Track.of(track.frames, keyed, track.handles.copy())
        return None


def hold_until(character: Character, clip: Clip, end: int) -> None:
    """Make a clip last until a frame. It ends with its last key."""
    if clip.last_frame < end:
        channel = next((each for each in clip.tracks if each[1] in BLENDING), (0, ROTATION))
        old = clip.tracks.get(channel) or Track.of(
            np.zeros(1, int), np.array([character.setup_value(*channel)])
        )
        held = Track.of(np.append(old.frames, end), np.append(old.values, old.values[-1]))
        held.handles[:-1] = old.handles
        held.presets[:-1] = old.presets
        held.extras = old.extras
        clip.tracks[channel] = held


def _timeline_of(clip: Clip | None, more_jumps: Floats) -> Timeline:
    tracks = clip.tracks if clip else {}
    jumps = [_jump_frames(element, track) for (_, element), track in tracks.items()]
    frames = np.concatenate([more_jumps, *jumps])
    return Timeline.across(clip.last_frame if clip else 0, 1 / _PROBES_PER_FRAME, 1, np.empty(0), frames)


def _jump_frames(element: str, track: Track) -> Ints:
    """The frames of the keys that a value jumps to, and does not blend to."""
    if element not in BLENDING:
        return track.frames
    is_snap = track.handles[:, 1] == SNAP
    shares_its_frame = np.diff(track.frames, prepend=-1) == 0
    return np.asarray(track.frames[is_snap | shares_its_frame])


def _columns(local: Pose) -> tuple[Floats, ...]:
    """A bone's channels, in the order of `MOTION`."""
    return local.pos.real, local.pos.imag, local.rot, local.scale.real, local.scale.imag


def _differ(element: str, values: Floats, others: Floats | float, slack: float) -> bool:
    gaps = values - others
    if element == ROTATION:
        gaps = wrapped(gaps)
    return bool(np.abs(gaps).max() > slack)


def _unless_flat(scale: Points, wanted: Points, otherwise: Points) -> Points:
    """`wanted`, but `otherwise` along an axis that is scaled to nothing."""
    x = np.where(np.abs(scale.real) < NO_SIZE, otherwise.real, wanted.real)
    y = np.where(np.abs(scale.imag) < NO_SIZE, otherwise.imag, wanted.imag)
    return np.asarray(x + 1j * y)


def _set_setup(bone: Bone, element: str, value: float) -> None:
    values = [bone.pos.real, bone.pos.imag, bone.rot, bone.scale.real, bone.scale.imag]
    values[MOTION.index(element)] = value
    x, y, bone.rot, scale_x, scale_y = values
    bone.pos = complex(x, y)
    bone.scale = complex(scale_x, scale_y)
