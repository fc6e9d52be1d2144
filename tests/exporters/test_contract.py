"""What holds for every exporter."""

import bpy
import numpy as np
import pytest

from rigport.scene.rig.notes import SHOWN_POSE
from support import blender, compare, files, rigs

KINDS = pytest.mark.parametrize("kind", ["forge", "skelform", "rigsheet"])
ALL_KINDS = pytest.mark.parametrize("kind", blender.OPERATORS)


def snapshot():
    def properties(owner):
        return {
            name: str(getattr(value, "to_list", getattr(value, "to_dict", lambda v=value: v))())
            for name, value in owner.items()
            if name != SHOWN_POSE  # The handlers note it anew on any evaluation.
        }

    scene = bpy.context.scene
    state = [blender.data_blocks(), bpy.context.mode, blender.drawn().round(5).tolist()]
    state += [
        scene.frame_current,
        scene.frame_subframe,
        bpy.context.view_layer.objects.active,
        bpy.context.selected_objects,
    ]
    for each in scene.objects:
        state += [
            properties(each),
            np.array(each.matrix_basis).tolist(),
            each.animation_data and each.animation_data.action,
        ]
        state += [
            (properties(bone), np.array(bone.matrix_basis).tolist())
            for bone in (each.pose.bones if each.pose else ())
        ]
    for action in bpy.data.actions:
        state += [
            properties(action),
            [[key.co[:] for key in curve.keyframe_points] for curve in blender.curves_of(action)],
        ]
    return state


@ALL_KINDS
@pytest.mark.parametrize("is_imported", [False, True])
@pytest.mark.parametrize("fails", [False, True])
def test_the_scene_is_left_as_it_was(kind, tmp_path, is_imported, fails):
    rig = blender.load(kind, files.write_sample(kind, tmp_path / "in")) if is_imported else rigs.stick(kind)
    limit = rig.pose.bones[0].constraints.new("LIMIT_LOCATION")
    limit.use_max_x, limit.max_x = True, 5
    blender.go_to(3.5)
    bpy.ops.object.mode_set(mode="POSE")
    for bone in list(rig.pose.bones)[:2]:
        bone.location.x, bone.rotation_euler.z, bone.rotation_quaternion.z = 0.05, 0.3, 0.2
    before = snapshot()
    if fails:
        files.put(tmp_path / "blocked", b"a file, where a folder is needed")
        with pytest.raises(RuntimeError, match="blocked"):
            blender.save(kind, tmp_path / "blocked")
    else:
        blender.save(kind, tmp_path)
    assert snapshot() == before


@ALL_KINDS
def test_no_clip_depends_on_another_or_on_what_was_playing(kind, tmp_path):
    rig = rigs.stick(kind)
    blender.seek(rig, "bend", 1)
    blender.seek(rig, "shift", 0.5)
    path = blender.save(kind, tmp_path)
    for clip in ("shift", "bend"):
        rigs.rest(rig)
        assert compare.WITH[kind](rig, path, clip) < compare.TOLERANCE[kind]


@KINDS
def test_clips_can_be_chosen_by_option_or_by_tick(kind, tmp_path):
    rigs.stick(kind)

    def clips(**options):
        path = blender.save(kind, tmp_path, **options)
        if kind == "skelform":
            return [each["name"] for each in files.member(path)["animations"]]
        return list(
            files.get(path)["clips"] if kind == "forge" else files.get(path.with_name("out.anims.json"))
        )

    assert clips(clips="bend") == ["bend"]
    bpy.data.actions["bend"].rigport_export = False
    assert clips() == ["shift"]
    with pytest.raises(RuntimeError, match="no clip 'jump'"):
        clips(clips="jump")


@KINDS
def test_nothing_to_export_is_an_error(kind, tmp_path):
    with pytest.raises(RuntimeError, match="no armature"):
        blender.save(kind, tmp_path)
    rigs.armature(("bone", (0, 0, 0), (0, 0, 1)))
    with pytest.raises(RuntimeError, match="nothing to export"):
        blender.save(kind, tmp_path)
    assert not list(tmp_path.iterdir())


@ALL_KINDS
def test_a_collection_exports_its_own_rig(kind, tmp_path):
    rig = blender.load(kind, files.write_sample(kind, tmp_path / "in"))
    clip = rig.animation_data.action.name
    rigs.stick(kind)
    layer = bpy.context.view_layer
    layer.active_layer_collection = layer.layer_collection.children[0]
    bpy.ops.collection.exporter_add(name=f"RIGPORT_FH_{blender.OPERATORS[kind]}")
    path = tmp_path / blender.OUTPUTS[kind]
    rig.users_collection[0].exporters[0].export_properties.filepath = str(path)
    bpy.ops.collection.export_all()
    assert compare.WITH[kind](rig, path, clip) < compare.TOLERANCE[kind]


def moving_empty():
    empty = bpy.data.objects.new("Empty", None)
    bpy.context.scene.collection.objects.link(empty)
    for frame, x in ((0, 0.0), (10, 0.2)):
        empty.location.x = x
        empty.keyframe_insert("location", frame=frame)
    return empty


@ALL_KINDS
def test_an_animated_parent_and_a_child_of_constraint_are_followed(kind, tmp_path):
    rig = rigs.stick(kind)
    rig.parent, top = moving_empty(), bpy.data.objects["top"]
    top.modifiers.clear()
    top.parent, adoption = None, top.constraints.new("CHILD_OF")
    adoption.target, adoption.subtarget = rig, "high"
    with blender.warnings() as found:
        path = blender.save(kind, tmp_path, clips="shift")
    assert found == [] and compare.WITH[kind](rig, path, "shift") < compare.TOLERANCE[kind]


