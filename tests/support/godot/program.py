"""Finding Godot, and starting it."""

import os
import shutil
import signal
import subprocess
import sys

import pytest

from ..blender import ROOT

_PATIENCE = 240
"""In seconds, for one start."""
_WINDOW = ("--rendering-driver", "opengl3", "--resolution", "64x64")


def require():
    """The command that starts Godot: RIGPORT_GODOT, or what `tools/dev.py godot` has set up.

    RIGPORT_GODOT_TESTS is `required` where a skip has to fail, and `off` where these tests are not wanted.
    """
    if os.environ.get("RIGPORT_GODOT_TESTS") == "off":
        pytest.skip("Godot is switched off by RIGPORT_GODOT_TESTS")
    if named := os.environ.get("RIGPORT_GODOT"):
        return shutil.which(named) or pytest.fail(f"RIGPORT_GODOT names no program: {named}")
    found = shutil.which(ROOT / ".venv/godot/godot")
    return found or _give_up("Godot is not installed: python tools/dev.py godot")


def _give_up(reason):
    (pytest.fail if os.environ.get("RIGPORT_GODOT_TESTS") == "required" else pytest.skip)(reason)


def _with_window(command):
    if sys.platform != "linux":
        return [*command, *_WINDOW]
    if not shutil.which("xvfb-run"):
        _give_up("Godot's pictures need xvfb-run. On Debian or Ubuntu: apt install xvfb xauth")
    return ["xvfb-run", "--auto-servernum", *command, *_WINDOW, "--display-driver", "x11"]


def start(project, *words, window=False):
    """Run Godot to its end in the folder `project`, and return all that it printed."""
    command = [require(), "--path", project, "--audio-driver", "Dummy", *words]
    command = _with_window(command) if window else [*command, "--headless"]
    own = dict.fromkeys(("XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_CACHE_HOME"), str(project / ".home"))
    with subprocess.Popen(
        command,
        env=os.environ | own,  # The developer's own settings of Godot are neither read nor changed.
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        start_new_session=True,
    ) as process:
        try:
            printed, _ = process.communicate(timeout=_PATIENCE)
        except BaseException:
            _end(process)
            raise
    assert process.returncode == 0, f"Godot ended with status {process.returncode}:\n{printed}"
    return printed


def _end(process):
    """End Godot, and its screen with it."""
    if hasattr(os, "killpg"):
        os.killpg(process.pid, signal.SIGTERM)
    else:
        process.kill()
