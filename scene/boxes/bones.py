"""Bones for boxes. They stand upright, so that their axes are the game's. Lengths are in blocks."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...core.geometry.box import UNITS_PER_BLOCK, Box
from ...core.geometry.numbers import Floats
from ..blender.bones import RestBone
from .records import TO_BLENDER

GROUP_BONES = "Groups"
"""The bone collection of those that stand for a model's groups."""
LONGEST_BONE = 0.4
_SHORTEST_BONE = 0.15
_MIDDLE_OF_BLOCK = (0.5, 0.5, 0.5)


@dataclass(frozen=True)
class Extent:
    """The room that some boxes take, from which the bone that moves them gets its place and its length."""

    low: Floats
    high: Floats

    @classmethod
    def of(cls, boxes: Iterable[Box]) -> "Extent":
        """With no boxes, it is the middle of the block."""
        corners = [box.placed_corners() / UNITS_PER_BLOCK for box in boxes]
        points = np.concatenate(corners) if corners else np.array([_MIDDLE_OF_BLOCK])
        return cls(points.min(axis=0), points.max(axis=0))

    @property
    def middle(self) -> Floats:
        return (self.low + self.high) / 2

    @property
    def bone_length(self) -> float:
        return float(np.clip((self.high - self.low).max() / 2, _SHORTEST_BONE, LONGEST_BONE))


def upright_bone(
    name: str, pivot: Floats, length: float, unit: float, collection: str, parent: str | None = None
) -> RestBone:
    """A bone at a pivot that is given along the game's axes, with `unit` Blender units to a block."""
    x, y, z = (TO_BLENDER[:3, :3] @ pivot * unit).tolist()
    return RestBone(name, (x, y, z), (x, y, z + length * unit), collection, parent)
