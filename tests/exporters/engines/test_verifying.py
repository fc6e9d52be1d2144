"""A .glb or an .fbx is read back and played, and a difference from Blender gets one true warning."""

import re
from dataclasses import replace

import bpy
import numpy as np
import pytest

from rigport.core.motion import linear_keys
from rigport.core.motion.draw_order import Layer
from rigport.exporters import engines as exporter
from rigport.exporters.engines import fitting, layers
from rigport.formats.fbx import animation as fbx_animation
from rigport.formats.fbx import writer as fbx_writer
from rigport.formats.gltf import writer as gltf_writer
from support import blender, engines, models, rigs
from support.engines import BOTH, besides_styles, warnings_of
from support.models import Glb

TOLERANCE = 0.002


def distance_in(warning):
    return float(re.search(r"up to (\S+) units off", warning)[1])


@BOTH
@pytest.mark.parametrize("kind", ["forge", "skelform"])
@pytest.mark.parametrize("share", [0.9, 1.1])
def test_the_tolerance_is_where_warnings_begin(share, kind, suffix, tmp_path):
    """The fifth bone, with a tenth of the weight, is left out. So the mesh is off by a tenth of its move."""
    rig = rigs.armature(*((name, (0, 0, 0), (0, 0, 1)) for name in "abcde"))
    part = rigs.box("top", (0, 0, 1), (1, 1, 1)) if kind == "forge" else rigs.card("top", (0, 1), (50, 50))
    rigs.skin(part, rig, a=0.225, b=0.225, c=0.225, d=0.225, e=0.1)
    rigs.clip(rig, "pull", {("e", "location"): {0: (0, 0, 0), 10: (10 * share * TOLERANCE, 0, 0)}})
    found = warnings_of(tmp_path, suffix)
    if share < 1:
        assert found == []
    else:
        (warning,) = found
        assert "mesh top" in warning and "clip pull, frame 10" in warning and "4 bones" in warning
        assert distance_in(warning) == pytest.approx(share * TOLERANCE, rel=0.01)


@BOTH
def test_shear_is_named_with_its_size(suffix, tmp_path):
    rig = rigs.stick("forge")
    keys = {
        ("low", "scale"): {0: (1, 1, 1), 10: (2, 1, 1)},
        ("high", "rotation_euler"): {0: (0, 0, 0), 10: (0, 0, 0.8)},
    }
    rigs.clip(rig, "lean", keys)
    (warning,) = warnings_of(tmp_path, suffix, clips="lean")
    assert "it shears" in warning
    blender.go_to(10)
    (corners,) = engines.played(tmp_path / f"out{suffix}", "lean", [10 / blender.fps()])
    assert distance_in(warning) == pytest.approx(blender.apart(corners, blender.drawn()), rel=0.05)


@BOTH
def test_more_bending_than_the_shapes_hold_is_named(suffix, tmp_path):
    rig = rigs.armature(("root", (0, 0, 0), (0, 0, 1)))
    part = rigs.skin(rigs.card("flag", (0, 0), (200, 20), columns=20), rig, root=1)
    rigs.clip(rig, "ripple", {("root", "location"): {0: (0, 0, 0), 21: (0.1, 0, 0)}})
    part.shape_key_add()
    for column in range(20):
        shape = part.shape_key_add(from_mix=False)
        shape.data[2 * column].co.z -= 0.1
        for frame, shape.value in ((column + 1, 1), (column, 0), (column + 2, 0)):
            shape.keyframe_insert("value", frame=frame)
    (warning,) = warnings_of(tmp_path, suffix)
    assert "by its shape keys" in warning and "16 ways" in warning


@BOTH
def test_fast_motion_right_after_a_jump_is_no_error(suffix, tmp_path):
    rig = rigs.stick("skelform")
    keys = {
        ("low", "location"): {0: (0, 0, 0), 10: (40, 0, 0)},
        ("low", "rotation_euler"): {0: (0, 0, 0), 3.3: (0, 0, 1), 7.1: (0, 0, 0)},
    }
    rigs.clip(rig, "dash", keys, "CONSTANT")
    blender.curve("dash", "low", "location").keyframe_points[0].interpolation = "LINEAR"
    assert warnings_of(tmp_path, suffix, clips="dash") == []


