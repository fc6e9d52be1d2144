"""Which bones the artist's constraints move."""

import bpy
import pytest

from rigport.scene.rig.constraints import unconstrained
from support import rigs


@pytest.mark.parametrize("use_tail", [True, False])
@pytest.mark.parametrize("length", [0, 1, 2])
def test_the_bones_above_an_ik_constraint_are_free_unless_blender_turns_them(length, use_tail):
    rig = rigs.armature(
        ("hip", (0, 0, 0), (0.1, 0, 1)),
        ("chest", (0.1, 0, 1), (0, 0, 2), "hip"),
        ("arm", (0, 0, 2), (0.1, 0, 3), "chest"),
        ("hand", (0.1, 0, 3), (0, 0, 4), "arm"),
        ("goal", (1.5, 0, 2), (1.5, 0, 3)),
    )
    rigs.reach(rig, "hand", "goal", length)
    rig.pose.bones["hand"].constraints[0].use_tail = use_tail
    bpy.context.view_layer.update()

    def is_turned(bone):
        own = rig.convert_space(pose_bone=bone, matrix=bone.matrix, from_space="POSE", to_space="LOCAL")
        return own.to_quaternion().angle > 0.01

    above = rig.pose.bones["hand"].parent_recursive
    assert unconstrained(rig) == {"goal", *(bone.name for bone in above if not is_turned(bone))}
