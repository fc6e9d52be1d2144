"""A file beyond a limit is refused quickly and in little memory."""

import io
import json
import os
import struct
import time
import zipfile
import zlib

import bpy
import pytest

from rigport.core.files import limits
from support import blender, files
from support.reading import Sample, handmade_png, refusal

MEMORY_CAP = 2**29
TOO_MANY = range(limits.BONES + 1)
TOO_MANY_CLIPS = range(limits.CLIPS + 1)
HUGE_IMAGE = handmade_png(b"", size=(20_000, 20_000))
DEEP_BRACKETS = b'{"root": {"length": ' + b"[" * 100_000


def nested(depth):
    return json.loads("[" * depth + "]" * depth)


def generations(count):
    bone = {"length": 1}
    for _ in range(count - 1):
        bone = {"length": 1, "children": {"a": bone}}
    return bone


def changed(part, path, value):
    """`value` is made only when it is needed."""
    return lambda folder: Sample(part, folder).set(path, value()).path


def with_machine(folder, parameters):
    clips = {"open": ["apply", "mod:block/chest@open", "#time"]}
    files.put(folder / "assets/mod/asms/chest.json", {"parameters": parameters, "clips": clips})
    return files.write_sample("forge", folder)


def long_line_of_parents(folder):
    sample = Sample("model", folder).set("parent", "mod:block/0")
    for number in range(limits.REFERENCES + 1):
        files.put(sample.file.with_name(f"{number}.json"), {"parent": f"mod:block/{number + 1}"})
    return sample.path


