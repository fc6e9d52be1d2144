"""What each limb draws."""

from dataclasses import dataclass

import numpy as np

from ...formats.numbers import Floats
from ...formats.planar import Points
from ...formats.report import Cause, Harm
from ...scene.blender.curves import Target
from ...scene.flat.records import TINT
from ..flat.pieces import Piece
from .bones import BoneExporter
from .sprites import SpriteBook
from .tree import Limb

_NO_TINT = Cause("a rig sheet cannot show that", "swap in a tinted sprite instead", Harm.LOOKS)


@dataclass
class Drawn:
    """A piece on its limb, for playing the file beside Blender."""

    piece: Piece
    limb: Limb
    sprite: str
    points: Points
    """Around the limb's start, at angle 0."""

    @property
    def pixels_from_corner(self) -> Points:
        """Its vertices, from the top left of its sprite."""
        return self.points - complex(self.points.real.min(), self.points.imag.max())


class Looks:
    """Gives the file's bones their sprites, and notes which piece each one shows."""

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
        if bone is None or not self.stage.has_property(Target.custom(bone, TINT)):
            return piece.tint
        targets = [Target.custom(bone, TINT, part) for part in range(4)]
        tint = {target: self.stage.unkeyed_value(target) for target in targets}
        for take in self.takes[1:]:
            changes = [np.abs(take.values(each) - tint[each]).max() for each in targets if take.curve(each)]
            if max(changes, default=0) > 1 / 255:
                take.warn_of(_NO_TINT, bone, f"its tint changes by up to {max(changes):.2g}", max(changes))
        return np.array(list(tint.values()))
