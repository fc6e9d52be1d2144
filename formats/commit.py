"""The last step of an export: writing its files without losing any that the user did not name."""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from . import disk, ledger
from .language import tr
from .report import Place, Report


@dataclass(frozen=True)
class PendingExport:
    """The files of an export that is ready to be written."""

    files: disk.Files
    given: Path
    """The path that the user gave. If that is the main file, replacing it is the user's own decision."""
    source_digests: Collection[str] = ()
    """Of the files that the rig was imported from. What they hold is in the rig."""

    @property
    def main_file(self) -> Path:
        return next(iter(self.files))

    def foreign_files(self) -> list[Path]:
        """The files in the way that are neither Rigport's unchanged output nor the rig's unchanged source."""
        return [
            path
            for path, data in self.files.items()
            if not path == self.given == self.main_file
            and path.is_file()
            and not disk.holds(path, data)
            and not self._is_own(path)
        ]

    def _is_own(self, path: Path) -> bool:
        return ledger.entry_of(path) is not None or disk.digest_of_file(path) in self.source_digests

    def commit(self, report: Report, *, overwrite: bool = True) -> None:
        """Write all of the files or none, with a backup of each foreign file that is replaced."""
        kept = {path: path.read_bytes() for path in self.foreign_files()}
        backups = {path: _backup_path(path, data) for path, data in kept.items()}
        disk.write_all(self.files | {backups[path]: data for path, data in kept.items()}, overwrite=overwrite)
        if list(self.files) != [self.given]:
            ledger.record(self.files, self.given)
        for path, backup in backups.items():
            message = tr(
                "it is replaced, and as it was not Rigport's own work, it is kept as {}", backup.name
            )
            report.warn(Place(str(path)), message)


def _backup_path(path: Path, data: bytes) -> Path:
    """A name that no game loads, and that no other backup has."""
    endings = (f".{number}.bak" if number > 1 else ".bak" for number in count(1))
    candidates = (path.with_name(path.name + ending) for ending in endings)
    return next(
        each for each in candidates if disk.holds(each, data) or not (each.exists() or each.is_symlink())
    )
