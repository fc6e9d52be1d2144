"""Cameras without perspective that hold some points, and a sun to go with them."""

import math

import bpy
import numpy as np
from bpy.types import Camera, Object, SunLight
from mathutils import Euler, Vector

from ...core.geometry.numbers import Floats
from ...core.geometry.spatial import transformed
from .meshes import mesh_of, points_of
from .state import current_scene

ALONG_AXES = (Euler((math.pi / 2, 0, math.pi / 2)), Euler((math.pi / 2, 0, 0)), Euler((0, 0, 0)))
FROM_THE_FRONT = ALONG_AXES[1]
FROM_A_CORNER = Euler((math.radians(65), 0, math.radians(35)))
_SUN = Euler((math.radians(40), 0, math.radians(-25)))
_MARGIN = 1.12
"""How many times larger the picture is than what it has to hold."""
_COLLAPSED_SIZE = 1e-5
"""In Blender units. A mesh no larger than this is scaled to nothing, but for rounding."""
_LEAST_EXTENT = 1e-3
"""In Blender units. A flat or empty view is given this size, so that a camera can be fitted to it."""


def drawn_points(meshes: list[Object]) -> Floats:
    """Where the vertices of a rig's meshes are now, less those of meshes that are scaled to nothing."""
    graph = bpy.context.evaluated_depsgraph_get()
    found: list[Floats] = [np.empty((0, 3))]
    for part in meshes:
        shown = part.evaluated_get(graph)
        points = transformed(np.array(shown.matrix_world), points_of(mesh_of(shown)))
        if not shown.hide_render and len(points) and np.ptp(points, axis=0).max() > _COLLAPSED_SIZE:
            found.append(points)
    return np.concatenate(found)


def bounds_seen(points: Floats, angle: Euler) -> tuple[Vector, Floats]:
    """The middle of some points in the world, and their width, height and depth as seen from an angle."""
    seen = points @ np.array(angle.to_matrix())
    low = seen.min(axis=0)
    high = seen.max(axis=0)
    middle = angle.to_matrix() @ Vector((low + high) / 2)
    return middle, np.maximum(high - low, _LEAST_EXTENT)


def add_camera(name: str, points: Floats, angle: Euler) -> Object:
    """The scene's new camera."""
    scene = current_scene()
    camera = bpy.data.objects.new(name, bpy.data.cameras.new(name))
    scene.camera = camera
    scene.collection.objects.link(camera)
    fit_camera(camera, points, angle)
    return camera


def fit_camera(camera: Object, points: Floats, angle: Euler) -> None:
    """Aim a camera at some points from an angle, so that they just fit the picture."""
    middle, (width, height, depth) = bounds_seen(points, angle)
    render = current_scene().render
    aspect = render.resolution_x / render.resolution_y
    lens = camera.data
    assert isinstance(lens, Camera)
    lens.type = "ORTHO"
    lens.ortho_scale = max(width / min(aspect, 1), height * max(aspect, 1)) * _MARGIN
    lens.clip_start = lens.ortho_scale / 100
    lens.clip_end = depth + 3 * lens.ortho_scale
    camera.rotation_euler = angle
    camera.location = middle + angle.to_matrix() @ Vector((0, 0, depth / 2 + lens.ortho_scale))


def add_sun() -> None:
    light = bpy.data.lights.new("Sun", "SUN")
    assert isinstance(light, SunLight)
    light.energy = 2.2
    light.angle = math.radians(8)
    sun = bpy.data.objects.new("Sun", light)
    current_scene().collection.objects.link(sun)
    sun.rotation_euler = _SUN
