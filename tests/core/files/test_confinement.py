"""Names in a file reach no further than its assets, and an export writes everything or nothing."""

import errno
import json
from itertools import count
from pathlib import Path

import bpy
import pytest

from support import blender, files
from support.reading import KINDS, Sample, members, refusal, scene_of

SECRET = files.image(patches=((files.BLUE, (0, 0, 3, 5)),))


def on_disk(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def assert_export_stays_inside(kind, tmp_path):
    chosen = tmp_path / "a/b/c/out"
    chosen.mkdir(parents=True)
    before = on_disk(tmp_path)
    path = blender.save(kind, chosen)
    assert {file: data for file, data in on_disk(tmp_path).items() if chosen not in file.parents} == before
    return path


@pytest.mark.parametrize(
    "name", ["mod:../../../secret", "mod:..\\..\\..\\secret", "..:../secret", "mod:{}/secret"]
)
def test_a_forge_texture_cannot_lead_out_of_the_assets(tmp_path, name):
    sample = Sample("model", tmp_path).set("textures wood", name.format(tmp_path))
    files.put(tmp_path / "secret.png", SECRET)
    (tmp_path / "textures").mkdir()
    assert SECRET not in scene_of("forge", sample.path)["images"]
    assert_export_stays_inside("forge", tmp_path)


def test_a_forge_parent_cannot_lead_out_of_the_assets(tmp_path):
    sample = Sample("model", tmp_path).set("parent", "mod:../../../secret")
    files.put(tmp_path / "secret.json", {"password": "swordfish"})
    blender.load("forge", sample.path)
    assert "swordfish" not in str(on_disk(blender.save("forge", tmp_path / "out").parents[2]))


def test_links_that_lead_in_circles_are_not_followed(tmp_path):
    path, states = files.write_sample("forge", tmp_path), tmp_path / "assets/mod/blockstates"
    states.mkdir()
    for name in "ab":
        (states / name).symlink_to(states)
    assert "lid" in blender.load("forge", path).data.bones


@pytest.mark.parametrize("name", ["../secret.png", "..\\secret.png", "{}/secret.png", "notes.txt"])
def test_an_atlas_is_an_image_beside_its_armature(tmp_path, name):
    files.put(tmp_path / "secret.png", SECRET)
    files.put(tmp_path / "inner/notes.txt", SECRET)
    document = files.puppet() | {"atlases": [{"filename": name.format(tmp_path)}]}
    path = files.put(tmp_path / "inner/armature.json", document)
    assert "there is no PNG or JPEG image" in refusal("skelform", path)


def test_members_that_lead_out_of_an_archive_go_nowhere(tmp_path):
    blender.load("skelform", files.write_skf(tmp_path / "in", files.puppet(), **{"../stray.png": SECRET}))
    assert SECRET not in members(assert_export_stays_inside("skelform", tmp_path)).values()
    assert not (tmp_path / "stray.png").exists()


def test_a_sprite_sheet_reads_only_images(tmp_path):
    files.put(tmp_path / "notes.txt", SECRET)
    sample = Sample("sprites", tmp_path).set("texture", "notes.txt")
    assert "there is no PNG or JPEG image" in refusal("rigsheet", sample.path)


@pytest.mark.parametrize("name", ["../res/figure.png", "res/../../res/figure.png", "{}/res/figure.png"])
def test_a_sprite_sheets_image_is_written_inside_the_chosen_folder(tmp_path, name):
    blender.load("rigsheet", Sample("sprites", tmp_path).set("texture", name.format(tmp_path)).path)
    (tmp_path / "res/figure.png").unlink()
    out = assert_export_stays_inside("rigsheet", tmp_path).parent
    assert (out / files.get(out / "out.sprites.json")["texture"]).read_bytes() == files.ATLAS


CODE = "\"]+__import__('os').x[\"\\"
NAMES = {
    "forge": ("lid", "open"),
    "skelform": ("body", "target", "arm", "hem", "Default", "wave", "a"),
    "rigsheet": ("right", "swing", "a", "b"),
}


def renamed(kind, data):
    for name in NAMES[kind]:
        data = data.replace(f'"{name}"'.encode(), json.dumps(name + CODE).encode())
    return data


@pytest.mark.parametrize("kind", KINDS)
def test_a_name_never_becomes_code(tmp_path, kind):
    path = files.write_sample(kind, tmp_path)
    clean = scene_of(kind, path)
    if kind == "skelform":
        content = members(path)
        files.put(path, files.zipped(content | {"armature.json": renamed(kind, content["armature.json"])}))
    for file in tmp_path.rglob("*.json"):
        file.write_bytes(renamed(kind, file.read_bytes()))
    shown = scene_of(kind, path)
    assert NAMES[kind][0] + CODE in shown["bones"]
    for clip, share in (key for key in clean if isinstance(key, tuple)):
        assert blender.apart(shown[clip + CODE * (clip in NAMES[kind]), share], clean[clip, share]) < 1e-4
    rig = bpy.context.view_layer.objects.active
    for curve in (curve for action in bpy.data.actions for curve in blender.curves_of(action)):
        assert rig.path_resolve(curve.data_path) is not None
    animated = [each.animation_data for each in bpy.data.objects if each.animation_data]
    for curve in (curve for animation in animated for curve in animation.drivers):
        assert "import" not in curve.driver.expression
        assert curve.driver.type != "SCRIPTED" or curve.driver.is_simple_expression


def failing_at(number, real):
    calls = count()

    def call(path, *arguments, **options):
        if next(calls) != number:
            return real(path, *arguments, **options)
        if real.__name__ == "write_bytes":
            real(path, b"half")
        raise OSError(errno.ENOSPC, "No space left on device", str(path))

    return call


@pytest.mark.parametrize("has_older_files", [False, True])
@pytest.mark.parametrize("step", ["write_bytes", "replace", "mkdir"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_disk_that_fills_up_at_any_step_leaves_what_was_there(
    tmp_path, monkeypatch, kind, step, has_older_files
):
    blender.load(kind, files.write_sample(kind, tmp_path / "in"))
    if has_older_files:
        blender.save(kind, tmp_path / "out")
        for path in filter(Path.is_file, on_disk(tmp_path / "out")):
            path.write_bytes(b"older")
    before, real = on_disk(tmp_path), getattr(Path, step)
    for number in count():
        monkeypatch.setattr(Path, step, failing_at(number, real))
        try:
            blender.save(kind, tmp_path / "out")
        except RuntimeError as error:
            assert "No space left" in str(error)
            assert on_disk(tmp_path) == before
        else:
            break
    assert number > 0 or (step == "mkdir" and has_older_files)
    assert all(path.suffix == ".bak" for path, data in on_disk(tmp_path).items() if data == b"older")
    assert not list(tmp_path.rglob(".rigport-*"))
