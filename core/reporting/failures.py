"""Writing down a failure that Rigport did not expect, so that people can report it."""

import platform
import sys
import tomllib
import traceback
from pathlib import Path

HEADING = "Rigport's report of an unexpected failure"


def rigport_version() -> str:
    manifest = Path(__file__).parents[2] / "blender_manifest.toml"
    return str(tomllib.loads(manifest.read_text("utf-8"))["version"])


def versions() -> str:
    """The versions of Rigport, Blender and Python, with the system. A check runs without Blender."""
    app = getattr(sys.modules.get("bpy"), "app", None)
    blender = f"Blender {app.version_string}" if app else "no Blender"
    return f"Rigport {rigport_version()}, {blender}, Python {platform.python_version()}, {sys.platform}"


def print_failure(error: BaseException) -> None:
    """Print the traceback and the versions to the console."""
    print(f"{HEADING} ({versions()}):", file=sys.stderr)
    traceback.print_exception(error)
    sys.stderr.flush()
