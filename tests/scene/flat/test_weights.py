"""Blender's weighting tools, on cards and beside them."""

import bpy
import pytest

from support import blender, compare, drawings, rigs

SWING = {("arm", "rotation_euler"): {0: (0, 0, 0), 10: (0, 0, 0.6)}}


@pytest.fixture
def rig(tmp_path):
    made = drawings.character(tmp_path)
    bpy.ops.object.mode_set(mode="OBJECT")
    return made


def subdivide(part):
    bpy.ops.object.select_all(action="DESELECT")
    part.select_set(True)
    bpy.context.view_layer.objects.active = part
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.mesh.subdivide(number_cuts=4)
    bpy.ops.object.mode_set(mode="OBJECT")


def weigh_automatically(part, rig):
    subdivide(part)
    bpy.context.view_layer.objects.active = rig
    bpy.ops.object.parent_set(type="ARMATURE_AUTO")


def hide(rig, bone, is_hidden=True):
    rig.pose.bones[bone]["hidden"] = is_hidden
    rig.update_tag()


def test_a_mesh_beside_the_cards_gets_the_artists_bones_only(rig):
    cape = rigs.card("cape", (0.2, 1.4), (120, 60), depth=0.05)
    weigh_automatically(cape, rig)
    assert set(cape.vertex_groups.keys()) == set(drawings.PARTS)
    hide(rig, "body")
    assert blender.apart([cape.matrix_world @ each.co for each in cape.data.vertices], blender.drawn()) < 1e-5


@pytest.mark.parametrize("how", ["subdivided", "automatic", "painted"])
def test_a_card_hides_and_exports_with_any_weights(rig, how, tmp_path):
    card = bpy.data.objects["arm"]
    if how == "automatic":
        weigh_automatically(card, rig)
    else:
        subdivide(card)
    if how == "painted":
        card.vertex_groups.new(name="body").add(range(10), 0.5, "REPLACE")
        card.update_tag()
    rigs.clip(rig, "wave", SWING)
    for frame, is_hidden in ((0, False), (6, True)):
        hide(rig, "arm", is_hidden)
        rig.pose.bones["arm"].keyframe_insert('["hidden"]', frame=frame)
    assert [len(blender.go_to(frame) or blender.drawn()) for frame in (3, 8)] == [112, 12]
    assert {group.name for group in card.vertex_groups if "." in group.name} == {"arm.draw"}
    with blender.warnings() as found:
        assert compare.with_skelform(rig, blender.save("skelform", tmp_path), "wave") < 0.25
    assert found == []
