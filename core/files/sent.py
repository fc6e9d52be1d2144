"""Copies of a rig's last few exports, by which an update tells a colleague's changes from the artist's own.

They are kept beside the ledger, as an export may not change the scene. Without them an update still loses
nothing, but takes every difference for a change on both sides.
"""

import json
import os
import time
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from ..json.node import Json
from ..reporting.report import RigportError
from . import disk, ledger
from .scratch import scratch_folder
from .state_folder import state_folder

_FOR_EACH_RIG = 3
_MOST_FILES = 200
_MOST_BYTES = 256 * 2**20
"""With `_MOST_FILES`: of all rigs together. The oldest go first."""
_FOLDERS_ABOVE = 2
"""So many folders above the files are kept, as a mod's `assets` tells a reader what it is in."""


@dataclass(frozen=True)
class SentExport:
    """The files of one export, with the main one first, and the options that it was made with."""

    files: dict[str, bytes]
    options: Json

    @classmethod
    def of(cls, files: disk.Files, options: Json) -> "SentExport":
        common = Path(os.path.commonpath([path.parent for path in files]))
        top = [common, *common.parents][: _FOLDERS_ABOVE + 1][-1]
        return cls({path.relative_to(top).as_posix(): data for path, data in files.items()}, options)

    @contextmanager
    def on_disk(self) -> Iterator[Path]:
        """The main file, among the others in a temporary folder."""
        with scratch_folder() as folder:
            for name, data in self.files.items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(data)
            yield folder / next(iter(self.files))


def keep(owner: str, export: SentExport) -> None:
    """`owner` tells the rig and the format."""
    with suppress(*ledger.FAULTS):
        path = _folder() / f"{_prefix(owner)}{time.time_ns()}.zip"
        path.parent.mkdir(parents=True, exist_ok=True)
        with zipfile.ZipFile(path, "w") as archive:
            archive.comment = json.dumps(export.options).encode()
            for name, data in export.files.items():
                archive.writestr(name, data)
        for old in _copies_of(owner)[_FOR_EACH_RIG:]:
            old.unlink()
        _prune()


def exports_of(owner: str) -> list[SentExport]:
    """From the newest to the oldest."""
    found = []
    with suppress(*ledger.FAULTS):
        for path in _copies_of(owner):
            with suppress(*ledger.FAULTS, RigportError), disk.open_archive(path, str(path)) as archive:
                files = {name: disk.read_bytes(zipfile.Path(archive, name)) for name in archive.namelist()}
                found.append(SentExport(files, json.loads(archive.comment)))
    return [each for each in found if each.files]


def _folder() -> Path:
    return state_folder() / "exports"


def _prefix(owner: str) -> str:
    return disk.digest(owner.encode(errors="replace"))[:24] + "-"


def _copies_of(owner: str) -> list[Path]:
    return sorted(_folder().glob(f"{_prefix(owner)}*.zip"), reverse=True)


def _prune() -> None:
    total = 0
    newest_first = sorted(
        _folder().glob("*-*.zip"), key=lambda path: path.stem.partition("-")[2], reverse=True
    )
    for count, path in enumerate(newest_first):
        total += path.stat().st_size
        if count and (count >= _MOST_FILES or total > _MOST_BYTES):
            path.unlink()
