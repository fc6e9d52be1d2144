"""Finding the bone whose body part or box a ray meets."""

from dataclasses import dataclass

import bpy
import numpy as np
from bpy.types import MeshPolygon, Object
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
_NO_AREA = 1e-10
"""In square Blender units. A smaller face belongs to a card that is scaled to nothing."""


@dataclass(frozen=True)
class _Hit:
    """Where a ray meets a mesh."""

    distance: float
    part: Object
    shown: Object
    """The same object, evaluated."""
    face: MeshPolygon
    shares: list[float]
    """How much each of the face's corners counts there."""


def bone_under(rig: Object, origin: Vector, direction: Vector) -> str | None:
    """The artist's bone that moves the nearest thing that is drawn along a ray in the world."""
    for hit in sorted(_hits(rig, origin, direction), key=lambda hit: hit.distance):
        if _is_drawn(hit):
            return _moving_bone(rig, hit)
    return None


def target_under(rig: Object, origin: Vector, direction: Vector) -> str | None:
    """The IK target whose ring a ray goes through. Blender itself takes only a click on the ring's line."""
    for bone in pose_bones(rig):
        if is_ringed(bone) and not bone.bone.hide:
            away = rig.matrix_world @ bone.head - origin
            distance = (away - away.project(direction)).length
            radius = RING_SIZE * bone.length * rig.matrix_world.median_scale
            if distance < radius:
                return bone.name
    return None


def _hits(rig: Object, origin: Vector, direction: Vector) -> list[_Hit]:
    """Where a ray first meets each of a rig's visible meshes."""
    graph = bpy.context.evaluated_depsgraph_get()
    hits = []
    for part in meshes_of(rig):
        if not part.visible_get() or has(part, REFERENCE):
            continue
        shown = part.evaluated_get(graph)
        mesh = mesh_of(shown)
        points = [shown.matrix_world @ vertex.co for vertex in mesh.vertices]
        faces = [face.vertices[:] for face in mesh.polygons]
        corners = [point[:] for point in points]
        # The stubs say that this returns nothing.
        tree: BVHTree = BVHTree.FromPolygons(corners, faces)  # type: ignore[assignment]
        place, _, index, distance = tree.ray_cast(origin, direction)
        if place is None or index is None or distance is None:
            continue
        face = mesh.polygons[index]
        if face.area > _NO_AREA:
            shares = poly_3d_calc([corners[vertex] for vertex in face.vertices], place)
            hits.append(_Hit(distance, part, shown, face, list(shares)))
    return hits


def _is_drawn(hit: _Hit) -> bool:
    """Whether a mesh is opaque enough where it is hit. One without an image always is."""
    slots = hit.part.material_slots
    material = slots[min(hit.face.material_index, len(slots) - 1)].material if slots else None
    image = image_of(material) if material else None
    uvs = corner_uvs_of(mesh_of(hit.shown))
    if image is None or uvs is None or not image.size[0]:
        return True
    u, v = np.dot(hit.shares, uvs[list(hit.face.loop_indices)]) % 1
    width, height = image.size
    row = height - 1 - int(v * height)
    column = int(u * width)
    return bool(pixels_of(image)[row, column, 3] >= _LEAST_ALPHA)


def _moving_bone(rig: Object, hit: _Hit) -> str | None:
    """The bone that moves a mesh most where it is hit or, if that is a helper, the artist's bone above it."""
    name = _heaviest_bone(rig, hit) or carrying_bone(hit.part, rig)
    if not name:
        return None
    carrier = armature_of(rig).bones[name]
    for bone in (carrier, *carrier.parent_recursive):
        if not is_helper(bone) and HELPERS not in bone.collections:
            return bone.name
    return None


def _heaviest_bone(rig: Object, hit: _Hit) -> str | None:
    bones = armature_of(rig).bones
    vertices = mesh_of(hit.shown).vertices
    weights: dict[str, float] = {}
    for vertex, share in zip(hit.face.vertices, hit.shares, strict=True):
        for member in vertices[vertex].groups:
            name = hit.shown.vertex_groups[member.group].name
            if name in bones:
                weights[name] = weights.get(name, 0) + share * member.weight
    return max(weights, key=weights.__getitem__, default=None)
