"""Each kind of project and each layout of folders, as the place that a mob goes to."""

import bpy
import numpy as np
import pytest
from PIL import Image

from rigport import api
from support import blender, files, games, heron, mob_player, mobs, rigs

CLOSE = 0.002


@pytest.mark.parametrize(
    ("geometry", "animations", "texture", "clip"),
    [
        (
            "assets/a/geckolib/models/entity/h.geo.json",
            "assets/a/geckolib/animations/entity/h.animation.json",
            "assets/a/textures/entity/h.png",
            "peck",
        ),
        (
            "pack/models/entity/h.geo.json",
            "pack/animations/h.animation.json",
            "pack/textures/entity/h.png",
            "animation.heron.peck",
        ),
        ("h.geo.json", "h.animation.json", "h.png", "peck"),
    ],
)
def test_the_folder_of_the_geometry_decides_where_the_rest_goes(
    geometry, animations, texture, clip, tmp_path
):
    blender.load("bbmodel", heron.PROJECT)
    bpy.ops.export_scene.rigport_geo(filepath=str(tmp_path / geometry))
    assert set(files.below(tmp_path)) == {geometry, animations, texture}
    assert clip in files.get(tmp_path / animations)["animations"]
    assert [each for each in api.check(tmp_path / geometry) if each.severity != "note"] == []


@pytest.mark.parametrize("version", ["3.0", "4.10", "5.0"])
@pytest.mark.parametrize("project_kind", ["auto", "generic", "geckolib", "bedrock"])
def test_a_new_clip_goes_into_every_version_and_kind(version, project_kind, tmp_path):
    rig = blender.load("bbmodel", mobs.write_project(tmp_path, mobs.project(version)))
    turns = {0: (0, 0, 0), 7: (0.5, 1, 0), 20: (0, -1, 0.3)}
    rigs.clip(rig, "shake", {("body", "rotation_euler"): turns, ("tail", "location"): turns})
    path = blender.save("bbmodel", tmp_path, project_kind=project_kind)
    assert max(mob_player.error(rig, path, clip) for clip in ("wag", "shake")) < CLOSE
    assert ('"bezier"' in path.read_text()) == (project_kind != "geckolib")


@pytest.mark.parametrize(("target", "name"), [("both", "wag"), ("bedrock", "animation.out.wag")])
def test_a_texture_that_lies_on_its_side_keeps_its_place(target, name, tmp_path):
    project = mobs.project(kind="free")
    for side, rotation in (("north", 90), ("up", 270), ("east", 180)):
        project["elements"][0]["faces"][side]["rotation"] = rotation
    rig = blender.load("bbmodel", source := mobs.write_project(tmp_path, project))
    assert mob_player.error(rig, source, "wag") < CLOSE
    path = blender.save("geo", tmp_path, target=target)
    assert mob_player.error(rig, path, "wag", name) < CLOSE
    assert ("uv_rotation" in path.read_text()) == (target == "bedrock")


def test_a_java_block_keeps_its_corner_for_forge_and_moves_to_the_middle_for_geckolib(tmp_path):
    project = mobs.project(kind="java_block") | {"animations": []}
    del project["outliner"][0]["children"][1]["rotation"]
    source = mobs.write_project(tmp_path, project)
    wanted = mob_player.Player(source).drawn()
    blender.load("bbmodel", source)
    assert blender.apart(mob_player.Player(blender.save("bbmodel", tmp_path)).drawn(), wanted) < 1e-5
    centred = mob_player.Player(blender.save("geo", tmp_path)).drawn()
    assert blender.apart(np.add(centred, (0.5, 0, 0.5, 0, 0)), wanted) < 1e-5
    model = files.get(games.model_beside(blender.save("forge", tmp_path)))
    assert (model["elements"][0]["from"], model["elements"][0]["to"]) == ([-3, 6, -4], [3, 10, 4])


def test_a_preview_shows_a_mob_in_its_colours(tmp_path):
    words = ("-o", tmp_path / "pup.png", "--size", "48", "--poses", "1")
    done = blender.rigport("preview", mobs.write_mod(tmp_path), *words)
    assert done.returncode == 0, done.stderr
    red, green, blue = np.array(Image.open(tmp_path / "pup.png").convert("RGB"), int).reshape(-1, 3).T
    assert (red > green + 60).sum() > 50 and (blue > green + 60).sum() > 10
