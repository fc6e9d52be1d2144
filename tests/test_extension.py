"""The add-on as an extension, held to the rules of Blender's extensions platform."""

import ast
import json
import shutil

import bpy
import pytest

from rigport.core.files import ledger
from rigport.core.files.state_folder import command_line_folder
from support import blender

NOT_PACKED = shutil.ignore_patterns(".*", "__pycache__", "tests", "tools", "docs", "examples", "out", "dist")
ENABLE = """
import addon_utils, json
from importlib import import_module
from pathlib import Path
NAME = "bl_ext.user_default.rigport"
paths_before = list(sys.path)
assert addon_utils.enable(NAME, default_set=True)
ledger = import_module(f"{NAME}.core.files.ledger")
"""


@pytest.fixture
def own_folder(tmp_path, monkeypatch):
    """Installs the extension in a new profile, and gives the folder that Blender has for its files."""
    extensions = tmp_path / "profile/extensions"
    shutil.copytree(blender.ROOT, extensions / "user_default/rigport", ignore=NOT_PACKED)
    monkeypatch.setenv("BLENDER_USER_RESOURCES", str(extensions.parent))
    return extensions / ".user/user_default/rigport"


def as_extension(lines, *words):
    """What some lines leave in `result`, in a Blender that has the extension enabled."""
    printed = blender.python("\n".join((ENABLE, *lines, "print('RESULT', json.dumps(result))")), *words)
    return json.loads(printed.rpartition("RESULT")[2])


def files_in(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def written_by_the_command(path):
    path.write_bytes(b"exported")
    ledger.record({path: b"exported"}, path)
    return path


EXPORT = (
    f"bpy.ops.import_scene.skelform(filepath={str(blender.EXAMPLES / 'skelform/sprout.skf')!r})",
    "bpy.ops.export_scene.skelform(filepath=sys.argv[1])",
)


def test_an_export_is_noted_in_the_extensions_own_folder_alone(own_folder, tmp_path):
    asking = "result = ledger.entry_of(Path(sys.argv[1])) is not None"
    assert as_extension((*EXPORT, asking), tmp_path / "out.skf")
    assert {path.parts[1] for path in files_in(own_folder)} == {"written", "visits", "exports"}
    assert not command_line_folder().exists()


def test_the_old_ledger_is_carried_over_and_left_as_it_was(own_folder, tmp_path):
    earlier = written_by_the_command(tmp_path / "earlier.skf")
    old = files_in(command_line_folder())
    as_extension((*EXPORT, "result = None"), tmp_path / "out.skf")
    assert files_in(command_line_folder()) == old
    shutil.rmtree(command_line_folder())
    assert as_extension(["result = ledger.entry_of(Path(sys.argv[1])) is not None"], earlier)


def test_an_old_ledger_that_cannot_be_read_does_not_stop_the_new_one(own_folder, tmp_path):
    command_line_folder().symlink_to(tmp_path / ("too long a name" * 20))
    asking = "result = ledger.entry_of(Path(sys.argv[1])) is not None"
    assert as_extension((*EXPORT, asking), tmp_path / "out.skf")


def test_the_workers_of_its_command_read_its_ledger(own_folder, tmp_path):
    """Two names come to the same one in the game. Only the ledger tells that the first has taken it."""
    bpy.ops.mesh.primitive_cube_add(size=1)
    blender.save_blend(tmp_path / "cube.blend")
    converting = (
        "run = import_module(f'{NAME}.operators.cli.commands').run",
        "result = [run(['convert', sys.argv[1], '--to', 'forge', '-o', path]) for path in sys.argv[2:]]",
    )
    outputs = (tmp_path / "out/My Box.json", tmp_path / "out/MY BOX.json")
    assert as_extension(converting, tmp_path / "cube.blend", *outputs) == [0, 0]
    assert {path.stem for path in tmp_path.glob("out/**/armatures/block/*")} == {"my_box", "my_box_2"}


def test_blender_finds_no_breach_of_its_policies(own_folder):
    lines = (
        "import_module(f'{NAME}.formats.jsonfile')",
        "result = [addon_utils._extensions_warnings_get().get(NAME), sys.path == paths_before]",
    )
    assert as_extension(lines) == [None, True]


def changes_to_sys(path):
    """The lines of a source file that use `sys.path`, or that do more with `sys.modules` than read it."""
    tree = ast.parse(path.read_text("utf-8"))
    reads = {
        node.value
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute) and node.attr in ("get", "items")
    }
    return [
        f"{path}:{node.lineno}"
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute) and ast.unparse(node) in ("sys.path", "sys.modules")
        if node not in reads
    ]


def test_no_source_alters_sys_path_or_sys_modules(own_folder):
    sources = list((own_folder.parents[2] / "user_default/rigport").rglob("*.py"))
    assert len(sources) > 500
    assert [line for path in sources for line in changes_to_sys(path)] == []
