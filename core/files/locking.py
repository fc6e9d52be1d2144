"""Letting one export at a time write to a folder, also across processes."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ..reporting.language import tr
from ..reporting.report import Place, RigportError
from . import disk

_NAME = ".rigport-lock"
_PATIENCE = 60.0
"""In seconds. An export holds the lock only while it writes files whose bytes it has already."""
_PAUSE = 0.01
"""Seconds between two tries."""

if sys.platform == "win32":
    import msvcrt

    def _try_to_lock(descriptor: int) -> bool:
        try:
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        except PermissionError:
            return False
        return True

else:
    import fcntl

    def _try_to_lock(descriptor: int) -> bool:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        return True


@contextmanager
def folder_locked(folder: Path) -> Iterator[None]:
    """Wait for other exports to a folder, and keep them out meanwhile.

    The system lifts the lock of a process that dies. Where there can be no lock, as in a read-only folder or
    on some network drives, the work goes on without one.
    """
    with ExitStack() as undo:
        deadline = time.monotonic() + _PATIENCE
        with suppress(OSError):
            while not _acquire(folder, undo):
                if time.monotonic() > deadline:
                    raise RigportError(Place(str(folder)), tr("another export is still writing here"))
                time.sleep(_PAUSE)
        yield


def _acquire(folder: Path, undo: ExitStack) -> bool:
    """Try once to take the lock. Its holder removes its file, so only the one that is there now counts."""
    path = folder / _NAME
    disk.make_folders(folder, undo)
    with ExitStack() as attempt:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        attempt.callback(os.close, descriptor)
        try:
            is_held = _try_to_lock(descriptor) and os.path.samestat(os.fstat(descriptor), path.stat())
        except FileNotFoundError:
            is_held = False
        except OSError:
            is_held = True  # This disk has no locks, and the file is to go all the same.
        if is_held:
            undo.callback(_release, path, descriptor)
            attempt.pop_all()
    return is_held


def _release(path: Path, descriptor: int) -> None:
    """Remove the lock's file. Windows removes none that is open; elsewhere it has to go while locked."""
    if sys.platform == "win32":
        os.close(descriptor)
    with suppress(OSError):
        path.unlink()
    if sys.platform != "win32":
        os.close(descriptor)
