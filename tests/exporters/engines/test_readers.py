"""What other programs need of a .glb or an .fbx, beyond the format's rules. None of them runs here."""

import bpy
import numpy as np
import pytest

from rigport.formats.fbx.document import TICKS_PER_SECOND
from rigport.formats.fbx.elements import decoded
from support import blender, engines, models, rigs
from support.engines import BOTH, warnings_of
from support.models import Glb

SWAPS = {
    "knight": lambda folder: models.example("knight"),
    "sprout": lambda folder: models.example("sprout"),
    "looks": models.looks,
    "moving": lambda folder: engines.pulsing((1, 1, 1)),
    "growing": lambda folder: engines.pulsing((2, 2, 2)),
    "stretching": lambda folder: engines.pulsing(),
    "weighted": lambda folder: engines.waving_flag(),
    "cards": lambda folder: engines.card_flipbook(),
    "boxes": lambda folder: engines.box_flipbook(),
}
NOTHING = 1e-4


def properties(element):
    return {row.values[0]: row.values[-1] for row in element.first("Properties70").children}


def objects(path, kind):
    return [each for each in decoded(path.read_bytes()).first("Objects").children if each.name == kind]


def scale_channels(glb):
    """The interpolation and the values of each, in all clips."""
    for clip in glb["animations"]:
        for channel in clip["channels"]:
            if channel["target"]["path"] == "scale":
                sampler = clip["samplers"][channel["sampler"]]
                yield sampler["interpolation"], glb.floats(sampler["output"])


@pytest.mark.parametrize("scene", SWAPS)
def test_a_swap_is_a_step_and_no_scale_is_zero(scene, tmp_path):
    SWAPS[scene](tmp_path)
    glb = Glb(models.export(tmp_path))
    sizes = [(kind, np.abs(values).max(axis=1)) for kind, values in scale_channels(glb)]
    assert {kind for kind, each in sizes if each.min() < NOTHING < each.max()} == {"STEP"}
    assert all(np.abs(values).min() > 0 for _, values in scale_channels(glb))
    assert all(np.abs(node.get("scale", 1)).min() > 1e-7 for node in glb["nodes"])


@BOTH
@pytest.mark.parametrize("scene", ["moving", "growing", "stretching", "weighted", "cards", "boxes"])
def test_a_swap_plays_without_a_warning(scene, suffix, tmp_path):
    SWAPS[scene](tmp_path)
    assert warnings_of(tmp_path, suffix) == []


@BOTH
def test_a_copy_that_rests_as_a_line_is_not_taken_for_the_one_that_shows(suffix, tmp_path):
    rig = engines.card_flipbook()
    rigs.clip(rig, "sink", {("book", "location"): {0: (0, 0, 0), 2: (0, 0, -0.11)}}, "CONSTANT")
    assert warnings_of(tmp_path, suffix) == []


def test_a_swap_between_two_keys_is_a_step_too(tmp_path):
    """The card moves through the post, and so changes its place in the draw order."""
    rig = engines.spinning(0, 30)
    bpy.data.objects["hand"].location = (0, 0.09, 0)
    rigs.clip(rig, "sink", {("hand", "location"): {0: (0, 0, 0), 30: (0, 0, -0.023)}}, "LINEAR")
    assert warnings_of(tmp_path, ".glb", clips="sink") == []
    assert {kind for kind, _ in scale_channels(Glb(tmp_path / "out.glb"))} == {"STEP"}


def test_a_part_that_shrinks_away_needs_no_switch_and_is_blended(tmp_path):
    rig = rigs.stick("forge")
    rigs.clip(rig, "shrink", {("high", "scale"): {0: (1, 1, 1), 10: (0, 0, 0), 20: (0, 0, 0)}}, "LINEAR")
    glb = Glb(models.export(tmp_path, clips="shrink"))
    assert glb.joints() == ["low", "high"]
    assert [kind for kind, _ in scale_channels(glb)] == ["LINEAR"]


def test_stepped_keys_stay_steps_despite_rounding(tmp_path):
    rig = rigs.stick("forge")
    keys = {
        ("low", "rotation_euler"): {0: (0, 0, 0), 20: (0.3, 0.7, 1)},
        ("high", "location"): {0: (0, 0, 0), 10: (0.3, 0.1, 0), 20: (0, 0.2, 0)},
    }
    rigs.clip(rig, "jerk", keys, "CONSTANT")
    for axis in range(3):
        blender.curve("jerk", "low", "rotation_euler", axis).keyframe_points[0].interpolation = "LINEAR"
    (clip,) = Glb(models.export(tmp_path, clips="jerk"))["animations"]
    kinds = {
        each["target"]["path"]: clip["samplers"][each["sampler"]]["interpolation"]
        for each in clip["channels"]
    }
    assert kinds == {"rotation": "LINEAR", "translation": "STEP"}


