"""The last step of an export: writing its files, so that newer work is never replaced by older.

A file that only someone else has changed is left as it is. One that both sides have changed, or that this rig
knows nothing of, is replaced and kept as a backup.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path

from ..reporting.language import tr
from ..reporting.report import Cause, Harm, Place, Report
from . import disk, history, ledger
from .history import Visit
from .locking import folder_locked

_NEWER_FILE = Cause(
    "it has changed outside this rig only, so it is left as it is, and the game differs from Blender",
    "update the rig from it to get that change, or delete it to export this rig's version",
    Harm.LOOKS,
)
_REPAINTED = Cause(
    "it has been repainted, so it is left as it is, and the game differs from Blender",
    "use Image > Reload to see it",
    Harm.LOOKS,
)


@dataclass(frozen=True)
class Origin:
    """Where an export comes from. `family` and `rig` are as in a `Visit`."""

    family: str
    rig: str
    source_paths: Collection[str] = ()
    """Where the files lay that it was imported from."""
    imported_meanings: Collection[str] = ()
    """For each of those, a digest of what an export would have written right after the import."""
    is_repeat: bool = False
    """Whether the path was chosen some time ago, so that nobody has looked at what lies there now."""


class _Verdict(Enum):
    """What an export does with one of its files."""

    WRITE = auto()
    BACK_UP = auto()
    LEAVE = auto()


@dataclass(frozen=True)
class PendingExport:
    """The files of an export that is ready to be written."""

    files: disk.Files
    given: Path
    """The path that the user gave. If that is the main file, replacing it is the user's own decision."""
    source_digests: Collection[str] = ()
    """Of the files that the rig was imported from. What they hold is in the rig."""
    origin: Origin | None = None
    meanings: Mapping[Path, str] = field(default_factory=dict)
    """A digest of what a file says, for those whose bytes can change while that stays the same."""
    misfits: Collection[Path] = ()
    """Files that are not to be left, as the game could not use them together with the rest."""
    borrowed: Collection[Path] = ()
    """Files that the rig only shows, and has not changed. Whatever lies there is newer."""
    box_objects: Sequence[str] = ()
    """For a model of boxes: the name of the object that each was found in, which an update asks for."""

    @property
    def main_file(self) -> Path:
        return next(iter(self.files))

    def foreign_files(self) -> list[Path]:
        """The files in the way that hold someone else's work, and that would be replaced."""
        return [path for path in self.files if self._verdict(path) is _Verdict.BACK_UP]

    def newer_files(self) -> list[Path]:
        """The files that only someone else has changed, and that would be left as they are."""
        return [path for path in self.files if self._verdict(path) is _Verdict.LEAVE]

    def commit(self, report: Report, *, overwrite: bool = True) -> None:
        """Write all of the files or none, with a backup of each foreign file that is replaced."""
        with folder_locked(self.main_file.parent):
            if not overwrite:
                disk.refuse_existing(self.main_file)
            newer = self.newer_files()
            takes_over = self._takes_over()
            written = {path: data for path, data in self.files.items() if path not in newer}
            backups = self._write(written, overwrite)
            if self.origin or list(self.files) != [self.given]:
                ledger.record(self.files, self.given, left_out=newer)
            for path in self.files:
                self._note_visit(path, path in written, takes_over)
        for path in newer:
            report.warn_of(_REPAINTED if path in self.borrowed else _NEWER_FILE, Place(str(path)))
        for path, backup in backups.items():
            message = tr(
                "it is replaced, and as it may hold work that the rig lacks, it is kept as {}", backup.name
            )
            report.warn(Place(str(path)), message)

    def _write(self, files: disk.Files, overwrite: bool) -> dict[Path, Path]:
        """Write those that would change, and the backups with them. The backup of each path is returned."""
        foreign = {path: path.read_bytes() for path in self.foreign_files()}
        backups = {path: _backup_path(path, data) for path, data in foreign.items()}
        changed = {
            path: data for path, data in files.items() if self._is_named(path) or not disk.holds(path, data)
        }
        if changed:
            copies = {backups[path]: data for path, data in foreign.items()}
            disk.write_all(changed | copies, overwrite=overwrite)
        return backups

    @property
    def _is_repeat(self) -> bool:
        return self.origin is not None and self.origin.is_repeat

    def _is_named(self, path: Path) -> bool:
        """Whether the user has just asked for this very file to be written."""
        return path == self.given == self.main_file and not self._is_repeat

    def _verdict(self, path: Path) -> _Verdict:
        if not path.is_file() or disk.holds(path, self.files[path]):
            return _Verdict.WRITE
        if path in self.borrowed:
            return _Verdict.LEAVE
        there = disk.digest_of_file(path)
        if there in self.source_digests:
            return _Verdict.WRITE
        visits = self._own_visits(path)
        is_known = bool(visits) or self._is_source(path)
        if not is_known and self._is_given_up(path):
            return _Verdict.WRITE
        if self._is_unchanged(path, visits, there):
            may_stay = not (self._is_named(path) or path in self.misfits)
            return _Verdict.LEAVE if may_stay else _Verdict.BACK_UP
        if is_known:
            return _Verdict.WRITE if any(visit.seen == there for visit in visits) else _Verdict.BACK_UP
        holds_no_work = ledger.entry_of(path) is not None and not _is_edited_by_a_rig(path, there)
        return _Verdict.WRITE if holds_no_work else _Verdict.BACK_UP

    def _is_given_up(self, path: Path) -> bool:
        """Whether the user has chosen to replace this file, or the unchanged export that it belongs to."""
        if self._is_named(path):
            return True
        is_own = ledger.entry_of(path) is not None and not ledger.is_from_another_export(path, self.main_file)
        return is_own and not self._is_repeat

    def _is_unchanged(self, path: Path, visits: list[Visit], there: str | None) -> bool:
        """Whether this rig has the same for a file as it had before the file became what it is."""
        if self.origin is None:
            return False
        meaning = self._meaning(path)
        if any(visit.meaning == meaning and visit.seen != there for visit in visits):
            return True
        if any(visit.rig == self.origin.rig for visit in visits) or not self._is_as_imported(path):
            return False
        return self._is_source(path) or _is_edited_by_a_rig(path, there) or self._lies_among_its_sources()

    def _meaning(self, path: Path) -> str:
        return self.meanings.get(path) or disk.digest(self.files[path])

    def _is_as_imported(self, path: Path) -> bool:
        meaning = self._meaning(path)
        if meaning in self.source_digests:
            return True
        return self.origin is not None and meaning in self.origin.imported_meanings

    def _is_source(self, path: Path) -> bool:
        return self.origin is not None and str(disk.real_path(path)) in self.origin.source_paths

    def _lies_among_its_sources(self) -> bool:
        """Whether the export goes to the tree that the rig came from, which may have moved or be a clone."""
        return any(disk.digest_of_file(path) in self.source_digests for path in self.files)

    def _own_visits(self, path: Path) -> list[Visit]:
        """This rig's own or, after a new name or a Save As, those of its family to the same place."""
        origin = self.origin
        if origin is None:
            return []
        main_file = str(disk.real_path(self.main_file))
        family = [visit for visit in history.visits_to(path) if visit.family == origin.family]
        own = [visit for visit in family if visit.rig == origin.rig]
        return own or [visit for visit in family if visit.main_file == main_file]

    def _takes_over(self) -> bool:
        """Whether the user puts this rig in the place of another, whose visits then no longer count."""
        is_known = self._own_visits(self.main_file) or self._is_source(self.main_file)
        return not (self._is_repeat or is_known or self._lies_among_its_sources())

    def _note_visit(self, path: Path, is_written: bool, takes_over: bool) -> None:
        if self.origin is None:
            return
        family = self.origin.family
        rig = self.origin.rig
        main_file = str(disk.real_path(self.main_file))
        seen = disk.digest(self.files[path]) if is_written else ""
        others = [
            visit
            for visit in history.visits_to(path)
            if (visit.family, visit.rig) != (family, rig)
            and not (takes_over and visit.main_file == main_file)
        ]
        own = Visit(family, rig, main_file, self._meaning(path), seen, not self._is_as_imported(path))
        history.note_visits(path, [*others, own])


def _is_edited_by_a_rig(path: Path, there: str | None) -> bool:
    """Whether a file holds work that was done in Blender, and not just a copy of some rig's source."""
    return any(visit.seen == there and visit.is_edited for visit in history.visits_to(path))


def _backup_path(path: Path, data: bytes) -> Path:
    """A name that no game loads, and that no other backup has."""
    backup = path.with_name(f"{path.name}.bak")
    number = 1
    while (backup.exists() or backup.is_symlink()) and not disk.holds(backup, data):
        number += 1
        backup = path.with_name(f"{path.name}.{number}.bak")
    return backup
