"""The guide in `docs/revisions.md`, with the example files."""

import bpy

from rigport.operators.exporting import last_result
from support import blender, drawings, files, menus
from support.updating import add_clip, assert_plays, bone_id, edited_skf, update

DRAWINGS = blender.EXAMPLES / "drawings"


def walking_fox():
    bpy.ops.rigport.new_character(filepath=str(DRAWINGS / "fox.ora"))
    rig = bpy.context.object
    for leg in ("leg left", "leg right"):
        drawings.select(rig, leg)
        bpy.ops.rigport.make_bendy()
        bpy.ops.rigport.add_ik_chain()
    bpy.ops.rigport.add_clip(clip="walk")
    rig.pose.bones["leg target left"].location.y = -0.3  # It points down.
    with menus.in_viewport():
        bpy.ops.pose.select_all(action="SELECT")
        bpy.ops.pose.copy()
        for frame in (0, 12, 24):
            blender.go_to(frame)
            bpy.ops.pose.paste(flipped=frame == 12)
            bpy.ops.anim.keyframe_insert()
    return rig


def test_the_foxs_second_day(tmp_path):
    rig = walking_fox()
    blender.go_to(12)
    feet = [blender.head_pixels(rig, f"leg tip {side}")[1] for side in ("left", "right")]
    assert abs(feet[1] - feet[0] - 30) < 1

    bpy.ops.rigport.update_art(filepath=str(DRAWINGS / "fox redrawn.psd"))
    new, redrawn = last_result.current().changes
    assert new == "New parts: hat" and all(part in redrawn for part in ("arm", "tail", "leg left"))
    assert "head" not in redrawn and rig.data.bones["hat"].parent.name == "head"
    drawings.assert_exports(rig, tmp_path)

    def add_nod(document):
        head = document["bones"][bone_id(document, "head")]
        turns = {0: head["rot"], 9: head["rot"] + 0.3}
        add_clip(document, "nod", [files.key(at, head["id"], "Rotation", turn) for at, turn in turns.items()])

    theirs = edited_skf(tmp_path / "game/out.skf", add_nod, name="out.skf")
    assert update("skelform", theirs) == ({"New clips": ["nod"]}, [])
    assert_plays("skelform", rig, theirs, "nod", "walk")
    drawings.assert_exports(rig, tmp_path, "nod")
