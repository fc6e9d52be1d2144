"""The tutorial of docs/blockbench.md: the example heron gets a walk, with Blender's IK."""

import bpy
from mathutils import Vector

from . import blender

PROJECT = blender.EXAMPLES / "blockbench/heron.bbmodel"
STEPS = {0: (0.2, 0), 12: (-0.2, 0), 18: (0, 0.2), 24: (0.2, 0)}
"""By frame: how far forward and how far up the left foot is."""


def with_ik():
    rig = blender.load("bbmodel", PROJECT)
    for side in ("left", "right"):
        with blender.editing(rig) as bones:
            bpy.ops.armature.select_all(action="DESELECT")
            foot = bones[f"foot_{side}"]
            foot.select = foot.select_head = foot.select_tail = True
            bpy.ops.armature.duplicate()
            bpy.ops.armature.parent_clear()
            bones[f"foot_{side}.001"].name = f"step_{side}"
        solver = rig.pose.bones[f"shin_{side}"].constraints.new("IK")
        solver.target, solver.subtarget, solver.chain_count = rig, f"step_{side}", 2
        level = rig.pose.bones[f"foot_{side}"].constraints.new("COPY_ROTATION")
        level.target, level.subtarget = rig, f"step_{side}"
    return rig


def walking():
    rig = with_ik()
    bpy.ops.rigport.add_clip()
    clip = rig.animation_data.action
    clip.name = "walk"
    clip.rigport_last_frame, clip.rigport_loop = 24, True
    for side, steps in (
        ("left", STEPS),
        ("right", {0: STEPS[12], 6: STEPS[18], 12: STEPS[0], 24: STEPS[12]}),
    ):
        bone = rig.pose.bones[f"step_{side}"]
        for frame, (forward, up) in steps.items():
            bone.location = bone.bone.matrix_local.to_3x3().inverted() @ Vector((0, forward, up))
            bone.keyframe_insert("location", frame=frame)
    return rig
