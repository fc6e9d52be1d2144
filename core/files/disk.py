"""Finding files by the names that other files give them, and writing several files as one."""

import hashlib
import io
import os
import re
import shutil
import unicodedata
import uuid
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from importlib.resources.abc import Traversable
from pathlib import Path, PurePath

from ..reporting.language import tr
from ..reporting.report import Place, Report, RigportError
from . import limits

Files = dict[Path, bytes]
"""What an export writes. The first file is the one that the user named."""

_LONGEST_NAME = 255
_DEEPEST_MEMBER = 64
_FORBIDDEN = re.compile(r'[\x00-\x1f/\\:*?"<>|]')
_WINDOWS_DEVICE = re.compile(r"(?i)^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(?=\.|$)")
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OverflowError)


def find(folder: Traversable, parts: Iterable[str]) -> Traversable | None:
    """The entry at `parts` below a folder or archive, forgiving letter case as Windows does."""
    for part in parts:
        entry = _entry(folder, part) if is_plain_name(part) else None
        if entry is None:
            return None
        folder = entry
    return folder


def find_file(folder: Traversable, parts: Iterable[str]) -> Traversable | None:
    entry = find(folder, parts)
    return entry if entry and entry.is_file() else None


def _entry(folder: Traversable, name: str) -> Traversable | None:
    try:
        if not folder.is_dir():
            return None
        if (exact := folder / name).is_file() or exact.is_dir():
            return exact
        alike = [other for other in folder.iterdir() if _folded(other.name) == _folded(name)]
    except OSError:  # A folder that is closed to us, or a path that is too long.
        return None
    return min(alike, key=lambda other: other.name, default=None)


def _folded(name: str) -> str:
    """A name as it is compared. macOS keeps an accent apart from its letter, where others join them."""
    return unicodedata.normalize("NFC", name).lower()


def spelling_of(found: Traversable, parts: Sequence[str]) -> str:
    """The path that `find` took for `parts`, as it really is spelt."""
    return "/".join(PurePath(str(found)).parts[-len(parts) :])


def is_plain_name(name: str) -> bool:
    """Whether a name from a file can be one step of a path, on any system, without leading elsewhere."""
    is_special = not name.strip(". ") or _FORBIDDEN.search(name)
    return not is_special and len(name.encode(errors="replace")) <= _LONGEST_NAME


def portable_name(name: str) -> str:
    """A file's name as every system can hold it. Windows drops a last dot or space, and reserves `con`."""
    allowed = re.sub(r"[. ]$", "_", _FORBIDDEN.sub("_", name))
    return _WINDOWS_DEVICE.sub(r"\g<0>_", allowed)


def is_portable_name(name: str) -> bool:
    return is_plain_name(name) and portable_name(name) == name


def is_finder_data(parts: Sequence[str]) -> bool:
    """Whether a path is one of the shadows that macOS adds to archives and to foreign disks."""
    return parts[0] == "__MACOSX" or parts[-1].startswith("._")


def open_archive(source: Path | io.BytesIO, name: str) -> zipfile.ZipFile:
    """A zip whose members have plain paths, whichever tool wrote it. Those that lead out are hidden."""
    try:
        archive = zipfile.ZipFile(source)
    except _ZIP_FAULTS:
        raise RigportError(Place(name), tr("this is not a zip archive, or it is cut short")) from None
    archive.filename = name
    archive.NameToInfo = {}
    for member in archive.infolist():
        parts = [part for part in re.split(r"[/\\]", member.filename) if part not in ("", ".")]
        is_file = parts and not member.filename.endswith(("/", "\\"))
        if is_file and ".." not in parts and not is_finder_data(parts) and len(parts) <= _DEEPEST_MEMBER:
            member.filename = "/".join(parts)
            archive.NameToInfo[member.filename] = member
    archive.filelist = list(archive.NameToInfo.values())
    return archive


def archive_around(path: Path) -> Path | None:
    """The archive that a path such as `mod.jar/assets/mod` leads through, if any."""
    with suppress(OSError):
        return next((parent for parent in path.parents if parent.is_file()), None)
    return None


@contextmanager
def opened(path: Path) -> Iterator[Traversable]:
    """The file or folder at a path, which may lead through an archive."""
    archive = archive_around(path)
    if archive is None:
        yield path
        return
    with open_archive(archive, str(archive)) as contents:
        entry = find(zipfile.Path(contents), path.relative_to(archive).parts)
        if entry is None:
            raise RigportError(Place(str(path)), tr("there is no such file in {}", archive.name))
        yield entry