@pytest.mark.parametrize("scale", [(-1, 1, 1), (1, -2, 1), (-1, -1, 1), (1, 1, -1), (-1, 0, 1)])
def test_the_scales_of_a_mirrored_joint_rest_with_one_sign(scale, tmp_path):
    rig = rigs.stick("forge")
    rig.pose.bones["high"].scale = scale
    assert warnings_of(tmp_path, ".glb") == []
    assert all(len(set(np.sign(node.get("scale", [1])))) == 1 for node in Glb(tmp_path / "out.glb")["nodes"])


def test_each_image_of_an_fbx_has_a_path_of_its_own(tmp_path):
    rig = rigs.stick("forge")
    for number, name in enumerate(("Wood", "wood", "a/b", "a_b", "a_b alpha")):
        part = rigs.skin(rigs.box(f"box {number}", (number, 0, 0), (0.5, 0.5, 0.5)), rig, low=1)
        part.data.materials.append(rigs.material(name, colour=(number / 5, 0, 0, 0.5)))
    videos = objects(models.export(tmp_path, ".fbx"), "Video")
    assert len({properties(video)["Path"].lower() for video in videos}) == len(videos) > 5
    assert all((properties(video)["Path"],) == video.first("RelativeFilename").values for video in videos)


def test_an_fbx_says_which_program_wrote_it(tmp_path):
    rigs.stick("forge")
    header = decoded(models.export(tmp_path, ".fbx").read_bytes()).first("FBXHeaderExtension")
    assert properties(header.first("SceneInfo"))["Original|ApplicationName"] == "Rigport"


def test_an_fbx_states_the_defaults_that_godot_3_gets_wrong(tmp_path):
    rigs.stick("forge")
    definitions = decoded(models.export(tmp_path, ".fbx").read_bytes()).first("Definitions").children
    (of_nodes,) = [each for each in definitions if each.values == ("Model",)]
    stated = properties(of_nodes.first("PropertyTemplate"))
    assert stated == {"ScalingOffset": 0, "ScalingPivot": 0, "GeometricScaling": 1}


@pytest.mark.parametrize(
    ("frames", "rate", "longer"),
    [
        ((10, 24), 24, []),
        ((10, 10.5), 48, []),
        ((10, 21.6), 120, []),
        ((24, 0.33 * 24), 100, []),
        ((10, 21.6, 7.77), 120, ["clip 7.77"]),
    ],
)
def test_the_takes_of_an_fbx_end_on_whole_frames(frames, rate, longer, tmp_path):
    rig = engines.spinning(0.1, 24)
    bpy.context.scene.render.fps = 24
    for end in frames:
        rigs.clip(rig, f"{end:g}", {("hand", "location"): {0: (0, 0, 0), end: (1, 0, 0)}}, "CONSTANT")
    assert [each.partition(":")[0] for each in warnings_of(tmp_path, ".fbx")] == longer
    path = tmp_path / "out.fbx"
    assert properties(decoded(path.read_bytes()).first("GlobalSettings"))["CustomFrameRate"] == rate
    stops = [properties(each)["LocalStop"] / TICKS_PER_SECOND for each in objects(path, "AnimationStack")]
    assert np.multiply(stops, rate) == pytest.approx(np.multiply(stops, rate).round(), abs=1e-6)
    assert sorted(stops) == pytest.approx(np.sort([24, *frames]) / 24, abs=1 / rate if longer else 1e-6)


@BOTH
@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("water_wheel", "water wheel"),
        ("a.Occ.001", "a Occ.001"),
        ("wheel", "wheel"),
        ("a_wheels", "a_wheels"),
    ],
)
def test_only_a_name_that_godot_takes_as_an_order_changes(name, written, suffix, tmp_path):
    rigs.stick("forge").name = name
    assert written in [node.name for node in engines.read(models.export(tmp_path, suffix)).nodes]


def test_a_clip_that_loops_may_say_so_in_its_name(tmp_path):
    rig = rigs.stick("forge")
    rigs.clip(rig, "walk-loop", {("low", "location"): {0: (0, 0, 0), 10: (1, 0, 0)}}, loop=True)
    assert warnings_of(tmp_path, ".glb") == []
    assert "walk-loop" in engines.read(tmp_path / "out.glb").animations
