"""One clip on several characters."""

import bpy
import pytest

from support import blender, drawings, files, games
from support.drawings import TWINS, assert_exports, key

REACH = {1: (0, 0, 0), 7: (-0.3, -0.2, 0)}


def figure(folder, arm_length):
    rig = drawings.two_sided(folder, ["arm.L"], TWINS | {"arm.L": (files.BLUE, (114, 70, arm_length, 14))})
    bpy.ops.object.mode_set(mode="OBJECT")
    return rig


def miss_of(rig):
    return abs(blender.head_pixels(rig, "arm tip.L") - blender.head_pixels(rig, "arm target.L")).max()


def test_each_character_solves_its_own_ik_also_without_the_add_on(tmp_path):
    short, long = figure(tmp_path / "a", 56), figure(tmp_path / "b", 85)
    key(short.pose.bones["arm target.L"], "location", REACH)
    blender.go_to(7)
    clip = blender.assign(long, short.animation_data.action.name)
    blender.go_to(7)
    assert miss_of(short) < 0.5 and miss_of(long) < 0.5
    for rig in (short, long):
        assert all(rig.path_resolve(curve.data_path) is not None for curve in blender.curves_of(clip))
    script = """
        bpy.ops.wm.open_mainfile(filepath=sys.argv[1])
        bpy.context.scene.frame_set(5)
        for bones in (bpy.data.objects[name].pose.bones for name in "ab"):
            assert (bones["arm tip.L"].head - bones["arm target.L"].head).length < 0.005
    """
    blender.python(script, blender.save_blend(tmp_path / "both.blend"))
    assert_exports(long, tmp_path)


def test_duplicates_share_their_solved_keys_until_one_is_changed(tmp_path):
    first = figure(tmp_path, 76)
    key(first.pose.bones["arm target.L"], "location", REACH)
    bpy.ops.object.select_all(action="SELECT")
    bpy.ops.object.duplicate()
    second = bpy.context.object
    clip = blender.assign(second, first.animation_data.action.name)
    blender.go_to(7)
    assert len(blender.curves_of(clip)) == 6
    with drawings.editing(second) as bones:
        bones["arm 2.L"].head.z += 0.1
        bones["arm 2.L"].align_roll((0, -1, 0))
    blender.go_to(7)
    assert len(blender.curves_of(clip)) == 9 and miss_of(first) < 0.5 and miss_of(second) < 0.5


@pytest.mark.parametrize("own_keys", [["a", "c"], ["a"]])
def test_a_clip_shows_its_textures_on_an_import_that_numbers_them_otherwise(own_keys, tmp_path):
    """The second import has `c` under another number, or has no card for it yet."""
    path = files.write_skf(tmp_path, files.looks())
    first = blender.load("skelform", path)
    other = files.looks()
    keys = [files.key(frame, 2, "Texture", name) for frame, name in enumerate(own_keys)]
    other["animations"] = files.character([], {"other": keys})["animations"]
    second = blender.load("skelform", files.write_skf(tmp_path, other, "other.skf"))
    blender.assign(first, "swap")
    blender.assign(second, "swap")
    blender.go_to(5)
    wanted = games.SkelForm(path).pose("swap", 5)[1]
    assert blender.apart(blender.drawn_pixels(first), wanted) < 0.01
    assert blender.apart(blender.drawn_pixels(second), wanted) < 0.01
