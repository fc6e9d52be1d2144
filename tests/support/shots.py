"""Blender's pictures of a rig, to hold a browser's or Godot's against."""

from typing import NamedTuple

import bpy
import numpy as np
from mathutils import Euler, Vector
from PIL import Image

from . import blender

BACKDROP = (102, 112, 128)
SUPERSAMPLING = 3
_VISIBLE = 48
"""Of 255. Browsers blend and filter in sRGB and Blender in linear light, so edges differ by less."""


class Shot(NamedTuple):
    """A moment, seen from `turn` degrees to the right of the front and `tilt` degrees above it.

    Without a clip, the scene is taken as it stands.
    """

    clip: str | None
    seconds: float = 0
    turn: float = 0
    tilt: float = 0


class Frame(NamedTuple):
    """What a camera without perspective holds, in Blender's space, and its picture's side in pixels."""

    middle: list[float]
    width: float
    size: int


def _go_to(rig, shot):
    if shot.clip is not None:
        blender.go_to(blender.assign(rig, shot.clip).frame_range[0] + shot.seconds * blender.fps())


def frame_around(rig, shots, size=128):
    points = np.concatenate([_go_to(rig, shot) or blender.drawn() for shot in shots])
    low, high = points.min(axis=0), points.max(axis=0)
    return Frame(((low + high) / 2).tolist(), 1.15 * float((high - low).max()), size)


def rendered(rig, frame, shots, folder):
    """This changes the scene: it gets a camera, and lit materials glow in their own colour."""
    camera, pictures = _set_up(frame, folder / "render.png"), []
    for shot in shots:
        _go_to(rig, shot)
        camera.rotation_euler = angle = Euler(np.radians((90 - shot.tilt, 0, shot.turn)))
        camera.location = Vector(frame.middle) + angle.to_matrix() @ Vector((0, 0, 2 * frame.width))
        bpy.ops.render.render(write_still=True)
        with Image.open(folder / "render.png") as picture:
            backdrop = Image.new("RGBA", picture.size, BACKDROP)
            pictures.append(Image.alpha_composite(backdrop, picture).convert("RGB"))
    return pictures


def _set_up(frame, path):
    scene = bpy.context.scene
    scene.camera = camera = bpy.data.objects.new("camera", bpy.data.cameras.new("camera"))
    scene.collection.objects.link(camera)
    camera.data.type, camera.data.ortho_scale, camera.data.clip_end = "ORTHO", frame.width, 4 * frame.width
    scene.render.engine, scene.render.film_transparent, scene.render.dither_intensity = "CYCLES", True, 0
    scene.render.resolution_x = scene.render.resolution_y = frame.size
    scene.cycles.samples, scene.cycles.use_denoising, scene.cycles.pixel_filter_type = 16, False, "BOX"
    scene.cycles.max_bounces, scene.cycles.transparent_max_bounces = 0, 256
    scene.view_settings.view_transform, scene.render.filepath = "Standard", str(path)
    for material in bpy.data.materials:
        _make_glow(material)
    return camera


def _make_glow(material):
    tree = material.node_tree
    material.cycles.emission_sampling = "NONE"  # So that it lights nothing else.
    for shader in (node for node in tree.nodes if node.type == "BSDF_PRINCIPLED"):
        for link in shader.inputs["Base Color"].links:
            tree.links.new(link.from_socket, shader.inputs["Emission Color"])
            shader.inputs["Emission Strength"].default_value = 1


def share_that_differs(first, second):
    """Of the pixels that either picture draws on, those whose colour the other has nowhere near."""
    first, second = (np.asarray(each, int) for each in (first, second))
    is_drawn = (np.abs(first - BACKDROP) + np.abs(second - BACKDROP)).max(axis=2) > 8
    assert is_drawn.any()
    return (_strays(first, second) | _strays(second, first)).sum() / is_drawn.sum()


def _strays(picture, other):
    near = np.lib.stride_tricks.sliding_window_view(
        np.pad(other, ((1, 1), (1, 1), (0, 0)), "edge"), (3, 3), (0, 1)
    )
    return np.maximum(near.min(axis=(3, 4)) - picture, picture - near.max(axis=(3, 4))).max(axis=2) > _VISIBLE
