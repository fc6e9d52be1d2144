"""The sidebar's list of what the last export found."""

import bpy

from rigport.operators.exporting import last_result
from support import blender, rigs


def test_the_result_leads_to_its_mesh_or_bone_and_clears_on_undo(tmp_path):
    rig = rigs.stick("skelform")
    crate = rigs.box("crate", (2, 0, 0), (1, 1, 1))
    bpy.ops.ed.undo_push()
    blender.save("skelform", tmp_path)
    (group,) = last_result.current().groups
    bpy.ops.rigport.select_finding(object=group.worst.place.object)
    assert bpy.context.selected_objects == [crate]
    bpy.ops.rigport.select_finding(object=rig.name, bone="high")
    assert [bone.name for bone in bpy.context.selected_pose_bones] == ["high"]
    bpy.ops.ed.undo_push()
    bpy.ops.ed.undo()
    assert last_result.current() is None
