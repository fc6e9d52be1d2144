"""Working in the system's temporary folder, which may be on another disk than the export."""

import errno
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..reporting.language import tr
from ..reporting.report import Place, RigportError

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def writing_temporary_files() -> Iterator[None]:
    """If there is no room for them, say so. The system's own message does not tell which disk is full."""
    try:
        yield
    except OSError as error:
        if error.errno in _NO_ROOM:
            raise RigportError(Place(), tr("the temporary folder has no room: {}", error.strerror)) from error
        raise


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """An empty folder, which is removed afterwards with all that it holds."""
    with writing_temporary_files(), tempfile.TemporaryDirectory() as folder:
        yield Path(folder)
