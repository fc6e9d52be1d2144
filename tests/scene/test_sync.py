"""An imported rig follows the artist's edits with no manual step."""

import cmath

import bpy
import pytest

import rigport
from support import blender, compare, files, games


@pytest.fixture
def rig(tmp_path):
    return blender.load("skelform", files.write_skf(tmp_path, files.puppet()))


def puppet_reaching(folder, x, y, frame=None):
    """What the runtime draws with the target there: in the setup pose, or keyed at that frame of `wave`."""
    document = files.puppet()
    document["bones"][1]["pos"] = document["bones"][1]["init_pos"] = files.xy(x, y)
    for key in document["animations"][0]["keyframes"]:
        if (key["bone_id"], key["frame"]) == (1, frame):
            key["value"] = x
    return games.SkelForm(files.write_skf(folder, document, "wanted.skf"))


def test_dragging_a_target_moves_the_limb_and_its_mesh(rig, tmp_path):
    rig.pose.bones["target"].location = (-0.5, 0, -0.9)
    assert blender.apart(blender.drawn_pixels(), puppet_reaching(tmp_path, 60, -20).pose(None, 0)[1]) < 0.02


def test_a_drag_plays_true_after_the_solvers_values_were_deleted(rig, tmp_path):
    rig.pose.bones["target"].location.x = 0.1
    bpy.context.view_layer.update()
    solver = rig.pose.bones["MCH Solver"]
    del solver[next(name for name in solver.keys() if name.startswith("pin "))]  # noqa: SIM118
    rig.pose.bones["target"].location = (-0.5, 0, -0.9)
    assert blender.apart(blender.drawn_pixels(), puppet_reaching(tmp_path, 60, -20).pose(None, 0)[1]) < 0.02


def test_an_edited_key_plays_true_and_still_does_without_the_add_on(rig, tmp_path):
    key = blender.curve("wave", "target", "location", 0).keyframe_points[1]
    key.co.y = key.handle_left.y = key.handle_right.y = -0.7
    blender.assign(rig, "hop")
    rig.pose.bones["target"].location.z = 0.2
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "saved.blend"))
    puppet_reaching(tmp_path, 40.0, 90.0, frame=10)
    assert compare.with_skelform(rig, tmp_path / "wanted.skf", "wave") < 0.02
    rigport.unregister()
    try:
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "saved.blend"), use_scripts=False)
        assert not bpy.app.autoexec_fail
        assert compare.with_skelform(bpy.data.objects["puppet"], tmp_path / "wanted.skf", "wave") < 0.02
    finally:
        rigport.register()


def test_a_channel_that_is_keyed_for_the_first_time_does_not_linger(rig, tmp_path):
    bone = rig.pose.bones["cape"]
    bone["hidden"], bone["tint"], bone.rotation_euler.z = True, (1, 0, 0, 0.5), 1
    for path in ('["hidden"]', '["tint"]', "rotation_euler"):
        bone.keyframe_insert(path, frame=0)
    assert compare.with_skelform(rig, blender.save("skelform", tmp_path), "wave") < 0.02
    rig.data.bones["cape"].name = "cloak"
    blender.go_to(1)
    assert bpy.data.objects["cape: c (Default)"].color[:] == (1, 0, 0, 0.5)
    assert compare.with_skelform(rig, tmp_path / "puppet.skf", "hop") < 0.02
    assert bpy.data.objects["cape: c (Default)"].color[:] == (1, 1, 1, 1)


def test_a_key_that_a_script_turns_into_a_mirroring_plays_true_on_the_next_frame(tmp_path):
    def arm(last_scale):
        bones = [files.bone("upper"), files.bone("lower", 0, (40, 10), 0.6, visual=files.visual("a"))]
        keys = [files.key(0, 0, "ScaleX", 1.0), files.key(10, 0, "ScaleX", last_scale)]
        return files.write_skf(tmp_path, files.character(bones, {"flip": keys}), f"arm {last_scale}.skf")

    blender.load("skelform", arm(2.0))
    blender.curve("flip", "upper", "scale", 1).keyframe_points[1].co.y = -2
    blender.go_to(10)
    assert blender.apart(blender.drawn_pixels(), games.SkelForm(arm(-2.0)).pose("flip", 10)[1]) < 0.02


def test_a_new_draw_order_shows(rig, tmp_path):
    rig.pose.bones["cape"]["draw_order"] = 50
    rig.update_tag()
    assert tuple(compare.render(tmp_path, (-10, 21), 4)[2, 2]) == files.BLUE


@pytest.mark.parametrize("kind", ["forge", "skelform", "rigsheet"])
def test_copies_of_actions_and_rigs_and_a_second_import_export_alike(kind, tmp_path):
    source = files.write_sample(kind, tmp_path / "in")
    rig = blender.load(kind, source)
    names = [track.name for track in rig.animation_data.nla_tracks]

    def contents(folder):
        blender.save(kind, tmp_path / folder)
        return {
            path.relative_to(tmp_path / folder): path.read_bytes()
            for path in (tmp_path / folder).rglob("*.*")
        }

    first = contents("first")
    blender.load(kind, source).location.x = 3
    assert contents("second") == first
    bpy.ops.object.select_all(action="DESELECT")
    for part in (rig, *rig.children):
        part.select_set(True)
    bpy.context.view_layer.objects.active = rig
    bpy.ops.object.duplicate()
    twin = bpy.context.view_layer.objects.active
    assert twin != rig and contents("third") == first
    twin.animation_data.action = twin.animation_data.action.copy()
    twin.animation_data.action.name = "again"
    assert (
        compare.WITH[kind](twin, blender.save(kind, tmp_path / "fourth"), "again") < compare.TOLERANCE[kind]
    )
    assert compare.WITH[kind](rig, source, names[1]) < compare.TOLERANCE[kind]


