"""What a rig did not change is not written, and what both sides changed is backed up."""

import io
import json
import shutil

import bpy
import pytest
from PIL import Image

from support import blender, files, rigs

ARMATURE = "assets/mod/armatures/block/chest.json"
MODEL = "assets/mod/models/block/chest.json"
WOOD = "assets/mod/textures/blocks/wood.png"
MAIN_FILES = {"forge": ARMATURE, "rigsheet": "rig.json", "skelform": "puppet.skf"}
COMPANIONS = [
    ("forge", WOOD),
    ("forge", MODEL),
    ("rigsheet", "res/figure.png"),
    ("rigsheet", "sprites.json"),
]


def export(kind, folder, name=None):
    """The warnings about files that were there."""
    operator = getattr(bpy.ops.export_scene, blender.OPERATORS.get(kind, kind))
    return about_files(operator, filepath=str(folder / (name or MAIN_FILES[kind])))


def about_files(operator, **options):
    with blender.warnings() as found:
        assert operator(**options) == {"FINISHED"}
    return [each for each in found if ".bak" in each or "left as it is" in each]


def change_outside(path):
    """As a painter or a colleague would. The file's new bytes are returned."""
    if path.suffix == ".png":
        picture, data = Image.open(path).convert("RGBA"), io.BytesIO()
        picture.putpixel((1, 1), (1, 2, 3, picture.getpixel((1, 1))[3] // 2))
        picture.save(data, "PNG")
        return files.put(path, data.getvalue()).read_bytes()
    if "models" in path.parts:
        return files.put(path, files.get(path) | {"credit": "a colleague"}).read_bytes()
    if path.suffix == ".json":
        return files.put(path, path.read_bytes() + b"\n").read_bytes()
    return files.put(path, path.read_bytes() + b"\0").read_bytes()


def change_keys():
    action = bpy.context.object.animation_data.action
    next(each for each in blender.curves_of(action) if len(each.keyframe_points) > 1).keyframe_points[
        1
    ].co_ui.y += 0.25


def paint(value=0.5):
    for image in bpy.data.images:
        image.pixels[0] = value


def backups(folder):
    return {name: data for name, data in files.below(folder).items() if name.endswith(".bak")}


@pytest.mark.parametrize(("kind", "name"), COMPANIONS)
@pytest.mark.parametrize("earlier", ["nothing", "an export", "a move"])
def test_a_file_that_only_someone_else_changed_is_left(kind, name, earlier, tmp_path):
    folder = tmp_path / "mod"
    blender.load(kind, files.write_sample(kind, folder))
    if earlier == "an export":
        export(kind, folder)
    if earlier == "a move":
        folder = folder.rename(tmp_path / "clone")
    theirs = change_outside(folder / name)
    for _ in range(2):
        before = files.below(folder)
        change_keys()
        (found,) = export(kind, folder)
        assert name in found and "left as it is" in found
        assert (folder / name).read_bytes() == theirs and not backups(folder)
        assert files.below(folder) != before


@pytest.mark.parametrize(("kind", "name"), [COMPANIONS[0], COMPANIONS[2]])
@pytest.mark.parametrize("was_left_before", [False, True])
def test_an_image_that_both_sides_painted_is_backed_up(kind, name, was_left_before, tmp_path):
    blender.load(kind, files.write_sample(kind, tmp_path))
    theirs = change_outside(tmp_path / name)
    if was_left_before:
        export(kind, tmp_path)
    paint()
    assert len(export(kind, tmp_path)) == 1
    assert backups(tmp_path) == {f"{name}.bak": theirs} and (tmp_path / name).read_bytes() != theirs


@pytest.mark.parametrize(("kind", "name"), [COMPANIONS[0], COMPANIONS[2]])
def test_paint_that_was_exported_and_then_saved_counts_as_unchanged(kind, name, tmp_path):
    blender.load(kind, files.write_sample(kind, tmp_path))
    paint()
    assert export(kind, tmp_path) == []
    for image in bpy.data.images:
        image.pack()
    blender.reopen(blender.save_blend(tmp_path / "work.blend"))
    theirs = change_outside(tmp_path / name)
    export(kind, tmp_path)
    assert (tmp_path / name).read_bytes() == theirs and not backups(tmp_path)


def test_a_rig_may_take_its_own_paint_back(tmp_path):
    blender.load("forge", files.write_sample("forge", tmp_path))
    original = Image.open(tmp_path / WOOD).convert("RGBA").tobytes()
    unpainted = bpy.data.images["wood"].pixels[:]
    paint()
    export("forge", tmp_path)
    bpy.data.images["wood"].pixels = unpainted
    assert export("forge", tmp_path) == []
    assert Image.open(tmp_path / WOOD).convert("RGBA").tobytes() == original


@pytest.mark.parametrize("is_second_painted", [False, True])
@pytest.mark.parametrize("second_is", ["imported", "imported elsewhere", "a copy of the first"])
def test_a_second_block_never_erases_the_paint_on_a_shared_texture(second_is, is_second_painted, tmp_path):
    source = files.write_sample("forge", tmp_path / "mod")
    elsewhere = files.write_sample("forge", tmp_path / "elsewhere")
    blender.load("forge", elsewhere if second_is == "imported elsewhere" else source)
    second = blender.save_blend(tmp_path / "second.blend")
    if second_is != "a copy of the first":
        blender.clear()
        blender.load("forge", source)
    paint()
    export("forge", tmp_path / "mod")
    painted = (tmp_path / "mod" / WOOD).read_bytes()
    blender.reopen(second)
    if is_second_painted:
        paint(0.9)
    assert export("forge", tmp_path / "mod", ARMATURE.replace("chest", "crate"))
    assert (tmp_path / "mod" / (WOOD + ".bak" * is_second_painted)).read_bytes() == painted


def collection_export(kind, path):
    """As Blender calls the operator for a collection's exporter."""
    operator = getattr(bpy.ops.export_scene, blender.OPERATORS.get(kind, kind))
    return about_files(operator, filepath=str(path), collection=bpy.context.object.users_collection[0].name)


@pytest.mark.parametrize("kind", ["skelform", "rigsheet", "forge", "rigport_glb"])
@pytest.mark.parametrize("way", ["again", "collection", "named"])
@pytest.mark.parametrize("is_changed_here", [False, True])
def test_a_colleagues_change_to_the_main_file_is_never_lost(kind, way, is_changed_here, tmp_path):
    sample = kind if kind in MAIN_FILES else "skelform"
    blender.load(sample, files.write_sample(sample, tmp_path / "in"))
    name = MAIN_FILES.get(kind, "out.glb")
    path = tmp_path / "out" / name
    assert export(kind, tmp_path / "out", name) == []
    theirs = change_outside(path)
    if is_changed_here:
        change_keys()
        with blender.editing(bpy.context.object) as bones:
            bones.new("more").tail = (0, 0, 1)
    (found,) = {
        "again": lambda: about_files(bpy.ops.rigport.export_again),
        "collection": lambda: collection_export(kind, path),
        "named": lambda: export(kind, tmp_path / "out", name),
    }[way]()
    if is_changed_here or way == "named":
        assert ".bak" in found and backups(tmp_path / "out") == {f"{name}.bak": theirs}
    else:
        assert "left as it is" in found and path.read_bytes() == theirs and not backups(tmp_path)


def test_a_collection_exporter_keeps_a_file_that_it_has_never_seen(tmp_path):
    blender.load("skelform", files.write_sample("skelform", tmp_path / "in"))
    path = files.put(tmp_path / "out.skf", b"by hand")
    assert len(collection_export("skelform", path)) == 1
    change_keys()
    assert collection_export("skelform", path) == [] and backups(tmp_path) == {"out.skf.bak": b"by hand"}


def test_an_older_copy_of_a_blend_does_not_undo_the_newer_ones_export(tmp_path):
    blender.load("skelform", files.write_sample("skelform", tmp_path / "in"))
    blender.reopen(older := blender.save_blend(tmp_path / "older.blend"))
    collection_export("skelform", path := tmp_path / "out.skf")
    blender.reopen(shutil.copy(older, tmp_path / "newer.blend"))
    change_keys()
    assert collection_export("skelform", path) == []
    newer = path.read_bytes()
    blender.reopen(older)
    assert len(collection_export("skelform", path)) == 1 and path.read_bytes() == newer


def test_rigs_that_take_turns_at_one_path_each_get_a_whole_set(tmp_path):
    first = rigs.stick("rigsheet")
    export("rigsheet", tmp_path / "out")
    wanted = files.below(tmp_path / "out")
    blender.load("rigsheet", files.write_sample("rigsheet", tmp_path / "in"))
    assert export("rigsheet", tmp_path / "out") == []
    bpy.context.view_layer.objects.active = first
    assert export("rigsheet", tmp_path / "out") == []
    assert wanted.items() <= files.below(tmp_path / "out").items()


def test_a_script_that_imports_anew_replaces_its_earlier_export(tmp_path):
    source, results = files.write_sample("rigsheet", tmp_path / "in"), []
    for is_edited in (False, True, False):
        blender.clear()
        blender.load("rigsheet", source)
        if is_edited:
            change_keys()
        assert export("rigsheet", tmp_path / "out") == []
        results.append(files.below(tmp_path / "out"))
    assert results[0] == results[2] != results[1]


def test_a_model_whose_boxes_were_renumbered_is_not_left_under_our_joints(tmp_path):
    blender.load("forge", files.write_sample("forge", tmp_path))
    model = files.get(tmp_path / MODEL)
    foot = model["elements"][0] | {"from": [0, 0, 0], "to": [1, 1, 1]}
    files.put(tmp_path / MODEL, model | {"elements": [*model["elements"], foot]})
    assert "left as it is" in export("forge", tmp_path)[0]
    theirs = files.put(tmp_path / MODEL, model | {"elements": [foot, *model["elements"]]}).read_bytes()
    export("forge", tmp_path)
    assert backups(tmp_path) == {f"{MODEL}.bak": theirs}


def test_sheets_for_a_bone_that_our_rig_lacks_are_not_left(tmp_path):
    blender.load("rigsheet", files.write_sample("rigsheet", tmp_path))
    bone = json.dumps(next(iter(files.get(tmp_path / "anims.json")["swing"]["bones"]))).encode()
    for path in (tmp_path / "rig.json", tmp_path / "anims.json"):
        files.put(path, path.read_bytes().replace(bone + b": {", b'"renamed": {'))
    image = change_outside(tmp_path / "res/figure.png")
    export("rigsheet", tmp_path)
    assert backups(tmp_path).keys() == {"rig.json.bak", "anims.json.bak"}
    assert (tmp_path / "res/figure.png").read_bytes() == image


def test_a_batch_follows_the_same_rule(tmp_path):
    source = files.write_sample("forge", tmp_path / "in")
    words = ("convert", source, "-o", tmp_path / "out" / ARMATURE, "--overwrite")
    assert blender.rigport(*words).returncode == 0
    newer_source = change_outside(tmp_path / "in" / WOOD)
    assert "wood.png" not in blender.rigport(*words).stderr
    assert (tmp_path / "out" / WOOD).read_bytes() == newer_source
    theirs = change_outside(tmp_path / "out" / WOOD)
    assert "left as it is" in blender.rigport(*words).stderr
    assert (tmp_path / "out" / WOOD).read_bytes() == theirs and not backups(tmp_path)
