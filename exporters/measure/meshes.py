"""Measuring a mesh: at rest, in its rig's space, with the bones that move it."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import bpy
import numpy as np
from bpy.types import ID, ArmatureModifier, Material, Mesh, Modifier, Object

from ...core.geometry.numbers import Floats
from ...core.geometry.spatial import transformed
from ...core.reporting.language import translatable
from ...scene.blender.armatures import armature_of
from ...scene.blender.curves import driver_curves
from ...scene.blender.meshes import corner_uvs_of, has_moving_shape, mesh_of, points_of, weights_of
from ...scene.blender.state import set_temporarily
from ...scene.blender.stored import plain_properties
from ...scene.boxes.face_settings import face_settings_of
from ...scene.flat.card_drivers import follows_slot_tint
from ...scene.rig.constraints import OWN_MODIFIER
from ...scene.rig.objects import deforming_armatures, rest_matrix
from ..measured import NO_WEIGHT, MeasuredMesh, Polygon
from ..select import Selection
from .materials import MaterialReader
from .objects import NodeTree


class MeshReader:
    """Measures the meshes of one rig."""

    def __init__(
        self, tree: NodeTree, to_rig: Floats, materials: MaterialReader, selection: Selection
    ) -> None:
        self._tree = tree
        self._to_rig = to_rig
        self._materials = materials
        self._hiding = selection.hiding
        self._keyed = {channel.owner for channel in selection.shared.rest_values}
        self._keyed_colours = {owner for owner, path, _ in selection.shared.rest_values if path == "color"}

    def read(self, part: Object) -> MeasuredMesh:
        matrix = self._to_rig @ np.array(rest_matrix(part))
        with modelled(part) as (mesh, materials):
            skin = self._tree.skin_of(part)
            bones = _bone_weights(part, mesh, skin) if skin else {}
            takes_tint = any(self._materials.material(each).takes_tint for each in materials if each)
            may_change_tint = takes_tint and (part in self._keyed_colours or _has_driven_colour(part))
            return MeasuredMesh(
                name=part.name,
                properties=plain_properties(part),
                matrix=matrix,
                points=transformed(matrix, points_of(mesh)),
                polygons=self._polygons(mesh, materials),
                weights=self._node_weights(part, skin, bones, len(mesh.vertices)),
                tint=np.array(part.color),
                layer_offset=-part.delta_location[1],
                own_modifiers=tuple(
                    each.name for each in part.modifiers if each.name.startswith(OWN_MODIFIER)
                ),
                other_movers=tuple(_other_movers(part, skin, list(bones), self._keyed)),
                may_hide=part in self._hiding,
                has_own_tint=may_change_tint
                or (part.color[:] != (1, 1, 1, 1) and not follows_slot_tint(part)),
                may_change_tint=may_change_tint,
                is_out_of_the_way=part.hide_get(),
            )

    def _node_weights(
        self, part: Object, skin: Object | None, bones: dict[str, Floats], count: int
    ) -> dict[str, Floats]:
        """Each node's weights. A vertex that no bone deforms moves with its object."""
        weights = {}
        if skin:
            for bone, bone_weights in bones.items():
                node = self._tree.skinned(part, skin, bone, is_only_bone=len(bones) == 1)
                weights[node.name] = bone_weights
        is_left = sum(weights.values(), np.zeros(count)) <= NO_WEIGHT
        carrier = self._tree.carrier(part) if is_left.any() else None
        if carrier:
            weights[carrier.name] = weights.get(carrier.name, 0) + np.where(is_left, 1.0, 0.0)
        return weights

    def _polygons(self, mesh: Mesh, materials: list[Material | None]) -> list[Polygon]:
        names = [self._materials.inputs_of(each).only_uv_layer if each else "" for each in materials]
        layers = [corner_uvs_of(mesh, name) for name in names]
        measured = [self._materials.material(each) if each else None for each in materials]
        polygons = []
        for face, settings in zip(mesh.polygons, face_settings_of(mesh), strict=True):
            slot = min(face.material_index, len(materials) - 1)
            corners = slice(face.loop_start, face.loop_start + face.loop_total)
            layer = layers[slot]
            uvs = None if layer is None else layer[corners]
            polygons.append(Polygon(list(face.vertices), uvs, measured[slot], settings))
        return polygons


def _reshapes(modifier: Modifier) -> bool:
    """Whether a modifier is the artist's, shows in renders, and is not the skin."""
    return modifier.show_render and modifier.type != "ARMATURE" and not modifier.name.startswith(OWN_MODIFIER)


@contextmanager
def modelled(part: Object) -> Iterator[tuple[Mesh, list[Material | None]]]:
    """The mesh and its materials, after shape keys and modifiers such as Mirror, but without the pose."""
    if not has_own_shape(part):
        yield mesh_of(part), _materials_of(part)
        return
    with ExitStack() as undo:
        set_temporarily(undo, part, "hide_viewport", False)
        for modifier in part.modifiers:
            set_temporarily(undo, modifier, "show_viewport", _reshapes(modifier))
        shown = part.evaluated_get(bpy.context.evaluated_depsgraph_get())
        undo.callback(shown.to_mesh_clear)
        yield shown.to_mesh(), _materials_of(shown)


def _materials_of(part: Object) -> list[Material | None]:
    """The material in each slot. Geometry nodes may have given an evaluated object others."""
    originals = [slot.material.original if slot.material else None for slot in part.material_slots]
    return [each if isinstance(each, Material) else None for each in originals] or [None]


def _has_driven_colour(part: Object) -> bool:
    """Whether a driver of the artist's sets an object's colour."""
    return any(curve.data_path == "color" for curve in driver_curves(part)) and not follows_slot_tint(part)


def _bone_weights(part: Object, mesh: Mesh, armature: Object) -> dict[str, Floats]:
    """The weights of those vertex groups that are named after a bone which deforms."""
    bones = armature_of(armature).bones
    grouped = weights_of(part, mesh).items()
    return {name: weights for name, weights in grouped if name in bones and bones[name].use_deform}


def _other_movers(part: Object, armature: Object | None, bones: list[str], keyed: set[ID]) -> list[str]:
    """All that may move a mesh otherwise than a game's skin would, in words."""
    skins = [
        each
        for each in part.modifiers
        if isinstance(each, ArmatureModifier) and each.object and each.show_render
    ]
    is_masked = any(skin.vertex_group for skin in skins)
    preserves_volume = len(bones) > 1 and any(skin.use_deform_preserve_volume for skin in skins)
    bends = armature is not None and any(
        armature_of(armature).bones[bone].bbone_segments > 1 for bone in bones
    )
    found = {
        translatable("its shape keys"): has_moving_shape(part) or mesh_of(part).shape_keys in keyed,
        translatable("its modifiers"): any(map(_reshapes, part.modifiers)),
        translatable("bone envelopes"): any(skin.use_bone_envelopes for skin in skins),
        translatable("a second Armature modifier"): deforming_armatures(part) not in ([], [armature]),
        translatable("the vertex group that masks its Armature modifier"): is_masked,
        translatable("Preserve Volume"): preserves_volume,
        translatable("bendy bones"): bends,
    }
    return [mover for mover, applies in found.items() if applies]


def has_own_shape(part: Object) -> bool:
    """Whether a mesh has to be evaluated to be seen as it was modelled."""
    return any(map(_reshapes, part.modifiers)) or bool(mesh_of(part).shape_keys)
