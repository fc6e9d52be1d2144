import bpy
import pytest

from support import blender, compare, files, games


@pytest.fixture
def source(tmp_path):
    return files.write_figure(tmp_path / "in", *files.figure())


@pytest.mark.parametrize("sample", [files.figure, files.engine_figure])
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
        files.anims_beside(blender.save("rigsheet", tmp_path))["swing"]["bones"]["root"]["frames"]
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
    source.with_name("anims.json").rename(source.with_name("moves.json"))
    files.put(source.with_name("more.json"), {"nod": files.figure()[2]["lean"]})
    with pytest.raises(RuntimeError, match=r"more\.json, moves\.json"):
        blender.load("rigsheet", source)
    blender.load("rigsheet", source, anims_file=str(source.with_name("more.json")))
    assert bpy.data.actions.keys() == ["nod"]


def test_an_anim_sheet_that_fits_and_is_not_taken_is_mentioned(source):
    files.put(source.with_name("more.json"), {"nod": files.figure()[2]["lean"]})
    with blender.warnings() as found:
        blender.load("rigsheet", source)
    assert bpy.data.actions.keys() == ["lean", "swing"] and "more.json" in found[0]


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
    assert list(files.anims_beside(blender.save("rigsheet", source.parent))) == ["swing", "lean"]


def test_the_engines_shorthands_read_as_it_reads_them(tmp_path):
    key = {"angle": "Linear 90", "scale": "Const 1", "texture": "a", "layer": 3}
    kept = key | {"texture": "", "layer": 255}
    rig = {"pelvis": {"length": 50, "children": {"still": {"length": 20}, "unkeyed": {"length": 10}}}}
    anims = {"go": {"repeat": True, "bones": {"": {"0": key, "0.5": kept, "1": kept}, "still": {"0": key}}}}
    made = blender.load("rigsheet", files.write_figure(tmp_path, rig, files.figure()[1], anims))
    blender.seek(made, "go", 0.75)
    top, still, unkeyed = (made.pose.bones[name] for name in ("pelvis", "still", "unkeyed"))
    assert (top["draw_order"], len(blender.drawn())) == (3, 8)
    tips = [value for bone in (still, unkeyed) for value in bone.tail.xz]
    assert tips == pytest.approx([-0.5, 0.2, -0.6, 0], abs=1e-5)


@pytest.mark.parametrize(
    "names",
    [("кот.json", "кот спрайты.json", "кот ходьба.json"), ("rigs/猫.json", "art/猫.json", "anims/猫.json")],
)
def test_companions_are_matched_by_the_name_that_they_share(names, tmp_path):
    files.put(tmp_path / "res/figure.png", files.ATLAS)
    for name, content in zip(names, files.figure(), strict=True):
        files.put(tmp_path / name, content)
        other = {"bark": content["lean"]} if "lean" in content else content
        files.put(tmp_path / name.replace("кот", "пёс").replace("猫", "狗"), other)
    blender.load("rigsheet", tmp_path / names[0])
    assert (bpy.data.actions.keys(), len(blender.drawn())) == (["lean", "swing"], 16)


def test_a_new_scene_can_take_a_rate_that_puts_keys_on_frames(tmp_path):
    source = files.write_figure(tmp_path, *files.engine_figure())
    rig = blender.load("rigsheet", source, fit_frame_rate=True)
    assert blender.fps() == 60 and compare.with_rigsheet(rig, source, "swing") < 0.01
    bpy.context.scene.render.fps = 24
    blender.load("rigsheet", source, fit_frame_rate=True)
    assert blender.fps() == 24
