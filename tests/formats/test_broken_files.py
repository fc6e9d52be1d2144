"""Broken files are refused quickly, with the file, the place and the cause, and leave nothing behind."""

import io
import json
import math
import re
import struct
import zipfile
import zlib
from itertools import permutations

import bpy
import pytest
from PIL import Image

from rigport.core.images import png
from rigport.core.reporting.report import Place, RigportError
from support import blender, files
from support.reading import KINDS, PARTS, Sample, game_faults, handmade_png, members, refusal


@pytest.mark.parametrize("share", [0, 0.02, 0.5, 0.99])
@pytest.mark.parametrize("part", PARTS)
def test_a_file_that_is_cut_short(tmp_path, part, share):
    sample = Sample(part, tmp_path)
    kept = sample.text[: int(len(sample.text) * share)]
    message = refusal(sample.kind, sample.write(kept.encode()).path)
    assert f"{sample.file}: line {kept.count(chr(10)) + 1}, column" in message
    assert "the file ends" in message


def test_a_broken_rig_is_reported_when_its_sheet_is_picked(tmp_path):
    sample = Sample("rig", tmp_path).write(b'{"ro')
    assert f"{sample.file}: line 1" in refusal("rigsheet", tmp_path / "sprites.json")


CHANNEL, KEY = "clips open joint_clips lid 3", "animations 0 keyframes 1"


@pytest.mark.parametrize(
    ("part", "path", "value", "cause"),
    [
        ("armature", "joints", [], "expected an object, but found a list"),
        ("armature", "clips open loop", "maybe", "expected true or false"),
        ("armature", f"{CHANNEL} samples", [], "there are no samples"),
        ("armature", f"{CHANNEL} samples 1", math.nan, "expected a number, but found NaN"),
        ("armature", f"{CHANNEL} samples 1", "1_0", "expected a number"),
        ("armature", f"{CHANNEL} variable", "spin", "expected one of offset_x"),
        ("armature", "joints lid first", [1], "an element index must be a whole number"),
        ("model", "elements 0 from", [1, 2], "expected a list of 3 numbers"),
        ("model", "elements 0 to 1", math.inf, "expected a number, but found Infinity"),
        ("model", "elements 2 rotation axis", "xy", "expected one of x, y, z"),
        ("model", "parent", "mod:block/chest", "the model's parents form a loop"),
        ("character", "bones 1 pos", "left", "expected an object"),
        ("character", "bones 1 rot", math.nan, "expected a number, but found NaN"),
        ("character", "bones 1 name", "\ud83d", "text has half of a"),
        ("character", "bones 0 parent_id", 2, "a parent must come before its children; these may form"),
        ("character", "bones 3 parent_id", 3, "a parent must come before its children"),
        ("character", "bones 3 parent_id", 8, "8 is out of range: there are 8 bones"),
        ("character", "bones 0 visuals_id", 9, "9 is out of range: there are 4 visuals"),
        ("character", "visuals 1 indices 0", 6, "6 is out of range: there are 6 vertices"),
        ("character", "visuals 1 binds 0 bone_id", -2, "-2 is out of range"),
        ("character", "visuals 1 binds 0 verts 0 id", 6, "6 is out of range"),
        ("character", "inverse_kinematics 0 target_id", 8, "8 is out of range"),
        ("character", "styles 0 textures 0 atlas_idx", 1, "1 is out of range: there are 1 atlases"),
        ("character", "animations 0 fps", 0, "expected a frame rate"),
        ("character", f"{KEY} bone_id", 8, "8 is out of range"),
        ("character", f"{KEY} frame", 1.5, "expected a whole number"),
        ("character", f"{KEY} value", True, "expected a number"),
        ("character", f"{KEY} end_handle y", math.nan, "expected a number, but found NaN"),
        ("character", "atlases 0 filename", "gone.png", "there is no PNG or JPEG image 'gone.png'"),
        ("rig", "root children", [], "expected an object"),
        ("rig", "root length", math.nan, "expected a number, but found NaN"),
        ("rig", "root texture", math.nan, "expected text"),
        ("sprites", "sprites a rect", [0, 0], "expected a list of 4 numbers"),
        ("sprites", "texture", "res/gone.png", "there is no PNG or JPEG image"),
        ("anims", "swing bones left frames soon", {}, "a key's name must be its time"),
        ("anims", "swing bones left frames 0 angle", "Linear NaN", "expected an easing and a number"),
        ("anims", "swing bones left frames 0 angle", "Bounce 3", "expected an easing and a number"),
    ],
    ids=ascii,
)
def test_a_wrong_value(tmp_path, part, path, value, cause):
    sample = Sample(part, tmp_path).set(path, value)
    message = refusal(sample.kind, sample.path)
    place, _, said = message.partition(f"{sample.file}: ")[2].partition(": ")
    assert re.findall(r"\w+", place) == path.split()
    assert said.startswith(cause)


