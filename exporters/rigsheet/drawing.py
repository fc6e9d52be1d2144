"""What each bone draws."""

from dataclasses import dataclass

import numpy as np

from ...core.geometry.numbers import Floats
from ...core.geometry.planar import Points
from ...core.reporting.language import tr
from ...core.reporting.report import Cause, Harm
from ...scene.blender.curves import CurveTarget
from ...scene.flat.records import TINT
from ..flat.pieces import Piece
from .bones import BoneExporter
from .sprites import SpriteSheetBuilder
from .tree import OutputBone

_NO_TINT = Cause("a rig sheet cannot show that", "swap in a tinted sprite instead", Harm.LOOKS)


@dataclass
class AssignedSprite:
    """A piece as a sprite on its bone, kept so that the file can be played beside Blender."""

    piece: Piece
    output: OutputBone
    sprite: str
    points: Points
    """Around the bone's start, at angle 0."""

    @property
    def pixels_from_corner(self) -> Points:
        """Its vertices, from the top left of its sprite."""
        return self.points - complex(self.points.real.min(), self.points.imag.max())


class SpriteAssigner:
    """Gives the file's bones their sprites, and notes which piece each one shows."""

    def __init__(self, bones: BoneExporter, sheet_builder: SpriteSheetBuilder) -> None:
        self.bones, self.sheet_builder = bones, sheet_builder
        self.flat, self.skeleton, self.tree = bones.flat, bones.skeleton, bones.tree
        self.sampled_clips = self.tree.sampled_clips
        self.assigned: dict[OutputBone, list[AssignedSprite]] = {}

    def add(self, piece: Piece, output: OutputBone, points: Points) -> str:
        """Make a piece a sprite of a bone, and return the sprite's name."""
        sprite = self.sheet_builder.add(piece, points, self._tint(piece))
        self.assigned.setdefault(output, []).append(AssignedSprite(piece, output, sprite, points))
        return sprite

    def _tint(self, piece: Piece) -> Floats:
        """The format has no tint, so that of the setup pose is painted in."""
        bone = piece.slot_bone(self.flat)
        if bone is None or not self.flat.has_property(CurveTarget.custom(bone, TINT)):
            return piece.tint
        targets = [CurveTarget.custom(bone, TINT, part) for part in range(4)]
        tint = {target: self.flat.unkeyed_value(target) for target in targets}
        for sampled in self.sampled_clips[1:]:
            changes = [
                np.abs(sampled.values(each) - tint[each]).max() for each in targets if sampled.curve(each)
            ]
            if max(changes, default=0) > 1 / 255:
                sampled.warn_of(
                    _NO_TINT, bone, tr("its tint changes by up to {:.2g}", max(changes)), max(changes)
                )
        return np.array(list(tint.values()))
