"""A mesh as an exporter sees it: at rest, in its rig's space, with the bones that move it."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cache
from itertools import takewhile

import bpy
import numpy as np
from bpy.types import ArmatureModifier, FCurve, Material, Mesh, Modifier, Object

from ..formats.numbers import Floats
from ..formats.report import Place, Report
from ..scene.blender.armatures import armature_of
from ..scene.blender.materials import alters_image, uv_layer_of
from ..scene.blender.meshes import corner_uvs_of, mesh_of, points_of, transformed, weights_of
from ..scene.blender.state import set_for_now
from ..scene.rig.analysis import OWN_MODIFIER
from ..scene.rig.objects import adoption, carrying_bone, is_skinned_to, lineage, rest_matrix

_PLAIN_PARENTS = ("OBJECT", "BONE")
_REFERENCES = ("object", "mirror_object", "offset_object", "origin", "target")
_FOLLOWING_SURFACE = ("SUBSURF", "TRIANGULATE", "EDGE_SPLIT", "WEIGHTED_NORMAL", "WELD", "NODES")
"""Modifiers that do much the same before the skin as after it."""


@dataclass(frozen=True)
class Polygon:
    vertices: list[int]
    uvs: Floats | None
    material: Material | None


@dataclass
class Surface:
    part: Object
    matrix: Floats
    """From the object's space to the rig's."""
    points: Floats
    polygons: list[Polygon]
    weights: dict[str, Floats]
    """For each bone that moves the mesh, its weight on every vertex."""

    @property
    def place(self) -> Place:
        return Place(within=f"mesh {self.part.name}")


class SurfaceReader:
    """Reads the meshes of one rig. Hundreds may share a material, which is looked into once."""

    def __init__(self, rig: Object, movers: set[Object], report: Report) -> None:
        """`movers` are the objects that move the rig as a whole."""
        self._rig, self._movers, self._report = rig, movers, report
        self._to_rig = np.linalg.pinv(np.array(rest_matrix(rig)))
        self._uv_layer_of, self._alters_image = cache(uv_layer_of), cache(alters_image)

    def read(self, part: Object) -> Surface:
        matrix = self._to_rig @ np.array(rest_matrix(part))
        with _modelled(part) as mesh:
            points, weights = transformed(matrix, points_of(mesh)), _bone_weights(part, mesh, self._rig)
            surface = Surface(part, matrix, points, self._polygons(part, mesh), weights)
        if lost := _unexported(part, self._rig, surface):
            message = f"the game will not show {' or '.join(lost)}; only bones can move a mesh there"
            self._report.warn(surface.place, message)
        if is_skinned_to(part, self._rig) and not (
            self._movers.issubset(lineage(part)) or carrying_bone(part, self._rig)
        ):
            message = "the game moves it with the armature object, and Blender does not; parent it to that"
            self._report.warn(surface.place, message)
        for material in dict.fromkeys(polygon.material for polygon in surface.polygons):
            if material and self._alters_image(material):
                message = "only its image is exported, as it is, without the other nodes"
                self._report.warn(Place(within=f"material {material.name}"), message)
        return surface

    def _polygons(self, part: Object, mesh: Mesh) -> list[Polygon]:
        materials = [slot.material for slot in part.material_slots] or [None]
        layers = [corner_uvs_of(mesh, self._uv_layer_of(each) if each else "") for each in materials]
        polygons = []
        for face in mesh.polygons:
            slot = min(face.material_index, len(materials) - 1)
            corners = slice(face.loop_start, face.loop_start + face.loop_total)
            uvs = None if (layer := layers[slot]) is None else layer[corners]
            polygons.append(Polygon(list(face.vertices), uvs, materials[slot]))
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
        set_for_now(undo, part, "hide_viewport", False)
        for modifier in part.modifiers:
            set_for_now(undo, modifier, "show_viewport", _reshapes(modifier))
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


def _follows_pose(part: Object) -> bool:
    """Whether a modifier depends on the pose: it comes after the skin, or refers to an object."""
    kinds = [modifier.type for modifier in part.modifiers]
    return any(
        "ARMATURE" in kinds[:index] or any(getattr(modifier, name, None) for name in _REFERENCES)
        for index, modifier in enumerate(part.modifiers)
        if _reshapes(modifier) and modifier.type not in _FOLLOWING_SURFACE
    )


def _unexported(part: Object, rig: Object, surface: Surface) -> list[str]:
    skins = [
        each
        for each in part.modifiers
        if isinstance(each, ArmatureModifier) and each.object and each.show_render
    ]
    hangers = list(takewhile(lambda each: each not in lineage(rig), lineage(part)))
    animations = [each.animation_data for each in hangers if each.animation_data]
    constrained = (each for each in hangers if any(constraint.enabled for constraint in each.constraints))
    causes = {
        "the object's own animation": any(animation.action for animation in animations),
        "the object's drivers": not all(
            _is_ours(driver) for animation in animations for driver in animation.drivers
        ),
        "the object's constraints": not all(map(adoption, constrained)),
        "what its modifiers make of the pose": _follows_pose(part),
        "bone envelopes": any(skin.use_bone_envelopes for skin in skins),
        "a second Armature modifier": len(skins) > 1 or any(skin.object != rig for skin in skins),
        "the vertex group that masks its Armature modifier": any(skin.vertex_group for skin in skins),
        "its Parent Type": any(each.parent and each.parent_type not in _PLAIN_PARENTS for each in hangers),
        "Preserve Volume": len(surface.weights) > 1
        and any(skin.use_deform_preserve_volume for skin in skins),
        "bendy bones": skins
        and any(armature_of(rig).bones[bone].bbone_segments > 1 for bone in surface.weights),
        "a parent bone on top of skinning": carrying_bone(part, rig) and skins and part.vertex_groups,
    }
    return [cause for cause, applies in causes.items() if applies]
