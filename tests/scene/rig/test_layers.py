"""Clips over each other in the NLA play as one clip with all their keys would."""

import bpy
import pytest

from support import blender, compare, drawings, files
from support.drawings import assert_exports, key

FRAMES = (0, 4, 7, 12)


def walk(rig):
    key(rig.pose.bones["arm target.L"], "location", {0: (0, 0, 0), 7: (-0.3, -0.2, 0), 12: (0, -0.1, 0)})
    key(rig.pose.bones["arm.R"], "rotation_euler", {0: (0, 0, 0), 12: (0, 0, 1)})


def bow(rig):
    """It moves the start of the IK chain, so neither clip's own solution would do."""
    key(rig.pose.bones["body"], "rotation_euler", {0: (0, 0, 0), 12: (0, 0, -0.3)})


def poses():
    found = []
    for frame in FRAMES:
        blender.go_to(frame)
        found.append(blender.drawn_pixels())
    return found


def clip_of(rig, name, *parts):
    bpy.ops.rigport.add_clip(clip=name, seconds=0.5)
    for part in parts:
        part(rig)
    for curve in blender.curves_of(rig.animation_data.action):
        for point in curve.keyframe_points:
            point.interpolation = "LINEAR"
    return poses()


def lay(rig, name, blend_type="REPLACE"):
    track = rig.animation_data.nla_tracks.new()
    track.strips.new(name, 0, bpy.data.actions[name]).blend_type = blend_type
    return track


def assert_plays(wanted):
    assert max(map(blender.apart, wanted, poses())) < 0.05


@pytest.fixture
def rig(tmp_path):
    return drawings.two_sided(tmp_path, ["arm.L"])


@pytest.mark.parametrize("blend_type", ["REPLACE", "COMBINE"])
def test_a_bow_plays_over_a_walk_also_without_the_add_on(blend_type, rig, tmp_path):
    both = clip_of(rig, "both", walk, bow)
    walking = clip_of(rig, "walk", walk)
    bowing = clip_of(rig, "bow", bow)
    rig.animation_data.action = None
    lower, upper = lay(rig, "walk"), lay(rig, "bow", blend_type)
    assert_plays(both)
    script = f"""
        bpy.ops.wm.open_mainfile(filepath=sys.argv[1])
        bpy.context.scene.frame_set(12)
        hand = bpy.context.object.pose.bones["arm tip.L"].head
        assert abs(hand.xz.length * 100 - {sum(blender.head_pixels(rig, "arm tip.L") ** 2) ** 0.5}) < 0.05
    """
    blender.python(script, blender.save_blend(tmp_path / "layers.blend"))
    path = blender.save("skelform", tmp_path)
    assert [clip["name"] for clip in files.member(path)["animations"]] == ["both", "walk", "bow"]

    upper.mute = True
    assert_plays(walking)
    lower.mute = True
    blender.assign(rig, "bow")
    assert_plays(bowing)
    assert "Solved by Rigport" not in rig.animation_data.nla_tracks
    assert compare.with_skelform(rig, path, "bow") < 0.25


def test_a_layer_can_be_keyed_over_a_walk(rig, tmp_path):
    both = clip_of(rig, "both", walk, bow)
    clip_of(rig, "walk", walk)
    lay(rig, "walk")
    clip_of(rig, "bow", bow)
    assert_plays(both)
    rig.animation_data.use_nla = False
    assert_exports(rig, tmp_path, "bow")


def test_a_blocks_clips_play_together(tmp_path):
    armature, model = files.chest()
    first, second = list(armature["joints"])[:2]
    turns = {
        first: [files.channel("axis_x", 1), files.channel("angle", 0, 60)],
        second: [files.channel("axis_z", 1), files.channel("angle", 0, 40)],
    }
    clips = {"both": turns, "one": {first: turns[first]}, "two": {second: turns[second]}}
    armature["clips"] = {
        name: {"loop": False, "joint_clips": own, "events": {}} for name, own in clips.items()
    }
    rig = blender.load("forge", files.write_block(tmp_path, armature, model))
    blender.assign(rig, "both")
    both = poses()
    rig.animation_data.action = None
    lay(rig, "one")
    lay(rig, "two")
    assert_plays(both)
