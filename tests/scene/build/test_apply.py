"""Applying a plan, to a new rig and onto one that is there."""

import pickle
from dataclasses import replace

import bpy
import pytest

from rigport.scene.build import apply
from rigport.scene.plan.ids import SourceId, source_id
from support import blender, compare, files, plans
from support.everything import differences, everything

KINDS = list(plans.IMPORTERS)


def rename_all(rig):
    for number, each in enumerate([*rig.data.bones, *rig.children, *bpy.data.actions]):
        each.name = f"mine {number}"


def contents(rig):
    constraints = sum(len(bone.constraints) for bone in rig.pose.bones)
    drivers = len(rig.animation_data.drivers)
    return blender.data_blocks(), sorted(rig.data.bones.keys()), constraints, drivers


def error_in_sample_clip(kind, rig, path):
    return compare.WITH[kind](rig, path, files.SAMPLES[kind][1]) / compare.TOLERANCE[kind]


@pytest.mark.parametrize("kind", KINDS)
def test_applying_leaves_the_plan_as_it_was(kind, tmp_path):
    plan = plans.of_sample(kind, tmp_path)
    before = pickle.dumps(plan)
    apply(plan)
    assert pickle.dumps(plan) == before


@pytest.mark.parametrize("kind", KINDS)
def test_ids_are_kept_through_a_rename_and_in_a_saved_file(kind, tmp_path):
    plan = plans.of_sample(kind, tmp_path)
    rename_all(apply(plan))
    blender.reopen(blender.save_blend(tmp_path / "saved.blend"))
    rig = bpy.context.object
    for planned, made in (
        (plan.bones, rig.data.bones),
        (plan.parts, rig.children),
        (plan.clips, bpy.data.actions),
    ):
        assert sorted(map(source_id, made)) == sorted(each.id for each in planned)


@pytest.mark.parametrize("kind", KINDS)
def test_a_renamed_rig_that_has_all_of_a_plan_gets_nothing_twice(kind, tmp_path):
    plan = plans.of_sample(kind, tmp_path)
    rig = apply(plan)
    rename_all(rig)
    before = contents(rig)
    assert apply(plan, onto=rig) == rig
    assert contents(rig) == before


@pytest.mark.parametrize("kind", KINDS)
def test_a_rig_from_before_ids_is_matched_by_its_names(kind, tmp_path):
    plan = plans.of_sample(kind, tmp_path)
    rig = apply(plan)
    for each in (*rig.data.bones, *rig.children, *bpy.data.actions):
        del each[SourceId.KEY]
    before = contents(rig)
    apply(plan, onto=rig)
    assert contents(rig) == before


@pytest.mark.parametrize("kind", KINDS)
def test_parts_and_clips_that_come_later_follow_renamed_bones(kind, tmp_path):
    path = files.write_sample(kind, tmp_path)
    plan = plans.of_file(kind, path)
    rig = apply(replace(plan, parts=(), clips=()))
    rename_all(rig)
    apply(plan, onto=rig)
    assert error_in_sample_clip(kind, rig, path) < 1


def test_a_bone_that_has_taken_anothers_name_is_not_taken_for_it(tmp_path):
    path = files.write_sample("forge", tmp_path)
    plan = plans.of_file("forge", path)
    rig = apply(replace(plan, bones=plan.bones[:1], parts=(), clips=()))
    rig.data.bones["lid"].name = "latch"
    apply(plan, onto=rig)
    assert {bone.name: source_id(bone) for bone in rig.data.bones} == {
        "latch": "bone lid",
        "latch.001": "bone latch",
    }
    assert error_in_sample_clip("forge", rig, path) < 1


def test_of_a_bone_and_its_duplicate_the_original_is_taken(tmp_path):
    plan = plans.of_sample("forge", tmp_path)
    rig = apply(replace(plan, clips=()))
    with blender.editing(rig) as bones:
        for bone in bones:
            bone.select = bone.select_head = bone.select_tail = bone.name == "lid"
        bpy.ops.armature.duplicate()
    rig.data.bones["lid.001"].name = "l"
    apply(plan, onto=rig)
    keyed = {curve.data_path.split('"')[1] for curve in blender.curves_of(bpy.data.actions["open"])}
    assert keyed == {"lid", "latch"}


def test_what_the_artist_has_set_is_kept(tmp_path):
    plan = plans.of_sample("skelform", tmp_path)
    rig = apply(plan)
    body = rig.pose.bones["body"]
    body["draw_order"] = 9
    body.lock_rotation = (False, False, False)
    rig["style Party"] = True
    with blender.editing(rig) as bones:
        bones["hem"].length = 2
    apply(plan, onto=rig)
    body = rig.pose.bones["body"]
    assert (body["draw_order"], body.lock_rotation[0], rig["style Party"]) == (9, False, True)
    assert rig.data.bones["hem"].length == pytest.approx(2)


@pytest.mark.parametrize("goes_onto_a_rig", [False, True])
def test_a_plan_that_fails_halfway_changes_nothing(tmp_path, goes_onto_a_rig):
    plan = plans.of_sample("skelform", tmp_path)
    bare = replace(plan, scene_rate=None, bones=plan.bones[:9], parts=(), clips=())
    onto = apply(bare) if goes_onto_a_rig else None
    before = everything()
    broken = replace(plan.parts[-1], material_ids=("no such material",))
    with pytest.raises(KeyError):
        apply(replace(plan, parts=(*plan.parts[:-1], broken)), onto=onto)
    assert differences(before, everything()) == []
    assert blender.fps() == 24


def test_a_new_rig_leaves_a_stray_action_with_its_bones_names_alone(tmp_path):
    bpy.ops.object.armature_add()
    old = bpy.context.object
    old.data.bones[0].name = "hem"
    old.pose.bones["hem"].keyframe_insert("location", index=0)
    stray = old.animation_data.action
    stray.name = "wave"
    stray.use_fake_user = True
    bpy.data.objects.remove(old)
    apply(plans.of_sample("skelform", tmp_path))
    assert sorted(bpy.data.actions.keys()) == ["hop", "wave", "wave.001"]
    assert len(blender.curves_of(stray)) == 1


def test_art_behind_many_see_through_layers_renders(tmp_path):
    """Cycles gives up after eight of them, unless it is told otherwise."""
    clear = {"tint": {"r": 1, "g": 1, "b": 1, "a": 0}}
    bones = [files.bone("back", visual=files.visual("b", 0))]
    bones += [files.bone(f"veil {order}", visual=files.visual("b", order, **clear)) for order in range(1, 20)]
    apply(plans.of_file("skelform", files.write_skf(tmp_path, files.character(bones))))
    assert tuple(compare.render(tmp_path, size=4)[2, 2]) == files.GREEN
