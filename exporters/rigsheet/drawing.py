"""What each bone draws."""

from dataclasses import dataclass

from ...core.geometry.planar import Points
from ..flat.pieces import Piece
from .bones import BoneExporter
from .sprites import SpriteSheetBuilder
from .tree import OutputBone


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
        """Make a piece a sprite of a bone, and return the sprite's name. Its setup tint is painted in."""
        sprite = self.sheet_builder.add(piece, points, piece.setup_tint(self.flat))
        self.assigned.setdefault(output, []).append(AssignedSprite(piece, output, sprite, points))
        return sprite