@KINDS
def test_motion_that_is_not_exported_is_named(kind, tmp_path):
    rig = rigs.stick(kind)
    bpy.data.batch_remove(bpy.data.actions)
    rig.pose.bones["low"].constraints.new("COPY_LOCATION").target = moving_empty()
    with blender.warnings() as found:
        blender.save(kind, tmp_path)
    assert found and all("mesh top" in each and "no clip holds that" in each for each in found)


def hang_by_relative_parenting(rig, top):
    top.modifiers.clear()
    rigs.hang(top, rig, "high").matrix_parent_inverse.identity()
    rig.data.bones["high"].use_relative_parent = True


def key_a_delta_transform(rig, top):
    for frame, x in ((10, 0.3), (0, 0.0)):
        rig.delta_location.x = x
        rig.keyframe_insert("delta_location", frame=frame)


def drive_from_the_scene(rig, top):
    scene = bpy.context.scene
    for frame, lift in ((10, 0.3), (0, 0.0)):
        scene["lift"] = lift
        scene.keyframe_insert('["lift"]', frame=frame)
    driver = rig.pose.bones["high"].driver_add("location", 1).driver
    driver.type, variable = "SUM", driver.variables.new()
    variable.type = "CONTEXT_PROP"
    variable.targets[0].data_path = '["lift"]'


def skin_by_parent_type(rig, top):
    top.modifiers.clear()
    top.parent_type = "ARMATURE"


def move_the_rig_without_its_mesh(rig, top):
    top.parent, rig.parent = None, moving_empty()


def mute_a_group(rig, top):
    bpy.data.actions.remove(bpy.data.actions["bend"])  # With it, the bone would be sampled.
    action = bpy.data.actions["shift"]
    curve = blender.curve("shift", "low", "location")
    curve.group = curve.group or action.groups.new("low")
    curve.group.mute = True


@KINDS
@pytest.mark.parametrize(
    "change",
    [
        hang_by_relative_parenting,
        key_a_delta_transform,
        drive_from_the_scene,
        mute_a_group,
        skin_by_parent_type,
        move_the_rig_without_its_mesh,
    ],
)
def test_less_usual_setups_play_as_in_blender(kind, change, tmp_path):
    rig = rigs.stick(kind)
    change(rig, bpy.data.objects["top"])
    blender.go_to(4)
    before = snapshot()
    with blender.warnings() as found:
        path = blender.save(kind, tmp_path, clips="shift")
    assert found == [] and snapshot() == before
    assert compare.WITH[kind](rig, path, "shift") < compare.TOLERANCE[kind]


def mask_the_skin(rig, top):
    top.modifiers[0].vertex_group = top.vertex_groups.new(name="mask").name


def skin_twice(rig, top):
    top.modifiers.new("Again", "ARMATURE").object = rig


@KINDS
@pytest.mark.parametrize("change", [mask_the_skin, skin_twice])
def test_what_the_skin_does_not_explain_is_carried(kind, change, tmp_path):
    rig = rigs.stick(kind)
    change(rig, bpy.data.objects["top"])
    with blender.warnings() as found:
        path = blender.save(kind, tmp_path)
    assert found == []
    for clip in ("bend", "shift"):
        rigs.rest(rig)
        assert compare.WITH[kind](rig, path, clip) < compare.TOLERANCE[kind]


@KINDS
def test_time_stretching_is_named(kind, tmp_path):
    rigs.stick(kind)
    bpy.context.scene.render.frame_map_new = 200
    with blender.warnings() as found:
        blender.save(kind, tmp_path)
    assert found and all("Time Stretching" in each for each in found)


def test_a_sampled_spin_keeps_the_side_of_its_axis(tmp_path):
    """A turn is also the opposite turn about the opposite axis. Keys that mix the two cannot be blended."""
    rig = rigs.stick("forge")
    rigs.clip(rig, "spin", {("low", "rotation_euler"): {0: (0, 0, 0), 24: (0, 0, 4 * np.pi)}}, "LINEAR")
    rig.pose.bones["low"].constraints.new("LIMIT_LOCATION").use_max_x = True  # So it has to be sampled.
    with blender.warnings() as found:
        path = blender.save("forge", tmp_path, clips="spin")
    assert found == []
    (channels,) = files.get(path)["clips"]["spin"]["joint_clips"].values()
    samples = {channel["variable"]: channel["samples"] for channel in channels}
    assert all(len(set(values)) == 1 for variable, values in samples.items() if variable.startswith("axis"))
    assert np.ptp(samples["angle"]) == pytest.approx(720, abs=0.1)


@KINDS
def test_a_mesh_that_has_no_faces_until_its_clip_builds_them_is_named(kind, tmp_path):
    rig = rigs.stick(kind)
    late = rigs.skin(rigs.card("late", (0.5, 0.5), (40, 40)), rig, low=1)
    build = late.modifiers.new("Build", "BUILD")
    build.frame_start = 2
    build.frame_duration = 4
    blender.go_to(0)
    with blender.warnings() as found:
        blender.save(kind, tmp_path)
    assert [each for each in found if "late" in each and "no faces" in each]
