"""The ledger: which files Rigport has written on this computer, so that it knows its own work again.

It is kept in a folder of the user's. A mark in a file would change an image's bytes, a file beside the
export would be packed with the game, and an export may not change the scene.
"""

import json
import os
from collections.abc import Collection
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from . import disk
from .state_folder import state_folder

FAULTS = (OSError, RuntimeError, ValueError, TypeError)
"""A ledger that is damaged or out of reach only means that a file is backed up once too often."""


@dataclass(frozen=True)
class Entry:
    """What the ledger says of one file."""

    digest: str
    main_file: str
    """The first file of the export that wrote it."""
    given_name: str
    """The name that the user gave that export. Empty if the main file is the very one that was named."""


def entry_of(path: Path) -> Entry | None:
    """The entry of a file that Rigport wrote, or None if it did not or the file has changed since."""
    with suppress(*FAULTS):
        entry = Entry(**json.loads(state_file("written", path).read_bytes()))
        return entry if entry.digest == disk.digest_of_file(path) else None
    return None


def is_from_another_export(path: Path, main_file: Path) -> bool:
    """Whether a file is what Rigport wrote for a rig with another main file."""
    entry = entry_of(path)
    return entry is not None and entry.main_file != str(disk.real_path(main_file))


def record(files: disk.Files, given: Path, left_out: Collection[Path] = ()) -> None:
    """Note the files of an export to the path `given`, but for those that it did not write."""
    main_file = str(disk.real_path(next(iter(files))))
    given_name = "" if given in files else given.name
    for path, data in files.items():
        if path not in left_out:
            write_state("written", path, asdict(Entry(disk.digest(data), main_file, given_name)))


def write_state(kind: str, path: Path, value: object) -> None:
    with suppress(*FAULTS):
        file = state_file(kind, path)
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(value), "ascii")


def state_file(kind: str, path: Path) -> Path:
    """Where one kind of knowledge about a file is kept. Each file has its own, so that no writers clash."""
    return state_folder() / kind / disk.digest(os.fsencode(os.path.normcase(disk.real_path(path))))
