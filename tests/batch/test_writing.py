"""The examples, and conversions to and from .glb and .fbx."""

import io
import json
import re
import struct

import bpy
import numpy as np
import pytest
from PIL import Image

from support import blender, compare, files, games
from support.blender import EXAMPLES, rigport

WINDMILL = EXAMPLES / "forge/assets/rigport/armatures/block/windmill.json"
SOURCES = {
    "forge": WINDMILL,
    "skelform": EXAMPLES / "skelform/sprout.skf",
    "rigsheet": EXAMPLES / "rigsheet/knight.rig.json",
}


def converted(source, output):
    done = rigport("convert", source, "-o", output)
    assert done.returncode == 0, done.stderr
    return output


def poses(rig, clips, is_flat=True, shares=(0, 0.25, 0.5, 0.75, 1)):
    """Flat art is seen from the front, as its layers may be spaced anew."""
    return {
        (clip, share): blender.seek(rig, clip, share) or blender.drawn(rig) * (1, not is_flat, 1)
        for clip in clips
        for share in shares
    }


def open_baked(path, clips):
    """Blender's importers add the armature's name to each action's."""
    blender.clear()
    if path.suffix == ".glb":
        bpy.ops.import_scene.gltf(filepath=str(path), disable_bone_shape=True)
    else:
        bpy.ops.import_scene.fbx(filepath=str(path))
    rig = next(each for each in bpy.data.objects if each.type == "ARMATURE")
    for action in bpy.data.actions:
        action.name = action.name.rpartition("|")[2].removesuffix(f"_{rig.name}")
    assert sorted(bpy.data.actions.keys()) == sorted(clips)
    return rig


def test_the_examples_are_clean():
    assert re.fullmatch(
        r"[1-9]\d* passed, 0 failed, 0 warnings", rigport("check", EXAMPLES).stdout.splitlines()[-1]
    )


@pytest.mark.parametrize("kind", SOURCES)
def test_each_example_exports_and_plays_the_same_from_a_glb(kind, tmp_path):
    rig = blender.load(kind, SOURCES[kind])
    clips, written = bpy.data.actions.keys(), blender.save(kind, tmp_path)
    if kind != "skelform":  # Its runtime adds physics, which Blender shows only when asked.
        assert compare.WITH[kind](rig, written, clips[0]) < compare.TOLERANCE[kind]
    before = poses(rig, clips, kind != "forge")
    after = poses(open_baked(converted(SOURCES[kind], tmp_path / "out.glb"), clips), clips, kind != "forge")
    assert max(blender.apart(before[moment], after[moment]) for moment in before) < 0.002


def test_the_example_character_with_its_physics_is_the_runtimes(tmp_path):
    rig = blender.load("skelform", SOURCES["skelform"], bake_physics=True)
    for bone in (bone for bone in rig.pose.bones if "mimic_target" in bone):
        bone["mimic_target"] = False  # The runtime does not implement it.
    game = games.SkelForm(blender.save("skelform", tmp_path))
    blender.assign(rig, "walk")
    for frame in range(game.last_frame("walk") + 1):
        blender.go_to(frame)
        assert blender.apart(blender.drawn_pixels(), game.pose("walk", frame, afresh=False)[1]) < 0.25


@pytest.mark.parametrize("suffix", [".glb", ".fbx"])
def test_swaps_and_hiding_survive(tmp_path, suffix):
    rig = blender.load("skelform", source := files.write_skf(tmp_path, files.looks()))
    before = poses(rig, clips := bpy.data.actions.keys())
    after = poses(open_baked(converted(source, tmp_path / f"out{suffix}"), clips), clips)
    assert max(blender.apart(before[moment], after[moment]) for moment in before) < 0.001


def glb_contents(path):
    """Its materials, and its images' pixels."""
    data = path.read_bytes()
    end = 20 + struct.unpack_from("<I", data, 12)[0]
    document, images = json.loads(data[20:end]), []
    for view in (document["bufferViews"][image["bufferView"]] for image in document["images"]):
        start = end + 8 + view["byteOffset"]
        images.append(
            np.array(Image.open(io.BytesIO(data[start : start + view["byteLength"]])).convert("RGBA"))
        )
    return document["materials"], images


def test_a_block_in_a_glb_is_cut_out_as_in_the_game(tmp_path):
    materials, _ = glb_contents(converted(WINDMILL, tmp_path / "out.glb"))
    assert {(each["alphaMode"], round(each["alphaCutoff"], 3)) for each in materials} == {("MASK", 0.1)}


def test_a_glb_is_unlit_and_blended_and_does_not_shear(tmp_path):
    rig = blender.load("skelform", source := files.write_skf(tmp_path, files.puppet()))
    before = poses(rig, ["hop"])
    materials, images = glb_contents(converted(source, tmp_path / "out.glb"))
    assert {(image[..., 3].min(), image[..., 3].max()) for image in images} == {(0, 255)}
    for material in materials:
        assert material["alphaMode"] == "BLEND" and "KHR_materials_unlit" in material["extensions"]
        assert "baseColorTexture" in material["pbrMetallicRoughness"]
    after = poses(open_baked(tmp_path / "out.glb", ["hop", "wave"]), ["hop"])
    assert max(blender.apart(before[moment], after[moment]) for moment in before) < 0.001


@pytest.mark.parametrize("suffix", [".glb", ".fbx"])
def test_uneven_and_mirrored_scale_survive(tmp_path, suffix):
    document = files.puppet()
    document["animations"][1]["keyframes"][-1]["value"] = -1.0
    rig = blender.load("skelform", source := files.write_skf(tmp_path, document))
    shares = (0, 0.25, 5 / 12, 7 / 12, 0.75, 1)  # Half-way it is squashed flat, and has no faces to compare.
    before = poses(rig, ["hop"], shares=shares)
    baked = open_baked(converted(source, tmp_path / f"out{suffix}"), ["hop", "wave"])
    after = poses(baked, ["hop"], shares=shares)
    assert max(blender.apart(before[moment], after[moment]) for moment in before) < 0.001


def face_count(armature):
    """A box with two images comes back as two. A face on its own may get a back, which is not counted."""
    elements = files.get(games.model_beside(armature))["elements"]
    is_sheet = [np.isclose(each["from"], each["to"]).any() for each in elements]
    return sum(1 if flat else len(each["faces"]) for each, flat in zip(elements, is_sheet, strict=True))


@pytest.mark.parametrize("via", ["via.glb", "via.fbx"])
@pytest.mark.parametrize(("kind", "clip"), [("forge", "open"), ("skelform", "walk"), ("rigsheet", "walk")])
def test_a_glb_or_fbx_converts_to_the_format_that_it_fits(kind, clip, via, tmp_path):
    source = SOURCES["forge" if kind == "forge" else "rigsheet"]
    output = converted(converted(source, tmp_path / via), tmp_path / blender.OUTPUTS[kind])
    for share in (0, 0.25, 0.5):
        if kind == "forge":
            assert blender.apart(games.forge(output, clip, share), games.forge(source, clip, share)) < 0.004
            assert face_count(output) == face_count(source)
            continue
        game = games.SkelForm(output) if kind == "skelform" else games.RigSheet(output)
        points = (
            game.pose(clip, share * game.last_frame(clip))[1]
            if kind == "skelform"
            else game.pose(clip, share * 0.8)
        )
        assert blender.apart(points, games.RigSheet(source).pose(clip, share * 0.8)) < 0.5
