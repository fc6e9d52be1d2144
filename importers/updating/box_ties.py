"""Finding the object that a rig has for each box of a file."""

from dataclasses import replace

import numpy as np
from bpy.types import Object
from mathutils import Euler, Matrix

from ...core.geometry.box import UNITS_PER_BLOCK
from ...core.geometry.spatial import transformed
from ...scene.blender.meshes import mesh_of, points_of
from ...scene.blender.stored import OriginalName, name_before_copying, read_record
from ...scene.boxes.records import BoxRecord, BoxSigns
from ...scene.plan.parts import PartPlan
from ...scene.rig.objects import rest_matrix
from ..boxes.matching import match_boxes, match_shapes
from .contents import stored_of
from .merge import Merge


def exported_boxes(merge: Merge, objects: list[Object]) -> dict[Object, PartPlan]:
    """What the rig's own export has for each object that is one box."""
    parts = merge.ours.boxes if merge.ours else []
    objects = sorted(objects, key=_place_in_file)
    exported = [_signs_of_plan(merge, each) for each in parts]
    matches = match_shapes(exported, [_signs_of_object(merge, each) for each in objects])
    return {objects[own]: parts[place] for place, own in matches.items()}


def tie_boxes(
    merge: Merge, objects: list[Object], exported: dict[Object, PartPlan]
) -> dict[PartPlan, Object]:
    """The object for each of the file's boxes. One that the artist has renamed also goes by its old name."""
    ties: dict[PartPlan, Object] = {}
    for is_by_old_name in (False, True):
        parts = [each for each in merge.theirs.boxes if each not in ties]
        single = sorted(set(objects).difference(ties.values()), key=_place_in_file)
        own = [_signs_of_object(merge, each, exported.get(each)) for each in single]
        if is_by_old_name:
            single, own = _with_old_names(single, own)
        matches = match_boxes([_signs_of_plan(merge, each) for each in parts], own)
        ties |= {parts[place]: single[other] for place, other in matches.items()}
    return ties


def _with_old_names(objects: list[Object], signs: list[BoxSigns]) -> tuple[list[Object], list[BoxSigns]]:
    """Those of the objects that have been renamed, with their signs as they were before."""
    renamed = {}
    for part, own in zip(objects, signs, strict=True):
        kept = read_record(part, OriginalName)
        if kept and kept.original != own.name:
            renamed[part] = replace(own, name=kept.original)
    return list(renamed), list(renamed.values())


def _place_in_file(part: Object) -> tuple[float, str]:
    record = read_record(part, BoxRecord)
    return np.inf if record is None or record.index is None else record.index, part.name


def _signs_of_plan(merge: Merge, part: PartPlan) -> BoxSigns:
    assert part.placement
    place = part.placement
    matrix = Matrix.LocRotScale(place.location, Euler(place.rotation_euler), place.scale)
    corners = transformed(np.array(matrix), part.mesh.points) / merge.theirs.plan.unit * UNITS_PER_BLOCK
    record = _record_of(part)
    return BoxSigns.of(record.group, part.source_name or "", corners, _textures_in(record))


def _signs_of_object(merge: Merge, part: Object, exported: PartPlan | None = None) -> BoxSigns:
    """A box that was made in Blender is in the group that an export has it in."""
    matrix = np.array(rest_matrix(merge.rig).inverted_safe() @ rest_matrix(part))
    corners = transformed(matrix, points_of(mesh_of(part))) / merge.theirs.plan.unit * UNITS_PER_BLOCK
    record = read_record(part, BoxRecord) or BoxRecord()
    group = record.group or (_record_of(exported).group if exported else "")
    return BoxSigns.of(group, name_before_copying(part), corners, _textures_in(record))


def _record_of(part: PartPlan) -> BoxRecord:
    return stored_of(part.stored, BoxRecord) or BoxRecord()


def _textures_in(record: BoxRecord) -> list[str]:
    return [face.texture for face in record.faces.values()]
