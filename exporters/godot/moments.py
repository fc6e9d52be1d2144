"""The moments at which a rig is measured for Godot: its setup pose, and then each clip from start to end.

Whatever changes is one array with a row for each moment, so that a value can be judged over all clips.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ...core.geometry.numbers import Flags, Floats, Ints
from ...core.motion.grid import sample_times
from ...core.motion.linear_keys import INSTANT
from ...core.motion.thinning import Timeline
from ...scene.blender.curves import CurveTarget
from ..flat.rig import FlatRig
from ..flat.sampled_clip import SampledClip
from ..measured import MeasuredClip, MeasuredMesh, MeshMotion, UnhiddenMotion

_Scalar = TypeVar("_Scalar", bound=np.generic)

_Y_DOWN = np.outer([1, -1, 1], [1, -1, 1])
"""The signs that turn a matrix with y up into the same with y down."""
_WITHOUT_DEPTH = (0, 1, 3)
_SAMPLES_PER_SECOND = 120
_SMOOTH_RATE = 60
"""In frames a second. Our IK is solved on whole frames, and from this rate on nothing shows between them."""
_MOST_SAMPLES = 6000
"""In one clip, beyond which only its whole frames and its keys are sampled."""
_CLOSEST = INSTANT / 4
"""In seconds. Of two samples that are no further apart, one is enough."""


class ClipMoments(SampledClip):
    """One clip, or the setup pose, as measured with no card hidden. Its times are in seconds."""

    def __init__(
        self, flat: FlatRig, clip: MeasuredClip, seconds: Floats, motion: UnhiddenMotion, first_row: int
    ) -> None:
        super().__init__(flat, clip, tick=flat.rig.frames_per_second)
        self.seconds = seconds
        self.motion = motion
        self.rows = slice(first_row, first_row + len(seconds))
        self.timeline = Timeline.at(seconds)
        self._curve_values: dict[CurveTarget, Floats] = {}

    def _deformations_at(self, frames: Floats) -> Floats:
        return self.motion.deformations

    def _watched_meshes(self) -> Mapping[MeasuredMesh, MeshMotion]:
        return self.motion.meshes

    @cached_property
    def measured_frames(self) -> Floats:
        return _frames_to_measure(self.clip, self.seconds, self.tick)

    def values(self, target: CurveTarget) -> Floats:
        """A channel's value just where each moment was measured."""
        if target not in self._curve_values:
            curve = self.curve(target)
            unkeyed = np.full(len(self.seconds), self.unkeyed_value(target))
            self._curve_values[target] = curve.evaluate(self.measured_frames) if curve else unkeyed
        return self._curve_values[target]

    def nearest(self, seconds: Floats) -> Ints:
        """For each of some times, the number of the clip's moment that is nearest."""
        return np.array(self.timeline.nearest_keys(seconds), int)

    @cached_property
    def after_jumps(self) -> Ints:
        """The numbers of the moments at which some value has just jumped."""
        jumps = self.jump_times
        numbers = np.unique(self.nearest(jumps[jumps < self.length + _CLOSEST]))
        return numbers[numbers > 0]


class Moments:
    """All of a rig's moments. The first is the setup pose."""

    def __init__(self, flat: FlatRig) -> None:
        self.flat = flat
        rig = flat.rig
        seconds = {clip: _seconds_to_measure(flat, clip) for clip in (rig.setup, *rig.clips)}
        frames = [
            (clip, _frames_to_measure(clip, own, rig.frames_per_second)) for clip, own in seconds.items()
        ]
        self.everything: list[ClipMoments] = []
        self.count = 0
        for (clip, own), motion in zip(seconds.items(), rig.sample_unhidden(frames), strict=True):
            self.everything.append(ClipMoments(flat, clip, own, motion, self.count))
            self.count += len(own)
        self.setup, *self.clips = self.everything

    def over_all(self, measure: Callable[[ClipMoments], NDArray[_Scalar]]) -> NDArray[_Scalar]:
        """Something at every moment, given a function that measures it in one clip."""
        return np.concatenate([measure(clip) for clip in self.everything])

    @cached_property
    def run_starts(self) -> Ints:
        """The moments that do not follow on from the one before: the first of a clip, or after a jump."""
        return self.over_all(lambda clip: clip.rows.start + np.append(0, clip.after_jumps))

    @cached_property
    def _moves(self) -> Floats:
        return self.over_all(lambda clip: clip.moves)

    def _moves_of(self, nodes: Sequence[str | None]) -> Floats:
        return self._moves[:, [-1 if name is None else self.flat.nodes[name].number for name in nodes]]

    def mean_depth_rows(self, nodes: Sequence[str | None]) -> Floats:
        """For each of some nodes, the row of its mean 4 by 4 matrix that gives the depth of a point."""
        return np.asarray(self._moves_of(nodes)[:, :, 2].mean(axis=0))

    def moves(self, nodes: Sequence[str | None], depths: Floats | float) -> Floats:
        """For each moment and each of some nodes, the 3 by 3 matrix that moves what lies at its depth.

        None stands for the whole rig. The matrices are in Godot's pixels.
        """
        in_space = self._moves_of(nodes)
        in_plane = in_space.take(_WITHOUT_DEPTH, axis=-1).take(_WITHOUT_DEPTH, axis=-2)
        in_plane[..., :2, 2] += in_space[..., :2, 2] * np.reshape(depths, (-1, 1))
        return np.asarray(in_plane * _Y_DOWN)

    def setting(self, bone: str, name: str) -> Floats | None:
        """A slot's texture, tint or hidden, if it has that."""
        if (bone, name) not in self.setup.motion.settings.of_bones:
            return None
        return self.over_all(lambda clip: clip.motion.settings.of_bones[bone, name])

    @cached_property
    def styles(self) -> dict[int, Flags]:
        """Whether each style that has a switch is on."""
        switched = self.setup.motion.settings.styles
        return {style: self._is_style_on(style) for style in switched}

    def _is_style_on(self, style: int) -> Flags:
        return self.over_all(lambda clip: clip.motion.settings.styles[style])


def _seconds_to_measure(flat: FlatRig, clip: MeasuredClip) -> Floats:
    """Every whole frame and key, both sides of each jump, and as many times between as a game may show."""
    if clip.is_setup:
        return np.zeros(1)
    rate = flat.rig.frames_per_second
    is_solved = any(node.is_solved for node in flat.nodes.values())
    wanted = 1 if is_solved and rate >= _SMOOTH_RATE else math.ceil(_SAMPLES_PER_SECOND / math.ceil(rate))
    affordable = _MOST_SAMPLES // max(clip.span.length, 1)
    per_frame = max(min(wanted, affordable), 1)
    keys = (clip.key_frames - clip.span.start) / rate
    jumps = (clip.jump_frames - clip.span.start) / rate
    length = clip.span.length / rate
    return sample_times(length, 1 / rate / per_frame, keys, jumps, lead=INSTANT, closest=_CLOSEST)


def _frames_to_measure(clip: MeasuredClip, seconds: Floats, rate: float) -> Floats:
    """The scene's frames. One that stands for a jump is just the key's, lest rounding put it before that."""
    frames = clip.span.start + seconds * rate
    jumps = np.append(-np.inf, clip.jump_frames)
    last_jumps = jumps[np.searchsorted(jumps, frames + _CLOSEST * rate) - 1]
    return np.asarray(np.maximum(frames, last_jumps))
