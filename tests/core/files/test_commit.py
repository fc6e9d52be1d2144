"""An export loses no file that the user did not name, and says nothing about its own."""

from types import SimpleNamespace

import bpy
import pytest

from rigport.core.files.commit import PendingExport
from rigport.core.reporting.report import Report
from rigport.operators.exporting import replacing
from support import blender, files, rigs

COMPANIONS = [
    ("forge", "assets/out/models/block/out.json"),
    ("forge", "assets/out/textures/blocks/out/plain.png"),
    ("rigsheet", "out.sprites.json"),
    ("rigsheet", "out.anims.json"),
    ("rigsheet", "out.sprites.png"),
]


def export(kind, folder):
    with blender.warnings() as found:
        blender.save(kind, folder)
    return found


def change_everything(step):
    """Give the rig another shape, other keys and other colours."""
    for mesh in bpy.data.meshes:
        for vertex in mesh.vertices:
            vertex.co.z += 0.01
    for action in bpy.data.actions:
        action["loop"] = bool(step % 2)
    for image in bpy.data.images:
        image.pixels[0] = step / 10


@pytest.mark.parametrize(("kind", "name"), COMPANIONS)
def test_a_foreign_file_is_kept_and_both_names_are_given(kind, name, tmp_path):
    rigs.stick(kind)
    for content, backup in ((b"by hand", ".bak"), (b"by hand again", ".2.bak"), (b"by hand", ".bak")):
        path = files.put(tmp_path / name, content)
        (found,) = export(kind, tmp_path)
        assert str(path) in found and found.endswith(path.name + backup)
        assert path.read_bytes() != content and (tmp_path / (name + backup)).read_bytes() == content
    assert len(list(tmp_path.rglob("*.bak"))) == 2


def test_the_armature_in_a_tree_beside_the_named_path_is_kept_too(tmp_path):
    rigs.stick("forge")
    theirs = files.put(tmp_path / "assets/door/armatures/block/door.json", b"by hand")
    bpy.ops.export_scene.forge_armature(filepath=str(tmp_path / "door.json"))
    assert theirs.with_suffix(".json.bak").read_bytes() == b"by hand"


@pytest.mark.parametrize("kind", ["forge", "skelform", "rigsheet"])
@pytest.mark.parametrize("is_imported", [False, True])
def test_exporting_ones_own_work_again_is_silent_and_leaves_nothing(kind, is_imported, tmp_path):
    blender.load(kind, files.write_sample(kind, tmp_path / "in")) if is_imported else rigs.stick(kind)
    export(kind, tmp_path / "out")
    first = files.below(tmp_path / "out")
    for step in range(3):
        blender.reopen(blender.save_blend(tmp_path / "work.blend"))
        change_everything(step)
        assert not [each for each in export(kind, tmp_path / "out") if ".bak" in each]
    last = files.below(tmp_path / "out")
    assert last.keys() == first.keys() and last != first


@pytest.mark.parametrize(
    ("kind", "companion"), [("forge", "assets/mod/models/block/chest.json"), ("rigsheet", "anims.json")]
)
@pytest.mark.parametrize("is_changed", [False, True])
def test_a_rigs_source_is_replaced_silently_unless_it_has_changed(kind, companion, is_changed, tmp_path):
    source = files.write_sample(kind, tmp_path)
    blender.load(kind, source)
    change_everything(0)
    edited = (tmp_path / companion).read_bytes() + b"\n"
    if is_changed:
        files.put(tmp_path / companion, edited)
    getattr(bpy.ops.export_scene, blender.OPERATORS[kind])(filepath=str(source))
    backups = {name: data for name, data in files.below(tmp_path).items() if name.endswith(".bak")}
    assert backups == ({f"{companion}.bak": edited} if is_changed else {})


def test_a_ledger_that_cannot_be_kept_stops_no_export(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(files.put(tmp_path / "state", b"no folder")))
    rigs.stick("rigsheet")
    assert export("rigsheet", tmp_path / "out") == [] and len(files.below(tmp_path / "out")) == 4


def test_the_dialog_asks_first_and_writes_only_when_confirmed(tmp_path, monkeypatch):
    rigs.stick("rigsheet")
    theirs, asked = files.put(tmp_path / "out.anims.json", b"by hand"), []
    monkeypatch.setattr(
        "rigport.operators.exporting.running.ask_before_replacing", lambda *given: asked.extend(given)
    )
    operator = bpy.types.EXPORT_SCENE_OT_rigsheet
    path = str(tmp_path / "out.rig.json")
    invoked = SimpleNamespace(  # Without a window, Blender invokes no operator.
        kind=operator.kind,
        filepath=path,
        collection="",
        options=SimpleNamespace(is_invoke=True),
        settings=operator.settings_class,
        _with_extension=lambda: path,
        report=lambda level, text: None,
    )
    operator.execute(invoked, bpy.context)
    assert asked[1].foreign_files() == [theirs] and files.below(tmp_path) == {theirs.name: b"by hand"}
    replacing.ask_before_replacing(*asked)  # Without a window, that confirms it.
    assert files.below(tmp_path)["out.anims.json.bak"] == b"by hand" and "bend" in files.get(theirs)


@pytest.mark.parametrize("kind", ["forge", "skelform", "rigsheet"])
def test_every_file_is_written_through_its_link(kind, tmp_path):
    rigs.stick(kind)
    export(kind, tmp_path / "plain")
    wanted = files.below(tmp_path / "plain")
    for number, name in enumerate(wanted):
        (tmp_path / "linked" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "linked" / name).symlink_to(tmp_path / "game" / name)
        if number % 2 == 0:  # The others lead nowhere yet.
            files.put(tmp_path / "game" / name, b"old")
    export(kind, tmp_path / "linked")
    assert files.below(tmp_path / "game") == wanted
    assert all((tmp_path / "linked" / name).is_symlink() for name in wanted)


@pytest.mark.parametrize(("kind", "name"), [*COMPANIONS, ("skelform", "out.skf")])
def test_a_read_only_file_is_a_refusal_and_nothing_is_written(kind, name, tmp_path):
    rigs.stick(kind)
    files.put(tmp_path / name, b"locked").chmod(0o444)
    with pytest.raises(RuntimeError, match=f"{name.rpartition('/')[2]}: is read-only"):
        export(kind, tmp_path)
    assert files.below(tmp_path) == {name: b"locked"}


def test_a_link_in_a_circle_is_a_refusal(tmp_path):
    (tmp_path / "a").symlink_to(tmp_path / "a")
    with pytest.raises(Exception, match="leads in a circle"):
        PendingExport({tmp_path / "a": b"new"}, tmp_path / "a").commit(Report())
