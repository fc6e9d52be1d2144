"""Exporting for engines with the warnings in hand, and playing the result with Rigport's own players."""

import bpy
import numpy as np
import pytest

from rigport.formats.fbx import pose as fbx_pose
from rigport.formats.fbx.reader import read_fbx
from rigport.formats.gltf import pose as gltf_pose
from rigport.formats.gltf.reader import read_glb

from . import blender, models, rigs

BOTH = pytest.mark.parametrize("suffix", [".glb", ".fbx"])
_WAYS = {".glb": (read_glb, gltf_pose.vertices), ".fbx": (read_fbx, fbx_pose.vertices)}


def warnings_of(folder, suffix, **options):
    """Each finding of an export once."""
    with blender.warnings() as found:
        models.export(folder, suffix, **options)
    return list(dict.fromkeys(found))


def besides_styles(folder, suffix, **options):
    """As `warnings_of`, for the characters of `files`, which all have a second style."""
    return [each for each in warnings_of(folder, suffix, **options) if "has no styles" not in each]


def read(path):
    reader, _ = _WAYS[path.suffix]
    return reader(path.read_bytes())


def played(path, clip, seconds):
    """For each time, the corners of the triangles that have an area, in Blender's axes."""
    document = read(path)
    _, player = _WAYS[path.suffix]
    posed = player(document, clip, np.array(seconds, float))
    meshes = zip(document.meshes, posed, strict=True)
    triangles = np.concatenate([points[:, mesh.triangles] for mesh, points in meshes], axis=1)
    found = []
    for corners in triangles:
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        shown = corners[np.linalg.norm(normals, axis=1) > 1e-9].reshape(-1, 3)
        found.append(shown[:, [0, 2, 1]] * (1, -1, 1))
    return found


def tumbling():
    """A box on two bones, one of which turns about all axes and by more than a whole turn."""
    rig = rigs.armature(("low", (0.1, 0, 0), (0, 0.2, 0.5)), ("high", (0, 0.2, 0.5), (0.1, 0, 1), "low"))
    rigs.skin(rigs.box("top", (0, 0, 0.75), (0.2, 0.3, 0.5)), rig, high=[1, 0.6] * 4, low=[0, 0.4] * 4)
    keys = {
        ("low", "rotation_euler"): {0: (0, 0, 0), 24: (1, -0.7, 7)},
        ("low", "location"): {0: (0, 0, 0), 24: (0.2, 0.1, -0.3)},
        ("high", "rotation_euler"): {0: (0.3, 0, 0), 24: (-0.5, 0.8, 0.2)},
        ("high", "scale"): {0: (1, 1, 1), 24: (1.5, 0.7, 1)},
    }
    rigs.clip(rig, "tumble", keys)
    return rig


def _swap(part, is_hidden):
    """Hide or show a part from frame 10 to 20, and do the opposite around that."""
    for frame, part.hide_render in ((10, is_hidden), (20, not is_hidden), (0, not is_hidden)):
        part.keyframe_insert("hide_render", frame=frame)


def _on_a_post(*bones):
    """A rig at 30 frames a second, whose bone `post` holds a card that is always there."""
    bpy.context.scene.render.fps = 30
    blender.go_to(0)
    rig = rigs.armature(("post", (0, 0, -0.2), (0, 0, 0)), *bones)
    rigs.skin(rigs.card("post", (0, -0.1), (20, 20), depth=0.1, colour=(0, 0, 1, 1)), rig, post=1)
    return rig


def pulsing(scale=(2, 1.5, 1)):
    """In the clip `go`, one card stands in for another from frame 10 to 20, while they move and grow."""
    rig = _on_a_post(("arm", (0, 0, 0), (0, 0, 0.5), "post"))
    first = rigs.skin(rigs.card("first", (0.3, 0.4), (40, 20)), rig, arm=1)
    second = rigs.skin(rigs.card("second", (0, 0.6), (20, 60), colour=(0, 1, 0, 1)), rig, arm=1)
    keys = {
        ("arm", "location"): {0: (0, 0, 0), 30: (0.5, 0, 0)},
        ("arm", "rotation_euler"): {0: (0, 0, 0), 30: (0, 0, 1)},
        ("arm", "scale"): {0: (1, 1, 1), 30: scale},
    }
    rigs.clip(rig, "go", keys, "LINEAR")
    _swap(first, is_hidden=True)
    _swap(second, is_hidden=False)
    return rig


def waving_flag():
    """In the clip `go`, a card on three bones is hidden from frame 10 to 20, while they move."""
    rig = _on_a_post(
        ("a", (0, 0, 0.3), (0.3, 0, 0.3), "post"),
        ("b", (0.3, 0, 0.3), (0.6, 0, 0.3), "a"),
        ("c", (0.3, 0, 0.6), (0.6, 0, 0.6), "a"),
    )
    flag = rigs.card("flag", (0.4, 0.4), (80, 50), columns=2)
    rigs.skin(flag, rig, a=[1, 1, 0.5, 0.5, 0, 0], b=[0, 0, 0.5, 0, 1, 0], c=[0, 0, 0, 0.5, 0, 1])
    keys = {
        ("a", "rotation_euler"): {0: (0, 0, 0), 30: (0, 0, 0.8)},
        ("b", "location"): {0: (0, 0, 0), 30: (0, 0.4, 0)},
    }
    rigs.clip(rig, "go", keys, "LINEAR")
    _swap(flag, is_hidden=True)
    return rig


def mirrored_wing(scale=(-1, 1, 1)):
    """A bone that is always mirrored. The clip `go` only turns it."""
    rig = _on_a_post(("wing", (0, 0, 0), (0, 0, 0.5), "post"))
    rigs.skin(rigs.card("wing", (0.3, 0.4), (50, 20)), rig, wing=1)
    rigs.clip(rig, "go", {("wing", "rotation_euler"): {0: (0, 0, 0), 30: (0, 0, 1)}}, "LINEAR")
    rig.pose.bones["wing"].scale = scale
    return rig


def spinning(turns, frames):
    """In the clip `go`, a card turns at an even speed."""
    rig = _on_a_post(("hand", (0, 0, 0), (0, 0, 0.5), "post"))
    rigs.skin(rigs.card("hand", (0, 0.5), (20, 80)), rig, hand=1)
    keys = {0: (0, 0, 0), frames: (0, 0, 2 * np.pi * turns)}
    rigs.clip(rig, "go", {("hand", "rotation_euler"): keys}, "LINEAR")
    return rig


def flipbook(make_page):
    """In the clip `go`, one of eight parts shows at a time, for five frames each.

    `make_page` makes a part from its name and number.
    """
    rig = _on_a_post(("book", (0, 0, 0), (0, 0, 0.5), "post"))
    rigs.clip(rig, "go", {("book", "rotation_euler"): {0: (0, 0, 0), 40: (0, 0, 1)}}, "LINEAR")
    for number in range(8):
        page = rigs.skin(make_page(f"page {number}", number), rig, book=1)
        for frame in range(35, -1, -5):
            page.hide_render = frame != 5 * number
            page.keyframe_insert("hide_render", frame=frame)
    return rig


def card_flipbook():
    return flipbook(lambda name, number: rigs.card(name, (0, 0.5), (20 + 10 * number, 50)))


def box_flipbook():
    wood = rigs.material("wood")

    def page(name, number):
        part = rigs.box(name, (0, 0, 0.5), (0.2 + 0.1 * number, 0.3, 0.5))
        part.data.materials.append(wood)
        return part

    return flipbook(page)
