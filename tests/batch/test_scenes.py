"""Scenes that are not Rigport's own rigs, on their way in and out."""

import bpy
import pytest

from rigport.batch.reading import set_loops
from rigport.batch.writing import is_game_art, scene_file
from rigport.core.reporting.report import Report
from rigport.formats.gltf import container
from support import blender, rigs


def test_a_clip_whose_name_looks_like_a_pattern_can_be_told_to_loop():
    rigs.stick("forge")
    bpy.data.actions["bend"].name = "bend [fast]"
    report = Report()
    set_loops(["bend [fast]"], report)
    assert ([bool(action["loop"]) for action in bpy.data.actions], report.findings) == ([True, False], [])


def test_keys_between_frames_are_sampled_and_their_clip_lasts_as_long():
    rig = rigs.stick("forge")
    rigs.clip(rig, "jolt", {("low", "location"): {0: (0, 0, 0), 2.5: (1, 0, 0), 12: (0, 0, 0)}})
    assert not is_game_art()
    document, _ = container.unpacked(scene_file("glb", Report()))
    (jolt,) = [each for each in document["animations"] if each["name"] == "jolt"]
    times = [document["accessors"][sampler["input"]] for sampler in jolt["samplers"]]
    assert max(each["max"][0] for each in times) == pytest.approx(12 / 24)
    assert max(each["count"] for each in times) == 25


def test_flags_that_blenders_exporter_cannot_follow_are_named(tmp_path):
    rigs.stick("forge")
    source = blender.save_blend(tmp_path / "solid.blend")
    plain = blender.rigport("convert", source, "-o", tmp_path / "plain.glb", "--strict")
    assert plain.returncode == 0
    done = blender.rigport("convert", source, "-o", tmp_path / "a.glb", "--armature", "x", "--clips", "bend")
    assert "Blender's own exporter" in done.stderr and "without --armature, --clips" in done.stderr
