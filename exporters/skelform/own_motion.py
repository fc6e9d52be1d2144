"""What meshes do by themselves, besides following their bones: bending, and hiding."""

from dataclasses import replace

import numpy as np

from ...core.geometry.numbers import Flags, Floats
from ...core.geometry.planar import Points, stretched
from ...formats.skelform.bone_frames import BoneFrames
from ...formats.skelform.deformation import carry_deformation
from ...formats.skelform.document import Clip, Mesh, Visual
from ..flat.pieces import Piece
from ..flat.sampled_clip import SampledClip
from .visuals import VisualBinding


class OwnMotion:
    """Measures meshes at the moments of a `BoneFrames`."""

    def __init__(self, bones: BoneFrames, sampled_clips: list[SampledClip]) -> None:
        """The first clip is the setup pose."""
        self._bones = bones
        self._sampled = dict(zip(map(id, (None, *bones.character.clips)), sampled_clips, strict=True))
        self._at_moments: dict[int, SampledClip] = {}
        bones.jumps = [each.jump_times for each in sampled_clips[1:]]

    def _clip_at(self, clip: Clip | None, times: Floats) -> SampledClip:
        if id(clip) not in self._at_moments:
            self._at_moments[id(clip)] = self._sampled[id(clip)].at_times(times)
        return self._at_moments[id(clip)]

    def visibility(self, piece: Piece) -> Flags:
        return np.asarray(
            self._bones.over_all(lambda *moments: self._clip_at(*moments).drawn[piece.mesh].is_visible)
        )

    def bends(self, binding: VisualBinding) -> bool:
        """Whether what a bone draws leaves its skin. Only a visual of one texture can follow that."""
        if len(binding.pieces) != 1 or not (piece := binding.pieces[0][0]).mesh.other_movers:
            return False
        offsets = self._bones.over_all(lambda *moments: self._clip_at(*moments).drawn[piece.mesh].offsets)
        return bool(np.abs(offsets[:, piece.vertices, :2]).max() > self._bones.tolerance / 4)

    def carry_bends(self, bindings: list[VisualBinding]) -> None:
        world = self._bones.solved()
        for binding in bindings:
            (piece, cutout), visual = (
                binding.pieces[0],
                self._bones.character.bones[binding.bone].visual or Visual(),
            )
            points = stretched(cutout.uvs.conjugate() - (0.5 - 0.5j), cutout.size)
            visual.mesh = replace(visual.mesh) if visual.mesh else Mesh(points, cutout.uvs, piece.triangles)
            carry_deformation(self._bones, binding.bone, cutout.size, self._positions(piece), world)
        self._bones.write_back()

    def _positions(self, piece: Piece) -> Points:
        return np.asarray(self._bones.over_all(lambda *moments: piece.positions(self._clip_at(*moments))))
