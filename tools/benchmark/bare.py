"""Blender's own work on a rig, with nothing of Rigport's. It shows where Blender itself is the limit.

As a script, it makes and saves a small rig many times, as a worker would: `bare.py COUNT PATH`.
"""

import os
import sys
from dataclasses import dataclass

import bpy
from bpy.types import Object

_SQUARE = ((0, 0, 0), (1, 0, 0), (1, 0, 1), (0, 0, 1))
_CHANNELS = [(name, axis) for name in ("location", "rotation_euler", "scale") for axis in range(3)]


@dataclass(frozen=True)
class Amounts:
    """How much Blender data a rig has."""

    bones: int
    meshes: int
    curves: int


def build_rig(amounts: Amounts) -> Object:
    """Make so many bones, skinned squares and empty curves, and have Blender evaluate them."""
    collection = bpy.context.collection
    layer = bpy.context.view_layer
    assert collection and layer
    armature = bpy.data.armatures.new("bare")
    rig = bpy.data.objects.new("bare", armature)
    collection.objects.link(rig)
    layer.objects.active = rig
    bpy.ops.object.mode_set(mode="EDIT")
    bones = [armature.edit_bones.new(f"bone {number}") for number in range(amounts.bones)]
    for number, bone in enumerate(bones):
        bone.tail = (0, 0, 1)
        bone.parent = bones[(number - 1) // 3] if number else None
    bpy.ops.object.mode_set(mode="OBJECT")
    for number in range(amounts.meshes):
        collection.objects.link(_skinned_square(rig, number))
    _add_curves(rig, amounts)
    layer.update()
    return rig


def play(rig: Object, frames: int) -> None:
    """Move a rig's root, and have Blender evaluate so many frames."""
    scene = bpy.context.scene
    assert scene and rig.pose
    root = rig.pose.bones[0]
    for frame in (0, frames):
        root.location.x = frame
        root.keyframe_insert("location", index=0, frame=frame)
    for frame in range(frames):
        scene.frame_set(frame)


def _skinned_square(rig: Object, number: int) -> Object:
    mesh = bpy.data.meshes.new(f"part {number}")
    mesh.from_pydata(_SQUARE, (), [(0, 1, 2, 3)])
    part = bpy.data.objects.new(mesh.name, mesh)
    part.parent = rig
    part.vertex_groups.new(name=f"bone {number}").add(range(len(_SQUARE)), 1, "REPLACE")
    modifier = part.modifiers.new("Armature", "ARMATURE")
    assert isinstance(modifier, bpy.types.ArmatureModifier)
    modifier.object = rig
    return part


def _add_curves(rig: Object, amounts: Amounts) -> None:
    animation = rig.animation_data_create()
    assert animation
    action = animation.action = bpy.data.actions.new("bare")
    for number in range(amounts.curves):
        bone, channel = divmod(number, len(_CHANNELS))
        name, axis = _CHANNELS[channel]
        path = f'pose.bones["bone {bone}"].{name}'
        if hasattr(action, "fcurves"):
            action.fcurves.new(path, index=axis, action_group=f"bone {bone}")
        else:  # From Blender 5.0 on.
            action.fcurve_ensure_for_datablock(rig, path, index=axis)


def _save_many(count: int, path: str) -> None:
    for _ in range(count):
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        build_rig(Amounts(bones=40, meshes=20, curves=100))
        bpy.ops.wm.save_as_mainfile(filepath=path, copy=True, compress=True)


if __name__ == "__main__":
    _save_many(int(sys.argv[1]), sys.argv[2])
    os._exit(0)  # The bpy module can hang on its way out.
