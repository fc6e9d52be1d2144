import bpy
import numpy as np
import pytest

from support import blender, compare, files, games, rigs


@pytest.fixture
def source(tmp_path):
    return files.write_figure(tmp_path / "in", *files.figure())


def engine_figure():
    rig, sprites, _ = files.figure()

    def keys(texture, layer, *rows):
        return {
            time: {"angle": angle, "scale": scale, "texture": shown or texture, "layer": layer}
            for time, angle, scale, shown in rows
        }

    still = (("0", "Const 20", "Const 1", ""), ("0.8", "Const 20", "Const 1", ""))
    bones = {
        "": keys(
            "a",
            1,
            ("0", "SineIn 180", "Linear 1", ""),
            ("0.3", "Const 150", "SineOut 1.5", "off"),
            ("0.8", "Linear 200", "Const 1", "b"),
        ),
        "left": keys(
            "c",
            3,
            ("0", "CubicIn 140", "Const 1", ""),
            ("0.45", "SineInOut 40", "Const 0.5", "b"),
            ("0.8", "Linear 140", "Const 1", "b"),
        ),
        "left/hand": keys("b", 0, *still),
        "right": keys("flipped", 2, *still),
        "right/hand": keys("", 0, *still),
    }
    return rig, sprites, {"swing": {"repeat": True, "bones": bones}}


def anims_beside(path):
    return files.get(path.with_name("out.anims.json"))


@pytest.mark.parametrize("sample", [files.figure, engine_figure])
def test_plays_as_the_game_does(tmp_path, sample):
    path = files.write_figure(tmp_path, *sample())
    rig = blender.load("rigsheet", path)
    assert max(compare.with_rigsheet(rig, path, clip) for clip in bpy.data.actions.keys() * 2) < 0.01


def test_bones_have_their_length_and_keys_their_time_and_easing(source):
    rig = blender.load("rigsheet", source)
    left = rig.data.bones["left"]
    assert (left.use_connect, left.length, *left.head_local) == pytest.approx(
        (True, 0.3, 0, 0, 0.5), abs=1e-6
    )
    keys = blender.curve("swing", "left", "rotation_euler", 2).keyframe_points
    assert [(round(key.co.x, 3), key.interpolation, key.easing) for key in keys[:2]] == [
        (0, "CUBIC", "EASE_OUT"),
        (7.512, "SINE", "EASE_IN_OUT"),
    ]
    assert (len(keys), bpy.data.actions["swing"]["loop"], bpy.data.actions["swing"]["transition"]) == (
        3,
        True,
        0.25,
    )


def test_a_length_may_scale_through_zero(tmp_path):
    rig, sprites, anims = files.figure()
    anims["swing"]["bones"]["root"]["frames"]["0.5"]["lengthScale"] = "Linear -1"
    anims["lean"]["bones"]["root"]["frames"]["0"]["lengthScale"] = "Linear 0"
    path = files.write_figure(tmp_path, rig, sprites, anims)
    made = blender.load("rigsheet", path)
    assert max(compare.with_rigsheet(made, path, clip) for clip in anims) < 0.01
    assert (
        anims_beside(blender.save("rigsheet", tmp_path))["swing"]["bones"]["root"]["frames"]
        == anims["swing"]["bones"]["root"]["frames"]
    )


def test_a_negative_width_mirrors_and_a_higher_layer_is_in_front(tmp_path):
    _, sprites, _ = files.figure()
    rig = {"root": {"texture": "flipped", "layer": 1, "children": {"under": {"texture": "c"}}}}
    blender.load("rigsheet", files.write_figure(tmp_path, rig, sprites, None))
    row = compare.render(tmp_path, size=80)[45]
    assert [tuple(row[40 + x]) for x in (0, 25, 35)] == [files.GREEN, files.RED, files.BLUE]


def test_times_can_be_read_as_intervals(source):
    blender.load("rigsheet", source, times_are_intervals=True)
    assert bpy.data.actions["swing"].frame_range[1] == pytest.approx(1.3 * 24)


@pytest.mark.parametrize("picked", ["rig", "sprites", "anims"])
def test_any_of_the_three_finds_the_others_by_content(source, picked):
    names = {"rig": "bones", "sprites": "art", "anims": "moves"}
    for old, new in names.items():
        source.with_name(f"{old}.json").rename(source.with_name(f"{new}.json"))
    assert bpy.ops.import_scene.rigport(filepath=str(source.with_name(f"{names[picked]}.json"))) == {
        "FINISHED"
    }
    assert (bpy.data.actions.keys(), len(blender.drawn())) == (["lean", "swing"], 16)


def test_where_several_fit_they_are_listed_and_an_option_names_one(source):
    files.put(source.with_name("more.json"), {"nod": files.figure()[2]["lean"]})
    with pytest.raises(RuntimeError, match=r"anims\.json, more\.json"):
        blender.load("rigsheet", source)
    blender.load("rigsheet", source, anims_file=str(source.with_name("more.json")))
    assert bpy.data.actions.keys() == ["nod"]


