"""Boxes and textures that a model cannot state as they are."""

import math
import re

import bpy
import numpy as np
import pytest
from mathutils import Matrix

from support import blender, compare, files, games, rigs


def fan(pitch, blades):
    rig = rigs.armature(("hub", (0.5, -0.5, 0.4), (0.5, -0.5, 0.6)))
    for number in range(blades):
        blade = rigs.skin(rigs.box(f"blade{number}", (0, 0, 0), (1, 1, 1)), rig, hub=1)
        turn = Matrix.Rotation(math.radians(10 + 120 * number), 4, "Z") @ Matrix.Translation((0.25, 0, 0))
        shape = Matrix.Rotation(pitch, 4, "X") @ Matrix.Diagonal((0.4, 0.2, 0.03, 1))
        blade.matrix_basis = Matrix.Translation((0.5, -0.5, 0.5)) @ turn @ shape
    rigs.clip(rig, "spin", {("hub", "rotation_euler"): {0: (0, 0, 0), 12: (0, math.tau, 0)}}, "LINEAR", True)
    return rig


def test_flat_blades_take_a_few_samples(tmp_path):
    rig = fan(0, 3)
    path = blender.save("forge", tmp_path)
    channels = [each for joint in files.get(path)["clips"]["spin"]["joint_clips"].values() for each in joint]
    assert max(len(each["samples"]) for each in channels) == 3
    assert compare.with_forge(rig, path, "spin") < 0.002


@pytest.mark.parametrize("pitch", [0, 0.3])
def test_the_bare_model_is_near_and_the_warning_says_how_near(tmp_path, pitch):
    rig = fan(pitch, 3)
    blender.go_to(0)
    with blender.warnings() as found:
        path = blender.save("forge", tmp_path)
    off = blender.apart(blender.drawn_blocks(), games.forge(path, None, 0))
    said = max(float(re.search(r"up to ([0-9.]+) block", each)[1]) for each in found)
    assert off < 0.07 and said == pytest.approx(off, rel=0.1)
    assert compare.with_forge(rig, path, "spin") < 0.002


def corner_uvs():
    """Each face's corners with their UVs, in an order that does not depend on how the box is numbered."""
    graph, found = bpy.context.evaluated_depsgraph_get(), []
    for part in (each.evaluated_get(graph) for each in bpy.data.objects if each.type == "MESH"):
        for face in part.data.polygons:
            middle = part.matrix_world @ face.center
            for loop in face.loop_indices:
                point = part.matrix_world @ part.data.vertices[part.data.loops[loop].vertex_index].co
                found.append([*middle, *point, *part.data.uv_layers[0].data[loop].uv])
    return np.array(found)


@pytest.mark.parametrize(
    "turn",
    [{"axis": "x", "angle": 100}, {"axis": "z", "angle": -12.5}, {"x": 70, "y": -130, "z": 15}, {"y": 90}],
)
def test_newer_angles_keep_their_place_their_uvs_and_their_tints(tmp_path, turn):
    element = files.element([2, 3, 4], [12, 7, 10], rotation={"origin": [8, 8, 8]} | turn)
    element["faces"]["up"]["tintindex"] = 0
    source = files.write_model(tmp_path, [element])
    original = source.read_bytes()
    blender.load("forge", source)
    angles = {turn.get("axis"): turn.get("angle")} | turn
    x, y, z = (Matrix.Rotation(math.radians(angles.get(axis, 0)), 3, axis.upper()) for axis in "xyz")
    corners = games.element_corners(element | {"rotation": None}) - 0.5
    assert blender.apart(blender.drawn_blocks(), corners @ np.array(z @ y @ x).T + 0.5) < 1e-5
    wanted = corner_uvs()
    bpy.ops.export_scene.forge_armature(filepath=str(source))
    (written,) = files.get(source)["elements"]
    (tinted,) = (side for side, face in written["faces"].items() if "tintindex" in face)
    assert source.with_suffix(".json.bak").read_bytes() == original
    blender.clear()
    blender.load("forge", source)
    assert blender.apart(corner_uvs(), wanted) < 0.002
    tinted_middle = corner_uvs()[4 * list(written["faces"]).index(tinted), :3]
    assert tinted_middle == pytest.approx(wanted[4 * files.SIDES.index("up"), :3], abs=0.002)


@pytest.mark.parametrize("size", [(32, 16), (16, 64)])
def test_a_texture_is_padded_and_each_corner_keeps_its_texel(tmp_path, size):
    files.write_model(tmp_path / "in", [files.element([0, 0, 0], [12, 8, 4])])
    files.put(tmp_path / "in/assets/mod/textures/blocks/wood.png", files.image(size))
    with blender.warnings() as found:
        blender.load("forge", tmp_path / "in/assets/mod/models/block/chest.json")
    assert len(found) == 1 and "only loads square textures" in found[0]
    with blender.warnings() as found:
        model = files.get(games.model_beside(blender.save("forge", tmp_path)))
    texture = tmp_path / f"assets/out/textures/{model['textures']['wood'].partition(':')[2]}.png"
    side = max(size)
    assert files.Image.open(texture).size == (side, side) and found == []
    texels = np.reshape(model["elements"][0]["faces"]["south"]["uv"], (2, 2)) / 16 * side
    assert texels == pytest.approx(np.array([[0, 8], [12, 16]]) / 16 * size)


def test_a_box_that_turns_about_a_far_point_is_stated_about_its_own_middle(tmp_path):
    part = rigs.box("vane", (0, 0, 0), (0.25, 0.25, 0.25), (0, 0, math.radians(-45)))
    part.data.transform(Matrix.Translation((10, 0, 2)))  # Unturned, it would be 2.5 blocks out.
    with blender.warnings() as found:
        path = blender.save("forge", tmp_path)
    assert blender.apart(blender.drawn_blocks(), games.forge(path, None, 0)) < 1e-4
    assert found == []
    assert files.get(path) == {"joints": {}, "clips": {}}  # Nothing has to carry it there.
