"""Bringing the boxes of earlier releases up to date."""

from dataclasses import replace

from bpy.types import Mesh, Object

from ...core.geometry.box import SIDE_WITH_CORNERS
from ...formats.forge.model import Element, Face
from ..blender.meshes import add_attribute
from ..blender.stored import is_local, read_record, write_record
from ..boxes.face_settings import attributes_for
from .records import ElementRecord


def move_settings_to_mesh(part: Object) -> None:
    """Give a box's faces the settings in its record. One whose faces were renumbered goes on using that."""
    record = read_record(part, ElementRecord)
    mesh = part.data
    if not record or record.has_settings_in_mesh or not isinstance(mesh, Mesh):
        return
    sides = [SIDE_WITH_CORNERS.get(tuple(polygon.vertices)) for polygon in mesh.polygons]
    faces = {side: Face("", extra=record.faces[side].extra) for side in sides if side in record.faces}
    if len(faces) < len(sides) or mesh.is_editmode or not (is_local(part) and is_local(mesh)):
        return
    attributes = attributes_for([Element((0, 0, 0), (0, 0, 0), faces, extra=record.extra).as_box()])
    for attribute in attributes:
        if attribute.name not in mesh.attributes:  # Linked duplicates share their mesh.
            add_attribute(mesh, attribute)
    if attributes:
        write_record(part, replace(record, has_settings_in_mesh=True))
