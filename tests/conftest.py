"""Loads this checkout as the package `rigport`, and gives each test a real, empty Blender."""

import importlib.util
import sys
from pathlib import Path
from types import ModuleType

import bpy
import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).resolve().parents[1]

spec = importlib.util.spec_from_file_location("rigport", ROOT / "__init__.py")
sys.modules["rigport"] = rigport = importlib.util.module_from_spec(spec)
spec.loader.exec_module(rigport)
rigport.register()

quick = {"derandomize": True, "database": None, "deadline": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=25, **quick)
settings.register_profile("long", max_examples=2000, **quick | {"derandomize": False})
settings.load_profile("quick")


def pytest_unconfigure():
    """Let the bpy module exit, which hangs or crashes if anything still refers to it then.

    The caches of `typing` and Hypothesis keep the globals of modules that name `bpy`: some of our test
    support, and one in Blender's glTF exporter. Python empties those globals on exit only if their module
    is still alive, so each such module is made to refer to itself.
    """
    for module in list(sys.modules.values()):
        if isinstance(module, ModuleType) and vars(module).get("bpy") is bpy:
            vars(module)["_module"] = module


@pytest.fixture(autouse=True, scope="session")
def own_clipboard(tmp_path_factory):
    """Blender keeps a copied pose in its temporary folder, which another run of the tests would share."""
    bpy.context.preferences.filepaths.temporary_directory = str(tmp_path_factory.mktemp("blender"))


@pytest.fixture(autouse=True)
def own_ledger(tmp_path_factory, monkeypatch):
    """So that no test knows what another wrote, and none writes into the user's home."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))


@pytest.fixture(autouse=True)
def empty_scene():
    bpy.ops.wm.read_homefile(use_empty=True)
