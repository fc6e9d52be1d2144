"""What the importers plan, looked at without a scene. The expected values follow from the sample files."""

import dataclasses
import math
import pickle

import bpy
import numpy as np
import pytest

from rigport.scene.plan.rig import Destination
from support import files, plans

KINDS = list(plans.IMPORTERS)


@pytest.fixture(autouse=True)
def without_a_scene(empty_scene):
    with pytest.MonkeyPatch.context() as patch:
        for name in ("context", "data", "ops"):
            patch.setattr(bpy, name, None)
        yield


@pytest.mark.parametrize("kind", KINDS)
def test_a_plan_is_frozen_and_holds_nothing_of_blenders(kind, tmp_path):
    plan = plans.of_sample(kind, tmp_path)
    for frozen in (plan, plan.bones[0], plan.parts[0], plan.images[0], plan.materials[0], plan.clips[0]):
        with pytest.raises(dataclasses.FrozenInstanceError):
            frozen.name = "other"
    assert len(pickle.loads(pickle.dumps(plan)).bones) == len(plan.bones)


@pytest.mark.parametrize("kind", KINDS)
def test_everything_has_an_id_of_its_own(kind, tmp_path):
    plan = plans.of_sample(kind, tmp_path)
    ids = [each.id for each in (*plan.bones, *plan.parts, *plan.images, *plan.materials, *plan.clips)]
    assert all(ids)
    assert len(set(ids)) == len(ids)


def test_ids_stay_when_a_bone_is_inserted_before_the_others(tmp_path):
    def ids_by_name(*names):
        bones = [files.bone(name, visual=files.visual("a")) for name in names]
        plan = plans.of_file("skelform", files.write_skf(tmp_path, files.character(bones)))
        return {(type(each), each.name): each.id for each in (*plan.bones, *plan.parts)}

    before = ids_by_name("body", "head")
    assert before.items() < ids_by_name("hat", "body", "head").items()


def test_bones_of_one_name_get_two_names_and_two_ids(tmp_path):
    hands = [bone for bone in plans.of_sample("rigsheet", tmp_path).bones if bone.source_name == "hand"]
    assert [(bone.id, bone.name, bone.rest.parent) for bone in hands] == [
        ("bone hand", "hand", "left"),
        ("bone hand #2", "hand.001", "right"),
    ]


def test_a_forge_joint_sits_on_its_hinge_and_weighs_on_its_boxes(tmp_path):
    plan = plans.of_sample("forge", tmp_path, block_size=2)
    assert plans.named(plan.bones, "lid").rest.head[1:] == pytest.approx((-0.125, 1.25))
    lock = plans.named(plan.parts, "lock")
    assert lock.skin.weights == {"lid": 0.3, "latch": 0.9}
    assert [switch.bone for switch in lock.skin.switches] == ["lid", "latch"]
    assert lock.placement.location == pytest.approx((1, -1.875, 1))
    assert plans.named(plan.parts, "top").skin.switches == ()


def test_a_forge_clip_lasts_as_asked_at_the_scenes_rate(tmp_path):
    plan = plans.of_sample("forge", tmp_path, Destination(frames_per_second=30), clip_length=2)
    clip = plans.named(plan.clips, "open")
    keys = plans.curve(clip, "lid", "rotation_axis_angle").keys
    assert (plan.scene_rate, clip.last_frame, clip.events) == (None, 60, {"0.37": "creak"})
    assert keys.frames.tolist() == [0, 30, 60]
    assert np.degrees(keys.values) == pytest.approx([0, -70, -90])


@pytest.mark.parametrize(
    ("destination", "scene_rate", "frames"),
    [(Destination(24), 30, [0, 20]), (Destination(60, may_set_rate=False), None, [0, 40])],
)
def test_a_character_brings_its_rate_only_to_a_still_scene(tmp_path, destination, scene_rate, frames):
    plan = plans.of_sample("skelform", tmp_path, destination)
    keys = plans.curve(plans.named(plan.clips, "wave"), "hem", "rotation_euler", 2).keys
    assert (plan.scene_rate, keys.frames.tolist()) == (scene_rate, frames)
    assert keys.values == pytest.approx([0, 0.7])


def test_a_characters_bones_rest_where_the_file_has_them(tmp_path):
    plan = plans.of_sample("skelform", tmp_path, pixels_per_unit=10)
    arm = (10 + 20j + (20 + 5j) * complex(math.cos(0.2), math.sin(0.2))) / 10
    assert plans.named(plan.bones, "arm").rest.head == pytest.approx((arm.real, 0, arm.imag))


def test_a_late_step_gets_a_derived_key_with_the_setup_value(tmp_path):
    plan = plans.of_file("skelform", files.write_skf(tmp_path, files.looks()))
    sink = plans.curve(plans.named(plan.clips, "sink"), "front", '["draw_order"]')
    assert (sink.keys.frames.tolist(), sink.keys.values.tolist()) == ([0, 4, 8], [5, 0, 1])
    assert sink.derived_key == 0


def test_only_the_bones_of_a_rig_sheet_that_need_a_control_get_it(tmp_path):
    rig, sprites, anims = files.figure()
    anims["lean"]["bones"]["root"]["frames"]["0"]["lengthScale"] = "Linear -1"
    plan = plans.of_file("rigsheet", files.write_figure(tmp_path, rig, sprites, anims))
    assert [bone.name for bone in plan.bones if bone.constraints] == ["hand"]
    moved = [bone.name for bone in plan.bones if any(each.attribute == "location" for each in bone.drivers)]
    assert moved == ["left", "right"]
