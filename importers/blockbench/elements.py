"""Cubes and meshes as parts. Each is an object of its own, with its origin on its pivot if it is turned."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...core.geometry.box import UNITS_PER_BLOCK, Box, BoxFace, BoxRotation
from ...core.geometry.numbers import Floats
from ...core.geometry.spatial import euler_angles, transformed
from ...formats.blockbench.model import Cube, Face, Mesh, Model
from ...scene.blender.stored import UniqueNames
from ...scene.blockbench.records import ElementRecord
from ...scene.boxes.meshes import turned_placement
from ...scene.boxes.records import TO_BLENDER, FaceNote
from ...scene.plan.parts import MeshPlan, PartPlan, Skin
from ..boxes.parts import NO_BONE, box_part
from .bones import GroupBone
from .materials import Materials, Surface


def plan_parts(
    model: Model, bones: Mapping[str, GroupBone], materials: Materials, unit: float
) -> tuple[PartPlan, ...]:
    names = UniqueNames()
    parts = []
    for index, element in enumerate(model.elements):
        bone = None if element.group is None else bones[element.group]
        matrix = bone.matrix if bone else np.eye(4)
        group = bone.plan.source_name or "" if bone else ""
        record = ElementRecord(
            index=index,
            has_settings_in_mesh=True,
            group=group,
            rotation=element.rotation,
            source=element.source,
        )
        name = names.claim(element.name or group or "cube")
        skin = Skin({bone.plan.name: 1.0}) if bone else NO_BONE
        if isinstance(element, Cube):
            box = _box_of(element, matrix, materials.surfaces)
            part = box_part(
                box,
                part_id=f"element {index}",
                name=name,
                source_name=element.name,
                record=_cube_record(record, element, box),
                skin=skin,
                materials=materials.ids,
                unit=unit,
            )
        else:
            bare = PartPlan(
                id=f"element {index}",
                name=name,
                source_name=element.name,
                stored=(replace(record, is_mesh=True),),
                mesh=MeshPlan(np.empty((0, 3))),
                skin=skin,
            )
            part = _with_mesh(bare, element, matrix, materials, unit)
        parts.append(part if element.is_visible else replace(part, is_hidden=True))
    return tuple(parts)


def _cube_record(record: ElementRecord, cube: Cube, box: Box) -> ElementRecord:
    return replace(
        record,
        inside_out=tuple(start > end for start, end in zip(box.start, box.end, strict=True)),
        faces={
            side: FaceNote(face.texture, rotation=face.rotation or None) for side, face in box.faces.items()
        },
        inflate=cube.inflate,
        stretch=cube.stretch,
        has_face_uvs=cube.box_uv is None,
        is_mirrored=cube.box_uv is not None and cube.box_uv.is_mirrored,
    )


def _box_of(cube: Cube, matrix: Floats, surfaces: Mapping[int | None, Surface]) -> Box:
    """A cube where its group's rest matrix has it."""
    faces = {side: _face_of(face, surfaces[face.texture]) for side, face in cube.faces.items()}
    box = replace(cube.shape(), faces=faces, is_shaded=cube.is_shaded)
    if (matrix == np.eye(4)).all():
        return box
    bounds = np.array([box.start, box.end])
    own = box.rotation or BoxRotation(tuple(bounds.mean(axis=0).tolist()), cube.rotation)
    pivot = transformed(matrix, np.array([own.origin]))[0]
    angles = np.degrees(euler_angles((matrix[:3, :3] @ own.turn)[None])[0])
    start, end = (bounds + pivot - own.origin).tolist()
    rotation = BoxRotation(tuple(pivot.tolist()), tuple(angles.tolist()), own.stretch)
    return replace(box, start=tuple(start), end=tuple(end), rotation=rotation)


def _face_of(face: Face, surface: Surface) -> BoxFace:
    shares = tuple(value / size for value, size in zip(face.uv, surface.uv_size * 2, strict=True))
    return BoxFace(surface.name, shares, face.rotation, face.tint_index, face.cull_side)


def _with_mesh(part: PartPlan, mesh: Mesh, matrix: Floats, materials: Materials, unit: float) -> PartPlan:
    surfaces = [materials.surfaces[face.texture] for face in mesh.faces]
    slots = list(dict.fromkeys(surfaces))
    shares = [
        np.divide(face.uvs, surface.uv_size) for face, surface in zip(mesh.faces, surfaces, strict=True)
    ]
    shape = MeshPlan(
        points=mesh.vertices @ TO_BLENDER[:3, :3].T * unit / UNITS_PER_BLOCK,
        faces=[face.vertices for face in mesh.faces],
        corner_uvs=np.concatenate([np.empty((0, 2)), *shares]) * (1, -1) + (0, 1),
        face_materials=list(map(slots.index, surfaces)),
    )
    pivot = transformed(matrix, np.array([mesh.pivot]))[0]
    return replace(
        part,
        mesh=shape,
        material_ids=tuple(materials.ids[surface.name] for surface in slots),
        placement=turned_placement(pivot, matrix[:3, :3] @ mesh.turn, unit),
    )
