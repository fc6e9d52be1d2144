"""A scene's clips against what Blender evaluates, also between the times that the export has sampled."""

import bpy
import numpy as np
import pytest

from rigport.exporters.godot.playback import Playback
from rigport.scene.blender.state import handlers_paused
from support import blender, flat_rigs, looks, rigs, scenes

SHARES = (0.013, 0.207, 0.377, 0.611, 0.809, 0.987)
TOLERANCE = 0.25
UPPER = "Skeleton2D/upper"
LOWER = "Skeleton2D/upper/lower"


def farthest(rig, path, clip, shares=SHARES):
    seconds = [share * flat_rigs.seconds_of(clip) for share in shares]
    distances = []
    for share, in_file in zip(shares, scenes.corners(path, clip, seconds), strict=True):
        with handlers_paused():  # After a change of clip, they solve IK between its keyed frames.
            blender.seek(rig, clip, share)
        distances.append(blender.apart(blender.drawn_pixels(), in_file))
    return max(distances)


@pytest.mark.parametrize("build", flat_rigs.ALL)
def test_every_clip_is_within_the_tolerance(build, tmp_path, monkeypatch):
    # So that verifying asks Blender anew, with the cards hidden by their own drivers.
    monkeypatch.setattr(Playback, "_is_hiding_known", False)
    rig = build(tmp_path / "in")
    path = scenes.export(tmp_path / "out")
    for clip in flat_rigs.clips_of(rig):
        assert farthest(rig, path, clip) < TOLERANCE, clip


def test_a_lower_tolerance_is_kept_with_more_keys(tmp_path):
    rig = flat_rigs.reaching(tmp_path)
    rough, fine = (scenes.export(tmp_path / f"{each}", tolerance=each) for each in (2, 0.05))
    counts = [len(scenes.tracks(path, "go")[f"{LOWER}:rotation"].keys.times) for path in (rough, fine)]
    assert counts[0] < counts[1] < 20
    assert farthest(rig, fine, "go") < 0.05 < farthest(rig, rough, "go") < 2


def test_the_artists_keys_keep_their_times_values_and_handles(tmp_path):
    flat_rigs.swinging(tmp_path)
    curve = blender.curve("go", "lower", "rotation_euler", 2)
    middle = curve.keyframe_points[1]
    middle.handle_left_type = middle.handle_right_type = "FREE"
    middle.handle_left, middle.handle_right = (10, -1), (21, -2.5)
    keys = scenes.tracks(scenes.export(tmp_path), "go")[f"{LOWER}:rotation"].keys
    assert keys.times == pytest.approx([0, 0.5, 1])
    # Godot's angles run clockwise, and the whole turn of the last key is kept.
    assert keys.values - keys.values[0] == pytest.approx([0, 2.3, -7.7], abs=1e-3)
    assert keys.arriving[1] == pytest.approx([-2 / 24, -1], abs=1e-3)
    assert keys.leaving[1] == pytest.approx([9 / 24, 0.5], abs=1e-3)


@pytest.mark.parametrize("build", [flat_rigs.shearing, flat_rigs.mirroring, flat_rigs.popping_in])
def test_a_parents_scale_leaves_its_childs_keys_as_they_are(build, tmp_path):
    build(tmp_path)
    tracks = scenes.tracks(scenes.export(tmp_path), "go")
    assert set(tracks) == {f"{UPPER}:scale:x", f"{UPPER}:scale:y", f"{LOWER}:rotation"}
    assert all(track.keys.times == pytest.approx([0, 0.5, 1]) for track in tracks.values())


def test_keys_on_every_frame_are_thinned(tmp_path):
    rig = flat_rigs.arm(tmp_path)
    baked = {frame: (0, 0, np.sin(frame / 10)) for frame in range(60)}
    rigs.clip(rig, "go", {("upper", "rotation_euler"): baked})
    path = scenes.export(tmp_path)
    assert len(scenes.tracks(path, "go")[f"{UPPER}:rotation"].keys.times) < 20
    assert farthest(rig, path, "go") < TOLERANCE


def test_keys_beyond_the_frame_range_are_cut_and_named(tmp_path):
    rig = flat_rigs.swinging(tmp_path)
    action = bpy.data.actions["go"]
    action.use_frame_range, action.frame_start, action.frame_end = True, 4, 20
    path, found = scenes.export_with_findings(tmp_path)
    assert len(found) == 1 and "keys after the end" in found[0]
    assert all(
        0 <= each.keys.times.min() <= each.keys.times.max() < 0.67
        for each in scenes.tracks(path, "go").values()
    )
    assert farthest(rig, path, "go") < TOLERANCE