def zip_bomb(folder, size=limits.FILE_BYTES + 2**20):
    buffer = io.BytesIO()
    archive = zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1)
    with archive, archive.open("armature.json", "w") as member:
        for _ in range(size // 2**20):
            member.write(b" " * 2**20)
    return files.put(folder / "bomb.skf", buffer.getvalue())


def huge_file(folder):
    path = files.write_sample("forge", folder)
    os.truncate(path, 2**30)
    return path


def huge_sheet_image(folder):
    path = files.write_sample("rigsheet", folder)
    files.put(folder / "res/figure.png", HUGE_IMAGE)
    return path


def with_atlas(data, count=1):
    document = files.puppet() | {"atlases": [{"filename": "atlas0.png"}] * count}
    return lambda folder: files.write_skf(folder, document, **{"atlas0.png": data()})


def huge_jpeg():
    data = files.image(kind="JPEG")
    start = data.index(b"\xff\xc0") + 5
    return data[:start] + struct.pack(">HH", 60_000, 60_000) + data[start + 4 :]


def black_png():
    return handmade_png(zlib.compress(bytes(8192 * 1025)), size=(8192, 8192), depth=1, colour=0)


def countless_values(folder):
    return Sample("character", folder).write(b'{"a": [' + b"[]," * 17_000_000 + b"0]}").path


CHANNEL, KEY = "clips open joint_clips lid 3", "animations 0 keyframes 0"
CASES = {
    "unpacked size": ("skelform", zip_bomb, "unpacked bytes"),
    "file size": ("forge", huge_file, "1,073,741,824 bytes"),
    "values": ("skelform", countless_values, "values"),
    "PNG atlas": ("skelform", with_atlas(lambda: HUGE_IMAGE), "400,000,000 pixels"),
    "JPEG atlas": ("skelform", with_atlas(huge_jpeg), "3,600,000,000 pixels"),
    "thin atlas": ("skelform", with_atlas(lambda: handmade_png(b"", size=(1, 2**27))), "pixels on a side"),
    "all atlases": ("skelform", with_atlas(black_png, 5), "pixels in all images"),
    "sheet image": ("rigsheet", huge_sheet_image, "400,000,000 pixels"),
    "texture": ("skelform", changed("character", "styles 0 textures 0 size x", lambda: 10**9), "size.x"),
    "sprite": ("rigsheet", changed("sprites", "sprites a rect 2", lambda: -(10**5)), "a.rect"),
    "brackets": ("rigsheet", lambda folder: Sample("rig", folder).write(DEEP_BRACKETS).path, "nested"),
    "deep block": ("forge", changed("model", "note", lambda: nested(limits.NESTING + 1)), "note: nested"),
    "deep key": ("skelform", changed("character", f"{KEY} note", lambda: nested(limits.NESTING)), "nested"),
    "deep rig": ("rigsheet", changed("rig", "root", lambda: generations(limits.NESTING // 2 + 1)), "nested"),
    "parents": ("forge", long_line_of_parents, "101 parents"),
    "joints": ("forge", changed("armature", "joints", lambda: {n: {} for n in TOO_MANY}), "joints"),
    "elements": ("forge", changed("model", "elements", lambda: [{} for _ in TOO_MANY]), "elements"),
    "variables": ("forge", changed("model", "textures", lambda: dict.fromkeys(TOO_MANY, "a")), "variables"),
    "events": ("forge", changed("armature", "clips open events", lambda: dict.fromkeys(TOO_MANY)), "events"),
    "bones": ("skelform", changed("character", "bones", lambda: [{} for _ in TOO_MANY]), "bones"),
    "rig bones": ("rigsheet", changed("rig", "root children", lambda: {n: {} for n in TOO_MANY}), "bones"),
    "sprites": ("rigsheet", changed("sprites", "sprites", lambda: {n: {} for n in TOO_MANY}), "sprites"),
    "block clips": ("forge", changed("armature", "clips", lambda: {n: {} for n in TOO_MANY_CLIPS}), "clips"),
    "clips": ("skelform", changed("character", "animations", lambda: [{} for _ in TOO_MANY_CLIPS]), "clips"),
    "samples": ("forge", changed("armature", f"{CHANNEL} samples", lambda: [0] * 100_001), "samples"),
    "state machine": ("forge", lambda folder: with_machine(folder, {"time": ["/", 2e9]}), "open lasts"),
    "frame": ("skelform", changed("character", f"{KEY} frame", lambda: 2 * 10**9), "frame 2,000,000,000"),
    "seconds": ("rigsheet", changed("anims", "lean bones root frames 2e9", dict), "2,000,000,000 seconds"),
    "position": ("skelform", changed("character", "visuals 0 pivot_pos x", lambda: 1e12), "pivot_pos.x"),
    "inherited scale": ("skelform", changed("character", "bones 0 scale x", lambda: 1e5), "its parents'"),
    "length": ("rigsheet", changed("rig", "root length", lambda: 999_999), "pixels from the root"),
    "draw order": ("skelform", changed("character", "visuals 0 zindex", lambda: 2**40), "zindex"),
}


@pytest.fixture(scope="module")
def paths(tmp_path_factory):
    return {case: write(tmp_path_factory.mktemp("limit")) for case, (_, write, _) in CASES.items()}


@pytest.mark.parametrize("case", CASES)
def test_a_file_beyond_a_limit_is_refused(paths, case):
    kind, _, subject = CASES[case]
    message = refusal(kind, paths[case])
    assert str(paths[case].parents[3 if kind == "forge" else 0]) in message
    assert subject in message
    assert "beyond the limit of" in message


def check_in_little_memory(*paths):
    """The findings of each file."""
    resource = pytest.importorskip("resource")
    done = blender.rigport(
        *("check", "--json", *paths),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP)),
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )
    return [str(file["findings"]) for file in json.loads(done.stdout)]


def test_the_refusals_need_little_memory(paths):
    for case, findings in zip(paths, check_in_little_memory(*paths.values()), strict=True):
        assert "beyond the limit of" in findings, case


def test_an_archive_that_understates_its_size_is_not_unpacked_whole(tmp_path):
    data = bytearray(zip_bomb(tmp_path, MEMORY_CAP).read_bytes())
    struct.pack_into("<I", data, data.rindex(b"PK\1\2") + 24, 1000)
    assert "cannot be unpacked" in check_in_little_memory(files.put(tmp_path / "bomb.skf", bytes(data)))[0]


def test_a_slow_rate_cannot_stretch_a_clip_beyond_the_limit(tmp_path):
    sample = Sample("character", tmp_path).set("animations 0 fps", 1).set(f"{KEY} frame", 5000)
    assert "animations[0]: 5,000 seconds are beyond the limit" in refusal("skelform", sample.path)


def test_the_clip_length_option_has_the_same_limit_and_overrides_a_state_machine(tmp_path):
    path = with_machine(tmp_path, {"time": ["/", 2e9]})
    assert "Clip Length: 5,000 seconds are beyond the limit" in refusal("forge", path, clip_length=5000)
    blender.load("forge", path, clip_length=2)
    assert bpy.data.actions["open"].frame_range[1] == 2 * blender.fps()


def test_parameters_that_multiply_each_other_take_no_time(tmp_path):
    levels = {f"p{level}": ["+" * 20, *[f"#p{level + 1}"] * 20] for level in range(5)}
    path, start = with_machine(tmp_path, levels | {"time": ["+" * 20, *["#p0"] * 20]}), time.process_time()
    blender.load("forge", path)
    assert time.process_time() - start < 2


@pytest.mark.parametrize("part", ["armature", "character", "rig"])
def test_nesting_up_to_the_limit_comes_back(tmp_path, part):
    sample = Sample(part, tmp_path).set("note", nested(limits.NESTING))
    blender.load(sample.kind, sample.path)
    path = blender.save(sample.kind, tmp_path / "out")
    assert (files.member if part == "character" else files.get)(path)["note"] == nested(limits.NESTING)


def test_a_rig_as_deep_as_the_limit_comes_back(tmp_path):
    sample = Sample("rig", tmp_path).set("root", generations(limits.NESTING // 2))
    blender.load("rigsheet", sample.path)
    assert blender.save("rigsheet", tmp_path / "out").read_text().count('"length"') == limits.NESTING // 2
