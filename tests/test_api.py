"""`rigport.api`, held to the games' own players and to what `docs/scripting.md` promises."""

import dataclasses
import inspect
import json
import math
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

from rigport import api
from rigport.core.files import disk
from rigport.formats import catalog
from rigport.operators.cli.jobs import Job
from rigport.operators.cli.worker import work
from support import files, games
from support.blender import EXAMPLES, ROOT, apart
from support.reading import KINDS, Sample, members

PAGE = (ROOT / "docs/scripting.md").read_text("utf-8").partition("\n## Without Blender")[2]
TARGETS = {"forge": "assets/mod/armatures/block/chest.json", "skelform": "a.skf", "rigsheet": "a.rig.json"}


def without_blender(script, folder):
    """What a script prints in a process that cannot import Blender's modules."""
    start = f"""
import importlib.util, sys
sys.modules["bpy"] = sys.modules["mathutils"] = None
spec = importlib.util.spec_from_file_location("rigport", {str(ROOT / "__init__.py")!r})
sys.modules["rigport"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["rigport"])
"""
    done = subprocess.run(
        [sys.executable, "-c", start + script], capture_output=True, text=True, cwd=folder, check=False
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def in_the_game(kind, path, clip, share):
    if kind == "forge":
        return games.forge(path, clip, share)
    if kind == "skelform":
        game = games.SkelForm(path)
        return game.pose(clip, share * game.last_frame(clip))[1]
    game = games.RigSheet(path)
    return game.pose(clip, share * game.seconds(clip))


def distance(vertices, points):
    return apart(np.asarray(vertices)[:, : np.shape(points)[1]], points)


def test_the_page_lists_just_what_is_public():
    cells = re.findall(r"(?m)^\| (`.*?) \|", PAGE.partition("\n### ")[0])
    listed = [re.fullmatch(r"([\w.]+)(\(.*\))?", each) for each in re.findall("`(.*?)`", " ".join(cells))]
    rig = api.read(EXAMPLES / "skelform/sprout.skf")
    pose = rig.pose()
    samples = [rig, rig.clips[0], pose, pose.bones[0], pose.parts[0], api.Written((), ())]
    wanted = {f"{type(each).__name__}.{name}" for each in samples for name in dir(each) if name[0] != "_"}
    wanted |= {"Finding.severity", "Finding.place", "Finding.message"}
    wanted |= {"RigportError.place", "RigportError.cause"}
    assert {each[1] for each in listed} == wanted | set(api.__all__)
    for name, parameters in (each.groups() for each in listed if each[2]):
        function = eval(name, vars(api))
        signature = inspect.signature(function)
        bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
        assert str(inspect.Signature([each for each in bare if each.name != "self"])) == parameters


def test_the_page_lists_just_the_options_that_there_are():
    listed = re.findall(r"`(\w+)`", PAGE.partition("The options are")[2].partition(" A path may")[0])
    with pytest.raises(TypeError, match="no option 'pixels_per_unit'") as raised:
        api.read("a.json", pixels_per_unit=1)
    assert sorted(str(raised.value).partition("there are: ")[2].split(", ")) == sorted(listed)


def test_the_example_runs_without_blender(tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    *said, last = without_blender(re.search(r"(?s)```python\n(.*?)```", PAGE)[1], tmp_path).splitlines()
    clips = files.member(EXAMPLES / "skelform/sprout.skf")["animations"]
    assert [line.partition(":")[0] for line in said] == [clip["name"] for clip in clips]
    assert last == "sprout.skf"
    assert len(files.member(tmp_path / "out/sprout.skf")["animations"]) == len(clips)


@pytest.mark.parametrize("kind", KINDS)
def test_without_blender_a_rig_and_its_copy_are_posed_as_in_the_game(tmp_path, kind):
    path, copy = files.write_sample(kind, tmp_path / "in"), tmp_path / "out" / TARGETS[kind]
    shares = (0, 0.25, 0.5, 0.75) if kind == "skelform" else (0, 0.23, 0.61, 0.86)  # Its runtime has frames.
    script = f"""
import json
from rigport import api
assert api.check({str(path)!r}) == ()
rig = api.read({str(path)!r})
assert (rig.format, rig.findings, rig.write({str(copy)!r}).findings) == ({kind!r}, (), ())
print(json.dumps([
    (clip.name, share, rig.pose(clip.name, share * clip.seconds).vertices.tolist())
    for clip in rig.clips for share in {shares}
]))
"""
    poses = json.loads(without_blender(script, tmp_path))
    assert len(poses) >= 8
    for clip, share, vertices in poses:
        for file in (path, copy):
            assert distance(vertices, in_the_game(kind, file, clip, share)) < 2e-3, (file, clip, share)


def test_a_characters_bones_are_where_its_runtime_has_them(tmp_path):
    path = files.write_sample("skelform", tmp_path)
    rig = api.read(path)
    assert rig.clips == (api.Clip("wave", 20 / 30, False), api.Clip("hop", 12 / 30, False))
    pose = rig.pose("wave", 7 / 30)
    positions = [bone.position for bone in pose.bones]
    np.testing.assert_allclose(np.array(positions)[:, :2], games.SkelForm(path).pose("wave", 7)[0], atol=1e-3)
    assert [part.name for part in pose.parts] == ["cape", "body", "sleeve", "hand"]
    squashed = rig.pose("hop", 99).bone("body").matrix
    expected = (10 - 0.7 * math.sin(0.2), 20 + 0.7 * math.cos(0.2), 0, 1)
    np.testing.assert_allclose(squashed @ (0, 1, 0, 1), expected, atol=1e-6)
    with pytest.raises(KeyError, match="tail"):
        pose.bone("tail")


@pytest.mark.parametrize(
    ("clip", "frame", "drawn"),
    [
        (None, 0, [("back", "a"), ("front", "b")]),
        ("swap", 5, [("back", "a"), ("front", "c")]),
        ("swap", 8, [("back", "a")]),
        ("hide", 4, [("back", "a")]),
        ("sink", 5, [("front", "b"), ("back", "a")]),
    ],
)
def test_parts_are_what_is_drawn_from_the_back_to_the_front(tmp_path, clip, frame, drawn):
    pose = api.read(files.write_skf(tmp_path, files.looks())).pose(clip, frame / 30)
    assert [(part.name, *part.textures) for part in pose.parts] == drawn


def test_clips_of_one_name_are_told_apart(tmp_path):
    document = files.looks()
    for clip in document["animations"]:
        clip["name"] = "same"
    rig = api.read(files.write_skf(tmp_path, document))
    assert [len(rig.pose(clip, 4 / 30).parts) for clip in rig.clips] == [2, 1, 2, 2]


def test_a_joint_has_its_pivot_and_its_matrix_and_a_clip_its_length(tmp_path):
    path = files.write_sample("forge", tmp_path)
    rig = api.read(path, clip_length=4)
    assert rig.clips == (api.Clip("open", 4, False), api.Clip("spin", 4, True))
    lid = rig.pose("open", 9).bone("lid")
    np.testing.assert_allclose(lid.position, (0.5, 0.625, 0.0625), atol=1e-9)
    np.testing.assert_allclose(lid.matrix @ (0.5, 0.625, 1.0625, 1), (0.5, 1.625, 0.0625, 1), atol=1e-9)
    for seconds in (1, 9, -3):
        assert distance(rig.pose("spin", seconds).vertices, games.forge(path, "spin", 0.25)) < 1e-6
    assert distance(rig.pose("open", -1).vertices, games.forge(path, "open", 0)) < 1e-6
    parts = rig.pose().parts
    elements = files.chest()[1]["elements"]
    assert [part.name for part in parts] == [each.get("name", str(at)) for at, each in enumerate(elements)]
    assert parts[2].textures == ("mod:blocks/wood",)


def test_a_clip_lasts_as_long_as_its_state_machine_says(tmp_path):
    path = files.write_sample("forge", tmp_path)
    machine = {
        "parameters": {"turn": ["/", 2.5]},
        "clips": {"spinning": ["apply", "mod:block/chest@spin", "#turn"]},
        "states": ["spinning"],
        "transitions": {},
        "start_state": "spinning",
    }
    files.put(tmp_path / "assets/mod/asms/block/chest.json", machine)
    assert [clip.seconds for clip in api.read(path).clips] == [1, 2.5]


def test_the_engine_dialect_is_stepped_as_in_its_engine(tmp_path):
    rig, sprites, anims = files.engine_figure()
    name, clip = next(iter(anims.items()))
    clip["repeat"] = False
    path = files.write_figure(tmp_path, rig, sprites, anims)
    game, ours = games.RigSheet(path), api.read(path)
    ticks = list(game.ticks(name, 60))
    assert len(ticks) > 30
    for time, values in ticks:
        pose = ours.pose(name, time + 0.004)
        drawn = game.drawn(values)
        assert [part.textures[0] for part in pose.parts] == [texture for texture, _ in drawn]
        assert distance(pose.vertices, [corner for _, corners in drawn for corner in corners]) < 1e-6


def as_the_command_finds(path):
    return tuple(work(Job(command="check", source=str(path))).findings)


def test_check_finds_what_the_command_does(tmp_path):
    sample = Sample("armature", tmp_path).set("clips spin loop", 1).set("clips open loop", "maybe")
    found = api.check(sample.path)
    assert [(each.severity, each.place.within) for each in found] == [
        ("error", "clips.open.loop"),
        ("error", "clips.spin.loop"),
    ]
    assert set(found) == set(as_the_command_finds(sample.path))
    with pytest.raises(api.RigportError, match="expected true or false") as raised:
        api.read(sample.path)
    assert (raised.value.place.file, raised.value.place.within) == (str(sample.path), "clips.open.loop")


def test_check_takes_a_blockstate_alone_with_its_rig_and_in_a_jar(tmp_path):
    path = files.write_sample("forge", tmp_path / "mod")
    variants = {"a": {"model": "mod:chest"}, "b": {"model": "mod:gone"}}
    blockstate = files.put(tmp_path / "mod/assets/mod/blockstates/chest.json", {"variants": variants})
    jar = files.put(tmp_path / "mod.jar", files.zipped(files.below(tmp_path / "mod")))
    for each in (blockstate, path, jar):
        (finding,) = api.check(each)
        assert "there is no model mod/models/block/gone.json" in finding.message
    assert [clip.name for clip in api.read(jar).clips] == ["open", "spin"]


@pytest.mark.parametrize(("content", "said"), [(b'{"name": "x"}', "none of: Forge"), (None, "No such")])
def test_a_file_of_no_format_or_none_at_all(tmp_path, content, said):
    path = files.put(tmp_path / "a.json", content) if content else tmp_path / "a.json"
    with pytest.raises(api.RigportError, match=said) as raised:
        api.read(path)
    assert raised.value.place.file == str(path)
    assert [str(each) for each in api.check(path)] == [str(raised.value)]


def test_a_wrong_call_says_what_is_wrong(tmp_path):
    path = files.write_sample("skelform", tmp_path)
    rig = api.read(path, assets=[tmp_path], clip_length=2)
    with pytest.raises(api.RigportError, match="there is no clip 'run'; it has: wave, hop"):
        rig.pose("run")
    with pytest.raises(ValueError, match="finite"):
        rig.pose("wave", math.nan)
    with pytest.raises(ValueError, match="runtime must be one of"):
        api.check(path, runtime="go")
    with pytest.raises(ValueError, match="clip_length must be a number from 0"):
        api.read(path, clip_length=-1)
    with pytest.raises(TypeError, match="encoding must be a str"):
        api.read(path, encoding=1251)
    assert any("plain rectangle" in each.message for each in api.check(path, runtime="pygame"))


@pytest.mark.parametrize("kind", KINDS)
def test_a_failed_write_leaves_the_disk_as_it_was(tmp_path, kind, monkeypatch):
    rig = api.read(files.write_sample(kind, tmp_path / "in"))
    target = tmp_path / "out" / TARGETS[kind]
    written = rig.write(target).files
    assert written[0] == target
    assert sorted(written) == sorted(tmp_path / "out" / name for name in files.below(tmp_path / "out"))
    for path in written:
        path.write_bytes(b"old")
    before = files.below(tmp_path / "out")
    with pytest.raises(api.RigportError, match="already exists"):
        rig.write(target, overwrite=False)
    swap_in = disk._swap_in

    def fail_at_the_last(draft, path, *stacks):
        if path == written[-1]:
            raise OSError(28, "No space left on device")
        swap_in(draft, path, *stacks)

    monkeypatch.setattr(disk, "_swap_in", fail_at_the_last)
    with pytest.raises(api.RigportError, match="No space"):
        rig.write(target)
    assert files.below(tmp_path / "out") == before


@pytest.mark.parametrize("kind", KINDS)
def test_a_source_is_backed_up_only_if_it_has_changed_since_it_was_read(tmp_path, kind):
    path = files.write_sample(kind, tmp_path)
    assert api.read(path).write(path).findings == ()
    assert not list(tmp_path.rglob("*.bak"))
    rig = api.read(path)
    newer = path.read_bytes() + b"\n"
    path.write_bytes(newer)
    (finding,) = rig.write(path).findings
    assert f"kept as {path.name}.bak" in finding.message
    assert path.with_name(f"{path.name}.bak").read_bytes() == newer


def test_someone_elses_texture_in_the_way_is_backed_up(tmp_path):
    rig = api.read(files.write_sample("forge", tmp_path / "in"))
    texture = files.put(tmp_path / "out/assets/mod/textures/blocks/wood.png", files.ATLAS)
    rig.write(tmp_path / "out" / TARGETS["forge"])
    assert (texture.read_bytes(), texture.with_suffix(".png.bak").read_bytes()) == (
        files.image(),
        files.ATLAS,
    )


def test_a_model_keeps_its_parent_in_place_and_the_games_textures_are_not_copied(tmp_path):
    armature, model = files.chest()
    path = files.write_block(tmp_path, armature, {"parent": "mod:block/base", "textures": {"wood": "stone"}})
    files.put(tmp_path / "assets/mod/models/block/base.json", model)
    game = files.put(
        tmp_path / "game.jar", files.zipped({"assets/minecraft/textures/stone.png": files.image()})
    )
    written = api.read(path, assets=game).write(path)
    assert (written.files, written.findings) == ((path, games.model_beside(path)), ())
    assert files.get(games.model_beside(path))["parent"] == "mod:block/base"


def test_a_plain_model_gets_no_armature(tmp_path):
    rig = api.read(files.write_model(tmp_path / "in", files.chest()[1]["elements"]))
    written = rig.write(tmp_path / "out/crate.json")
    assert [path.relative_to(tmp_path / "out/assets/mod").as_posix() for path in written.files] == [
        "models/block/crate.json",
        "textures/blocks/wood.png",
    ]


def test_a_loose_character_becomes_an_archive_with_each_of_its_atlases(tmp_path):
    document = files.puppet()
    document["atlases"] = [document["atlases"][0] | {"filename": f"{each}/art.png"} for each in "ab"]
    images = [files.ATLAS, files.image((128, 64))]
    for folder, image in zip("ab", images, strict=True):
        files.put(tmp_path / folder / "art.png", image)
    (path,) = api.read(files.put(tmp_path / "armature.json", document)).write(tmp_path / "a.skf").files
    assert [members(path)[atlas["filename"]] for atlas in files.member(path)["atlases"]] == images
    assert members(path)["thumbnail.png"].startswith(b"\x89PNG")


def test_what_the_game_cannot_play_and_what_writing_changes_are_said(tmp_path):
    rig, sprites, _ = files.figure()
    keys = {"0": {"angle": "Const 10", "layer": 9}, "1": {"angle": "Linear 20"}}
    path = files.write_figure(tmp_path / "in", rig, sprites, {"idle": {"bones": {"root": {"frames": keys}}}})
    said = [str(each) for each in api.read(path).write(tmp_path / "a.rig.json").findings]
    fault = "the documented dialect has no Const"
    assert said == [
        f'{tmp_path / "a.anims.json"}: idle.bones.root.frames["0"].angle: {fault}',
        f"{tmp_path / 'a.rig.json'}: clip idle: what is written does not draw just what was read",
    ]


def test_bytes_that_do_not_read_back_are_not_written(tmp_path, monkeypatch):
    def cut_short(document, path):
        whole = catalog.SKELFORM.rewritten(document, path)
        return dataclasses.replace(whole, files={path: whole.files[path][:-30]})

    faulty = dataclasses.replace(catalog.SKELFORM, rewritten=cut_short)
    monkeypatch.setitem(catalog.FILE_FORMATS, "skelform", faulty)
    with pytest.raises(api.RigportError, match=r"a\.skf: it would not read back"):
        api.read(files.write_sample("skelform", tmp_path / "in")).write(tmp_path / "a.skf")
    assert list(tmp_path.iterdir()) == [tmp_path / "in"]


def test_an_anim_sheet_without_a_rig_has_clips_and_cannot_be_written(tmp_path):
    rig = api.read(files.put(tmp_path / "anims.json", files.figure()[2]))
    assert "swing" in [clip.name for clip in rig.clips]
    assert rig.pose("swing", 0.2).vertices.shape == (0, 3)
    with pytest.raises(api.RigportError, match="without a rig"):
        rig.write(tmp_path / "out/rig.json")
