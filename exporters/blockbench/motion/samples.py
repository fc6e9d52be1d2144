"""What Blender evaluates in one clip, in the model's space. No time is played twice."""

from collections.abc import Collection
from functools import cached_property

import numpy as np

from ....core.geometry.numbers import Flags, Floats, Ints
from ....core.geometry.spatial import transformed
from ....core.motion.grid import past_jumps, sample_times
from ....formats.blockbench.fitting.plain_keys import INSTANT
from ....scene.rig.nodes import Node
from ...measured import MeasuredClip, MeasuredMesh, MeasuredRig, MeshMotion, Motion
from ..parts import Part

TIME_DECIMALS = 5

_SAME_TIME = 1e-4
"""In seconds."""

_EVEN = 1e-4
"""As a share of a scale: axes that differ by less are scaled alike."""


class SampledClip:
    """One clip. Its times are seconds from its start."""

    def __init__(
        self, rig: MeasuredRig, clip: MeasuredClip, to_model: Floats, watched: Collection[MeasuredMesh]
    ) -> None:
        """`watched` has the meshes that may do more than follow their skin."""
        self.clip = clip
        self.seconds = round(clip.span.length / rig.frames_per_second, TIME_DECIMALS)
        self._rig = rig
        self._to_model = to_model
        self._from_model = np.linalg.inv(to_model)
        self._watched = watched
        self._times: Floats = np.empty(0)
        self._motion: Motion | None = None
        self._last_asked: tuple[Floats, Ints] = np.empty(0), np.empty(0, int)

    def times_of(self, frames: Floats) -> Floats:
        return (frames - self.clip.span.start) / self._rig.frames_per_second

    def frames_of(self, times: Floats) -> Floats:
        return past_jumps(self.clip.span.start + times * self._rig.frames_per_second, self.clip.jump_frames)

    def grid(self, key_frames: Floats, jump_frames: Floats) -> Floats:
        """Two times in each frame, with one on each of some keys and on both sides of some jumps."""
        step = 1 / self._rig.frames_per_second / 2
        keys = self.times_of(key_frames)
        jumps = self.times_of(jump_frames)
        return sample_times(
            self.seconds, step, keys, jumps, lead=INSTANT, decimals=TIME_DECIMALS, closest=_SAME_TIME
        )

    @cached_property
    def first_times(self) -> Floats:
        """Those that show what any of the clip's keys do."""
        return self.grid(self.clip.key_frames, self.clip.jump_frames)

    def deformations(self, node: Node | None, times: Floats) -> Floats:
        """What a node does to all that it carries. None stands for the rig as a whole."""
        motion, rows = self._played(times)
        return np.asarray(
            self._to_model @ motion.deformations[rows, node.number if node else -1] @ self._from_model
        )

    def is_visible(self, part: Part, times: Floats) -> Flags:
        motion, rows = self._played(times)
        return motion.meshes[part.mesh].is_visible[rows]

    def drawn_corners(self, part: Part, times: Floats) -> Floats:
        """Where Blender draws each of the `vertices` of a part's box."""
        assert part.box
        motion, rows = self._played(times)
        points = part.mesh.skinned(motion.deformations[rows], self._rig.nodes)
        if part.mesh in motion.meshes:
            points += np.nan_to_num(motion.meshes[part.mesh].offsets[rows])
        return transformed(self._to_model, points[:, part.box.vertices])

    def farthest_off_skin(self, part: Part) -> float:
        motion, rows = self._played(self.first_times)
        offsets = np.nan_to_num(motion.meshes[part.mesh].offsets[rows][:, part.vertices])
        return float(np.abs(offsets @ self._to_model[:3, :3].T).max())

    def scales_unevenly(self, node: Node) -> bool:
        """Whether a node ever stretches what it carries otherwise than its parent does."""
        own = self.deformations(node, self.first_times)[:, :3, :3]
        above = self.deformations(node.parent, self.first_times)[:, :3, :3]
        scales = np.linalg.svd(np.linalg.pinv(above) @ own, compute_uv=False)
        return bool((np.ptp(scales, axis=1) > _EVEN * scales.max(axis=1)).any())

    def _played(self, times: Floats) -> tuple[Motion, Ints]:
        """All that has been played so far, and the row of each of these times in it."""
        if self._motion and times is self._last_asked[0]:  # Each node asks for the same.
            return self._motion, self._last_asked[1]
        missing = np.setdiff1d(times, self._times)
        if len(missing) or self._motion is None:
            new = self.clip.sample(self.frames_of(missing), self._watched)
            self._motion = _joined(self._motion, new) if self._motion else new
            self._times = np.concatenate([self._times, missing])
        order = np.argsort(self._times)
        self._last_asked = times, order[np.searchsorted(self._times, times, sorter=order)]
        return self._motion, self._last_asked[1]


def _joined(first: Motion, second: Motion) -> Motion:
    meshes = {}
    for mesh, own in first.meshes.items():
        later = second.meshes[mesh]
        meshes[mesh] = MeshMotion(
            np.concatenate([own.is_visible, later.is_visible]),
            np.concatenate([own.offsets, later.offsets]),
            np.concatenate([own.tints, later.tints]),
        )
    return Motion(np.concatenate([first.deformations, second.deformations]), meshes)
