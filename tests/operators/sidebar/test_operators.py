import bpy
import numpy as np
import pytest

from rigport.formats.rigsheet.settings import ExportSettings
from rigport.operators.exporting.last_export import note_export
from rigport.operators.exporting.request import ExportRequest
from rigport.operators.table import exported_formats
from rigport.scene.blender import progress
from support import blender, compare, files, games, rigs


def pick(rig, bone):
    rig.data.bones.active = rig.data.bones[bone]
    return rig.pose.bones[bone]


def test_clips_are_played_added_copied_and_removed(tmp_path):
    rig = blender.load("rigsheet", files.write_sample("rigsheet", tmp_path))
    rig.rigport_clip_index = bpy.data.actions.find("lean")
    assert (rig.animation_data.action.name, bpy.context.scene.frame_end) == ("lean", 12)
    bpy.ops.rigport.add_clip(clip="twin", duplicate=True)
    bpy.ops.rigport.add_clip(clip="still", seconds=2)
    assert blender.apart(blender.drawn_pixels(), games.RigSheet(tmp_path / "rig.json").pose(None, 0)) < 0.01
    rig.animation_data.action.rigport_loop, rig.animation_data.action.rigport_transition_seconds = True, 0.3
    bpy.ops.rigport.play_clip(clip="swing")
    bpy.ops.rigport.remove_clip()
    game = games.RigSheet(blender.save("rigsheet", tmp_path))
    assert list(game.anims) == ["lean", "twin", "still"] and game.anims["twin"] == game.anims["lean"]
    assert (game.anims["still"]["loop"], game.anims["still"]["transition"], game.seconds("still")) == (
        True,
        0.3,
        2,
    )


def test_events_are_added_renamed_and_removed(tmp_path):
    blender.load("forge", files.write_sample("forge", tmp_path))
    blender.go_to(6)
    bpy.ops.rigport.add_event(text="knock")
    markers = bpy.data.actions["open"].pose_markers
    bpy.ops.rigport.remove_event(index=markers.find("creak"))
    markers[0].name = "bang"
    assert files.get(blender.save("forge", tmp_path))["clips"]["open"]["events"] == {"0.25": "bang"}


@pytest.mark.parametrize("source", ["skelform", "rigsheet", None])
@pytest.mark.parametrize("kind", ["skelform", "rigsheet"])
def test_an_added_sprite_shows_swaps_and_exports(source, kind, tmp_path):
    if source:
        rig = blender.load(
            source,
            files.write_skf(tmp_path, files.character([files.bone("root", rot=0.5)]))
            if source == "skelform"
            else files.write_figure(tmp_path, {"root": {"angle": 30, "length": 9}}, None, None),
        )
    else:
        rig = rigs.armature(("root", (0, 0, 0), (0, 0, 1)))
    bone = pick(rig, "root")
    bpy.ops.object.mode_set(mode="POSE")
    bpy.ops.rigport.add_clip(clip="blink")
    for frame, (name, colour, size) in enumerate(
        (("open", files.BLUE, (12, 6)), ("shut", files.YELLOW, (8, 10)))
    ):
        bpy.ops.rigport.add_sprite(
            filepath=str(files.put(tmp_path / f"{name}.png", files.image(size, [(colour, (0, 0, *size))])))
        )
        bone.keyframe_insert('["texture"]', frame=10 * frame)
    assert bpy.context.mode == "POSE" and bone.id_properties_ui("texture").as_dict()["default"] == 1
    bpy.ops.rigport.make_setup()
    assert [item[1] for item in bone.id_properties_ui("texture").as_dict()["items"]] == [
        "(none)",
        "open",
        "shut",
    ]
    path = blender.save(kind, tmp_path / "out")
    assert compare.WITH[kind](rig, path, "blink") < 0.25
    blender.clear()
    rig = blender.load(kind, path)
    for share, colour in ((0, files.BLUE), (0.9, files.YELLOW)):
        blender.seek(rig, "blink", share)
        assert tuple(compare.render(tmp_path, size=4)[2, 2]) == colour


def test_a_file_that_is_no_image_is_refused(tmp_path):
    pick(rigs.armature(("root", (0, 0, 0), (0, 0, 1))), "root")
    before = blender.data_blocks()
    with pytest.raises(RuntimeError, match=r"notes\.txt: this is not an image"):
        bpy.ops.rigport.add_sprite(filepath=str(files.put(tmp_path / "notes.txt", b"words")))
    assert blender.data_blocks() == before


@pytest.mark.parametrize("name", ["sleeve", "cape", "hand", "forearm"])
def test_any_texture_can_go_on_any_bone_and_takes_its_mesh(tmp_path, name):
    document = files.puppet()
    document["visuals"][3]["pivot_scale"] = files.xy(1.5, 1.0)
    rig = blender.load("skelform", files.write_skf(tmp_path, document))
    pick(rig, name)
    bpy.ops.rigport.set_texture(texture="a")
    with blender.warnings() as found:
        written = files.member(path := blender.save("skelform", tmp_path))
    visual = written["visuals"][next(each["visuals_id"] for each in written["bones"] if each["name"] == name)]
    assert (found, len(written["bones"]), visual["tex"], "vertices" in visual) == (
        [],
        8,
        "a",
        name in ("sleeve", "cape"),
    )
    assert compare.with_skelform(rig, path, "wave") < 0.02


