"""Measuring a mesh: at rest, in its rig's space, with the bones that move it."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from itertools import takewhile

import bpy
import numpy as np
from bpy.types import ArmatureModifier, FCurve, Mesh, Modifier, Object

from ...formats.numbers import Floats
from ...formats.spatial import transformed
from ...scene.blender.armatures import armature_of
from ...scene.blender.materials import uv_layer_of
from ...scene.blender.meshes import corner_uvs_of, has_moving_shape, mesh_of, points_of, weights_of
from ...scene.blender.state import set_temporarily
from ...scene.blender.stored import plain_properties
from ...scene.rig.constraints import OWN_MODIFIER
from ...scene.rig.objects import (
    carrying_bone,
    is_skinned_to,
    parenting_constraint,
    rest_matrix,
    with_ancestors,
)
from ..measured import MeasuredMesh, Polygon
from .materials import MaterialReader

_PLAIN_PARENTS = ("OBJECT", "BONE")


class MeshReader:
    """Measures the meshes of one rig."""

    def __init__(self, rig: Object, materials: MaterialReader) -> None:
        self._rig, self._materials = rig, materials
        self._to_rig = np.linalg.pinv(np.array(rest_matrix(rig)))
        self._uv_layer_of = cache(uv_layer_of)

    def read(self, part: Object) -> MeasuredMesh:
        matrix = self._to_rig @ np.array(rest_matrix(part))
        with _modelled(part) as mesh:
            weights = _bone_weights(part, mesh, self._rig)
            return MeasuredMesh(
                name=part.name,
                properties=plain_properties(part),
                matrix=matrix,
                points=transformed(matrix, points_of(mesh)),
                polygons=self._polygons(part, mesh),
                weights=weights,
                colour=np.array(part.color),
                layer_offset=-part.delta_location[1],
                own_modifiers=tuple(
                    each.name for each in part.modifiers if each.name.startswith(OWN_MODIFIER)
                ),
                other_movers=(
                    *_object_movers(part, self._rig),
                    *_skin_movers(part, self._rig, list(weights)),
                ),
            )

    def _polygons(self, part: Object, mesh: Mesh) -> list[Polygon]:
        materials = [slot.material for slot in part.material_slots] or [None]
        layers = [corner_uvs_of(mesh, self._uv_layer_of(each) if each else "") for each in materials]
        measured = [self._materials.shown(each) if each else None for each in materials]
        polygons = []
        for face in mesh.polygons:
            slot = min(face.material_index, len(materials) - 1)
            corners = slice(face.loop_start, face.loop_start + face.loop_total)
            uvs = None if (layer := layers[slot]) is None else layer[corners]
            polygons.append(Polygon(list(face.vertices), uvs, measured[slot]))
        return polygons


def _reshapes(modifier: Modifier) -> bool:
    return modifier.show_render and modifier.type != "ARMATURE" and not modifier.name.startswith(OWN_MODIFIER)


@contextmanager
def _modelled(part: Object) -> Iterator[Mesh]:
    """The mesh with modifiers such as Mirror, and shape keys, applied, but not the pose."""
    if not (any(map(_reshapes, part.modifiers)) or mesh_of(part).shape_keys):
        yield mesh_of(part)
        return
    with ExitStack() as undo:
        set_temporarily(undo, part, "hide_viewport", False)
        for modifier in part.modifiers:
            set_temporarily(undo, modifier, "show_viewport", _reshapes(modifier))
        shown = part.evaluated_get(bpy.context.evaluated_depsgraph_get())
        undo.callback(shown.to_mesh_clear)
        yield shown.to_mesh()


def _bone_weights(part: Object, mesh: Mesh, rig: Object) -> dict[str, Floats]:
    bones = armature_of(rig).bones
    if is_skinned_to(part, rig):
        grouped = weights_of(part, mesh).items()
        if found := {name: weights for name, weights in grouped if name in bones and bones[name].use_deform}:
            return found
    carrier = carrying_bone(part, rig)
    return {carrier: np.ones(len(mesh.vertices))} if carrier else {}


def _is_ours(driver: FCurve) -> bool:
    return driver.data_path == "color" or driver.data_path.startswith(f'modifiers["{OWN_MODIFIER}')


def _object_movers(part: Object, rig: Object) -> list[str]:
    hangers = list(takewhile(lambda each: each not in with_ancestors(rig), with_ancestors(part)))
    animations = [each.animation_data for each in hangers if each.animation_data]
    drivers = (driver for animation in animations for driver in animation.drivers)
    constrained = (each for each in hangers if any(constraint.enabled for constraint in each.constraints))
    found = {
        "the object's own animation": any(each.action or each.nla_tracks for each in animations),
        "the object's drivers": not all(map(_is_ours, drivers)),
        "the object's constraints": not all(map(parenting_constraint, constrained)),
        "its Parent Type": any(each.parent and each.parent_type not in _PLAIN_PARENTS for each in hangers),
        "its shape keys": has_moving_shape(part),
        "its modifiers": any(map(_reshapes, part.modifiers)),
        "staying behind the armature object, which is not its parent": rig not in with_ancestors(part),
    }
    return [mover for mover, applies in found.items() if applies]


def _skin_movers(part: Object, rig: Object, bones: list[str]) -> list[str]:
    skins = [
        each
        for each in part.modifiers
        if isinstance(each, ArmatureModifier) and each.object and each.show_render
    ]
    found = {
        "bone envelopes": any(skin.use_bone_envelopes for skin in skins),
        "a second Armature modifier": len(skins) > 1 or any(skin.object != rig for skin in skins),
        "the vertex group that masks its Armature modifier": any(skin.vertex_group for skin in skins),
        "Preserve Volume": len(bones) > 1 and any(skin.use_deform_preserve_volume for skin in skins),
        "bendy bones": any(armature_of(rig).bones[bone].bbone_segments > 1 for bone in bones),
        "a parent bone on top of skinning": carrying_bone(part, rig) and part.vertex_groups,
    }
    return [mover for mover, applies in found.items() if skins and applies]
