"""Our files before the Khronos validator, and in three.js beside Blender's render."""

import bpy
import numpy as np
import pytest

from support import blender, engines, files, models, rigs, shots
from support.shots import Shot

MOST_THAT_DIFFERS = 0.01


def bare_bones(folder):
    return rigs.armature(("only", (0, 0, 0), (0, 0, 1)))


def still_clip(folder):
    rigs.clip(rig := rigs.stick("forge"), "still", {("low", "location"): {0: (0, 0, 0)}})
    return rig


SCENES = {name: lambda folder, name=name: models.example(name) for name in models.EXAMPLES} | {
    "looks": models.looks,
    "mirrored": models.mirrored,
    "puppet": lambda folder: blender.load("skelform", files.write_skf(folder, files.puppet())),
    "bulging": lambda folder: models.bulging("skelform"),
    "stretching swap": lambda folder: engines.pulsing(),
    "weighted swap": lambda folder: engines.waving_flag(),
    "flipbook": lambda folder: engines.card_flipbook(),
    "spin": lambda folder: engines.spinning(3, 36),
    "bare bones": bare_bones,
    "still clip": still_clip,
}
SHOTS = {
    "sprout": [Shot("idle", 0.3), Shot("walk", 0.4, 1), Shot("wave", 0.6, 30), Shot("walk", 0.1, -20, 20)],
    "knight": [Shot("attack", 0.3), Shot("walk", 0.25, -30), Shot("idle", 0.5, 0, 30)],
    "windmill": [Shot("open", 0.9), Shot("open", 0.5, -30, 15), Shot("turn", 0.7, 30)],
    "looks": [
        *(Shot("sink", seconds, turn) for seconds in (0.1, 0.2) for turn in (0, 30, -30)),
        Shot("swap", 0.2),
        Shot("hide", 0.2),
        Shot("swap", 0.1),
    ],
    "mirrored": [Shot("flip", 0), Shot("flip", 0.4), Shot("flip", 0.5, 30)],
    "puppet": [Shot("wave", 0.3), Shot("hop", 0.35, 30)],
    "bulging": [Shot("bend", 0.125), Shot("bend", 0.3, 30)],
    "stretching swap": [Shot("go", 0.3), Shot("go", 0.5)],
    "weighted swap": [Shot("go", 0.3), Shot("go", 0.5), Shot("go", 0.7)],
}


@pytest.mark.parametrize("scene", SCENES)
def test_the_validator_has_no_errors_or_warnings(complaints, scene, tmp_path):
    SCENES[scene](tmp_path)
    assert complaints(models.export(tmp_path)) == []


def test_the_validator_notices_a_fault(complaints, tmp_path):
    models.mirrored(tmp_path)
    path = models.export(tmp_path)
    path.write_bytes(path.read_bytes().replace(b'"skin":0', b'"skin":7'))
    assert "UNRESOLVED_REFERENCE" in str(complaints(path))


def differences(player, rig, paths, wanted, folder):
    frame = shots.frame_around(rig, wanted)
    blenders = shots.rendered(rig, frame, wanted, folder)
    return {
        (path.suffix, shot): shots.share_that_differs(theirs, ours)
        for path in paths
        for shot, theirs, ours in zip(wanted, blenders, player.pictures(path, frame, wanted), strict=True)
    }


@pytest.mark.parametrize("scene", SHOTS)
def test_three_js_draws_what_blender_does(player, scene, tmp_path):
    rig = SCENES[scene](tmp_path)
    paths = [models.export(tmp_path, suffix) for suffix in (".glb", ".fbx")]
    found = differences(player, rig, paths, SHOTS[scene], tmp_path)
    assert {shot: share for shot, share in found.items() if share > MOST_THAT_DIFFERS} == {}


def test_cut_out_art_keeps_its_order(player, tmp_path):
    rig = models.looks(tmp_path)
    found = differences(player, rig, [models.export(tmp_path, alpha="cutout")], SHOTS["looks"][:6], tmp_path)
    assert max(found.values()) < MOST_THAT_DIFFERS


def test_the_comparison_notices_a_wrong_order(player, tmp_path):
    rig = models.looks(tmp_path)
    path = models.export(tmp_path)
    blender.curve("sink", "front", '["draw_order"]').mute = True
    rig.pose.bones["front"]["draw_order"] = 5
    found = differences(player, rig, [path], [Shot("sink", 0.2)], tmp_path)
    assert min(found.values()) > 10 * MOST_THAT_DIFFERS


@pytest.mark.parametrize("suffix", [".glb", ".fbx"])
def test_the_windmills_house_stays_still_while_its_door_opens(player, suffix, tmp_path):
    rig = models.example("windmill")
    wanted = [Shot("open", 0), Shot("open", bpy.data.actions["open"].frame_range[1] / blender.fps())]
    frame = shots.frame_around(rig, wanted)
    shut, opened = (
        np.asarray(each, int) for each in player.pictures(models.export(tmp_path, suffix), frame, wanted)
    )
    rows, columns = np.nonzero(np.abs(shut - opened).max(axis=2) > 8)
    assert len(rows) > 50 and max(np.ptp(rows), np.ptp(columns)) < frame.size / 4