def test_a_new_ik_target_physics_and_setup_values(tmp_path):
    rig = blender.load("skelform", files.write_sample("skelform", tmp_path))
    pick(rig, "forearm")
    bpy.ops.rigport.set_ik_target(target="hem")
    body = pick(rig, "body")
    body.scale.x = 1.25
    bpy.ops.rigport.make_setup()
    assert compare.with_skelform(rig, blender.save("skelform", tmp_path), "wave") < 0.02
    bpy.ops.rigport.add_physics()
    body["sway"] = 2.0
    written = files.member(blender.save("skelform", tmp_path))
    assert (
        written["inverse_kinematics"][0]["target_id"],
        written["physics"],
        written["bones"][0]["scale"]["y"],
    ) == (7, [{"sway": 2}], 1.25)


def test_check_warns_and_writes_nothing(tmp_path, monkeypatch):
    blender.load("skelform", files.write_sample("skelform", tmp_path / "in"))
    monkeypatch.chdir(tmp_path)
    with blender.warnings() as own:
        bpy.ops.rigport.check()
    with blender.warnings() as other:
        bpy.ops.rigport.check(format="rigsheet")
    assert (own, [path.name for path in tmp_path.iterdir()]) == ([], ["in"]) and any(
        "cannot scale" in each for each in other
    )


@pytest.mark.parametrize("kind", ["forge", "skelform", "rigsheet"])
def test_long_work_shows_the_progress_cursor(kind, tmp_path, monkeypatch):
    shown = []
    monkeypatch.setattr(progress, "PATIENCE", 0)
    monkeypatch.setattr(progress, "show", lambda share, begin=False: shown.append(share))
    for work in (
        lambda: blender.load(kind, files.write_sample(kind, tmp_path)),
        lambda: blender.save(kind, tmp_path),
    ):
        shown.clear()
        work()
        assert (
            shown[-1] is None
            and len(set(shown)) > 2
            and np.all((np.array(shown[:-1]) >= 0) & (np.array(shown[:-1]) < 1))
        )


def test_last_frame_moves_the_playback_range(tmp_path):
    action = blender.load("forge", files.write_sample("forge", tmp_path)).animation_data.action
    action.rigport_last_frame = 40
    assert (action.frame_range[1], bpy.context.scene.frame_end) == (40, 40)
    action.rigport_loop = True
    assert bpy.context.scene.frame_end == 39


def test_a_key_over_a_chain_goes_to_the_clip_that_plays_there(tmp_path):
    rig = blender.load("rigsheet", files.write_sample("rigsheet", tmp_path))
    bpy.ops.rigport.chain_clips(clips="lean;swing")
    blender.go_to(18 + 19.2 + 5)
    rig.pose.bones["right"].rotation_euler.z = 0.5
    rig.pose.bones["right"].keyframe_insert("rotation_euler", frame=18 + 19.2 + 5)
    bpy.context.view_layer.update()
    assert rig.animation_data.action is None
    assert blender.curve("swing", "right", "rotation_euler", 2).keyframe_points[-1].co[:] == pytest.approx(
        (5, 0.5), abs=1e-3
    )
    assert list(files.anims_beside(blender.save("rigsheet", tmp_path))) == ["swing", "lean"]


def test_the_last_export_is_saved_with_the_rig(tmp_path):

    rig, path = blender.load("rigsheet", files.write_sample("rigsheet", tmp_path)), tmp_path / "out.rig.json"
    assert not bpy.ops.rigport.export_again.poll()
    kind = exported_formats()["rigsheet"]
    note_export(ExportRequest(kind, path, ExportSettings(dialect="engine"), rig.name))
    blender.reopen(blender.save_blend(tmp_path / "saved.blend"))
    bpy.ops.rigport.export_again()
    assert games.RigSheet(path).is_engine


def test_automatic_stands_for_zero():
    options = bpy.context.window_manager.operator_properties_last("export_scene.skelform")
    options.pixels_per_unit_is_automatic = False
    assert options.pixels_per_unit == 100
    options.pixels_per_unit_is_automatic = True
    assert options.pixels_per_unit == 0


@pytest.mark.parametrize("kind", blender.OPERATORS)
def test_other_view_layers_are_not_evaluated_and_change_no_result(kind, tmp_path):
    """After an undo, evaluating one that is not on show can crash Blender."""
    source, tools = files.write_sample(kind, tmp_path), bpy.ops.rigport

    def pictures():
        rig = blender.load(kind, source)
        found = [blender.drawn()]
        first, last = bpy.data.actions[0].name, bpy.data.actions[-1].name
        for step in (tools.add_clip, lambda: tools.play_clip(clip=last), tools.chain_clips):
            blender.assign(rig, first)
            bpy.context.scene.frame_current = 7
            step()
            found.append(blender.drawn())
        tools.add_camera()
        return np.concatenate([*found, [bpy.context.scene.camera.location]])

    wanted = pictures()
    blender.clear()
    other = bpy.context.scene.view_layers.new("other")
    assert pictures() == pytest.approx(wanted, abs=1e-4)
    assert other.depsgraph is None
