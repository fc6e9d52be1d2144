"""A clip's events follow its pose markers."""

import bpy

from support import blender, files


def test_two_markers_on_one_frame_are_both_exported(tmp_path):
    blender.load("forge", files.write_sample("forge", tmp_path / "in"))
    clip = bpy.data.actions["spin"]
    for name in ("click", "spark"):
        clip.pose_markers.new(name).frame = 6
    events = files.get(blender.save("forge", tmp_path))["clips"]["spin"]["events"]
    assert list(events.values()) == ["click", "spark"]
    first, second = (float(time) * clip.frame_range[1] for time in events)
    assert 5.99 < first < second < 6.01
