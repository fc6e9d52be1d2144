"""How far a game is from Blender, at worst."""

from functools import partial

import bpy
import numpy as np
from PIL import Image

from . import blender, games, mob_player


def with_forge(rig, path, clip, name=None):
    """In blocks, between frames too."""
    errors = []
    for share in np.linspace(0, 1, 38)[:-1]:
        blender.seek(rig, clip, share)
        errors.append(blender.apart(blender.drawn_blocks(rig), games.forge(path, name or clip, share)))
    return max(errors)


def with_skelform(rig, path, clip, name=None, step=1):
    """In pixels, on the file's frames."""
    game, errors = games.SkelForm(path), []
    start, end = blender.assign(rig, clip).frame_range
    last, rate = game.last_frame(name or clip), game.clip(name or clip).fps
    assert abs(last / rate - (end - start) / blender.fps()) < 1e-3
    for frame in np.arange(0, last + 0.01, step * max(last // 60, 1)).tolist():
        blender.go_to(start + frame * blender.fps() / rate)
        errors.append(blender.apart(blender.drawn_pixels(rig), game.pose(name or clip, frame)[1]))
    return max(errors)


def with_rigsheet(rig, path, clip, name=None):
    """In pixels, between frames too."""
    game, errors = games.RigSheet(path), []
    start, end = blender.assign(rig, clip).frame_range
    assert abs(game.seconds(name or clip) - (end - start) / blender.fps()) < 1e-3
    for frame in np.linspace(start, end, 38).tolist():
        blender.go_to(frame)
        errors.append(
            blender.apart(blender.drawn_pixels(rig), game.pose(name or clip, (frame - start) / blender.fps()))
        )
    return max(errors)


def with_engine(rig, path, clip, rate=60):
    """In pixels, on each tick of the rig sheets' engine."""
    game, start, errors = games.RigSheet(path), blender.assign(rig, clip).frame_range[0], []
    for time, values in game.ticks(clip, rate):
        blender.go_to(start + time * blender.fps())
        corners = [corner for _, corners in game.drawn(values) for corner in corners]
        errors.append(blender.apart(blender.drawn_pixels(rig), corners))
    return np.array(errors)


WITH = {"forge": with_forge, "skelform": with_skelform, "rigsheet": with_rigsheet}
WITH |= dict.fromkeys(("bbmodel", "geo"), partial(mob_player.error, has_same_uvs=False))
TOLERANCE = {"forge": 0.002, "skelform": 0.25, "rigsheet": 0.25, "bbmodel": 0.002, "geo": 0.002}


def render(folder, middle=(0, 0), size=64, samples=16):
    """RGBA from the front with no lights: one pixel for each of the art's, around a point in pixels."""
    scene = bpy.context.scene
    scene.camera = scene.camera or bpy.data.objects.new("camera", bpy.data.cameras.new("camera"))
    if not scene.camera.users_collection:
        scene.collection.objects.link(scene.camera)
    scene.camera.location = (middle[0] / 100, -10, middle[1] / 100)
    scene.camera.rotation_euler = (np.pi / 2, 0, 0)
    scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", size / 100
    scene.render.engine, scene.render.film_transparent, scene.render.dither_intensity = "CYCLES", True, 0
    scene.render.resolution_x = scene.render.resolution_y = size
    scene.cycles.samples, scene.cycles.use_denoising, scene.cycles.pixel_filter_type = samples, False, "BOX"
    scene.view_settings.view_transform, scene.render.filepath = "Standard", str(folder / "render.png")
    bpy.ops.render.render(write_still=True)
    return np.array(Image.open(folder / "render.png"))
