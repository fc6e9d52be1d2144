"""The floors of docs/architecture.md: each folder imports only from those below it."""

import ast
import importlib.util
import subprocess
import sys

import pytest

from support.blender import ROOT

MAY_IMPORT = {
    "core": set(),
    "formats": {"core"},
    "scene": {"core", "formats"},
    "importers": {"core", "formats", "scene"},
    "exporters": {"core", "formats", "scene"},
    "batch": {"core", "formats", "scene", "importers", "exporters"},
    "editing": {"core", "formats", "scene"},
    "operators": {"core", "formats", "scene", "importers", "exporters", "batch", "editing"},
}
FORMATS = {"forge", "skelform", "rigsheet", "godot", "blockbench"}
TABLES = {"formats/catalog.py", "scene/table.py"}
BLENDERS = {"bpy", "bmesh", "bpy_extras", "mathutils", "io_scene_fbx"}


def imports_of(path):
    package = ".".join(("rigport", *path.relative_to(ROOT).parent.parts))
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_layer_imports_only_from_below_and_only_what_blender_ships(layer):
    outside = sys.stdlib_module_names | {"numpy"} | (set() if layer in ("core", "formats") else BLENDERS)
    found = [(path, name.split(".")) for path in (ROOT / layer).rglob("*.py") for name in imports_of(path)]
    assert found
    for path, (top, *rest) in found:
        assert rest[0] in MAY_IMPORT[layer] | {layer} if top == "rigport" else top in outside, (
            path,
            top,
            rest,
        )


def modules_in(*folders):
    found = [path for folder in folders for path in (ROOT / folder).rglob("*.py")]
    assert found
    return found


@pytest.mark.parametrize(
    ("floor", "below"),
    [
        ("blender", set()),
        ("rig", {"blender"}),
        ("plan", {"blender", "rig"}),
        ("flat", {"blender", "rig", "plan"}),
        ("boxes", {"blender", "rig", "plan"}),
        ("forge", {"blender", "rig", "plan", "boxes"}),
        ("blockbench", {"blender", "rig", "plan", "boxes"}),
        ("skelform", {"blender", "rig", "plan", "flat"}),
        ("rigsheet", {"blender", "rig", "plan", "flat"}),
    ],
)
def test_a_floor_of_the_scene_imports_only_from_below(floor, below):
    for path in modules_in(f"scene/{floor}"):
        used = {name.split(".")[2] for name in imports_of(path) if name.startswith("rigport.scene.")}
        assert used <= below | {floor}, path


def test_shared_code_imports_no_format_and_no_format_another():
    for path in modules_in("core", "formats", "scene", "importers", "exporters", "batch"):
        own = path.relative_to(ROOT)
        named = {part for name in imports_of(path) for part in name.split(".")} & FORMATS
        assert named <= set(own.parts) or own.as_posix() in TABLES, path


def test_fitting_and_verifying_cannot_reach_the_scene():
    steps = [
        *modules_in(*(f"exporters/{name}" for name in (*FORMATS, "flat", "boxes", "engines", "verify"))),
    ]
    assert [path for path in steps if any(name.startswith("bpy") for name in imports_of(path))] == []


def test_the_public_functions_stand_on_the_formats_alone():
    used = {name.split(".")[1] for name in imports_of(ROOT / "api.py") if name.startswith("rigport.")}
    assert used == {"core", "formats"}


def test_every_class_says_what_it_is():
    silent = [
        (path.name, node.name)
        for path in modules_in(*set(MAY_IMPORT) - {"core", "formats"})
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.ClassDef) and not ast.get_docstring(node)
    ]
    assert silent == []


def test_each_folder_of_tests_has_its_folder_of_source():
    folders = {path.parent.relative_to(ROOT / "tests") for path in (ROOT / "tests").rglob("test_*.py")}
    assert [folder for folder in folders if not (ROOT / folder).is_dir()] == []


def test_only_one_module_asks_for_blenders_version():
    asking = [
        path
        for layer in MAY_IMPORT
        for path in (ROOT / layer).rglob("*.py")
        if "app.version >" in path.read_text("utf-8")
    ]
    assert asking == [ROOT / "scene/blender/compat.py"]


def test_a_check_needs_no_blender():
    start = f"runpy.run_path({str(ROOT / 'operators/cli/bootstrap.py')!r}, run_name='__main__')"
    script = f"import runpy, sys; sys.modules['bpy'] = None; {start}"
    job = '{"command": "check", "source": "examples/skelform/sprout.skf"}\n'
    done = subprocess.run(
        [sys.executable, "-c", script], input=job, capture_output=True, text=True, cwd=ROOT, check=True
    )
    assert '"failed": false' in done.stdout
