"""Boxes as the parts of a plan. `materials` has the id of the material for each of a model's textures."""

from collections.abc import Mapping, Sequence

from ...core.geometry.box import Box
from ...core.geometry.numbers import Floats
from ...scene.boxes.meshes import box_mesh, joined_mesh, textures_of
from ...scene.boxes.records import NO_BONE_GROUP, BoxRecord
from ...scene.plan.parts import PartPlan, Skin

NO_BONE = Skin({NO_BONE_GROUP: 1.0})


def box_part(
    box: Box,
    *,
    part_id: str,
    name: str,
    source_name: str,
    record: BoxRecord,
    skin: Skin,
    materials: Mapping[str, str],
    unit: float,
) -> PartPlan:
    """One box as an object of its own, which the artist can edit."""
    mesh, placement = box_mesh(box, unit)
    return PartPlan(
        id=part_id,
        name=name,
        source_name=source_name,
        stored=(record,),
        mesh=mesh,
        material_ids=tuple(materials[texture] for texture in textures_of([box])),
        placement=placement,
        skin=skin,
    )


def reference_part(
    boxes: Sequence[Box],
    matrix: Floats,
    *,
    part_id: str,
    name: str,
    materials: Mapping[str, str],
    unit: float,
) -> PartPlan:
    """A whole other model as one mesh, which is only shown beside the rig."""
    return PartPlan(
        id=part_id,
        name=f"{name} (reference)",
        mesh=joined_mesh(boxes, matrix, unit),
        material_ids=tuple(materials[texture] for texture in textures_of(boxes)),
        skin=None,
    )
