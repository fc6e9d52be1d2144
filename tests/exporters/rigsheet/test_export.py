import bpy
import numpy as np
import pytest

from support import blender, compare, files, games, rigs


@pytest.fixture
def source(tmp_path):
    return files.write_figure(tmp_path / "in", *files.figure())


def test_without_edits_everything_comes_back(tmp_path):
    rig, sprites, anims = files.figure()
    anims["swing"]["bones"]["left"]["frames"]["0.313"]["sound"] = "swish"
    rig["root"]["mass"] = 3
    anims["empty"] = {}
    blender.load("rigsheet", files.write_figure(tmp_path / "in", rig, sprites, anims))
    path = blender.save("rigsheet", tmp_path)
    for motion in (motion for clip in anims.values() for motion in clip.get("bones", {}).values()):
        motion.setdefault("inheritAngle", True)
    assert (files.anims_beside(path), files.get(path.with_name("out.sprites.json"))) == (anims, sprites)
    assert games.RigSheet(path).values(None, 0) == games.RigSheet(tmp_path / "in/rig.json").values(None, 0)
    assert (files.get(path)["root"]["mass"], (tmp_path / "res/figure.png").read_bytes()) == (3, files.ATLAS)


def test_without_edits_the_engine_dialect_comes_back(tmp_path):
    _, sprites, anims = files.engine_figure()
    anims["swing"]["bones"]["left"]["0.45"]["texture"] = ""
    blender.load(
        "rigsheet",
        files.write_figure(
            tmp_path / "in",
            {
                "root": {
                    "length": 50,
                    "children": {
                        side: {"length": 30, "children": {"hand": {}}} for side in ("left", "right")
                    },
                }
            },
            sprites,
            anims,
        ),
    )
    assert files.anims_beside(blender.save("rigsheet", tmp_path)) == anims


def test_to_the_engine_dialect_the_motion_stays_and_its_faults_are_avoided(source, tmp_path):
    rig = blender.load("rigsheet", source)
    with blender.warnings() as found:
        path = blender.save("rigsheet", tmp_path, dialect="engine")
    assert compare.with_engine(rig, path, "lean").max() < 0.25
    too_quick = compare.with_engine(rig, path, "swing").max()
    assert too_quick < 1 and any(f"up to {too_quick:.2f}"[:-1] in each for each in found)
    assert [each.split(":")[0] for each in found if "transition" in each] == ["clip swing", "clip lean"]
    before, after = games.RigSheet(source), games.RigSheet(path)
    for name, clip in files.anims_beside(path).items():
        assert list(clip["bones"]) == ["", "left", "left/hand", "right", "right/hand"]
        for keys in clip["bones"].values():
            times = list(map(float, keys))
            assert times == sorted(times) and (times[0], times[-1]) == (0, before.seconds(name))
            assert all(
                key.keys() == {"angle", "scale", "texture", "layer"} and key["texture"]
                for key in keys.values()
            )
            assert not {key[field].split()[0] for key in keys.values() for field in ("angle", "scale")} & {
                "CubicOut",
                "Sine",
            }
        order = [[texture for texture, _ in game.drawn(game.values(name, 0.2))] for game in (before, after)]
        layers = [row[3] for row in after.values(name, 0.2).values() if row[2] in after.sprites]
        assert order[0] == order[1] and len(set(layers)) == len(layers)


def test_to_the_documented_dialect_the_motion_stays(tmp_path):
    rig, sprites, anims = files.engine_figure()
    anims["swing"]["bones"]["left"]["0.45"]["layer"] = 0
    made = blender.load("rigsheet", files.write_figure(tmp_path / "in", rig, sprites, anims))
    with blender.warnings() as found:
        path = blender.save("rigsheet", tmp_path, dialect="documented")
    assert compare.with_rigsheet(made, path, "swing") < 0.25
    assert not any(
        word in str(files.anims_beside(path)) for word in ("Const", "SineIn", "SineOut", "layer", "repeat")
    )
    (warning,) = found
    assert "no sprite called off" in warning  # As the check says of the source too.


def test_a_curve_that_no_easing_expresses_is_fitted_to_the_tolerance(source, tmp_path):
    rig = blender.load("rigsheet", source)
    blender.curve("lean", "root", "rotation_euler", 2).keyframe_points[0].interpolation = "EXPO"
    counts = []
    for tolerance in (2.0, 0.1):
        path = blender.save("rigsheet", tmp_path, tolerance=tolerance)
        assert compare.with_rigsheet(rig, path, "lean") < tolerance
        counts.append(str(files.anims_beside(path)["lean"]).count("angle"))
    assert counts[0] < counts[1]


def test_edited_bones_and_cards(source, tmp_path):
    rig = blender.load("rigsheet", source)
    with blender.editing(rig) as bones:
        bones["right"].tail.x += 0.1
        bones["right"].align_roll((0, -1, 0))
        bones["left"].use_connect = False
        bones["left"].head.x -= 0.05
        bones["left"].align_roll((0, -1, 0))
        bones["hand"].name = "fist"
        extra = bones.new("tail")
        extra.head, extra.tail, extra.parent = (0.1, 0, 0.1), (0.4, 0, 0), bones["root"]
    rig.data.bones["tail"].inherit_scale = "NONE"
    rigs.skin(rigs.card("flag", (0.3, 0.1), (30, 10), -0.5), rig, tail=1)
    bpy.data.objects["root: a"].location.x = 0.04
    rig.pose.bones["right"]["hidden"] = True
    rig.pose.bones["right"].keyframe_insert('["hidden"]', frame=0)
    path = blender.save("rigsheet", tmp_path)
    assert max(compare.with_rigsheet(rig, path, clip) for clip in ("swing", "lean")) < 0.25
    game = games.RigSheet(path)
    assert game.drawn(game.values("lean", 0))[-1][0] == "flag"


@pytest.mark.parametrize("interpolation", ["BOUNCE", "ELASTIC"])
def test_a_fit_holds_between_frames_however_fast_the_motion(source, tmp_path, interpolation):
    rig = blender.load("rigsheet", source)
    keys = blender.curve("swing", "left", "rotation_euler", 2).keyframe_points
    keys[1].co.x, keys[0].interpolation, keys[0].period = 1.7, interpolation, 1
    game = games.RigSheet(blender.save("rigsheet", tmp_path))
    blender.assign(rig, "swing")
    for frame in np.linspace(0, 1.7, 101):
        blender.go_to(frame)
        assert blender.apart(blender.drawn_pixels(), game.pose("swing", frame / 24)) < 0.25
