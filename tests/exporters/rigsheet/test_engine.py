"""Exports in the engine dialect, stepped as the engine steps them."""

import re

import bpy
import numpy as np
import pytest

from support import blender, compare, files, games, rigs


def arm(keys, interpolation):
    """One bone of 50 px with a sprite, and the clip `move`, whose keys are degrees by frame."""
    rig = rigs.armature(("root", (0, 0, 0), (0, 0, 0.5)))
    rigs.skin(rigs.card("blade", (0, 0.25), (10, 50)), rig, root=1)
    turns = {frame: (0, 0, np.radians(degrees)) for frame, degrees in keys.items()}
    rigs.clip(rig, "move", {("root", "rotation_euler"): turns}, interpolation)
    return rig


def exported(folder, **options):
    with blender.warnings() as found:
        return blender.save("rigsheet", folder, dialect="engine", **options), found


@pytest.mark.parametrize("rate", [30, 60, 144])
def test_a_smooth_move_is_followed_at_its_tick_rate(rate, tmp_path):
    rig = arm({0: 0, 24: 60, 48: -20}, "BEZIER")
    path, warnings = exported(tmp_path, tick_rate=rate)
    assert compare.with_engine(rig, path, "move", rate).max() < 0.25
    assert warnings == []


def test_a_finer_tolerance_takes_more_keys(tmp_path):
    rig, counts = arm({0: 0, 48: 60}, "QUAD"), []
    for tolerance in (2.0, 0.1):
        path, _ = exported(tmp_path, tolerance=tolerance)
        assert compare.with_engine(rig, path, "move").max() < tolerance
        counts.append(str(files.anims_beside(path)).count("angle"))
    assert counts[0] < counts[1]


@pytest.mark.parametrize(
    ("keys", "interpolation"),
    [
        ({0: 0, 6: 45, 12: 45}, "CONSTANT"),
        ({0: 0, 6: 0, 6.01: 45, 12: 45}, "LINEAR"),
        ({0: 0, 3: 45, 9: 0}, "EXPO"),
    ],
)
def test_a_snap_overshoots_at_no_rate(keys, interpolation, tmp_path):
    arm(keys, interpolation)
    game = games.RigSheet(exported(tmp_path)[0])
    for rate in (30, 47, 60, 75, 120, 144):
        angles = np.array([[row[0] for row in values.values()] for _, values in game.ticks("move", rate)])
        assert np.ptp(angles, axis=0).max() < 47, rate


def test_a_snap_lands_on_its_tick(tmp_path):
    rig = arm({0: 0, 6: 45, 12: 45}, "CONSTANT")
    assert compare.with_engine(rig, exported(tmp_path)[0], "move").max() < 0.25


def test_what_the_engine_cannot_follow_is_named_with_its_size(tmp_path):
    rig = arm({frame / 2: 30 * (frame % 2) for frame in range(13)}, "LINEAR")
    path, (warning,) = exported(tmp_path)
    said = float(re.search(r"([0-9.]+) px", warning)[1])
    assert said == pytest.approx(compare.with_engine(rig, path, "move").max(), rel=0.15)


def test_check_reports_keys_that_are_too_close(tmp_path):
    rig, sprites, anims = files.engine_figure()
    key = {"angle": "Linear 0", "scale": "Const 1", "texture": "a", "layer": 0}
    anims["swing"]["bones"] = {"": {"0": key, "0.0001": key | {"angle": "Linear 45"}, "1": key}}
    assert "too close" in blender.rigport("check", files.write_figure(tmp_path, rig, sprites, anims)).stdout


@pytest.mark.parametrize(("below", "is_given"), [("res/heroes", False), ("data/heroes", True)])
def test_the_sheet_names_its_image_from_the_games_folder(below, is_given, tmp_path):
    arm({0: 0, 12: 10}, "LINEAR")
    path, _ = exported(tmp_path / below, game_folder=str(tmp_path) * is_given)
    name = files.get(path.with_name("out.sprites.json"))["texture"]
    assert name.startswith(below) and (tmp_path / name).is_file()


def test_a_rig_outside_the_given_game_folder_is_refused(tmp_path):
    arm({0: 0, 12: 10}, "LINEAR")
    with pytest.raises(RuntimeError, match="not inside the Game Folder"):
        exported(tmp_path / "here", game_folder=str(tmp_path / "there"))


def test_a_name_that_only_contains_rig_keeps_it(tmp_path):
    arm({0: 0, 12: 10}, "LINEAR")
    bpy.ops.export_scene.rigsheet(filepath=str(tmp_path / "brigand.json"))
    assert (tmp_path / "brigand.sprites.json").is_file()
