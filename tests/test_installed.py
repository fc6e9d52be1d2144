"""The add-on as people install it: the zip in a real Blender, and the package from pip.

The first needs RIGPORT_BLENDER to name a `blender` executable.
"""

import os
import shutil
import subprocess
import sys
import textwrap
import zipfile
from pathlib import Path

import bpy
import pytest

import rigport
from support import files
from support.blender import EXAMPLES, ROOT

BLENDER = os.environ.get("RIGPORT_BLENDER")
PIP = (sys.executable, "-m", "pip", "--quiet")
BUILDER = next(Path(sys.prefix).glob("**/bl_pkg/cli/blender_ext.py"))
EXAMPLE_NAMES = {"windmill", "knight", "sprout", "face", "heron"}

TRACES = """
def traces():
    import bpy
    endings = ("_skelform", "_rigsheet", "_armature", "_rigport")
    classes = [name for name in dir(bpy.types) if "RIGPORT" in name or name.endswith(endings)]
    kinds = (bpy.types.Object, bpy.types.Action)
    properties = [each.identifier for kind in kinds for each in kind.bl_rna.properties]
    lists = [getattr(bpy.app.handlers, name) for name in dir(bpy.app.handlers)]
    menus = (bpy.types.TOPBAR_MT_file_import, bpy.types.TOPBAR_MT_file_export)
    lists += [menu._dyn_ui_initialize() for menu in menus]
    lists = [found for found in lists if isinstance(found, list)]
    functions = [each.__module__ + each.__name__ for found in lists for each in found]
    return sorted([*classes, *(name for name in (*properties, *functions) if "rigport" in name)])
"""
"""Source, as it also has to run inside another Blender."""


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, BUILDER, "build", "--source-dir", ROOT, "--output-dir", folder)
    return next(folder.iterdir())


def test_the_zip_has_the_add_on_and_nothing_else(built):
    with zipfile.ZipFile(built) as archive:
        tops = {name.split("/")[0] for name in archive.namelist()}
    assert tops == {
        "blender_manifest.toml",
        "__init__.py",
        "api.py",
        "LICENSE",
        "batch",
        "editing",
        "core",
        "formats",
        "scene",
        "importers",
        "exporters",
        "operators",
    }


def test_the_zip_is_valid(built):
    assert "Success" in run(sys.executable, BUILDER, "validate", built)


def test_disabling_leaves_nothing_behind():
    names = {}
    exec(TRACES, names)
    enabled = names["traces"]()
    rigport.unregister()
    try:
        left = names["traces"]()
    finally:
        rigport.register()
    assert len(set(enabled) - set(left)) > 30 and not [
        name for name in left if "armature" not in name or "forge" in name
    ]
    assert names["traces"]() == enabled and hasattr(bpy.types, "RIGPORT_FH_drop")


def test_disabling_works_after_a_script_has_cleared_a_handler_list():
    handlers = bpy.app.handlers
    before = list(handlers.frame_change_post)
    handlers.frame_change_post.clear()
    try:
        rigport.unregister()
        assert not [each for each in handlers.save_pre if each.__module__.startswith("rigport")]
    finally:
        rigport.register()
    assert before and handlers.frame_change_post == before


@pytest.mark.skipif(not BLENDER, reason="RIGPORT_BLENDER does not name a Blender")
def test_in_a_real_blender_with_a_clean_profile(built, tmp_path):
    def blender(*words):
        return run(
            BLENDER,
            "--background",
            *words,
            env=os.environ | {"BLENDER_USER_RESOURCES": str(tmp_path / "profile")},
        )

    (tmp_path / "profile").mkdir()
    assert "Success" in blender("--command", "extension", "validate", built)
    blender("--command", "extension", "install-file", "--repo", "user_default", "--enable", built)
    examples = shutil.copytree(EXAMPLES, tmp_path / "examples")
    for kind in ("glb", "fbx"):
        assert " 0 failed" in blender(
            "--command", "rigport", "convert", examples, "-o", tmp_path / kind, "--to", kind
        )
        assert {path.stem for path in (tmp_path / kind).rglob(f"*.{kind}")} == EXAMPLE_NAMES
    with pytest.raises(AssertionError, match="0 passed, 1 failed"):
        blender("--command", "rigport", "check", files.put(tmp_path / "bad.skf", b"PK"))
    cycle = """
        import addon_utils
        name = "bl_ext.user_default.rigport"
        enabled = traces()
        addon_utils.disable(name)
        left = traces()
        addon_utils.enable(name)
        assert len(set(enabled) - set(left)) > 30 and traces() == enabled, enabled
        assert not [name for name in left if "armature" not in name or "forge" in name], left
    """
    assert "Traceback" not in blender(
        "--python-exit-code", 1, "--python-expr", TRACES + textwrap.dedent(cycle)
    )


def wheel(folder):
    run(*PIP, "wheel", "--no-deps", "--wheel-dir", folder, ROOT)
    return next(folder.glob("rigport-*.whl"))


def git_url(folder):
    """A repository of the files as they are now, committed or not."""
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".*", "__pycache__", "tests", "out", "dist"))
    author = ("-c", "user.name=Rigport", "-c", "user.email=rigport@example.org", "-c", "commit.gpgsign=false")
    for words in (("init",), ("add", "."), (*author, "commit", "-m", "All")):
        run("git", *words, cwd=folder)
    return f"git+{folder.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_pip_installs_a_command_that_converts_the_examples(source, tmp_path):
    installed = tmp_path / "installed"
    run(*PIP, "install", "--no-deps", "--target", installed, source(tmp_path / "source"))
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    command, place = (
        next(installed.glob("bin/rigport*")),
        {"env": os.environ | {"PYTHONPATH": str(installed)}, "cwd": tmp_path},
    )
    run(command, "convert", "examples", "-o", "out", "--to", "glb", **place)
    assert {path.stem for path in (tmp_path / "out").rglob("*.glb")} == EXAMPLE_NAMES
    script = "from rigport import api; print(api.read('examples/skelform/sprout.skf').format, api.__file__)"
    assert f"skelform {installed}" in run(sys.executable, "-c", script, **place)
    assert "0.3.0" in run(command, "--version", **place)
    assert "Requires-Dist: bpy" in next(installed.glob("rigport-*.dist-info/METADATA")).read_text("utf-8")


def test_a_missing_python_is_named_with_where_to_get_it(tmp_path):
    needed, blender = ("3.13", "5.3") if sys.version_info < (3, 13) else ("3.11", "4.5")
    command = [sys.executable, ROOT / "tools/dev.py", "test", "--blender", blender]
    with pytest.raises(AssertionError, match=f"This needs Python {needed}, not .* python.org"):
        run(*command, env={"PATH": str(tmp_path), "PYENV_ROOT": str(tmp_path)})
