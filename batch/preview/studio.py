"""A camera that holds a rig's whole motion, and light that suits it."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
import numpy as np
from bpy.types import Material, Object
from mathutils import Euler, Vector

from ...formats.numbers import Floats
from ...formats.spatial import transformed
from ...scene.blender import compat
from ...scene.blender.meshes import mesh_of, points_of
from ...scene.blender.shading import OWN_MATERIAL, ShaderBuilder
from ...scene.blender.state import current_scene
from ...scene.blender.stored import has

BACKDROP = (0.40, 0.44, 0.50)
"""In sRGB."""

_ALONG_AXES = (Euler((math.pi / 2, 0, math.pi / 2)), Euler((math.pi / 2, 0, 0)), Euler((0, 0, 0)))
_THREE_QUARTERS = Euler((math.radians(65), 0, math.radians(35)))
_SUN = Euler((math.radians(40), 0, math.radians(-25)))
_MARGIN = 1.12


@contextmanager
def own_scene(rig: Object, meshes: list[Object]) -> Iterator[None]:
    """Work in a new scene with only the rig in it.

    The file's own may have a compositor that writes files, a sequencer, a render region, camera markers and
    much else that is no part of a preview.
    """
    old, scene = current_scene(), bpy.data.scenes.new("Preview")
    scene.render.fps, scene.render.fps_base = old.render.fps, old.render.fps_base
    for part in {rig, *meshes}:
        scene.collection.objects.link(part)
        part.hide_viewport = part.is_holdout = part.is_shadow_catcher = False
    _copy_custom_properties(old, scene)
    context: Any = bpy.context
    with context.temp_override(scene=scene, view_layer=scene.view_layers[0]):
        yield


def _copy_custom_properties(old: Any, new: Any) -> None:
    """With their keys, as drivers may read those of the scene that they play in."""
    for name, value in old.items():
        if name not in old.bl_rna.properties:
            new[name] = value
    action = old.animation_data and old.animation_data.action
    if action:
        compat.restore_action(new.animation_data_create(), action, compat.assigned_slot(old.animation_data))


def drawn_points(meshes: list[Object]) -> Floats:
    """Where the vertices of a rig's meshes are now, less those of meshes that are scaled to nothing."""
    graph = bpy.context.evaluated_depsgraph_get()
    found: list[Floats] = [np.empty((0, 3))]
    for part in meshes:
        shown = part.evaluated_get(graph)
        points = transformed(np.array(shown.matrix_world), points_of(mesh_of(shown)))
        if not shown.hide_render and len(points) and np.ptp(points, axis=0).max() > 1e-5:
            found.append(points)
    return np.concatenate(found)


def set_up(points: Floats, thin_axis: int | None, size: int) -> None:
    """`points` are all that has to be in the picture. Flat art is seen along its `thin_axis`."""
    is_flat = thin_axis is not None
    scene: Any = current_scene()
    width, height = _add_camera(points, _THREE_QUARTERS if thin_axis is None else _ALONG_AXES[thin_axis])
    render, longest = scene.render, max(width, height)
    # Even, as a video has to be.
    render.resolution_x, render.resolution_y = (
        2 * math.ceil(size * max(side / longest, 0.75) / 2) for side in (width, height)
    )
    render.resolution_percentage = 100
    render.engine = "CYCLES"
    render.use_persistent_data = True
    render.film_transparent = True
    render.dither_intensity = 0
    render.use_motion_blur = False
    scene.cycles.device = "CPU"
    scene.cycles.samples = 12 if is_flat else 24
    scene.cycles.use_denoising = False
    scene.cycles.filter_width = 1.0
    scene.cycles.max_bounces = 1
    scene.cycles.transparent_max_bounces = 256
    scene.view_settings.view_transform = "Standard"
    _add_light()
    for material in bpy.data.materials:
        if has(material, OWN_MATERIAL) and material.use_backface_culling:
            _hide_backs(material)


def _add_camera(points: Floats, angle: Euler) -> tuple[float, float]:
    seen = points @ np.array(angle.to_matrix())
    low, high = seen.min(axis=0), seen.max(axis=0)
    width, height, depth = np.maximum(high - low, 1e-3).tolist()
    lens = bpy.data.cameras.new("Preview")
    lens.type, lens.ortho_scale = "ORTHO", max(width, height) * _MARGIN
    lens.clip_start = lens.ortho_scale / 100
    lens.clip_end = depth + 3 * lens.ortho_scale
    current_scene().camera = camera = bpy.data.objects.new("Preview", lens)
    camera.rotation_euler = angle
    camera.location = angle.to_matrix() @ Vector((*(low + high)[:2] / 2, high[2] + lens.ortho_scale))
    current_scene().collection.objects.link(camera)
    return width, height


def _add_light() -> None:
    """Bright from above and even from the sides, as blocks are lit. Unlit art takes no notice."""
    scene = current_scene()
    scene.world = world = bpy.data.worlds.new("Preview")
    shader = ShaderBuilder(compat.node_tree_of(world))
    shader.add("OutputWorld", {0: shader.add("Background", {"Color": (0.55, 0.57, 0.62, 1)}).outputs[0]})
    light: Any = bpy.data.lights.new("Preview", "SUN")
    light.energy, light.angle = 2.2, math.radians(8)
    scene.collection.objects.link(sun := bpy.data.objects.new("Sun", light))
    sun.rotation_euler = _SUN


def _hide_backs(material: Material) -> None:
    """The game never draws a face from behind, and Cycles always does."""
    tree: Any = compat.node_tree_of(material)
    for output in [node for node in tree.nodes if node.type == "OUTPUT_MATERIAL" and node.inputs[0].links]:
        mix, geometry, clear = (
            tree.nodes.new(f"ShaderNode{kind}") for kind in ("MixShader", "NewGeometry", "BsdfTransparent")
        )
        sources = (geometry.outputs["Backfacing"], output.inputs[0].links[0].from_socket, clear.outputs[0])
        for source, socket in zip((*sources, mix.outputs[0]), (*mix.inputs, output.inputs[0]), strict=True):
            tree.links.new(source, socket)
