"""Boxes as meshes. `unit` is the number of Blender units in a block."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from mathutils import Matrix

from ...core.geometry.box import FACE_CORNERS, IS_AT_END, SIDES, UNITS_PER_BLOCK, Box
from ...core.geometry.numbers import Floats
from ...core.geometry.spatial import transformed
from ..plan.parts import MeshPlan, Placement, Triple
from .face_settings import attributes_for
from .records import FLAT_THICKNESS, TO_BLENDER

_AXES = TO_BLENDER[:3, :3]
_CORNERS_OF_A_BOX = 8


def textures_of(boxes: Sequence[Box]) -> list[str]:
    """The textures that some boxes show. Their mesh needs a material for each, in this order."""
    return list(dict.fromkeys(face.texture for box in boxes for face in box.faces.values()))


def box_mesh(box: Box, unit: float) -> tuple[MeshPlan, Placement]:
    """One box as an object of its own. Its rotation becomes the object's, about the object's origin."""
    corners = _thickened_corners(box)
    origin = np.array(box.rotation.origin) if box.rotation else corners.mean(axis=0)
    to_blender = _AXES.T * unit / UNITS_PER_BLOCK
    mesh = _mesh([box], (corners - origin) @ to_blender)
    if box.rotation is None:
        return mesh, Placement(_triple(origin @ to_blender))
    scale = np.abs(_AXES @ box.rotation.stretch)
    return mesh, replace(turned_placement(origin, box.rotation.turn, unit), scale=_triple(scale))


def turned_placement(origin: Floats, turn: Floats, unit: float) -> Placement:
    """An object's place, given in sixteenths of a block, and its turn, both along the game's axes."""
    angles = Matrix((_AXES @ turn @ _AXES.T).tolist()).to_euler()
    return Placement(_triple(origin @ (_AXES.T * unit / UNITS_PER_BLOCK)), (angles.x, angles.y, angles.z))


def joined_mesh(boxes: Sequence[Box], matrix: Floats, unit: float) -> MeshPlan:
    """Several boxes as one mesh. `matrix` moves them all, in blocks along the game's axes."""
    placed = []
    for box in boxes:
        corners = _thickened_corners(box)
        placed.append(box.rotation.apply(corners) if box.rotation else corners)
    in_blocks = np.concatenate(placed) / UNITS_PER_BLOCK
    return _mesh(boxes, transformed(TO_BLENDER @ matrix, in_blocks) * unit)


def _mesh(boxes: Sequence[Box], points: Floats) -> MeshPlan:
    slots = {texture: slot for slot, texture in enumerate(textures_of(boxes))}
    faces = []
    face_materials = []
    for number, box in enumerate(boxes):
        for side, face in box.faces.items():
            faces.append([_CORNERS_OF_A_BOX * number + corner for corner in FACE_CORNERS[side]])
            face_materials.append(slots[face.texture])
    uvs = np.concatenate([box.face_uvs() for box in boxes])
    corner_uvs = uvs * (1, -1) + (0, 1)  # Blender's v runs up.
    return MeshPlan(points, faces, corner_uvs, face_materials, attributes=attributes_for(boxes))


def _thickened_corners(box: Box) -> Floats:
    """The corners, moved apart where two opposite faces would lie in one plane and hide each other."""
    has_both_faces = [all(side in box.faces for side in pair) for pair in SIDES]
    is_sheet = np.equal(box.start, box.end) & has_both_faces
    outwards = np.where(IS_AT_END, 1, -1) * is_sheet
    return np.asarray(box.corners() + outwards * FLAT_THICKNESS * UNITS_PER_BLOCK / 2)


def _triple(numbers: Floats) -> Triple:
    x, y, z = numbers.tolist()
    return x, y, z
