"""The files that a format makes of a document that was read, with no scene in between."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from ..reporting.report import Cause, Finding, RelayedReport, Report
from .disk import Files
from .scratch import scratch_folder


@dataclass(frozen=True)
class Rewritten:
    """A document as files that are yet to be written."""

    files: Files
    folder: Path
    """The one that holds all that is needed to read them."""
    harmless: tuple[Cause, ...] = ()
    """Causes that the reader warns of, but that are no fault in these files."""


@contextmanager
def on_trial(
    files: Files, folder: Path, report: Report, harmless: tuple[Cause, ...] = ()
) -> Iterator[tuple[dict[Path, Path], Report]]:
    """Write files, all below one folder, to a temporary place, so that they can be read back.

    This gives the copy of each path, and a report for reading them, whose findings name the real paths.
    """
    with scratch_folder() as scratch:
        stand_in = scratch / (folder.name or "root")
        copies = {path: stand_in / path.relative_to(folder) for path in files}
        for path, copy in copies.items():
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(files[path])

        def translate(finding: Finding) -> Finding | None:
            is_ours = finding.place.file.startswith(str(stand_in)) or not finding.place.file
            if not is_ours or finding.cause in harmless:
                return None
            file = finding.place.file.replace(str(stand_in), str(folder), 1)
            return replace(finding, place=replace(finding.place, file=file))

        yield copies, RelayedReport(report, translate)
