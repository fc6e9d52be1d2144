"""Drawings of a small figure, as image files and as an OpenRaster file."""

import zipfile
from contextlib import contextmanager
from xml.etree.ElementTree import Element, SubElement, tostring

import bpy
import numpy as np

from . import blender, compare, files

CANVAS = (200, 240)
PARTS = {
    "leg": (files.GREEN, (85, 160, 20, 70)),
    "body": (files.RED, (70, 80, 60, 90)),
    "arm": (files.BLUE, (120, 90, 76, 16)),
    "head": (files.YELLOW, (75, 30, 50, 60)),
}
"""From the back to the front, each with its colour and its x, y, width and height on the canvas."""


def layer(folder, name, patch=None):
    return files.put(folder / f"{name}.png", files.image(CANVAS, [patch or PARTS[name]]))


def character(folder, names=PARTS):
    picked = [{"name": layer(folder, name).name} for name in names]
    assert bpy.ops.rigport.new_character(directory=str(folder), files=picked) == {"FINISHED"}
    return bpy.context.object


def openraster(path, layers):
    """`layers` are from the front to the back: a part's name, or attributes with a `patch` or `members`."""
    image = Element("image", w=str(CANVAS[0]), h=str(CANVAS[1]))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "image/openraster")
        _stack(SubElement(image, "stack"), layers, archive)
        archive.writestr("stack.xml", tostring(image))
    return path


def _stack(stack, layers, archive):
    for each in layers:
        about = {"name": each, "patch": PARTS[each]} if isinstance(each, str) else dict(each)
        if "members" in about:
            _stack(SubElement(stack, "stack", name=about["name"]), about["members"], archive)
            continue
        (colour, (x, y, *size)), source = about.pop("patch"), f"data/{len(archive.namelist())}.png"
        archive.writestr(source, files.image(size, [(colour, (0, 0, *size))]))
        SubElement(stack, "layer", about, src=source, x=str(x), y=str(y))


def in_scene(x, y):
    """A point of the canvas, in the scene's pixels."""
    return np.array([x - CANVAS[0] / 2, CANVAS[1] - y])


def colour_at(folder, x, y):
    return tuple(compare.render(folder, in_scene(x, y), 4)[2, 2])


def select(rig, *names):
    """The first is the active one."""
    for bone in rig.pose.bones:
        (bone if hasattr(bone, "select") else bone.bone).select = bone.name in names
    rig.data.bones.active = rig.data.bones[names[0]]
    return rig.pose.bones[names[0]]


TWINS = {
    "body": (files.RED, (80, 60, 40, 90)),
    "head": (files.YELLOW, (75, 20, 50, 46)),
    "arm.L": (files.BLUE, (114, 70, 76, 14)),
    "arm.R": (files.GREEN, (10, 70, 76, 14)),
}
"""A figure with two sides."""


def two_sided(folder, reaching=("arm.L", "arm.R"), parts=TWINS):
    """In Pose Mode. Each arm in `reaching` is bendy, and has IK."""
    picked = [{"name": layer(folder, name, patch).name} for name, patch in parts.items()]
    bpy.ops.rigport.new_character(directory=str(folder), files=picked)
    rig = bpy.context.object
    for arm in reaching:
        select(rig, arm)
        bpy.ops.rigport.make_bendy()
        bpy.ops.rigport.add_ik_chain()
    return rig


def key(bone, attribute, values):
    """`values` are by frame."""
    for frame, value in values.items():
        if attribute in bone:
            bone[attribute] = value
        else:
            setattr(bone, attribute, value)
        bone.keyframe_insert(f'["{attribute}"]' if attribute in bone else attribute, frame=frame)


@contextmanager
def editing(rig, *names):
    """Edit Mode with these bones selected, and then Pose Mode."""
    bpy.ops.object.mode_set(mode="EDIT")
    for bone in rig.data.edit_bones:
        bone.select = bone.select_head = bone.select_tail = bone.name in names
        if bone.select and bone.use_connect:
            bone.parent.select_tail = True
    yield rig.data.edit_bones
    bpy.ops.object.mode_set(mode="POSE")


def assert_exports(rig, folder, clip=None, kind="skelform"):
    """The file has no warning, and its runtime draws what Blender does."""
    with blender.warnings() as found:
        path = blender.save(kind, folder / "game")
    clip = clip or rig.animation_data.action.name
    assert found == [], found
    error = compare.WITH[kind](rig, path, clip)
    assert error < compare.TOLERANCE[kind], error