@BOTH
@pytest.mark.parametrize("make", [engines.tumbling, lambda: models.bulging("skelform")])
def test_a_sound_file_gets_no_warning(make, suffix, tmp_path):
    make()
    assert warnings_of(tmp_path, suffix) == []


def altered(owner, name, change):
    """A fault: what a function returns is changed."""
    original = getattr(owner, name)
    return lambda patch: patch.setattr(owner, name, lambda *given: change(original(*given)))


def set_to(owner, name, value):
    return lambda patch: patch.setattr(owner, name, value)


def in_json(change):
    """A fault in the document of a .glb."""

    def changed(data):
        document, buffer = gltf_writer.container.unpacked(data)
        change(document)
        return gltf_writer.container.packed(document, buffer)

    return altered(exporter, "glb_bytes", changed)


def in_elements(name, change):
    """A fault in the values of each element of an .fbx that has a certain name."""

    def changed(element):
        if element.name == name:
            element.values = change(*element.values)
        for child in element.children:
            changed(child)
        return element

    return altered(exporter, "fbx_elements", changed)


def property_set(name, value):
    return in_elements("P", lambda *row: (*row[:4], type(row[4])(value)) if row[0] == name else row)


def step_everything(document):
    for sampler in document["animations"][0]["samplers"]:
        sampler["interpolation"] = "STEP"


def late(keys_of_clips):
    return [replace(keys, seconds=keys.seconds * 1.05) for keys in keys_of_clips]


