"""What a .glb or an .fbx leaves out is named, and nothing else is."""

import io

import bpy
import numpy as np
import pytest
from PIL import Image

from support import blender, files, models, rigs
from support.engines import BOTH, besides_styles, read, warnings_of


def having(words, found):
    return [each for each in found if words in each]


@BOTH
def test_a_mesh_whose_vertices_change_is_named(suffix, tmp_path):
    rig = rigs.stick("skelform")
    strip = rigs.skin(rigs.card("strip", (0, 0.3), (40, 20), depth=0.1, columns=4), rig, low=1)
    build = strip.modifiers.new("Build", "BUILD")
    build.frame_start, build.frame_duration, build.use_reverse = 1, 8, True
    (warning,) = warnings_of(tmp_path, suffix, clips="bend")
    assert "mesh strip" in warning and "other vertices" in warning


def follow_an_empty(rig):
    handle = bpy.data.objects.new("handle", None)
    bpy.context.scene.collection.objects.link(handle)
    for frame, handle.location.x in ((0, 0.0), (10, 0.2)):
        handle.keyframe_insert("location", frame=frame)
    rig.pose.bones["low"].constraints.new("COPY_LOCATION").target = handle


@BOTH
def test_motion_that_no_clip_holds_is_named(suffix, tmp_path):
    follow_an_empty(rigs.stick("skelform"))
    assert warnings_of(tmp_path, suffix) == []
    bpy.data.batch_remove([bpy.data.actions["bend"], bpy.data.actions["shift"]])
    (warning,) = warnings_of(tmp_path, suffix)
    assert "0.2 units off" in warning and "no clip holds that" in warning


def tick_loop(action):
    action["loop"] = True


def make_cyclic(action):
    del action["loop"]
    action.use_cyclic = True


def set_transition(action):
    action["transition"] = 0.2


def state_an_event(action):
    action["events"] = {"0.5": "step"}


def mark_an_event(action):
    action.pose_markers.new("step").frame = 5


@pytest.mark.parametrize(
    ("change", "name"),
    [
        (tick_loop, "loop"),
        (make_cyclic, "loop"),
        (set_transition, "transition"),
        (state_an_event, "events"),
        (mark_an_event, "events"),
    ],
)
def test_an_fbx_names_the_setting_of_a_clip_that_a_glb_keeps(change, name, tmp_path):
    rigs.stick("forge")
    change(bpy.data.actions["bend"])
    assert warnings_of(tmp_path, ".glb", clips="bend") == []
    assert models.Glb(tmp_path / "out.glb")["animations"][0]["extras"][name]
    (warning,) = warnings_of(tmp_path, ".fbx")
    assert f"clip bend: left out: {name}:" in warning


@BOTH
def test_keys_after_the_end_of_a_clip_are_named(suffix, tmp_path):
    rigs.stick("forge")
    action = bpy.data.actions["bend"]
    action.use_frame_range, action.frame_range = True, (0, 6)
    (warning,) = warnings_of(tmp_path, suffix)
    assert "clip bend" in warning and "where it is cut" in warning


@BOTH
def test_styles_and_physics_are_named(suffix, tmp_path):
    models.example("sprout")
    found = warnings_of(tmp_path, suffix, clips="wave")
    assert len(having("no styles", found)) == 1 and having("physics is left out", found)
    blender.clear()
    blender.load(*models.EXAMPLES["sprout"], bake_physics=True)
    assert not having("physics", warnings_of(tmp_path, suffix, clips="wave"))


def tinted(folder, **clips):
    bones = [files.bone("leaf", visual=files.visual("a", 1))]
    return blender.load("skelform", files.write_skf(folder, files.character(bones, clips)))


@BOTH
def test_a_keyed_tint_is_named_only_with_the_clip_that_keys_it(suffix, tmp_path):
    fade = [files.key(0, 0, "TintR", 1.0), files.key(10, 0, "TintR", 0.5)]
    turn = [files.key(0, 0, "Rotation", 0.0), files.key(10, 0, "Rotation", 0.5)]
    tinted(tmp_path, fade=fade, turn=turn)
    assert besides_styles(tmp_path, suffix, clips="turn") == []
    (warning,) = besides_styles(tmp_path, suffix)
    assert "bone leaf, clip fade, frame 10: its tint is up to 50% off" in warning


@BOTH
@pytest.mark.parametrize("is_refreshed", [False, True])
def test_a_setup_tint_is_painted_into_a_model_with_depth_too(is_refreshed, suffix, tmp_path):
    def mean_colour():
        assert besides_styles(tmp_path, suffix) == []
        (mesh,) = read(tmp_path / f"out{suffix}").meshes
        return np.array(Image.open(io.BytesIO(mesh.image)).convert("RGBA")).mean(axis=(0, 1))

    rig = tinted(tmp_path)
    rig.rotation_euler.z = 1
    untinted = mean_colour()
    rig.pose.bones["leaf"]["tint"] = (0.5, 0.25, 1.0, 1.0)
    if is_refreshed:
        rig.update_tag()
    assert np.allclose(mean_colour(), untinted * (0.5, 0.25, 1, 1), atol=1)


@BOTH
def test_a_keyed_draw_order_is_no_loss(suffix, tmp_path):
    models.looks(tmp_path)
    assert besides_styles(tmp_path, suffix, clips="sink") == []


@BOTH
@pytest.mark.parametrize(("kind", "nearer"), [("skelform", 0.3), ("skelform", 0.01), ("forge", 0.3)])
def test_flat_arts_motion_in_depth_is_named(kind, nearer, suffix, tmp_path):
    rig = rigs.stick(kind)
    rigs.clip(rig, "leap", {("low", "location"): {0: (0, 0, 0), 10: (0, 0, nearer)}})
    found = warnings_of(tmp_path, suffix)
    is_lost = kind == "skelform" and nearer > 0.02
    assert ["mesh top: it moves 0.3 units in depth" in each for each in found] == [True] * is_lost


def test_an_fbx_says_that_it_cannot_cut_out(tmp_path):
    rigs.stick("skelform")
    assert warnings_of(tmp_path, ".glb", alpha="cutout") == []
    (warning,) = warnings_of(tmp_path, ".fbx", alpha="cutout")
    assert "its alpha is not cut out" in warning


@pytest.mark.parametrize("suffix", ["glb", "fbx"])
def test_a_name_that_windows_cannot_have_is_named(suffix, tmp_path):
    rigs.stick("forge")
    with blender.warnings() as found:
        getattr(bpy.ops.export_scene, f"rigport_{suffix}")(filepath=str(tmp_path / f"con.{suffix}"))
    assert having("Windows cannot", found)
