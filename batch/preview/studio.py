"""A camera that holds a rig's whole motion, and light that suits it."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
from bpy.types import Material, Object, Scene

from ...core.geometry.numbers import Floats
from ...scene.blender import cameras, compat
from ...scene.blender.shading import OWN_MATERIAL, ShaderBuilder
from ...scene.blender.state import current_scene
from ...scene.blender.stored import has

BACKDROP = (0.40, 0.44, 0.50)
"""The colour behind a video and a sheet of poses, in sRGB."""
_NARROWEST = 0.75
"""The least share of a picture's longer side that its shorter one has."""


@contextmanager
def own_scene(rig: Object, meshes: list[Object]) -> Iterator[None]:
    """Work in a new scene with only the rig in it.

    The file's own may have a compositor that writes files, a sequencer, a render region, camera markers and
    much else that is no part of a preview.
    """
    old = current_scene()
    scene = bpy.data.scenes.new("Preview")
    scene.render.fps = old.render.fps
    scene.render.fps_base = old.render.fps_base
    for part in {rig, *meshes}:
        scene.collection.objects.link(part)
        part.hide_viewport = False
        part.is_holdout = False
        part.is_shadow_catcher = False
    _copy_custom_properties(old, scene)
    with bpy.context.temp_override(scene=scene, view_layer=scene.view_layers[0]):
        yield


def _copy_custom_properties(old: Scene, new: Scene) -> None:
    """Copy them with their keys, as drivers may read those of the scene that they play in."""
    for name, value in old.items():
        if name not in old.bl_rna.properties:
            new[name] = value
    animation = old.animation_data
    if animation and animation.action:
        new_animation = new.animation_data_create()
        assert new_animation
        compat.restore_action(new_animation, animation.action, compat.assigned_slot(animation))


def set_up(points: Floats, thin_axis: int | None, size: int) -> None:
    """Add a camera that holds all the points, and light. Flat art is seen along its `thin_axis`."""
    angle = cameras.FROM_A_CORNER if thin_axis is None else cameras.ALONG_AXES[thin_axis]
    width, height, _ = cameras.bounds_seen(points, angle)[1].tolist()
    longest = max(width, height)
    render = current_scene().render
    render.resolution_x = _even_pixels(size, width / longest)
    render.resolution_y = _even_pixels(size, height / longest)
    render.resolution_percentage = 100
    cameras.add_camera("Preview", points, angle)
    _set_up_cycles(samples=24 if thin_axis is None else 12)
    _add_light()
    for material in bpy.data.materials:
        if has(material, OWN_MATERIAL) and material.use_backface_culling:
            _hide_backs(material)


def _even_pixels(size: int, share: float) -> int:
    """The length of a side that has a share of the longer one. It is even, as a video's has to be."""
    return 2 * math.ceil(size * max(share, _NARROWEST) / 2)


def _set_up_cycles(samples: int) -> None:
    scene: Any = current_scene()  # Cycles is an add-on, so the type stubs know nothing of it.
    scene.render.engine = "CYCLES"
    scene.render.use_persistent_data = True
    scene.render.film_transparent = True
    scene.render.dither_intensity = 0
    scene.render.use_motion_blur = False
    scene.cycles.device = "CPU"
    scene.cycles.samples = samples
    scene.cycles.use_denoising = False
    scene.cycles.filter_width = 1.0
    scene.cycles.max_bounces = 1
    scene.cycles.transparent_max_bounces = 256
    keep_colours(scene)


def keep_colours(scene: Scene) -> None:
    """Have a scene render colours as they are, without a filmic look."""
    view: Any = scene.view_settings  # The choices come from Blender's colour configuration.
    view.view_transform = "Standard"


def _add_light() -> None:
    """Light the scene as blocks are lit: bright from above, even from the sides. Unlit art is not changed."""
    world = bpy.data.worlds.new("Preview")
    current_scene().world = world
    shader = ShaderBuilder(compat.node_tree_of(world))
    sky = shader.add("Background", {"Color": (0.55, 0.57, 0.62, 1)})
    shader.add("OutputWorld", {0: sky.outputs[0]})
    cameras.add_sun()


def _hide_backs(material: Material) -> None:
    """Make the backs of faces transparent. The game never draws them, and Cycles always does."""
    tree = compat.node_tree_of(material)
    outputs = [node for node in tree.nodes if node.type == "OUTPUT_MATERIAL"]
    for output in outputs:
        surface = output.inputs[0]
        if not surface.links:
            continue
        front = surface.links[0].from_socket
        assert front
        mix = tree.nodes.new("ShaderNodeMixShader")
        geometry = tree.nodes.new("ShaderNodeNewGeometry")
        back = tree.nodes.new("ShaderNodeBsdfTransparent")
        tree.links.new(geometry.outputs["Backfacing"], mix.inputs[0])
        tree.links.new(front, mix.inputs[1])
        tree.links.new(back.outputs[0], mix.inputs[2])
        tree.links.new(mix.outputs[0], surface)
