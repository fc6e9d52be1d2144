"""The element that stands for a box that was fitted to polygons. Lengths are in sixteenths of a block."""

from collections.abc import Iterator

from ....core.geometry.box import Numbers
from ....core.geometry.box_fitting import Shape, unturned_bounds
from ..model import ROTATION_ANGLES, Element, Rotation


def legal_rotations(origin: Numbers) -> Iterator[Rotation]:
    """Every turn about `origin` that a model can state."""
    for angle in ROTATION_ANGLES:
        if angle != 0:
            for axis in "xyz":
                yield Rotation(origin, axis, angle)


def element_of(shape: Shape, rotation: Rotation | None) -> Element:
    """The element that lies where a shape does. `rotation` is the one whose turn is the shape's frame."""
    start, end = unturned_bounds(shape, rotation.as_box_rotation() if rotation else None)
    return Element(start, end, rotation=rotation)
