"""Finding what a rig has for each box of a file."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
from bpy.types import Object
from mathutils import Euler, Matrix

from ...core.geometry.box import IS_AT_END, UNITS_PER_BLOCK
from ...core.geometry.spatial import transformed
from ...scene.blender.meshes import mesh_of, points_of
from ...scene.blender.stored import OriginalName, name_before_copying, read_record
from ...scene.boxes.records import BoxRecord, BoxSigns
from ...scene.plan.parts import PartPlan
from ...scene.rig.objects import deforming_armatures, has_own_origin, rest_matrix
from ..boxes.matching import has_same_bounds, match_boxes
from .contents import stored_of
from .merge import Merge
from .versions import box_keys


@dataclass(frozen=True, eq=False)
class OwnBox:
    """One box of the rig."""

    part: Object
    key: str | None
    """Under which the rig's own export has it. None if that does not, or if there is none."""
    signs: BoxSigns
    is_replaceable: bool
    """Whether its object is just this box, skinned as an import makes it, and so can take another mesh."""


def own_boxes(merge: Merge, objects: list[Object]) -> list[OwnBox]:
    """Those of an object that Join or a modifier has made several are known from the rig's export."""
    exported: dict[str, list[tuple[PartPlan, str]]] = defaultdict(list)
    if merge.ours:
        for name, keyed in zip(merge.ours.objects, box_keys(merge.ours).items(), strict=True):
            exported[name].append(keyed)
    boxes = []
    for part in sorted(objects, key=_place_in_file):
        signs = _signs_of_object(merge, part)
        found = [OwnBox(part, key, _signs_of_plan(merge, plan), False) for plan, key in exported[part.name]]
        if len(found) > 1 or (found and not has_same_bounds(found[0].signs, signs)):
            boxes += found
            continue
        if found and not signs.group:  # A box that was made in Blender gets its group on export.
            signs = replace(signs, group=found[0].signs.group)
        is_skinned = part.parent_type == "OBJECT" and merge.rig in deforming_armatures(part)
        is_one_box = bool(found) or len(mesh_of(part).vertices) <= len(IS_AT_END)
        boxes.append(OwnBox(part, found[0].key if found else None, signs, is_skinned and is_one_box))
    return boxes


def tie_boxes(merge: Merge, boxes: list[OwnBox]) -> dict[PartPlan, OwnBox]:
    """The rig's box for each of the file's. One that the artist has renamed also goes by its old name."""
    ties = _tie(merge, merge.theirs.boxes, {box: box.signs for box in boxes})
    renamed = {}
    for box in set(boxes).difference(ties.values()):
        kept = read_record(box.part, OriginalName)
        if kept and kept.original != box.signs.name:
            renamed[box] = replace(box.signs, name=kept.original)
    single = [part for part in merge.theirs.boxes if part not in ties]
    return ties | _tie(merge, single, {box: renamed[box] for box in boxes if box in renamed})


def _tie(merge: Merge, parts: list[PartPlan], signs: dict[OwnBox, BoxSigns]) -> dict[PartPlan, OwnBox]:
    boxes = list(signs)
    matches = match_boxes([_signs_of_plan(merge, each) for each in parts], list(signs.values()))
    return {parts[place]: boxes[other] for place, other in matches.items()}


def _place_in_file(part: Object) -> tuple[float, str]:
    record = read_record(part, BoxRecord)
    return np.inf if record is None or record.index is None else record.index, part.name


def _signs_of_plan(merge: Merge, part: PartPlan) -> BoxSigns:
    assert part.placement
    place = part.placement
    matrix = Matrix.LocRotScale(place.location, Euler(place.rotation_euler), place.scale)
    corners = transformed(np.array(matrix), part.mesh.points) / merge.theirs.plan.unit * UNITS_PER_BLOCK
    record = stored_of(part.stored, BoxRecord) or BoxRecord()
    return BoxSigns.of(record.group, part.source_name or "", corners, _textures_in(record))


def _signs_of_object(merge: Merge, part: Object) -> BoxSigns:
    above = rest_matrix(merge.rig).inverted_safe() if has_own_origin(merge.rig) else Matrix()
    matrix = np.array(above @ rest_matrix(part))
    corners = transformed(matrix, points_of(mesh_of(part))) / merge.theirs.plan.unit * UNITS_PER_BLOCK
    record = read_record(part, BoxRecord) or BoxRecord()
    return BoxSigns.of(record.group, name_before_copying(part), corners, _textures_in(record))


def _textures_in(record: BoxRecord) -> list[str]:
    return [face.texture for face in record.faces.values()]
