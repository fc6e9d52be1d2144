"""A rig's measured motion in the game's space."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.geometry.numbers import Flags, Floats
from ...core.geometry.spatial import split_scale, transformed
from ...formats.forge.fitting.channels import Probes
from ...formats.forge.fitting.joints import has_shear
from ...scene.rig.clips import FrameSpan
from ..boxes.found import FoundBox
from ..measured import MeasuredClip, MeasuredMesh, MeasuredRig, Motion

_TURNS_AT_ALL = 1e-3
"""About in radians, over all probes together: bones that turn by less have no axis to speak of."""
_ONE_AXIS_SHARE = 1e-4
"""The share of their turning that may be about other axes, for bones to have one axis."""


@dataclass
class ProbedClip:
    """One clip, measured twice for each of the `fineness` samples that a frame may get."""

    rig: MeasuredRig
    clip: MeasuredClip
    to_game: Floats
    fineness: int = 4

    @cached_property
    def span(self) -> FrameSpan:
        """The clip's frames. A single pose lasts one, as times are shares of the length."""
        span = self.clip.span
        return FrameSpan(span.start, span.length or 1.0)

    @cached_property
    def probes(self) -> Probes:
        keys = self.span.times(self.clip.key_frames)
        jumps = self.span.times(self.clip.jump_frames)
        return Probes.across(self.span.length, self.clip.loops, keys, jumps, self.fineness)

    @cached_property
    def _motion(self) -> Motion:
        watched = [mesh for mesh in self.rig.meshes if mesh.needs_watching]
        return self.clip.sample(self.span.frames(self.probes.times), watched)

    @cached_property
    def _matrices(self) -> Floats:
        return np.asarray(self.to_game @ self._motion.deformations @ np.linalg.inv(self.to_game))

    def matrices_of(self, node: str | None) -> Floats:
        """A node's motion on each probe. None stands for the rig as a whole."""
        return self._matrices[:, self.rig.nodes[node].number if node else -1]

    def visibility_of(self, mesh: MeasuredMesh) -> Flags:
        return self._motion.meshes[mesh].is_visible

    def offsets_of(self, box: FoundBox) -> Floats:
        """From where the skin takes each of a box's `vertices` to where Blender draws it."""
        offsets = self._motion.meshes[box.mesh].offsets[:, box.vertices]
        return np.asarray(np.nan_to_num(offsets) @ self.to_game[:3, :3].T)

    def matrices_of_box(self, box: FoundBox) -> Floats:
        """For each probe, the matrix that comes nearest to taking a box to where Blender draws it."""
        skinned = box.mesh.skinned(self._motion.deformations, self.rig.nodes)[:, box.vertices]
        drawn = transformed(self.to_game, skinned) + self.offsets_of(box)
        return box.matrices_towards(drawn)


@dataclass(frozen=True)
class AllClips:
    """What a rig's clips together do, as far as that decides how a box had best lie in the model."""

    clips: list[ProbedClip]
    tolerance: float
    is_keyed_as_in_game: Callable[[str], bool]
    """Whether a bone's curves are a joint's own variables, so that it cannot shear."""

    def shears(self, bone: str) -> bool:
        """Whether a bone ever scales along other axes than the model's."""
        if self.is_keyed_as_in_game(bone):
            return False
        return any(has_shear(clip.matrices_of(bone)) for clip in self.clips)

    def reshapes(self, box: FoundBox) -> bool:
        """Whether anything but its skin ever moves a box by a fair part of the tolerance."""
        if not box.mesh.other_movers:
            return False
        return any(np.abs(clip.offsets_of(box)).max() > self.tolerance / 4 for clip in self.clips)

    def shears_box(self, box: FoundBox) -> bool:
        """Whether a box that is reshaped ever scales along other axes than the model's."""
        return any(has_shear(clip.matrices_of_box(box)) for clip in self.clips)

    def spin_axis(self, bones: list[str]) -> Floats | None:
        """The one axis that these bones ever turn about, if there is one."""
        turns = [
            split_scale(clip.matrices_of(bone)[:, :3, :3])[0] - np.eye(3)
            for clip in self.clips
            for bone in bones
        ]
        # A turn less the identity takes its axis to nothing, so the axis is what all these rows leave out.
        rows = np.concatenate([np.zeros((1, 3, 3)), *turns]).reshape(-1, 3)
        _, spreads, directions = np.linalg.svd(rows, full_matrices=False)
        has_one_axis = spreads[1] > _TURNS_AT_ALL and spreads[2] < _ONE_AXIS_SHARE * spreads[1]
        return np.asarray(directions[2]) if has_one_axis else None
