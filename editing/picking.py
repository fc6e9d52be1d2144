"""Finding the bone whose body part or box a ray meets."""

from collections.abc import Iterator
from typing import Any

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Vector
from mathutils.bvhtree import BVHTree
from mathutils.interpolate import poly_3d_calc

from ..scene.blender.armatures import armature_of, pose_bones
from ..scene.blender.bones import HELPERS
from ..scene.blender.images import pixels_of
from ..scene.blender.materials import image_of
from ..scene.blender.meshes import corner_uvs_of, mesh_of
from ..scene.blender.stored import has
from ..scene.flat.records import is_helper
from ..scene.rig.objects import REFERENCE, carrying_bone, meshes_of
from .view import RING_SIZE, is_ringed

_LEAST_ALPHA = 25
"""Of 255. A click goes through what is clearer than this."""


def bone_under(rig: Object, origin: Vector, direction: Vector) -> str | None:
    """The artist's bone that moves the nearest thing that is drawn along a ray in the world."""
    for _, part, face, shares in sorted(_hits(rig, origin, direction), key=lambda hit: hit[0]):
        if _is_drawn(part, face, shares):
            return _moving_bone(rig, part, face, shares)
    return None


def target_under(rig: Object, origin: Vector, direction: Vector) -> str | None:
    """The IK target whose ring a ray goes through. Blender itself takes only a click on the ring's line."""
    for bone in (each for each in pose_bones(rig) if is_ringed(each) and not each.bone.hide):
        away = rig.matrix_world @ bone.head - origin
        if (away - away.project(direction)).length < RING_SIZE * bone.length * rig.matrix_world.median_scale:
            return bone.name
    return None


def _hits(rig: Object, origin: Vector, direction: Vector) -> Iterator[tuple[float, Object, Any, list[float]]]:
    """For each mesh on the way: how far it is, its evaluated object, the face, and its corners' shares."""
    graph = bpy.context.evaluated_depsgraph_get()
    for part in (
        each.evaluated_get(graph)
        for each in meshes_of(rig)
        if each.visible_get() and not has(each, REFERENCE)
    ):
        mesh = mesh_of(part)
        points = [part.matrix_world @ vertex.co for vertex in mesh.vertices]
        tree: Any = BVHTree.FromPolygons(
            [each[:] for each in points], [face.vertices[:] for face in mesh.polygons]
        )
        place, _, index, distance = tree.ray_cast(origin, direction)
        if place is not None and (face := mesh.polygons[index]).area > 1e-10:
            yield distance, part, face, list(poly_3d_calc([points[each] for each in face.vertices], place))


def _is_drawn(part: Any, face: Any, shares: list[float]) -> bool:
    slots, uvs = part.original.material_slots, corner_uvs_of(mesh_of(part))
    material = slots[min(face.material_index, len(slots) - 1)].material if slots else None
    image = image_of(material) if material else None
    if image is None or uvs is None or not image.size[0]:
        return True
    (u, v), (width, height) = np.dot(shares, uvs[list(face.loop_indices)]) % 1, image.size
    return bool(pixels_of(image)[height - 1 - int(v * height), int(u * width), 3] >= _LEAST_ALPHA)


def _moving_bone(rig: Object, part: Any, face: Any, shares: list[float]) -> str | None:
    bones, vertices, pulls = armature_of(rig).bones, mesh_of(part).vertices, dict[str, float]()
    for vertex, share in zip(face.vertices, shares, strict=True):
        for member in vertices[vertex].groups:
            if (name := part.vertex_groups[member.group].name) in bones:
                pulls[name] = pulls.get(name, 0) + share * member.weight
    name = max(pulls, key=pulls.__getitem__, default=None) or carrying_bone(part.original, rig)
    line = [bones[name], *bones[name].parent_recursive] if name else []
    return next((bone.name for bone in line if not is_helper(bone) and HELPERS not in bone.collections), None)