def read_bytes(file: Traversable) -> bytes:
    """A whole file from a folder or an archive, unless it is absurdly large."""
    if isinstance(file, zipfile.Path):
        return _unpacked(file.root, file.root.getinfo(file.at), Place(str(file)))
    limits.require_at_most(limits.FILE_BYTES, Path(str(file)).stat().st_size, "bytes", Place(str(file)))
    if not file.is_file():
        raise RigportError(Place(str(file)), tr("this is not a file"))
    return file.read_bytes()


def read_source(file: Traversable, report: Report) -> bytes:
    """A whole file, noted in the report as one that the rig is made from."""
    data = read_bytes(file)
    if isinstance(file, Path):
        report.sources[file] = digest(data)
    return data


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def digest_of_file(path: Path) -> str | None:
    """The digest of a file's bytes, or None if there is no such file or it cannot be read."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as stream:
                return hashlib.file_digest(stream, "sha256").hexdigest()
    return None


def _unpacked(archive: zipfile.ZipFile, member: zipfile.ZipInfo, place: Place) -> bytes:
    limits.require_at_most(limits.FILE_BYTES, member.file_size, "bytes", place)
    # Python unpacks the other methods without a bound, whatever size the archive declares.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise RigportError(place, tr("cannot be unpacked: zip it again with the usual method, Deflate"))
    if member.flag_bits & 1:
        raise RigportError(place, tr("cannot be unpacked: it is locked with a password"))
    try:
        with archive.open(member) as stream:
            return stream.read(member.file_size or 1)  # Reading nothing would skip the checksum.
    except (*_ZIP_FAULTS, OSError) as error:
        raise RigportError(place, tr("cannot be unpacked: {}", str(error) or tr("it is cut short"))) from None


def write_all(files: Files, *, overwrite: bool = True) -> None:
    """Write every file or, if anything fails, leave the disk as it was. Symbolic links are followed."""
    named = next(iter(files))
    # Rigs of one mod share textures: writing the same bytes again replaces nothing.
    changed = {path: data for path, data in files.items() if path == named or not holds(path, data)}
    targets: Files = {}
    for path, data in changed.items():
        if not overwrite:
            refuse_existing(path)
        if targets.setdefault(_writable_target(path), data) != data:
            raise RigportError(
                Place(str(path)), tr("a link makes this the same file as another of this export")
            )
    with ExitStack() as spares, ExitStack() as undo:
        drafts = {path: _draft(path, data, undo) for path, data in targets.items()}
        for path, draft in drafts.items():
            _swap_in(draft, path, undo, spares)
        undo.pop_all()


def real_path(path: Path) -> Path:
    """Where a path leads, through any links. Unlike `Path.resolve`, this never raises for a loop."""
    return Path(os.path.realpath(path))


def _writable_target(path: Path) -> Path:
    """The file behind a path. Swapping a new one in would work on a read-only file too, so that is asked."""
    target = real_path(path)
    place = Place(str(path))
    if target.is_symlink():
        raise RigportError(place, tr("is a link that leads in a circle"))
    if target.exists() and not target.is_file():
        raise RigportError(place, tr("is a folder") if target.is_dir() else tr("is not an ordinary file"))
    if target.exists() and not (target.stat().st_mode & 0o222 and os.access(target, os.W_OK)):
        raise RigportError(place, tr("is read-only; make it writable, or choose another place"))
    return target


def refuse_existing(path: Path) -> None:
    if path.exists():
        raise RigportError(Place(str(path)), tr("already exists; pass --overwrite to replace it"))


def holds(path: Path, data: bytes) -> bool:
    """Whether there is a file with just these bytes."""
    return path.is_file() and path.stat().st_size == len(data) and path.read_bytes() == data


def make_folders(deepest: Path, undo: ExitStack) -> None:
    """Make a folder and those above it. `undo` removes the new ones, if they are still empty."""
    for folder in (*reversed(deepest.parents), deepest):
        if not folder.exists():
            folder.mkdir(exist_ok=True)
            undo.callback(_remove_if_empty, folder)


def _draft(path: Path, data: bytes, undo: ExitStack) -> Path:
    """A hidden file with the bytes, beside the one that it is to replace."""
    make_folders(path.parent, undo)
    draft = _spare_name(path)
    undo.callback(draft.unlink, missing_ok=True)
    try:
        draft.write_bytes(data)
    except OSError as error:
        raise RigportError(Place(str(path)), tr("cannot be written: {}", error.strerror)) from error
    return draft


def _swap_in(draft: Path, path: Path, undo: ExitStack, spares: ExitStack) -> None:
    if path.exists():
        shutil.copymode(path, draft)
        previous = _spare_name(path)
        try:
            os.link(path, previous)  # So that the file is never missing, whatever ends the process.
        except OSError:
            path.replace(previous)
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
