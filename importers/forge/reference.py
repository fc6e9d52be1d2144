"""The other models of a block, shown beside the one that is worked on."""

from dataclasses import replace

import numpy as np
from bpy.types import Object

from ...core.geometry.box import FACE_CORNERS, UNITS_PER_BLOCK
from ...core.geometry.numbers import Floats
from ...core.geometry.spatial import transformed
from ...formats.forge.block import Block
from ...scene.blender.meshes import new_mesh_object
from ...scene.boxes.records import TO_BLENDER
from ...scene.rig.objects import REFERENCE, add_child
from .elements import face_uvs, paint, with_thickness
from .materials import ImageLibrary, build_materials


def build_reference(rig: Object, block: Block, matrix: Floats, images: ImageLibrary, unit: float) -> None:
    """One mesh for a whole model, which cannot be selected."""
    elements = block.model.elements if block.model else []
    thick = [
        replace(each, start=tuple(with_thickness(each)[0]), end=tuple(with_thickness(each)[7]))
        for each in elements
    ]
    corners = np.concatenate([each.placed_corners() for each in thick]) / UNITS_PER_BLOCK
    faces = [
        [8 * index + corner for corner in FACE_CORNERS[side]]
        for index, element in enumerate(elements)
        for side in element.faces
    ]
    name = f"{block.location.path.rpartition('/')[2]} (reference)"
    part = new_mesh_object(name, transformed(TO_BLENDER @ matrix, corners) * unit, faces, face_uvs(elements))
    paint(part, elements, build_materials(block, images))
    part[REFERENCE] = part.hide_select = True
    add_child(rig, part)
