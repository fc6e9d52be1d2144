"""Where a motion that has to be fitted gets its keys."""

import pytest

from support import blender, compare, files, rigs


def lever(length):
    """One bone with a sprite along it, which is `length` pixels long."""
    rig = rigs.armature(("root", (0, 0, 0), (0, 0, length / 100)))
    rigs.skin(rigs.card("arm", (0, length / 200), (20, length)), rig, root=1)
    return rig


@pytest.mark.parametrize(("spacing", "stay"), [(3, True), (1, False)])
def test_the_artists_keys_stay_in_a_rig_sheet_but_baked_ones_are_thinned(spacing, stay, tmp_path):
    rig = lever(50)
    rig.pose.bones["root"].constraints.new("LIMIT_SCALE")  # So that its motion is sampled.
    frames = range(0, 10 * spacing, spacing)
    even_turn = {frame: (0, 0, frame / 50) for frame in frames}
    rigs.clip(rig, "turn", {("root", "rotation_euler"): even_turn}, "LINEAR")
    keys = files.anims_beside(blender.save("rigsheet", tmp_path))["turn"]["bones"]["root"]["frames"]
    keyed_frames = [float(time) * blender.fps() for time in keys]
    assert keyed_frames == pytest.approx(list(frames) if stay else [0, frames[-1]], abs=1e-3)


def test_a_skelform_clip_that_bends_within_a_frame_gets_a_higher_rate(tmp_path):
    rig = lever(100)
    rigs.clip(rig, "snap", {("root", "rotation_euler"): {0: (0, 0, 0), 8: (0, 0, 0.8)}}, "LINEAR")
    first = blender.curve("snap", "root", "rotation_euler", 2).keyframe_points[0]
    first.interpolation = "ELASTIC"
    first.amplitude = 0
    first.period = 2
    with blender.warnings() as found:
        path = blender.save("skelform", tmp_path)
    assert found == []
    assert files.member(path)["animations"][0]["fps"] > blender.fps()
    assert compare.with_skelform(rig, path, "snap", step=0.25) < 0.25
