"""The folder that holds the ledger, and all else that Rigport remembers of its exports.

Blender gives an extension a folder of its own, and asks that it writes to no other. Installed in any other
way, Rigport uses the system's place for a program's state.
"""

import os
import shutil
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

_extension_folder: Path | None = None


def use_extension_folder(folder: Path | None) -> None:
    """Keep the state in the folder of an extension from now on. None goes back to the command line's."""
    global _extension_folder
    _extension_folder = folder


def extension_folder() -> Path | None:
    return _extension_folder


def state_folder() -> Path:
    """The folder that is in use. An extension's starts as a copy of the command line's."""
    if _extension_folder is None:
        return command_line_folder()
    if not _extension_folder.exists():
        _carry_over(command_line_folder(), _extension_folder)
    return _extension_folder


def command_line_folder() -> Path:
    """The folder of the command from pip. Up to release 0.2.0, the extension used it too."""
    if chosen := os.environ.get("XDG_STATE_HOME"):
        return Path(chosen, "rigport")
    usual = {"win32": "AppData/Local", "darwin": "Library/Application Support"}
    return Path.home() / usual.get(sys.platform, ".local/state") / "rigport"


def _carry_over(old: Path, new: Path) -> None:
    """Copy the old folder, if there is one. The new one appears in one step, as two Blenders may do this."""
    new.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=new.parent, ignore_cleanup_errors=True) as scratch:
        copy = Path(scratch, new.name)
        copy.mkdir()
        with suppress(OSError):  # There may be none. Of one that is damaged, all that can be read is copied.
            shutil.copytree(old, copy, dirs_exist_ok=True)
        with suppress(OSError):  # The other Blender was first.
            copy.rename(new)
