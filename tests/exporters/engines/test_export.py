"""What a .glb and an .fbx hold."""

import bpy
import numpy as np
import pytest

from support import blender, files, models, rigs
from support.models import Glb

NEAREST, LINEAR = 9728, 9729


def test_events_loop_and_transition_are_in_the_extras(tmp_path):
    blender.load("forge", files.write_block(tmp_path, *files.chest()))
    bpy.data.actions["spin"]["transition"] = 0.25
    assert {clip["name"]: clip["extras"] for clip in Glb(models.export(tmp_path))["animations"]} == {
        "open": {"loop": False, "transition": 0, "events": {"0.37": "creak"}},
        "spin": {"loop": True, "transition": 0.25, "events": {}},
    }


def test_the_joints_are_the_artists_bones_and_few_helpers(tmp_path):
    models.example("sprout")
    bones = {each["name"] for each in files.member(models.EXAMPLES["sprout"][1])["bones"]}
    joints = Glb(models.export(tmp_path)).joints()
    assert bones <= set(joints) and len(set(joints)) == len(joints) <= 60


def test_bones_that_only_turn_need_no_helpers(tmp_path):
    rigs.stick("skelform")
    assert Glb(models.export(tmp_path)).joints() == ["low", "high"]


def test_only_what_some_clip_moves_has_a_channel_and_that_in_every_clip(tmp_path):
    rigs.stick("skelform")
    glb = Glb(models.export(tmp_path))
    assert (
        set(glb.channels("bend"))
        == set(glb.channels("shift"))
        == {("low", "translation"), ("low", "rotation")}
    )
    assert len(glb.channels("bend")["low", "translation"][0]) == 2


@pytest.mark.parametrize("name", ["sprout", "knight", "windmill"])
def test_there_is_one_draw_for_flat_art_and_one_for_each_image_of_a_block(name, tmp_path):
    models.example(name)
    draws = sum(len(mesh["primitives"]) for mesh in Glb(models.export(tmp_path))["meshes"])
    assert draws == (8 if name == "windmill" else 1)


def test_clips_can_be_chosen(tmp_path):
    rigs.stick("skelform")
    assert [clip["name"] for clip in Glb(models.export(tmp_path, clips="shift"))["animations"]] == ["shift"]


def test_layers_keep_the_depth_that_the_artist_gave_them(tmp_path):
    rigs.skin(rigs.card("near", (0, 0.5), (20, 20), depth=-0.3), rigs.stick("skelform"), low=1)
    glb = Glb(models.export(tmp_path))
    depths = glb.floats(glb["meshes"][0]["primitives"][0]["attributes"]["POSITION"])[:, 2]
    assert np.unique(depths) == pytest.approx([0, 0.3], abs=1e-6)


@pytest.mark.parametrize(("options", "mode"), [({}, "BLEND"), ({"alpha": "cutout"}, "MASK")])
def test_alpha_is_blended_or_cut_out(options, mode, tmp_path):
    models.looks(tmp_path)
    assert [each["alphaMode"] for each in Glb(models.export(tmp_path, **options))["materials"]] == [mode]


@pytest.mark.parametrize(
    ("name", "filtering", "wanted"),
    [
        ("sprout", "auto", LINEAR),
        ("sprout", "pixel", NEAREST),
        ("knight", "auto", NEAREST),
        ("knight", "smooth", LINEAR),
        ("windmill", "auto", NEAREST),
        ("windmill", "smooth", LINEAR),
    ],
)
def test_smooth_art_is_filtered_and_pixel_art_is_not(name, filtering, wanted, tmp_path):
    models.example(name)
    samplers = Glb(models.export(tmp_path, filtering=filtering))["samplers"]
    assert {each["magFilter"] for each in samplers} == {wanted}


def test_soft_edges_are_kept(tmp_path):
    models.example("sprout")
    (atlas,) = Glb(models.export(tmp_path)).images()
    assert len(np.unique(atlas[..., 3])) > 10


def seconds_to_rise(times, weights):
    return float(times[np.argmax(weights[:, 0] > 0.999), 0] - times[0, 0])


def weight_channels(glb):
    every = (pair for clip in glb["animations"] for pair in glb.channels(clip["name"]).items())
    return [keys for (_, path), keys in every if path == "weights" and np.ptp(keys[1])]


