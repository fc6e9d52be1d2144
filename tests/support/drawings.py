"""Drawings of a small figure, as image files and as an OpenRaster file."""

import zipfile
from xml.etree.ElementTree import Element, SubElement, tostring

import bpy
import numpy as np

from . import compare, files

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
