"""A click on a part. Without a window there is no view, so the line of sight is given."""

from types import SimpleNamespace

import bpy
from mathutils import Vector

from rigport.operators.viewport import clicking
from support import drawings, rigs
from support.sidebar import stand_in


def test_a_click_selects_a_parts_bone_alone_and_a_shift_click_toggles_it(monkeypatch):
    rig = rigs.stick("forge")
    bpy.context.view_layer.objects.active = rig
    bpy.ops.object.mode_set(mode="POSE")
    drawings.select(rig, "low")
    monkeypatch.setattr(clicking, "_selects_with_left_button", lambda context: True)

    def click(height, toggle):
        ray = (Vector((0, -5, height)), Vector((0, 1, 0)))
        monkeypatch.setattr(clicking, "_ray_through", lambda context, mouse: ray)
        operator = stand_in(clicking.SelectPart, toggle=toggle, _blender_selects_at=lambda self, mouse: False)
        status = operator._select(bpy.context, SimpleNamespace(mouse_region_x=0, mouse_region_y=0))
        return status, sorted(bone.name for bone in bpy.context.selected_pose_bones)

    assert click(3, toggle=False) == ({"PASS_THROUGH"}, ["low"])
    assert click(0.75, toggle=True) == ({"FINISHED"}, ["high", "low"])
    assert click(0.75, toggle=True) == ({"FINISHED"}, ["low"])
    assert click(0.75, toggle=False) == ({"FINISHED"}, ["high"])
