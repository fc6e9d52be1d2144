"""Rigs that are appended or linked from another .blend."""

import bpy
import pytest

from support import blender, compare, files

KINDS = pytest.mark.parametrize("kind", ["forge", "skelform", "rigsheet"])


def library_of(kind, folder):
    """The sample's file and a .blend with it. The scene is left empty, at the library's frame rate."""
    blender.load(kind, source := files.write_sample(kind, folder / "figure"))
    library, rate = blender.save_blend(folder / "library.blend"), bpy.context.scene.render.fps
    blender.clear()
    bpy.context.scene.render.fps = rate
    return source, library


def export(kind, folder):
    with blender.warnings() as found:
        blender.save(kind, folder, **({"state_machine": True} if kind == "forge" else {}))
    return found, files.below(folder)


@KINDS
@pytest.mark.parametrize("rate", [7, 60])
def test_an_appended_rig_says_that_its_speed_is_off_until_it_is_retimed(kind, rate, tmp_path):
    source, library = library_of(kind, tmp_path)
    name, clip = files.SAMPLES[kind]
    blender.bring(library, name)
    found, true = export(kind, tmp_path / "true")
    assert found == [] and not bpy.ops.rigport.retime_clips.poll()
    seconds = bpy.data.actions[clip].frame_range[1] / blender.fps()
    blender.clear()
    bpy.context.scene.render.fps = rate
    rig = blender.bring(library, name)
    (found,), _ = export(kind, tmp_path / "off")
    assert f"the scene's {rate} fps" in found and "Retime" in found
    bpy.ops.rigport.retime_clips()
    assert bpy.data.actions[clip].frame_range[1] == pytest.approx(seconds * rate)
    assert compare.WITH[kind](rig, source, clip) < compare.TOLERANCE[kind]
    assert export(kind, tmp_path / "retimed") == ([], true)


def test_the_new_speed_can_be_accepted(tmp_path):
    blender.load("skelform", files.write_sample("skelform", tmp_path))
    bpy.context.scene.render.fps = 15
    bpy.ops.rigport.retime_clips(keep_frames=True)
    assert export("skelform", tmp_path / "out")[0] == []
    assert [each["fps"] for each in files.member(tmp_path / "out/out.skf")["animations"]] == [15, 15]


def reopened(path):
    blender.reopen(blender.save_blend(path))
    rig = next(each for each in bpy.context.scene.objects if each.type == "ARMATURE")
    bpy.context.view_layer.objects.active = rig
    return rig


@KINDS
def test_a_clip_made_on_an_override_plays_and_exports_after_reopening(kind, tmp_path):
    source, library = library_of(kind, tmp_path)
    name, clip = files.SAMPLES[kind]
    rig = blender.bring(library, name, override=True)
    bpy.ops.rigport.add_clip(clip="shot")
    bone = rig.pose.bones[{"forge": "lid", "skelform": "target", "rigsheet": "root"}[kind]]
    for frame, value in ((0, 0), (10, -0.4)):
        attribute = "rotation_euler" if kind == "rigsheet" else "location"
        getattr(bone, attribute)[2] = value
        bone.keyframe_insert(attribute, index=2, frame=frame)
    blender.go_to(10)
    shown = blender.drawn()
    assert all(
        t.id for curve in rig.animation_data.drivers for v in curve.driver.variables for t in v.targets
    )
    rig = reopened(tmp_path / "shot.blend")
    assert rig.override_library and blender.apart(blender.drawn(), shown) < 1e-4
    assert compare.WITH[kind](rig, blender.save(kind, tmp_path / "out"), "shot") < compare.TOLERANCE[kind]
    assert compare.WITH[kind](rig, source, clip) < compare.TOLERANCE[kind]


def test_styles_looks_and_ik_settings_of_an_override_survive_reopening(tmp_path):
    rig = blender.bring(library_of("skelform", tmp_path)[1], "puppet", override=True)
    bones = rig.pose.bones
    rig["style Party"], bones["sleeve"]["hidden"], bones["arm"]["ik_constraint"] = True, True, 2
    bones["cape"]["draw_order"], bones["cape"]["tint"] = 50, (1.0, 1.0, 0.5, 1.0)
    rig.update_tag()
    bpy.context.view_layer.update()
    rig = reopened(tmp_path / "shot.blend")
    wanted = files.puppet()
    wanted["bones"][2]["hidden"] = wanted["bones"][2]["init_hidden"] = True
    wanted["inverse_kinematics"][0]["constraint"] = "CounterClockwise"
    editor = {"styles": [{"active": True}, {"active": True}]}
    path = files.write_skf(tmp_path, wanted, "wanted.skf", **{"editor.json": editor})
    assert compare.with_skelform(rig, path, "wave") < 0.02
    blender.go_to(0)
    assert tuple(compare.render(tmp_path, (-10, 21), 4)[2, 2]) == pytest.approx((0, 0, 128, 255), abs=1)


@pytest.mark.parametrize("override", [False, True])
def test_what_cannot_work_on_linked_data_is_greyed_out_with_the_reason(override, tmp_path):
    rig = blender.bring(library_of("skelform", tmp_path)[1], "puppet", link=True, override=override)
    rig.data.bones.active = rig.data.bones["arm"]
    locked = [
        "add_sprite",
        "set_texture",
        "make_setup",
        "set_ik_target",
        "add_physics",
        "remove_clip",
        "add_event",
    ]
    for name in locked + ([] if override else ["add_clip", "play_clip", "chain_clips"]):
        with pytest.raises(RuntimeError, match="is linked"):
            getattr(bpy.ops.rigport, name)()
    with blender.warnings() as found:
        assert bpy.ops.rigport.check() == {"FINISHED"} and found == []