@pytest.mark.parametrize("kind", ["skelform", "forge"])
@pytest.mark.parametrize("is_batch", [False, True])
def test_shape_keys_keep_their_time(kind, is_batch, tmp_path):
    """In a batch, the box goes through Blender's exporter, for which the frame rate is raised."""
    models.bulging(kind)
    if is_batch:
        done = blender.rigport(
            "convert", blender.save_blend(tmp_path / "in.blend"), "-o", tmp_path / "out.glb"
        )
        assert done.returncode == 0, done.stderr
    channels = weight_channels(Glb(tmp_path / "out.glb" if is_batch else models.export(tmp_path)))
    assert channels and all(seconds_to_rise(*each) == pytest.approx(0.25, abs=0.01) for each in channels)


def scene_state(rig):
    scene = bpy.context.scene
    curves = [curve for action in bpy.data.actions for curve in blender.curves_of(action)]
    return (
        blender.data_blocks(),
        (scene.frame_current, scene.frame_start, scene.frame_end, scene.render.fps),
        (bpy.context.mode, bpy.context.object, bpy.context.selected_objects, rig.animation_data.action),
        [[key.co[:] for key in curve.keyframe_points] for curve in curves],
        [(bone.name, np.round(bone.matrix, 5).tolist()) for bone in rig.pose.bones],
        blender.drawn().round(5).tolist(),
    )


@pytest.mark.parametrize("suffix", [".glb", ".fbx"])
@pytest.mark.parametrize("kind", files.SAMPLES)
def test_the_scene_is_left_as_it_was(kind, suffix, tmp_path):
    rig = blender.load(kind, files.write_sample(kind, tmp_path))
    blender.assign(rig, files.SAMPLES[kind][1])
    blender.go_to(7)
    bpy.ops.object.mode_set(mode="POSE")
    before = scene_state(rig)
    models.export(tmp_path, suffix)
    assert scene_state(rig) == before


@pytest.mark.parametrize("name", ["knight", "windmill"])
def test_an_fbx_has_its_images_and_a_bone_for_every_vertex(name, tmp_path):
    models.example(name)
    path = models.export(tmp_path, ".fbx")
    blender.clear()
    bpy.ops.import_scene.fbx(filepath=str(path))
    assert bpy.data.images and all(image.size[0] for image in bpy.data.images)
    assert bpy.data.meshes and all(vertex.groups for mesh in bpy.data.meshes for vertex in mesh.vertices)


def test_an_fbx_is_written_while_blenders_own_add_on_is_switched_off(tmp_path):
    script = """
        import addon_utils
        bpy.ops.wm.read_homefile(use_empty=True)
        addon_utils.disable("io_scene_fbx", default_set=True)
        for name in [name for name in sys.modules if name.startswith("io_scene_fbx")]:
            del sys.modules[name]
        add_on()
        bpy.ops.import_scene.rigport(filepath=sys.argv[1])
        bpy.ops.export_scene.rigport_fbx(filepath=sys.argv[2])
    """
    blender.python(script, models.EXAMPLES["knight"][1], tmp_path / "out.fbx")
    assert (tmp_path / "out.fbx").read_bytes().startswith(b"Kaydara FBX Binary")


def test_without_blenders_fbx_add_on_only_fbx_is_missing(tmp_path):
    script = """
        sys.modules.update(dict.fromkeys(["io_scene_fbx", "io_scene_fbx.encode_bin"]))
        add_on()
        bpy.ops.import_scene.rigport(filepath=sys.argv[1])
        bpy.ops.export_scene.rigport_glb(filepath=sys.argv[2])
        try:
            bpy.ops.export_scene.rigport_fbx(filepath=sys.argv[2])
        except RuntimeError as error:
            print("refused:", error)
    """
    printed = blender.python(script, models.EXAMPLES["knight"][1], tmp_path / "out")
    assert "lacks its FBX add-on" in printed.partition("refused:")[2]
    assert [path.name for path in tmp_path.iterdir()] == ["out.glb"]


def test_a_keyed_tint_is_named_as_lost(tmp_path):
    models.looks(tmp_path)
    with blender.warnings() as found:
        models.export(tmp_path)
    of_styles, of_tint = dict.fromkeys(found)
    assert "has no styles" in of_styles and "bone front" in of_tint and "tint" in of_tint