def test_every_clip_keys_all_that_any_does(tmp_path):
    flat_rigs.changing_looks(tmp_path)
    path = scenes.export(tmp_path)
    keyed = [set(scenes.tracks(path, name)) for name in scenes.animations(path)]
    assert len(keyed) == 5 and all(each == keyed[0] for each in keyed)
    assert {each.partition(":")[2] for each in keyed[0]} == {"visible", "z_index", "self_modulate:g"}


def test_a_tint_keeps_the_artists_keys(tmp_path):
    flat_rigs.changing_looks(tmp_path)
    keys = scenes.tracks(scenes.export(tmp_path), "fade")["Skeleton2D/holder/front/b:self_modulate:g"].keys
    assert (keys.times, keys.values) == (pytest.approx([0, 8 / 30]), pytest.approx([1, 0]))


def test_what_a_driver_hides_is_keyed(tmp_path):
    rig = flat_rigs.changing_looks(tmp_path)
    for clip in ("swap", "hide", "sink"):
        bpy.data.actions.remove(bpy.data.actions[clip])
    blender.assign(rig, "fade")
    rig.driver_add('pose.bones["holder"]["hidden"]').driver.expression = "frame > 3"
    path = scenes.export(tmp_path)
    assert scenes.tracks(path, "fade")["Skeleton2D/holder/front/b:visible"].values == [True, False]
    assert farthest(rig, path, "fade", (0.1, 0.9)) < TOLERANCE


def test_a_card_whose_drivers_are_muted_shows_as_in_blender(tmp_path):
    rig = flat_rigs.changing_looks(tmp_path)
    blender.seek(rig, "swap", 0)
    for driver in rig.animation_data.drivers:
        driver.mute = driver.data_path.endswith("scale")
    with handlers_paused():  # They would make the drivers anew.
        assert farthest(rig, scenes.export(tmp_path), "swap", (0.1, 0.7, 1)) < TOLERANCE


def test_a_mesh_that_only_half_hides_with_a_card_is_named(tmp_path):
    rig = flat_rigs.changing_looks(tmp_path)
    draw_bone = bpy.data.objects["front: b (Default)"].vertex_groups[0].name
    rigs.skin(rigs.card("scarf", (0.5, 0), (40, 10)), rig, **{draw_bone: [1, 1, 0, 0], "back": [0, 0, 1, 1]})
    _, found = scenes.export_with_findings(tmp_path)
    assert found and all("scarf" in each for each in found)


def test_a_part_that_tilts_is_named(tmp_path):
    rig = flat_rigs.arm(tmp_path)
    rigs.clip(rig, "go", {("lower", "rotation_euler"): {0: (0, 0, 0), 12: (1, 0, 0)}})
    _, found = scenes.export_with_findings(tmp_path)
    assert len(found) == 1 and "mesh lower" in found[0] and "out of the plane" in found[0]


def test_objects_without_an_armature_become_bones(tmp_path):
    part = rigs.card("door", (0.5, 0), (20, 40))
    bpy.context.view_layer.objects.active = part
    looks.key(part, "rotation_euler", {0: (0, 0, 0), 24: (0, 1, 0)})
    path = scenes.export(tmp_path)
    assert list(scenes.nodes(path, "Sprite2D")) == ["Skeleton2D/door/door"]
    (clip,) = set(scenes.animations(path)) - {"RESET"}
    blender.go_to(9)
    assert blender.apart(blender.drawn_pixels(), scenes.corners(path, clip, [9 / 24])[0]) < TOLERANCE


def test_a_clip_that_keys_a_style_changes_the_art(tmp_path):
    rig = flat_rigs.puppet(tmp_path)
    blender.assign(rig, "wave")
    for frame, rig["style Party"] in ((0, False), (8, True)):
        rig.keyframe_insert('["style Party"]', frame=frame)
    assert farthest(rig, scenes.export(tmp_path), "wave", (0.25, 0.75)) < TOLERANCE


def test_a_fault_in_the_written_keys_is_named(tmp_path, monkeypatch):
    from rigport.formats.godot import writer

    flat_rigs.puppet(tmp_path)
    floats = writer.floats
    monkeypatch.setattr(writer, "floats", lambda numbers: floats(np.asarray(numbers) * 1.05))
    _, found = scenes.export_with_findings(tmp_path)
    assert any("px off" in each for each in found)