FAULTS = {
    "glb: w comes first": altered(gltf_writer, "quaternions", lambda rows: np.roll(rows, 1, axis=1)),
    "glb: keys are late": altered(gltf_writer, "keys_in_clips", late),
    "glb: all is stepped": in_json(step_everything),
    "glb: joints are swapped": in_json(lambda document: document["skins"][0]["joints"].reverse()),
    "glb: a child is lost": in_json(lambda document: document["nodes"][0].pop("children")),
    "fbx: angles are swapped": altered(fbx_writer, "euler_angles", lambda rows: rows[:, ::-1]),
    "fbx: keys are late": altered(fbx_animation, "keys_in_clips", late),
    "fbx: the unit is a centimetre": property_set("UnitScaleFactor", 1),
    "fbx: up is down": property_set("UpAxisSign", -1),
    "fbx: the take ends early": property_set("LocalStop", 23_093_079_000),
    "fbx: ticks are too long": set_to(fbx_animation, "TICKS_PER_SECOND", 46_186_158),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_in_a_writer_is_caught_by_playing(fault, tmp_path, monkeypatch):
    engines.tumbling()
    FAULTS[fault](monkeypatch)
    found = warnings_of(tmp_path, f".{fault[:3]}")
    assert any("clip tumble" in each and distance_in(each) > 5 * TOLERANCE for each in found)


SHAPE_FAULTS = {
    ".glb": in_json(lambda document: document["animations"][0]["channels"].pop()),
    ".fbx": in_elements("FullWeights", lambda weights: (2 * weights,)),
}


@BOTH
def test_a_fault_in_the_shapes_is_caught(suffix, tmp_path, monkeypatch):
    models.bulging("forge")
    SHAPE_FAULTS[suffix](monkeypatch)
    (warning,) = warnings_of(tmp_path, suffix, clips="bend")
    assert distance_in(warning) == pytest.approx(0.2 if suffix == ".glb" else 0.1, rel=0.02)


def test_a_fault_in_the_pose_that_an_engine_loads_is_caught(tmp_path, monkeypatch):
    rigs.stick("forge")
    in_json(lambda document: document["nodes"][0].update(translation=[0, 1, 0]))(monkeypatch)
    (warning,) = warnings_of(tmp_path, ".glb")
    assert "clip (setup)" in warning and distance_in(warning) == 1


BROKEN_RULES = {
    "glb: does not have": in_json(lambda document: document["nodes"][-1].update(skin=7)),
    "glb: length of 1": altered(gltf_writer, "quaternions", lambda rows: rows * 1.01),
    "glb: cut short": altered(exporter, "glb_bytes", lambda data: data[:-4]),
    "glb: form a tree": in_json(lambda document: document["nodes"][1].update(children=[0])),
    "glb: too many or too few": in_json(lambda document: document["accessors"][1].update(count=1)),
    "glb: order of their times": altered(linear_keys, "needed_keys", lambda kept: kept[::-1]),
    "fbx: InheritType": property_set("InheritType", 0),
    "fbx: same bind pose": in_elements("Transform", lambda matrix: (matrix.T,)),
    "fbx: add up to 1": in_elements("Weights", lambda weights: (weights / 2,)),
    "fbx: PolygonVertexIndex": in_elements("PolygonVertexIndex", lambda rings: (np.abs(rings),)),
    "fbx: KeyAttrFlags": in_elements("KeyAttrFlags", lambda flags: (flags * 2,)),
    "fbx: order of their times": in_elements("KeyTime", lambda ticks: (ticks[::-1],)),
    "fbx: not finite": in_elements("KeyValueFloat", lambda values: (values * np.nan,)),
    "fbx: just one Texture": in_elements(
        "C", lambda *row: row if "DiffuseColor" not in row else (*row[:3], "X")
    ),
    "fbx: cut short": altered(exporter, "encoded", lambda data: data[: len(data) // 2]),
}


@pytest.mark.parametrize("rule", BROKEN_RULES)
def test_bytes_that_break_a_rule_of_the_format_are_named(rule, tmp_path, monkeypatch):
    engines.tumbling()
    BROKEN_RULES[rule](monkeypatch)
    kind, words = rule.split(": ")
    (finding,) = warnings_of(tmp_path, f".{kind}")
    assert finding.startswith(str(tmp_path / f"out.{kind}")) and words in finding


@BOTH
def test_a_wrong_draw_order_is_caught(suffix, tmp_path, monkeypatch):
    def in_first_order(depths, is_drawn):
        return [Layer(number, np.full(len(depths), True)) for number in np.argsort(depths[0])]

    models.looks(tmp_path)
    assert not [each for each in warnings_of(tmp_path, suffix, clips="sink") if "draws it over" in each]
    monkeypatch.setattr(layers, "layers_of", in_first_order)
    assert [each for each in warnings_of(tmp_path, suffix, clips="sink") if "draws it over" in each]


@BOTH
def test_a_mirrored_sprite_that_an_engine_would_not_draw_is_caught(suffix, tmp_path, monkeypatch):
    models.mirrored(tmp_path)
    assert besides_styles(tmp_path, suffix) == []
    monkeypatch.setattr(layers, "_facing_front", lambda surface: surface)
    found = besides_styles(tmp_path, suffix)
    assert found and all("Blender shows it and the game does not" in each for each in found)


@BOTH
def test_a_sprite_that_is_never_hidden_is_caught(suffix, tmp_path, monkeypatch):
    rig = rigs.stick("skelform")
    blender.assign(rig, "bend")
    top = bpy.data.objects["top"]
    for frame, top.hide_render in ((5, True), (0, False)):
        top.keyframe_insert("hide_render", frame=frame)
    assert warnings_of(tmp_path, suffix, clips="bend") == []
    monkeypatch.setattr(fitting.Surface, "only_while", lambda surface, is_shown: surface)
    (warning,) = warnings_of(tmp_path, suffix, clips="bend")
    assert "the game shows it and Blender does not" in warning


def test_each_quaternion_is_on_the_side_of_the_one_before(tmp_path):
    """An engine that blends the four numbers as they are would otherwise spin the long way round."""
    engines.tumbling()
    _, rotations = Glb(models.export(tmp_path)).channels("tumble")["low", "rotation"]
    assert (rotations[1:] * rotations[:-1]).sum(axis=1).min() > 0.9


def test_no_step_of_an_fbx_turns_by_more_than_a_quarter(tmp_path):
    """Engines make quaternions of its angles, and blend those the short way."""
    rig = rigs.stick("forge")
    rigs.clip(rig, "spin", {("low", "rotation_euler"): {0: (0, 0, 0), 24: (0, 0, 4 * np.pi)}}, "LINEAR")
    take = engines.read(models.export(tmp_path, ".fbx", clips="spin")).takes["spin"]
    (curves,) = take.curves.values()
    steps = np.abs(np.diff([curve.values for curve in curves]))
    assert steps.max() < 90.01 and steps.sum() == pytest.approx(720, abs=0.1)