def test_undo_and_redo(tmp_path):
    path = files.write_skf(tmp_path, files.puppet())
    bpy.ops.ed.undo_push(message="start")
    rig = blender.load("skelform", path)
    bpy.ops.ed.undo_push(message="import")
    blender.curve("wave", "target", "location", 0).keyframe_points[1].co.y = -0.7
    assert compare.with_skelform(rig, path, "wave") > 5
    bpy.ops.ed.undo_push(message="edit")
    bpy.ops.ed.undo()
    assert compare.with_skelform(bpy.data.objects["puppet"], path, "wave") < 0.02
    bpy.ops.ed.redo()
    assert (
        compare.with_skelform(bpy.data.objects["puppet"], blender.save("skelform", tmp_path), "wave") < 0.25
    )
    bpy.ops.ed.undo()
    bpy.ops.ed.undo()
    assert not bpy.data.objects


def test_a_value_that_is_not_keyed_yet_survives_what_it_sets_off(rig):
    cape = rig.pose.bones["cape"]
    for path in ('["draw_order"]', "scale"):
        cape.keyframe_insert(path, frame=0)
    blender.go_to(3)
    rig.pose.bones["target"].location.x, cape["draw_order"], cape.scale.y = 0.25, 40, -1
    for _ in range(2):
        bpy.context.view_layer.update()
    assert (rig.pose.bones["target"].location.x, cape["draw_order"], cape.scale.y) == (0.25, 40, -1)
    offset = blender.head_pixels(rig, "hem") - blender.head_pixels(rig, "cape")
    assert complex(*offset) == pytest.approx((-5 + 10j) * cmath.exp(2.7j), abs=0.01)


def test_an_edit_plays_true_on_the_very_next_frame(rig, tmp_path):
    blender.go_to(1)
    key = blender.curve("wave", "target", "location", 0).keyframe_points[1]
    key.co.y = -0.7
    blender.go_to(10)
    assert (
        blender.apart(blender.drawn_pixels(), puppet_reaching(tmp_path, 40.0, 70.0, 10).pose("wave", 10)[1])
        < 0.02
    )
    rig.pose.bones["target"].location.z = 0.2
    blender.go_to(10)
    assert (
        blender.apart(blender.drawn_pixels(), puppet_reaching(tmp_path, 40.0, 90.0, 10).pose("wave", 10)[1])
        < 0.02
    )


def test_a_change_to_a_constraint_on_a_target_plays_true(rig, tmp_path):
    follow = rig.pose.bones["target"].constraints.new("COPY_LOCATION")
    follow.target, follow.subtarget = rig, "hem"
    for influence in (0.1, 0.4):
        follow.influence = influence
        assert compare.with_skelform(rig, blender.save("skelform", tmp_path), "wave") < 0.25


@pytest.mark.parametrize("kind", ["forge", "skelform", "rigsheet"])
def test_applying_the_rigs_location_changes_nothing_that_is_seen(kind, tmp_path):
    rig = blender.load(kind, files.write_sample(kind, tmp_path / "in"))
    clip = rig.animation_data.action.name
    rig.location = (0.5, 0, 0.25)
    blender.seek(rig, clip, 0.5)
    before = blender.drawn()
    bpy.ops.object.transform_apply()
    blender.seek(rig, clip, 0.5)
    assert blender.apart(blender.drawn(), before) < 1e-3
    assert compare.WITH[kind](rig, blender.save(kind, tmp_path), clip) < compare.TOLERANCE[kind]


@pytest.mark.parametrize("kind", ["skelform", "rigsheet"])
@pytest.mark.parametrize("is_applied", [False, True])
@pytest.mark.parametrize(("turn", "scale"), [(0.5, 1), (0, -1)])
def test_a_turned_or_mirrored_rig_exports_as_it_is_seen(kind, is_applied, turn, scale, tmp_path):
    rig = blender.load(kind, files.write_sample(kind, tmp_path / "in"))
    rig.rotation_euler.y, rig.scale.x = turn, scale
    if is_applied:
        bpy.ops.object.transform_apply()
    path = blender.save(kind, tmp_path)
    for track in rig.animation_data.nla_tracks:
        assert compare.WITH[kind](rig, path, track.name) < compare.TOLERANCE[kind]


def test_a_turned_block_names_the_blend_that_changes(tmp_path):
    rig = blender.load("forge", files.write_sample("forge", tmp_path / "in"))
    rig.rotation_euler.y = 0.5
    with blender.warnings() as found:
        path = blender.save("forge", tmp_path)
    assert [each.split(",")[0] for each in found if "bare model" not in each] == ["mesh lock"]
    assert compare.with_forge(rig, path, "spin") < 0.002