@pytest.mark.parametrize("spelt", ["NaN", "1e999", '"\\ud800"', '{"\\ud800": 1}'])
@pytest.mark.parametrize(
    ("part", "holder"),
    [
        ("armature", "clips open"),
        ("model", "elements 0 faces up"),
        ("character", "bones 0"),
        ("character", KEY),
        ("rig", "root"),
        ("sprites", "sprites a"),
        ("anims", "swing bones left frames 0"),
    ],
)
def test_an_unknown_field_that_could_not_be_written_again(tmp_path, part, holder, spelt):
    sample = Sample(part, tmp_path).set(f"{holder} note", ["?"])
    sample.write(sample.text.replace('"?"', spelt).encode())
    assert ".note[0]: " in refusal(sample.kind, sample.path)


def test_a_bad_key_among_very_many(tmp_path):
    keys = [files.key(0, 0, "Rotation", 1.0)] * 50_000 + [files.key(0, 0, "Rotation", math.nan)]
    sample = Sample("character", tmp_path).set("animations 0 keyframes", keys)
    assert "keyframes[50000].value" in refusal("skelform", sample.path)


def test_models_that_inherit_from_each_other(tmp_path):
    sample = Sample("model", tmp_path).set("parent", "mod:block/base")
    files.put(sample.file.with_name("base.json"), {"parent": "mod:block/chest"})
    assert "parents form a loop" in refusal("forge", sample.path)


@pytest.mark.parametrize(("kind", "actual"), list(permutations(KINDS, 2)))
def test_a_file_of_another_format(tmp_path, kind, actual):
    path = files.write_sample(actual, tmp_path)
    label = {"forge": "Forge Armature", "skelform": "SkelForm", "rigsheet": "Rig Sheet"}[actual]
    assert f"{path}: this is a {label} file" in refusal(kind, path)


@pytest.mark.parametrize("content", [files.ATLAS, b"[1]", b'{"name": "x"}', b"<xml/>", None], ids=type)
@pytest.mark.parametrize("kind", KINDS)
def test_a_file_of_no_format_or_none_at_all(tmp_path, kind, content):
    path = tmp_path / "thing.json"
    assert f"{path}: " in refusal(kind, files.put(path, content) if content else path)


@pytest.mark.parametrize("encoding", ["cp9999", "hex", "undefined"])
def test_an_encoding_that_does_not_exist(tmp_path, encoding):
    sample = Sample("rig", tmp_path).write(b'{"root": {"texture": "\xe9"}}')
    assert "no text encoding called" in refusal("rigsheet", sample.path, encoding=encoding)


def test_a_stray_byte_does_not_garble_a_utf8_file(tmp_path):
    sample = Sample("rig", tmp_path).write(
        '{"root": {"texture": "туловище",\n"note": "'.encode() + b'\xe9"}}'
    )
    assert f"{sample.file}: line 2: this line is not UTF-8" in refusal("rigsheet", sample.path)


def test_an_import_that_fails_at_its_last_step_leaves_nothing_behind(tmp_path, monkeypatch):
    def refuse(*arguments):
        raise RigportError(Place(), "the last step failed")

    monkeypatch.setattr("rigport.scene.build.start_playing", refuse)
    for kind in KINDS:
        assert "the last step failed" in refusal(kind, files.write_sample(kind, tmp_path / kind))


ROWS = (b"\0" + b"\xff" * 16) * 4
JPEG = files.image((128, 64), kind="JPEG")
BAD_IMAGES = {
    "not an image": b"GIF89a" + bytes(40),
    "cut short": files.ATLAS[:-20],
    "a flipped bit": files.ATLAS[:60] + bytes([files.ATLAS[60] ^ 1]) + files.ATLAS[61:],
    "not deflate": handmade_png(b"no pixels"),
    "too few rows": handmade_png(zlib.compress(ROWS[:-1])),
    "an unknown filter": handmade_png(zlib.compress(ROWS[:-17] + b"\5" + bytes(16))),
    "an unknown depth": handmade_png(zlib.compress(ROWS), depth=7),
    "no palette": handmade_png(zlib.compress(bytes(20)), colour=3),
    "no size": handmade_png(zlib.compress(ROWS), size=(0, 4)),
    "a JPEG cut short": JPEG[:-30],
    "a JPEG without pixels": JPEG[: JPEG.index(b"\xff\xda")] + b"\xff\xd9",
}


@pytest.mark.parametrize("case", BAD_IMAGES)
def test_a_corrupt_image(tmp_path, case):
    character = files.write_skf(tmp_path, files.puppet(), **{"atlas0.png": BAD_IMAGES[case]})
    assert f"{character}/atlas0.png: this " in refusal("skelform", character)
    rig, image = files.write_sample("rigsheet", tmp_path), tmp_path / "res/figure.png"
    assert f"{files.put(image, BAD_IMAGES[case])}: this " in refusal("rigsheet", rig)


