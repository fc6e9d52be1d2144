"""Finding files by the names that other files give them, and writing several files as one."""

import os
import re
import shutil
import uuid
import zipfile
import zlib
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from importlib.resources.abc import Traversable
from pathlib import Path

from . import limits
from .report import Place, RigportError

Files = dict[Path, bytes]
"""What an export writes. The first file is the one that the user named."""


def find(folder: Traversable, parts: Iterable[str]) -> Traversable | None:
    """The entry at `parts` below a folder or archive, forgiving letter case as Windows does."""
    for part in parts:
        if not folder.is_dir() or not is_plain_name(part):
            return None
        entry = folder / part
        if not (entry.is_file() or entry.is_dir()):
            alike = [other for other in folder.iterdir() if other.name.lower() == part.lower()]
            if not alike:
                return None
            entry = min(alike, key=lambda other: other.name)
        folder = entry
    return folder


def is_plain_name(name: str) -> bool:
    """Whether a name from a file can be one step of a path, on any system, without leading elsewhere."""
    return bool(name.strip(". ")) and not re.search(r'[\x00-\x1f/\\:*?"<>|]', name)


def read_bytes(file: Traversable) -> bytes:
    """A whole file from a folder or an archive, unless it is absurdly large."""
    size = (
        file.root.getinfo(file.at).file_size
        if isinstance(file, zipfile.Path)
        else Path(str(file)).stat().st_size
    )
    limits.require_at_most(limits.FILE_BYTES, size, "bytes", Place(str(file)))
    try:
        with file.open("rb") as stream:
            return stream.read(size)  # No more than an archive declares, whatever it really holds.
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError) as error:
        raise RigportError(Place(str(file)), f"cannot be unpacked: {error}") from None


def write_all(files: Files, *, overwrite: bool = True) -> None:
    """Write every file or, if anything fails, leave the disk as it was."""
    named = next(iter(files))
    # Rigs of one mod share textures: writing the same bytes again replaces nothing.
    changed = {path: data for path, data in files.items() if path == named or not _holds(path, data)}
    for path in changed:
        if path.is_dir():
            raise RigportError(Place(str(path)), "is a folder")
        if not overwrite:
            refuse_existing(path)
    with ExitStack() as spares, ExitStack() as undo:
        drafts = {path: _draft(path, data, undo) for path, data in changed.items()}
        for path, draft in drafts.items():
            _swap_in(draft, path, undo, spares)
        undo.pop_all()


def refuse_existing(path: Path) -> None:
    if path.exists():
        raise RigportError(Place(str(path)), "already exists; pass --overwrite to replace it")


def _holds(path: Path, data: bytes) -> bool:
    return path.is_file() and path.stat().st_size == len(data) and path.read_bytes() == data


def _draft(path: Path, data: bytes, undo: ExitStack) -> Path:
    for folder in reversed(path.parents):
        if not folder.exists():
            folder.mkdir(exist_ok=True)
            undo.callback(_remove_if_empty, folder)
    draft = _spare_name(path)
    undo.callback(draft.unlink, missing_ok=True)
    try:
        draft.write_bytes(data)
    except OSError as error:
        raise RigportError(Place(str(path)), f"cannot be written: {error.strerror}") from error
    return draft


def _swap_in(draft: Path, path: Path, undo: ExitStack, spares: ExitStack) -> None:
    if path.exists():
        shutil.copymode(path, draft)
        previous = path.replace(_spare_name(path))
        spares.callback(previous.unlink, missing_ok=True)
        undo.callback(os.replace, previous, path)
    else:
        undo.callback(path.unlink, missing_ok=True)
    draft.replace(path)


def _spare_name(path: Path) -> Path:
    return path.with_name(f".rigport-{uuid.uuid4().hex}")


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
