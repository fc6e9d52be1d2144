"""A camera that holds a rig's whole motion, and light that suits it."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
from bpy.types import Material, Object

from ...core.geometry.numbers import Floats
from ...scene.blender import cameras, compat
from ...scene.blender.shading import OWN_MATERIAL, ShaderBuilder
from ...scene.blender.state import current_scene
from ...scene.blender.stored import has

BACKDROP = (0.40, 0.44, 0.50)
"""In sRGB."""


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


def set_up(points: Floats, thin_axis: int | None, size: int) -> None:
    """`points` are all that has to be in the picture. Flat art is seen along its `thin_axis`."""
    is_flat = thin_axis is not None
    scene: Any = current_scene()
    angle = cameras.FROM_A_CORNER if thin_axis is None else cameras.ALONG_AXES[thin_axis]
    width, height, _ = cameras.bounds_seen(points, angle)[1].tolist()
    render, longest = scene.render, max(width, height)
    # Even, as a video has to be.
    render.resolution_x, render.resolution_y = (
        2 * math.ceil(size * max(side / longest, 0.75) / 2) for side in (width, height)
    )
    render.resolution_percentage = 100
    cameras.add_camera("Preview", points, angle)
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


def _add_light() -> None:
    """Bright from above and even from the sides, as blocks are lit. Unlit art takes no notice."""
    scene = current_scene()
    scene.world = world = bpy.data.worlds.new("Preview")
    shader = ShaderBuilder(compat.node_tree_of(world))
    shader.add("OutputWorld", {0: shader.add("Background", {"Color": (0.55, 0.57, 0.62, 1)}).outputs[0]})
    cameras.add_sun()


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
