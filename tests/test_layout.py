"""Imports run one way: operators, then importers and exporters, then scene, then formats."""

import ast
import importlib.util
import subprocess
import sys

import pytest

from support.blender import ROOT

MAY_IMPORT = {
    "formats": set(),
    "scene": {"formats"},
    "importers": {"formats", "scene"},
    "exporters": {"formats", "scene"},
    "batch": {"formats", "scene", "importers", "exporters"},
    "editing": {"formats", "scene", "importers"},
    "operators": {"formats", "scene", "importers", "exporters", "batch", "editing"},
}
BLENDERS = {"bpy", "bpy_extras", "mathutils"}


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
    outside = sys.stdlib_module_names | {"numpy"} | (set() if layer == "formats" else BLENDERS)
    found = [(path, name.split(".")) for path in (ROOT / layer).rglob("*.py") for name in imports_of(path)]
    assert found
    for path, (top, *rest) in found:
        assert rest[0] in MAY_IMPORT[layer] | {layer} if top == "rigport" else top in outside, (
            path,
            top,
            rest,
        )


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
