"""A rig's measured motion in the game's space."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.geometry.numbers import Flags, Floats
from ...core.geometry.spatial import split_scale, transformed
from ...formats.forge.decompose import has_shear
from ...formats.forge.fit import Probes
from ...scene.rig.clips import FrameSpan
from ..boxes.found import FoundBox
from ..measured import MeasuredClip, MeasuredMesh, MeasuredRig, Motion


@dataclass
class ProbedClip:
    """One clip, measured at `fineness` times as many moments as it has frames, and twice that."""

    rig: MeasuredRig
    clip: MeasuredClip
    to_game: Floats
    fineness: int = 4

    @cached_property
    def span(self) -> FrameSpan:
        span = self.clip.span
        return FrameSpan(span.start, span.length or 1.0)

    @cached_property
    def probes(self) -> Probes:
        frames, jumps = map(self.span.times, (self.clip.key_frames, self.clip.jump_frames))
        return Probes.across(self.span.length, self.clip.loops, frames, jumps, self.fineness)

    @cached_property
    def _motion(self) -> Motion:
        watched = [mesh for mesh in self.rig.meshes if mesh.needs_watching]
        return self.clip.sample(self.span.frames(self.probes.times), watched)

    @cached_property
    def _matrices(self) -> Floats:
        return np.asarray(self.to_game @ self._motion.deformations @ np.linalg.inv(self.to_game))

    def matrices_of(self, node: str | None) -> Floats:
        """None stands for the rig as a whole."""
        return self._matrices[:, self.rig.nodes[node].number if node else -1]

    def visibility_of(self, mesh: MeasuredMesh) -> Flags:
        return self._motion.meshes[mesh].is_visible

    def offsets_of(self, box: FoundBox) -> Floats:
        """From where the skin takes each of a box's `vertices` to where Blender draws it."""
        return np.asarray(
            np.nan_to_num(self._motion.meshes[box.mesh].offsets[:, box.vertices]) @ self.to_game[:3, :3].T
        )

    def matrices_of_box(self, box: FoundBox) -> Floats:
        """Those that come nearest to taking a box to where Blender draws it."""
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
        clips = () if self.is_keyed_as_in_game(bone) else self.clips
        return any(has_shear(clip.matrices_of(bone)) for clip in clips)

    def reshapes(self, box: FoundBox) -> bool:
        clips = self.clips if box.mesh.other_movers else ()
        return any(np.abs(clip.offsets_of(box)).max() > self.tolerance / 4 for clip in clips)

    def shears_box(self, box: FoundBox) -> bool:
        return any(has_shear(clip.matrices_of_box(box)) for clip in self.clips)

    def spin_axis(self, bones: list[str]) -> Floats | None:
        """The one axis that these bones ever turn about, if there is one."""
        turns = [
            split_scale(clip.matrices_of(bone)[:, :3, :3])[0] - np.eye(3)
            for clip in self.clips
            for bone in bones
        ]
        rows = np.concatenate([np.zeros((1, 3, 3)), *turns]).reshape(-1, 3)
        _, spreads, directions = np.linalg.svd(rows, full_matrices=False)
        return np.asarray(directions[2]) if spreads[1] > 1e-3 and spreads[2] < 1e-4 * spreads[1] else None
