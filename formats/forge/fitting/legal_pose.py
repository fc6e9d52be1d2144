"""Where a box lies in a model that cannot state its true place. Lengths are in sixteenths of a block."""

from dataclasses import dataclass, replace
from itertools import permutations, product

import numpy as np

from ....core.geometry.box import SIDES, UNITS_PER_BLOCK
from ....core.geometry.box_fitting import Shape
from ....core.geometry.numbers import Floats, tidy
from ..model import HIGHEST, LOWEST, Element, Rotation
from .elements import element_of, legal_rotations

MIDDLE_NOISE = 1e-4
"""In sixteenths: how far a box's middle may be moved to make it a short number, as a rotation's origin."""

_SAME_AXIS = 1e-4
"""How far a turn may move a unit vector, and still be one about it."""
_SPIN_BONUS = 10
"""Added to the nearness of a pose that keeps the spin axis. Nearness spans 4, so such a pose always wins."""
_NEARNESS_DECIMALS = 6
"""Poses that are as near to this many decimals are tied, and the simplest is taken."""


def _quarter_turns() -> Floats:
    matrices = []
    for order, signs in product(permutations(range(3)), product((1, -1), repeat=3)):
        matrix = np.eye(3)[:, order] * signs
        if np.linalg.det(matrix) > 0:
            matrices.append(matrix)
    return np.array(matrices)


_SYMMETRIES = _quarter_turns()
"""The 24 turns that take a box's axes onto each other."""


@dataclass(frozen=True)
class LegalPose:
    """An element that stands in for a box, and what its joint has to add."""

    shape: Shape
    """The box itself, with its axes and sides named as the element's."""
    renamed_sides: dict[str, str]
    element: Element
    placement: Floats
    """The matrix, in blocks, that takes the element to the box."""

    @property
    def distance(self) -> float:
        """In blocks, how far its worst corner is from the box's."""
        apart = self.element.placed_corners() - self.shape.corners
        return float(np.linalg.norm(apart, axis=1).max() / UNITS_PER_BLOCK)


def nearest_legal_pose(shape: Shape, spin_axis: Floats | None, is_upright: bool) -> LegalPose:
    """The nearest pose, unless another leaves only a turn about `spin_axis`, which keeps that axis fixed.

    With `is_upright`, the element gets no rotation of its own.
    """
    middle = shape.corners.mean(axis=0)
    rotations: list[Rotation | None] = [None]
    if not is_upright:
        rotations += legal_rotations((0.0, 0.0, 0.0))
    frames = np.array([rotation.turn if rotation else np.eye(3) for rotation in rotations])
    # For each rotation and each way to name the box's axes, the turn that is left for the joint.
    remainders = shape.frame @ _SYMMETRIES @ frames.swapaxes(1, 2)[:, None]
    nearness = np.trace(remainders, axis1=2, axis2=3)
    if spin_axis is not None:
        keeps_axis = np.linalg.norm(remainders @ spin_axis - spin_axis, axis=2) < _SAME_AXIS
        nearness[keeps_axis] += _SPIN_BONUS
    choice, symmetry = np.unravel_index(nearness.round(_NEARNESS_DECIMALS).argmax(), nearness.shape)
    shape, renamed = _with_other_axes(shape, _SYMMETRIES[symmetry])
    element, growth = _element_near(shape, middle, rotations[choice])
    placement = np.eye(4)
    placement[:3, :3] = remainders[choice, symmetry] * growth
    placement[:3, 3] = (middle - placement[:3, :3] @ element.placed_corners().mean(axis=0)) / UNITS_PER_BLOCK
    return LegalPose(shape, renamed, element, placement)


def _with_other_axes(shape: Shape, symmetry: Floats) -> tuple[Shape, dict[str, str]]:
    """The same box in a frame that is turned by quarters, and the new name of each side."""
    renamed: dict[str, str] = {}
    for old, new in np.argwhere(symmetry):
        new_sides = SIDES[new] if symmetry[old, new] > 0 else SIDES[new][::-1]
        renamed.update(zip(SIDES[old], new_sides, strict=True))
    ends = np.array([shape.start, shape.end]) @ symmetry
    start, end = np.where(symmetry.sum(axis=0) > 0, ends, ends[::-1])
    sides = {renamed[side]: polygons for side, polygons in shape.sides.items()}
    return Shape(shape.frame @ symmetry, start, end, sides), renamed


def _element_near(shape: Shape, middle: Floats, rotation: Rotation | None) -> tuple[Element, float]:
    """An element within the model's bounds, and how many times larger the box is."""
    size = shape.end - shape.start
    growth = max(float(np.ceil(np.abs(size).max() / (HIGHEST - LOWEST))), 1.0)
    half = size / growth / 2
    middle = tidy(np.clip(middle, LOWEST + np.abs(half), HIGHEST - np.abs(half)), MIDDLE_NOISE)
    bounds = np.clip([middle - half, middle + half], LOWEST, HIGHEST)
    element = element_of(Shape(np.eye(3), bounds[0], bounds[1], shape.sides), None)
    if rotation:
        element.rotation = replace(rotation, origin=tuple(middle.tolist()))
    return element, growth
