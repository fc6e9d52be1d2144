"""Files as people save them give the scene that clean ones do, and `check` names what the game refuses."""

import json
import re
import unicodedata

import bpy
import pytest

from rigport.core.files import text
from rigport.formats.catalog import format_of
from support import blender, files
from support.reading import KINDS, PARTS, Sample, game_faults, members, scene_of


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return {kind: scene_of(kind, files.write_sample(kind, tmp_path_factory.mktemp(kind))) for kind in KINDS}


def assert_forgiven(kind, path, clean, fault):
    """`fault` is a part of what `check` says, or None if the game has nothing against the file."""
    assert format_of(path).name == kind
    assert scene_of(kind, path) == clean[kind]
    faults = game_faults(kind, path)
    assert any(fault in each for each in faults) if fault else not faults, faults


MISLEADING = '// "joints": {, "rect": [, loop: no, "bones": [ parent_id\n'
SAVED_AS = {
    "utf-8 with a mark": (lambda t: t.encode("utf-8-sig"), "a byte-order mark"),
    "utf-16": (lambda t: t.encode("utf-16"), "not UTF-8"),
    "utf-16 without a mark": (lambda t: t.encode("utf-16-be"), "not UTF-8"),
    "crlf": (lambda t: t.replace("\n", "\r\n").encode(), None),
    "comments": (lambda t: (MISLEADING + t.replace(",\n", ", /* a */ # b\n")).encode(), "line 1"),
    "trailing commas": (lambda t: re.sub(r"(\n *[]}])", r",\1", t).encode(), "a trailing comma"),
    "single quotes": (lambda t: t.replace('"', "'").encode(), "not in double quotes"),
    "numbers as text": (lambda t: re.sub(r"(?m)(?<= )(-?[0-9.]+)(,?)$", r'"\1"\2', t).encode(), "in quotes"),
}
FORGE_ACCEPTS = ("utf-8 with a mark", "comments", "single quotes", "numbers as text")


@pytest.mark.parametrize("form", SAVED_AS)
@pytest.mark.parametrize("part", PARTS)
def test_every_json_file_is_read_however_it_was_saved(tmp_path, clean, part, form):
    sample, (save, fault) = Sample(part, tmp_path), SAVED_AS[form]
    sample.write(save(sample.text))
    is_accepted = sample.kind == "forge" and form in FORGE_ACCEPTS
    assert_forgiven(sample.kind, sample.path, clean, None if is_accepted else fault)


CHANNEL, KEY = "clips open joint_clips lid 3", "animations 0 keyframes 0"


@pytest.mark.parametrize(
    ("part", "path", "value", "fault"),
    [
        ("armature", f"{CHANNEL} variable", "ANGLE", "lid[3].variable: the game cannot read a name"),
        ("armature", f"{CHANNEL} interpolation", "Linear", "another letter case"),
        ("armature", "joints lid 2", ["0,3"], "a decimal comma"),
        ("armature", "clips open events", {"0,37": "creak"}, "a decimal comma"),
        ("armature", "clips spin loop", 1, "a number in place of true or false"),
        ("model", "textures wood", "mod:blocks\\wood", "textures.wood: the game finds no file"),
        ("model", "textures wood", "Mod:Blocks/Wood", None),
        ("character", f"{KEY} value", "110", "keyframes[0].value: the game cannot read a number"),
        ("character", f"{KEY} frame", 0.0, "a decimal point in a whole number"),
        ("character", f"{KEY} element", "positionx", "another letter case"),
        ("character", f"{KEY} handle_preset", "linear", "no handle preset 'linear'"),
        ("character", "inverse_kinematics 0 constraint", "clockwise", "another letter case"),
        ("character", "styles 1 textures 0 size x", 40.0, "a decimal point in a whole number"),
        ("character", "baked_ik", "false", "true or false, in quotes"),
        ("character", "atlases 0 filename", "Atlas0.PNG", "will not find atlas0.png"),
        ("character", "atlases 0 filename", ".\\atlas0.png", "will not find atlas0.png"),
        ("sprites", "texture", "res\\figure.png", None),
        ("sprites", "texture", "art/../res/./figure.png", None),
        ("sprites", "texture", "../res/figure.png", None),
        ("sprites", "texture", "RES/Figure.png", "may not find res/figure.png"),
        ("anims", "swing bones root frames 0.5 lengthScale", "CubicIn 1,5", "a decimal comma"),
        ("anims", "swing bones root frames 0.5 lengthScale", "cubicin 1.5", "only as CubicIn"),
        ("anims", "swing bones root frames 0 angle", 180, None),
    ],
)
def test_a_value_is_read_however_it_was_typed(tmp_path, clean, part, path, value, fault):
    sample = Sample(part, tmp_path).set(path, value)
    assert_forgiven(sample.kind, sample.path, clean, fault)


def test_a_time_may_have_a_decimal_comma(tmp_path, clean):
    sample = Sample("anims", tmp_path)
    sample.write(sample.text.replace('"0.313"', '"0,313"').encode())
    assert_forgiven("rigsheet", sample.path, clean, '["0,313"]: the game cannot read a decimal comma')


def test_skelform_keys_may_be_out_of_order(tmp_path, clean):
    sample = Sample("character", tmp_path)
    sample.set("animations 0 keyframes", sample.document["animations"][0]["keyframes"][::-1])
    assert_forgiven("skelform", sample.path, clean, "not in order")


def test_rig_sheet_keys_may_be_out_of_order(tmp_path, clean):
    sample = Sample("anims", tmp_path)
    frames = sample.document["swing"]["bones"]["left"]["frames"]
    sample.set("swing bones left frames", dict(reversed(frames.items())))
    assert_forgiven("rigsheet", sample.path, clean, None)


