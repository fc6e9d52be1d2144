"""The rotations that a model can state, for finding boxes and for writing them."""

from collections.abc import Iterator
from dataclasses import replace

from ...core.geometry.box import BoxRotation, Numbers
from ...core.geometry.numbers import tidy
from ...formats.forge.fitting.elements import element_of, legal_rotations
from ...formats.forge.fitting.legal_pose import MIDDLE_NOISE
from ...formats.forge.model import ROTATION_ANGLES, Element, Rotation
from ...scene.blender.stored import read_record
from ...scene.forge.records import ElementRecord
from ..boxes.found import FoundBox
from ..measured import MeasuredMesh


def list_rotations(mesh: MeasuredMesh, own: BoxRotation) -> Iterator[BoxRotation | None]:
    """Forge's `ListRotations`: a few angles about one axis, through the origin of the mesh's object."""
    for rotation in _rotations(read_record(mesh, ElementRecord) or ElementRecord(), own.origin):
        yield rotation.as_box_rotation() if rotation else None


def element_in_place(box: FoundBox, record: ElementRecord) -> Element | None:
    """The element that lies where a box does, if a model can have one there."""
    if not box.is_listed:
        return None
    rotation = _spelling_of(box.rotation, record) if box.rotation else None
    element = element_of(box.shape, rotation)
    if rotation and not element.is_within_bounds:
        # The bounds hold before the rotation, so turning about its own middle may bring it inside.
        middle = tidy(box.shape.corners.mean(axis=0), MIDDLE_NOISE)
        element = element_of(box.shape, replace(rotation, origin=tuple(middle.tolist())))
    return element if element.is_within_bounds else None


def _rotations(record: ElementRecord, origin: Numbers) -> Iterator[Rotation | None]:
    """The one that a box was imported with, then none, then all the others."""
    if record.axis and record.angle in ROTATION_ANGLES:
        yield Rotation(origin, record.axis, record.angle, record.rescale)
    yield None
    yield from legal_rotations(origin)


def _spelling_of(listed: BoxRotation, record: ElementRecord) -> Rotation:
    """One of the listed rotations, as a model states it."""
    return next(
        each for each in _rotations(record, listed.origin) if each and each.as_box_rotation() == listed
    )
