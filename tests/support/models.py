"""Scenes to export for engines, and a plain reader of .glb files."""

import io
import json
import struct

import bpy
import numpy as np
from PIL import Image

from . import blender, files, rigs

EXAMPLES = {
    "sprout": ("skelform", blender.EXAMPLES / "skelform/sprout.skf"),
    "knight": ("rigsheet", blender.EXAMPLES / "rigsheet/knight.rig.json"),
    "windmill": ("forge", blender.EXAMPLES / "forge/assets/rigport/armatures/block/windmill.json"),
}


def export(folder, suffix=".glb", **options):
    path, operator = folder / f"out{suffix}", getattr(bpy.ops.export_scene, f"rigport_{suffix[1:]}")
    assert operator(filepath=str(path), **options) == {"FINISHED"}
    return path


def example(name):
    return blender.load(*EXAMPLES[name])


def looks(folder):
    return blender.load("skelform", files.write_skf(folder, files.looks()))


def mirrored(folder):
    """One sprite is always mirrored, and the clip `flip` mirrors the other."""
    bones = [
        files.bone("always", pos=(-30, 0), rot=0.3, scale=(-1, 1), visual=files.visual("a", 1)),
        files.bone("later", pos=(20, 0), rot=0.5, visual=files.visual("c", 2)),
    ]
    clips = {"flip": [files.key(0, 1, "ScaleX", 1.0), files.key(15, 1, "ScaleX", -1.0)]}
    return blender.load("skelform", files.write_skf(folder, files.character(bones, clips)))


def bulging(kind):
    """In the clip `bend`, a shape key rises for a quarter of a second. One bone has a key between frames."""
    rig = rigs.stick(kind)
    blender.assign(rig, "bend")
    rig.pose.bones["high"].keyframe_insert("location", frame=3.5)
    part = bpy.data.objects["top"]
    part.shape_key_add()
    shape = part.shape_key_add()
    for point in shape.data:
        point.co.x *= 3
    for frame, shape.value in ((6, 1), (0, 0)):
        shape.keyframe_insert("value", frame=frame)
    for key in blender.curves_of(part.data.shape_keys.animation_data.action)[-1].keyframe_points:
        key.interpolation = "LINEAR"
    return rig


class Glb(dict):
    """The document, with the data that it points at."""

    def __init__(self, path):
        data = path.read_bytes()
        end = 20 + struct.unpack_from("<I", data, 12)[0]
        super().__init__(json.loads(data[20:end]))
        self._buffer = data[end + 8 :]

    def _view(self, owner):
        view = self["bufferViews"][owner["bufferView"]]
        return self._buffer[view.get("byteOffset", 0) :][: view["byteLength"]]

    def floats(self, number):
        accessor = self["accessors"][number]
        return np.frombuffer(self._view(accessor), "<f4").reshape(accessor["count"], -1)

    def images(self):
        return [np.array(Image.open(io.BytesIO(self._view(each))).convert("RGBA")) for each in self["images"]]

    def joints(self):
        return [self["nodes"][number]["name"] for number in self["skins"][0]["joints"]]

    def channels(self, clip):
        """The times and values of each channel, by its node's name and its path."""
        animation = next(each for each in self["animations"] if each["name"] == clip)
        return {
            (self["nodes"][each["target"]["node"]]["name"], each["target"]["path"]): tuple(
                self.floats(animation["samplers"][each["sampler"]][end]) for end in ("input", "output")
            )
            for each in animation["channels"]
        }
