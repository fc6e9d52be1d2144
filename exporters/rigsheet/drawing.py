"""What each limb draws."""

from dataclasses import dataclass

import numpy as np

from ...formats.numbers import Floats
from ...formats.planar import Points
from ...scene.blender.curves import Target
from ...scene.flat.records import TINT
from ..flat.pieces import Piece, tint_of
from .bones import BoneExporter
from .sprites import SpriteBook
from .tree import Limb


@dataclass
class Drawn:
    """A piece on its limb, for playing the file beside Blender."""

    piece: Piece
    limb: Limb
    sprite: str
    points: Points
    """Around the limb's start, at angle 0."""


class Looks:
    def __init__(self, bones: BoneExporter, book: SpriteBook) -> None:
        self.bones, self.book = bones, book
        self.stage, self.takes = bones.stage, bones.tree.takes
        self.drawn: dict[Limb, list[Drawn]] = {}

    def add(self, piece: Piece, limb: Limb, points: Points) -> str:
        """Make a piece a sprite of a limb, and return the sprite's name."""
        sprite = self.book.add(piece, points, self._tint(piece))
        self.drawn.setdefault(limb, []).append(Drawn(piece, limb, sprite, points))
        return sprite

    def _tint(self, piece: Piece) -> Floats:
        """The format has no tint, so that of the setup pose is painted in."""
        bone = piece.slot_bone(self.stage)
        if bone is None or not self.takes[0].has_property(Target.custom(bone, TINT)):
            return tint_of(piece)
        targets = [Target.custom(bone, TINT, part) for part in range(4)]
        tint = {target: self.stage.player.unkeyed_value(target) for target in targets}
        for take in self.takes[1:]:
            changes = [
                np.abs(take.values(each) - tint[each]).max() for each in targets if each in take.curves
            ]
            if max(changes, default=0) > 1 / 255:
                take.warn(
                    bone, f"its tint changes by up to {max(changes):.2g}, which a rig sheet cannot show"
                )
        return np.array(list(tint.values()))
