"""What meshes do by themselves, besides following their bones: bending, and hiding."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ...core.geometry.numbers import Flags, Floats
from ...formats.skelform.document import Clip, Mesh
from ...formats.skelform.reshaping.bone_frames import BoneFrames
from ...formats.skelform.reshaping.deformation import carry_deformation
from ..flat.pieces import Piece
from ..flat.sampled_clip import SampledClip
from .geometry import points_in_sprite
from .visuals import VisualBinding

UNSEEN_SHARE = 1 / 4
"""Of the tolerance. A mesh that strays no further from a simpler form is written in that form."""

_Scalar = TypeVar("_Scalar", bound=np.generic)


class OwnMotion:
    """Measures meshes at the moments of a `BoneFrames`."""

    def __init__(self, bones: BoneFrames, sampled_clips: list[SampledClip]) -> None:
        """The first clip is the setup pose."""
        self._bones = bones
        clip_ids = [id(clip) for clip in (None, *bones.character.clips)]
        self._sampled = dict(zip(clip_ids, sampled_clips, strict=True))
        self._at_moments: dict[int, SampledClip] = {}
        bones.jumps = [each.jump_times for each in sampled_clips[1:]]

    def _over_all(self, measure: Callable[[SampledClip], NDArray[_Scalar]]) -> NDArray[_Scalar]:
        """Something at every moment, given a function that measures it in one clip."""

        def in_clip(clip: Clip | None, times: Floats) -> NDArray[_Scalar]:
            if id(clip) not in self._at_moments:
                self._at_moments[id(clip)] = self._sampled[id(clip)].at_times(times)
            return measure(self._at_moments[id(clip)])

        return np.asarray(self._bones.over_all(in_clip))

    def visibility(self, piece: Piece) -> Flags:
        """At every moment, whether Blender shows a piece's mesh."""
        return self._over_all(lambda sampled: sampled.drawn[piece.mesh].is_visible)

    def bends(self, binding: VisualBinding) -> bool:
        """Whether what a bone draws leaves its skin. Only a visual of one part can follow that."""
        if len({piece.identity for piece, _ in binding.pieces}) != 1:
            return False
        piece, _ = binding.pieces[0]
        if not piece.mesh.other_movers:
            return False
        offsets = self._over_all(lambda sampled: sampled.drawn[piece.mesh].offsets)
        return bool(np.abs(offsets[:, piece.vertices, :2]).max() > self._bones.tolerance * UNSEEN_SHARE)

    def carry_bends(self, bindings: list[VisualBinding]) -> None:
        """Give each of some visuals a mesh, and bones that bend it as Blender does."""
        world = self._bones.solved()
        for binding in bindings:
            piece, cutout = binding.pieces[0]
            visual = binding.visual_in(self._bones.character)
            if visual.mesh:
                visual.mesh = replace(visual.mesh)
            else:
                visual.mesh = Mesh(points_in_sprite(cutout.uvs, cutout.size), cutout.uvs, piece.triangles)
            carry_deformation(self._bones, binding.bone, cutout.size, self._over_all(piece.positions), world)
        self._bones.write_back()
