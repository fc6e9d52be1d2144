"""The mirror images of the boxes that some bones carry."""

import bmesh
import bpy
import numpy as np
from bpy.types import Mesh, Object, VertexWeightEditModifier
from mathutils import Matrix

from ....core.geometry.numbers import Flags
from ....scene.blender.curves import driver_curves
from ....scene.blender.meshes import mesh_of, weights_of
from ....scene.blender.stored import OriginalName, change_record, has
from ....scene.boxes.records import BoxRecord
from ....scene.plan.ids import SourceId
from ....scene.rig.objects import REFERENCE, add_child, rest_matrix
from .bones import Twins, aim_at_twins, flip_matrix


def mirror_parts(rig: Object, twins: Twins, mirror: Matrix) -> None:
    for part in rig.children:
        if part.type == "MESH" and not part.get(REFERENCE):
            is_carried = _carried_vertices(part, twins)
            if is_carried.any():
                _add_twin(rig, part, is_carried, twins, mirror)


def _carried_vertices(part: Object, twins: Twins) -> Flags:
    """Those that the bones have the larger part in moving."""
    count = len(mesh_of(part).vertices)
    if part.parent_type == "BONE":
        return np.full(count, part.parent_bone in twins)
    weights = weights_of(part, mesh_of(part)).items()
    balance = sum((each if name in twins else -each for name, each in weights), np.zeros(count))
    return np.asarray(balance > 0)


def _add_twin(rig: Object, part: Object, is_carried: Flags, twins: Twins, mirror: Matrix) -> None:
    world = rest_matrix(rig)
    place = world @ mirror @ world.inverted_safe() @ rest_matrix(part)
    # The mesh is mirrored, and not the object, which would leave it a negative scale.
    flip = flip_matrix(int(np.diag(np.array(rest_matrix(part).inverted_safe() @ place))[:3].argmin()))
    twin = part.copy()
    twin.data = _mirrored_mesh(mesh_of(part), is_carried, flip)
    flipped = bpy.utils.flip_name(part.name)
    twin.name = flipped if flipped != part.name else f"{part.name} mirrored"
    add_child(rig, twin)
    twin.parent_type = part.parent_type
    _hand_to_twins(twin, twins)
    twin.matrix_parent_inverse = Matrix()
    twin.matrix_basis = Matrix()
    twin.matrix_parent_inverse = rest_matrix(twin).inverted_safe() @ world
    twin.matrix_basis = world.inverted_safe() @ place @ flip
    for key in (SourceId.KEY, OriginalName.KEY):
        twin.pop(key, None)
    if has(twin, BoxRecord.KEY):
        change_record(twin, BoxRecord, index=None, group="")


def _mirrored_mesh(original: Mesh, is_kept: Flags, flip: Matrix) -> Mesh:
    mesh = original.copy()
    if not is_kept.all():
        editable = bmesh.new()
        editable.from_mesh(mesh)
        bmesh.ops.delete(editable, geom=[each for each in editable.verts if not is_kept[each.index]])
        editable.to_mesh(mesh)
        editable.free()
    mesh.transform(flip, shape_keys=True)
    mesh.flip_normals()
    return mesh


def _hand_to_twins(part: Object, twins: Twins) -> None:
    if part.parent_bone in twins:
        part.parent_bone = twins[part.parent_bone].name
    for group in part.vertex_groups:
        if group.name in twins:
            group.name = twins[group.name].name
    for modifier in part.modifiers:
        if isinstance(modifier, VertexWeightEditModifier) and modifier.vertex_group in twins:
            modifier.vertex_group = twins[modifier.vertex_group].name
    for curve in driver_curves(part):
        aim_at_twins(curve, twins)
