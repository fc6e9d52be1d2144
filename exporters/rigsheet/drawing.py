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
from ..flat.tolerances import TINT_TOLERANCE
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
        self.bones = bones
        self.sheet_builder = sheet_builder
        self.flat = bones.flat
        self.skeleton = bones.skeleton
        self.tree = bones.tree
        self.assigned: dict[OutputBone, list[AssignedSprite]] = {}

    def add(self, piece: Piece, output: OutputBone, points: Points) -> str:
        """Make a piece a sprite of a bone, and return the sprite's name."""
        sprite = self.sheet_builder.add(piece, points, self._tint(piece))
        self.assigned.setdefault(output, []).append(AssignedSprite(piece, output, sprite, points))
        return sprite

    def _tint(self, piece: Piece) -> Floats:
        """The tint of the setup pose, which is painted in, as the format has none."""
        bone = piece.slot_bone(self.flat)
        if bone is None or not self.flat.has_property(CurveTarget.custom(bone, TINT)):
            return piece.tint
        targets = [CurveTarget.custom(bone, TINT, part) for part in range(4)]
        tint = {target: self.flat.unkeyed_value(target) for target in targets}
        for sampled in self.tree.clips:
            keyed = [target for target in targets if sampled.curve(target)]
            change = max((np.abs(sampled.values(target) - tint[target]).max() for target in keyed), default=0)
            if change > TINT_TOLERANCE:
                sampled.warn_of(_NO_TINT, bone, tr("its tint changes by up to {:.2g}", change), change)
        return np.array(list(tint.values()))