@pytest.mark.parametrize("mode", ["1", "L", "P", "LA", "RGB", "RGBA", "I;16"])
def test_every_kind_of_sound_png_passes(mode):
    buffer = io.BytesIO()
    Image.effect_noise((301, 203), 90).convert(mode).save(buffer, "PNG")
    assert png.size_of(buffer.getvalue(), Place()) == (301, 203)


def test_an_interlaced_png_passes():
    row_widths = (1, 1, 2, 2, 2, 4, 4)  # What the seven passes make of 4 by 4 pixels.
    rows = b"".join(b"\0" + b"\xff" * 4 * width for width in row_widths)
    data = handmade_png(zlib.compress(rows), interlace=1)
    assert Image.open(io.BytesIO(data)).tobytes() == b"\xff" * 64
    assert png.size_of(data, Place()) == (4, 4)


def test_a_clear_colour_that_is_none(tmp_path):
    path = files.write_skf(tmp_path, files.puppet() | {"clear_color": {"g": 1e30}}, **{"atlas0.png": JPEG})
    assert "clear_color.g: expected a number from 0 to 255" in refusal("skelform", path)


def with_directory_field(data, offset, value):
    """A zip with two bytes of its first directory entry changed."""
    start = data.index(b"PK\1\2") + offset
    return data[:start] + struct.pack("<H", value) + data[start + 2 :]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda data: data[:-30], "not a zip archive, or it is cut short"),
        (lambda data: b"", "not a zip archive"),
        (lambda data: data[:99] + bytes(40) + data[139:], "armature.json: cannot be unpacked"),
        (lambda data: data[:4] + data[40:], "armature.json: cannot be unpacked"),
        (lambda data: with_directory_field(data, 6, 999), "not a zip archive"),
        (lambda data: with_directory_field(data, 8, 1), "locked with a password"),
        (lambda data: with_directory_field(data, 10, zipfile.ZIP_BZIP2), "zip it again"),
        (lambda data: with_directory_field(data, 24, 0), "armature.json: cannot be unpacked"),
        (lambda data: files.zipped({"armature.json/": b""}), "there is no armature.json"),
        (lambda data: files.zipped({"../armature.json": b"{}"}), "there is no armature.json"),
        (lambda data: files.zipped({"a/armature.json": b"", "b/armature.json": b""}), "holds both"),
    ],
)
def test_a_broken_archive(tmp_path, spoil, cause):
    path = files.write_sample("skelform", tmp_path)
    message = refusal("skelform", files.put(path, spoil(path.read_bytes())))
    assert str(path) in message
    assert cause in message


def test_a_broken_jar(tmp_path):
    jar = files.put(tmp_path / "game.jar", with_directory_field(files.zipped({"a": b""}), 0, 0))
    assert f"{jar}: this is not a zip" in refusal(
        "forge", files.write_sample("forge", tmp_path), assets=str(jar)
    )


def warnings_of(kind, path):
    with blender.warnings() as said:
        blender.load(kind, path)
    return "\n".join(said)


def test_an_index_beyond_the_model_is_only_a_warning(tmp_path):
    sample = Sample("armature", tmp_path).set("joints lid 3", [1])
    assert "joints.lid: the model has 3 elements" in warnings_of("forge", sample.path)
    assert not game_faults("forge", sample.path)


def test_a_corrupt_forge_texture_gets_a_placeholder(tmp_path):
    path = files.write_sample("forge", tmp_path)
    files.put(tmp_path / "assets/mod/textures/blocks/wood.png", BAD_IMAGES["not deflate"])
    assert "wood.png: this PNG image is damaged" in warnings_of("forge", path)
    assert [image.name for image in bpy.data.images] == ["missing wood"]


@pytest.mark.parametrize("content", [b'{"chest', b'{"chest": "\\ud800"}'])
@pytest.mark.parametrize("folder", ["asms", "blockstates"])
def test_a_broken_file_near_a_block_is_passed_over(tmp_path, folder, content):
    files.put(tmp_path / "assets/mod" / folder / "chest.json", content)
    assert "passed over" in warnings_of("forge", files.write_sample("forge", tmp_path))


def test_broken_editor_state_is_left_out_whole(tmp_path):
    path = files.write_sample("skelform", tmp_path)
    editor = json.loads(members(path)["editor.json"]) | {"note": 1}
    editor["styles"][1]["note"] = math.nan
    files.put(path, files.zipped(members(path) | {"editor.json": editor}))
    assert "the editor's state is left out" in warnings_of("skelform", path)
    assert "note" not in files.member(blender.save("skelform", tmp_path), "editor.json")
