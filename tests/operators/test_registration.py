"""The add-on comes and goes without harm to the Blender that it runs in."""

import subprocess
import sys

import pytest

from support import blender

SCRIPT = """
import importlib.util, sys, bpy
spec = importlib.util.spec_from_file_location("rigport", sys.argv[1])
sys.modules["rigport"] = rigport = importlib.util.module_from_spec(spec)
spec.loader.exec_module(rigport)
rigport.register()
bpy.ops.import_scene.skelform(filepath=sys.argv[2])
bpy.ops.export_scene.skelform(filepath=sys.argv[3])
"""


@pytest.mark.parametrize("ending", ["", "rigport.unregister()"])
def test_a_script_on_the_bpy_module_ends_cleanly(ending, tmp_path):
    paths = (blender.ROOT / "__init__.py", blender.EXAMPLES / "skelform/sprout.skf", tmp_path / "out.skf")
    command = [sys.executable, "-c", SCRIPT + ending, *paths]
    done = subprocess.run(command, capture_output=True, text=True, check=False, timeout=60)
    assert done.returncode == 0, done.stderr
    assert "Not freed" not in done.stdout + done.stderr