def test_check_names_what_only_the_engine_refuses(tmp_path):
    keys = {"1": {"angle": "Linear 5"}, "[timestamp] 0": {"angle": 3}}
    path = files.write_figure(tmp_path, {"root": {"length": 5}}, None, {"idle": {"bones": {"": keys}}})
    faults = "\n".join(game_faults("rigsheet", path))
    assert all(cause in faults for cause in ("in order of time", "a label", "a bare number"))


def test_a_blockstate_may_name_a_texture_with_backslashes(tmp_path, clean):
    sample = Sample("model", tmp_path).set("textures", {})
    variant = {"model": "mod:chest", "textures": {"wood": "mod:blocks\\wood"}}
    files.put(tmp_path / "assets/mod/blockstates/chest.json", {"variants": {"normal": variant}})
    assert_forgiven("forge", sample.path, clean, "blockstates/chest.json: the game finds no file")


def test_check_lists_a_habit_a_few_times_only(tmp_path):
    keys = [files.key(str(frame), 0, "Rotation", 1.0) for frame in range(50)]
    faults = game_faults("skelform", Sample("character", tmp_path).set("animations 0 keyframes", keys).path)
    assert len(faults) == 10
    assert "further ones" in faults[-1]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *((name, "cp1251") for name in ("рука", "ПраваяРука", "РУКА", "взмах «меча»")),
        *((name, "gbk") for name in ("挥手", "打开盖子", "身体", "左arm")),
        *((name, "cp1252") for name in ("épée", "Größe", "animação")),
    ],
)
def test_the_code_page_is_guessed(name, encoding):
    document = json.dumps({name: {}}, ensure_ascii=False)
    assert text.decode(document.encode(encoding), "f") == text.Decoded(document, encoding, is_guess=True)


@pytest.mark.parametrize(("part", "clip"), [("armature", "open"), ("character", "wave"), ("anims", "swing")])
def test_a_guessed_code_page_is_a_warning_and_an_option_overrides_it(tmp_path, part, clip):
    sample = Sample(part, tmp_path)
    for name, encoding, option in (("взмах", "cp1251", ""), ("歩く", "shift_jis", "shift_jis")):
        sample.write(sample.text.replace(f'"{clip}"', f'"{name}"').encode(encoding))
        with blender.warnings() as said:
            blender.load(sample.kind, sample.path, encoding=option)
        assert name in bpy.data.actions
        assert any("cp1251" in each and "Encoding option" in each for each in said) == (not option)


@pytest.mark.parametrize("kind", KINDS)
def test_folders_may_have_spaces_and_any_letters(tmp_path, clean, kind):
    assert_forgiven(kind, files.write_sample(kind, tmp_path / "мои моды" / "角色 é"), clean, None)


def test_an_image_is_found_with_its_accents_as_macos_stores_them(tmp_path, clean):
    sample = Sample("sprites", tmp_path).set("texture", "res/héros 1.png")
    (tmp_path / "res/figure.png").rename(tmp_path / unicodedata.normalize("NFD", "res/héros 1.png"))
    assert scene_of("rigsheet", sample.path) == clean["rigsheet"]


def test_an_image_is_found_beside_a_sheet_that_names_another_computers_folder(tmp_path, clean):
    sample = Sample("sprites", tmp_path).set("texture", "C:\\Users\\me\\figure.png")
    (tmp_path / "res/figure.png").rename(tmp_path / "figure.png")
    assert_forgiven("rigsheet", sample.path, clean, "may not find figure.png")


def test_forge_files_may_have_capitals_on_disk(tmp_path, clean):
    path, texture = files.write_sample("forge", tmp_path), tmp_path / "assets/mod/textures/blocks/wood.png"
    texture.rename(texture.with_name("Wood.PNG"))
    assert_forgiven("forge", path, clean, "looks for mod/textures/blocks/wood.png")


@pytest.mark.parametrize("folder", ["puppet/", "герой 1\\inner\\", "./", "/", "a//"])
def test_a_character_may_be_zipped_again_inside_a_folder(tmp_path, clean, folder):
    path = files.write_sample("skelform", tmp_path)
    moved = {folder + name: data for name, data in members(path).items()}
    files.put(path, files.zipped({"__MACOSX/armature.json": b"\0", folder: b""} | moved))
    assert_forgiven("skelform", path, clean, "the editor looks for armature.json")


def test_a_whole_skf_may_be_inside_a_zip(tmp_path, clean):
    inner = files.write_sample("skelform", tmp_path).read_bytes()
    path = files.put(tmp_path / "puppet.zip", files.zipped({"art/puppet.skf": inner}))
    assert_forgiven("skelform", path, clean, "a zip around art/puppet.skf")


def test_a_bone_may_be_called_as_a_field_of_another_format(tmp_path):
    sample = Sample("rig", tmp_path).set("root children joints", {"length": 5})
    assert format_of(sample.path).name == "rigsheet"
    assert "joints" in blender.load("rigsheet", sample.path).data.bones


@pytest.mark.parametrize("path", ["bones 1 init_rot", "animations 0 keyframes 0 next_kf"])
def test_a_field_that_only_runtimes_need_is_missed_and_written(tmp_path, path):
    sample = Sample("character", tmp_path).set(path, None)
    with blender.warnings() as said:
        blender.load("skelform", sample.path)
    assert [each for each in said if f"{path.split()[-1]}: runtimes need" in each]
    written = files.member(blender.save("skelform", tmp_path))
    assert written["bones"][1]["init_rot"] == written["bones"][1]["rot"]
    assert written["animations"][0]["keyframes"][0]["next_kf"] > 0
