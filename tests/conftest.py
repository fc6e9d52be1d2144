"""Loads this checkout as the package `rigport`, and gives each test a real, empty Blender."""

import atexit
import importlib.util
import os
import sys
from pathlib import Path

import bpy
import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).resolve().parents[1]

_exit_statuses = []


def pytest_sessionfinish(exitstatus):
    _exit_statuses.append(int(exitstatus))


@atexit.register  # The first to be registered is the last to run.
def leave_without_closing_blender():
    """The bpy module hangs on exit if anything at all still refers to it, as after a whole run on 4.5.

    That the add-on itself lets it exit is tested in a process of its own, in `test_registration.py`.
    """
    if _exit_statuses:
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(_exit_statuses[-1])


spec = importlib.util.spec_from_file_location("rigport", ROOT / "__init__.py")
sys.modules["rigport"] = rigport = importlib.util.module_from_spec(spec)
spec.loader.exec_module(rigport)
rigport.register()

quick = {"derandomize": True, "database": None, "deadline": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=25, **quick)
settings.register_profile("long", max_examples=2000, **quick | {"derandomize": False})
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def own_ledger(tmp_path_factory, monkeypatch):
    """So that no test knows what another wrote, and none writes into the user's home."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))


@pytest.fixture(autouse=True)
def empty_scene():
    bpy.ops.wm.read_homefile(use_empty=True)