def test_a_rig_alone_is_bones(tmp_path):
    rig = blender.load("rigsheet", files.write_figure(tmp_path, files.figure()[0], None, None))
    assert (len(rig.data.bones), rig.children) == (5, ())


def test_an_anim_sheet_is_added_to_the_rig_in_the_scene(source, tmp_path):
    rig = blender.load("rigsheet", files.write_figure(tmp_path / "bare", *files.figure()[:2], None))
    assert blender.load("rigsheet", files.put(tmp_path / "later/anims.json", files.figure()[2])) == rig
    assert max(compare.with_rigsheet(rig, source, clip) for clip in ("swing", "lean")) < 0.01


def test_a_chain_repeats_loops_and_blends_transitions(source):
    blender.load("rigsheet", source)
    bpy.ops.rigport.chain_clips(clips="lean;swing")
    bpy.ops.rigport.chain_clips(clips="swing;lean", repeats=2)
    game = games.RigSheet(source)
    last, first = game.values("swing", 0.8), game.values("lean", 0)

    def between(share):
        return {
            path: [
                *(a + (b - a) * share for a, b in zip(last[path][:2], first[path][:2], strict=True)),
                *last[path][2:],
            ]
            for path in last
        }

    wanted = {
        0.2: game.values("swing", 0.2),
        1.15: game.values("swing", 0.35),
        1.7: between(0.2),
        2.05: between(0.9),
        2.11: game.values("lean", 0.01),
        2.4: game.values("lean", 0.3),
    }
    for time, values in wanted.items():
        blender.go_to(time * 24)
        assert (
            blender.apart(
                blender.drawn_pixels(), [corner for _, corners in game.drawn(values) for corner in corners]
            )
            < 0.01
        ), time
    assert (len(bpy.data.actions), bpy.context.scene.frame_end) == (3, 63)
    assert list(anims_beside(blender.save("rigsheet", source.parent))) == ["swing", "lean"]


def test_without_edits_everything_comes_back(tmp_path):
    rig, sprites, anims = files.figure()
    anims["swing"]["bones"]["left"]["frames"]["0.313"]["sound"] = "swish"
    rig["root"]["mass"] = 3
    anims["empty"] = {}
    blender.load("rigsheet", files.write_figure(tmp_path / "in", rig, sprites, anims))
    path = blender.save("rigsheet", tmp_path)
    for motion in (motion for clip in anims.values() for motion in clip.get("bones", {}).values()):
        motion.setdefault("inheritAngle", True)
    assert (anims_beside(path), files.get(path.with_name("out.sprites.json"))) == (anims, sprites)
    assert games.RigSheet(path).values(None, 0) == games.RigSheet(tmp_path / "in/rig.json").values(None, 0)
    assert (files.get(path)["root"]["mass"], (tmp_path / "res/figure.png").read_bytes()) == (3, files.ATLAS)


def test_without_edits_the_engine_dialect_comes_back(tmp_path):
    _, sprites, anims = engine_figure()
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
    assert anims_beside(blender.save("rigsheet", tmp_path)) == anims


def test_to_the_engine_dialect_the_motion_stays_and_its_faults_are_avoided(source, tmp_path):
    rig = blender.load("rigsheet", source)
    with blender.warnings() as found:
        path = blender.save("rigsheet", tmp_path, dialect="engine")
    assert max(compare.with_rigsheet(rig, path, clip) for clip in ("swing", "lean")) < 0.25
    assert [each.split(":")[0] for each in found if "transition" in each] == ["clip swing", "clip lean"]
    before, after = games.RigSheet(source), games.RigSheet(path)
    for name, clip in anims_beside(path).items():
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
    rig, sprites, anims = engine_figure()
    anims["swing"]["bones"]["left"]["0.45"]["layer"] = 0
    made = blender.load("rigsheet", files.write_figure(tmp_path / "in", rig, sprites, anims))
    with blender.warnings() as found:
        path = blender.save("rigsheet", tmp_path, dialect="documented")
    assert compare.with_rigsheet(made, path, "swing") < 0.25
    assert not any(
        word in str(anims_beside(path)) for word in ("Const", "SineIn", "SineOut", "layer", "repeat")
    )
    assert len(found) == 1 and "bone left, clip swing" in found[0] and "layer" in found[0]


@pytest.mark.parametrize("dialect", ["documented", "engine"])
def test_a_curve_that_no_easing_expresses_is_fitted_to_the_tolerance(source, tmp_path, dialect):
    rig = blender.load("rigsheet", source)
    blender.curve("lean", "root", "rotation_euler", 2).keyframe_points[0].interpolation = "EXPO"
    counts = []
    for tolerance in (2.0, 0.1):
        path = blender.save("rigsheet", tmp_path, tolerance=tolerance, dialect=dialect)
        assert compare.with_rigsheet(rig, path, "lean") < tolerance
        counts.append(str(anims_beside(path)["lean"]).count("angle"))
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
