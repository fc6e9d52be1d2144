"""Writing a batch's files, one job after another, so that no job replaces what another reads or wrote."""

from collections.abc import Iterable
from pathlib import Path

from ...core.files import disk
from ...core.files.commit import PendingExport
from ...core.reporting.report import Finding, Place, Report, RigportError, Severity, blamed_on
from .jobs import Job, Outcome

FileIdentity = tuple[int, int] | Path


def identity_of(path: Path) -> FileIdentity:
    """A key that is the same for every way to a file: through links, and in any case that the disk takes."""
    try:
        status = path.stat()
    except OSError:
        return disk.real_path(path)
    return (status.st_dev, status.st_ino) if status.st_ino else disk.real_path(path)


class BatchWriter:
    """Commits what the workers have staged."""

    def __init__(self, inputs: Iterable[tuple[str, str]]) -> None:
        """`inputs` pairs each job's source with each file that the job reads."""
        self._readers: dict[FileIdentity, set[str]] = {}
        self._writers: dict[FileIdentity, str] = {}
        for source, file in inputs:
            self._readers.setdefault(identity_of(Path(file)), set()).add(source)

    def commit(self, job: Job, outcome: Outcome) -> Outcome:
        """The outcome once the job's files are written, or refused."""
        if not outcome.staged:
            return outcome
        report = Report(outcome.findings)
        try:
            with blamed_on(job.output):
                export = outcome.take_staged(Path(job.output).absolute())
                if job.flags.get("strict") and _would_warn(outcome, export):
                    return _refused_strictly(job, outcome, export)
                self._refuse_clashes(job, export)
                self._write(job, export, report)
        except RigportError as error:
            return Outcome([Finding(Severity.ERROR, error.place, error.cause)], outcome.format, failed=True)
        return Outcome(report.findings, outcome.format, str(export.main_file))

    def _refuse_clashes(self, job: Job, export: PendingExport) -> None:
        newer = export.newer_files()
        for path, data in export.files.items():
            if path in newer or disk.holds(path, data):
                continue
            identity = identity_of(path)
            others = self._readers.get(identity, set()) - {job.source}
            if others:
                cause = f"this is read for the input {min(others)}, so it is not replaced; choose another -o"
                raise RigportError(Place(str(path)), cause)
            rival = self._writers.get(identity)
            if rival:
                cause = f"{rival} is written there too; convert one of them to another folder"
                raise RigportError(Place(str(path)), cause)

    def _write(self, job: Job, export: PendingExport, report: Report) -> None:
        before = [identity_of(path) for path in export.files]
        export.commit(report, overwrite=bool(job.flags.get("overwrite")))
        # A replaced file is a new one to the disk, which may give the old one's number to any other.
        readers = [self._readers.pop(identity, set()) for identity in before]
        for path, reading in zip(export.files, readers, strict=True):
            self._readers[identity_of(path)] = reading
            self._writers[identity_of(path)] = job.source


def _would_warn(outcome: Outcome, export: PendingExport) -> bool:
    return bool(Report(outcome.findings).has_faults or export.foreign_files() or export.newer_files())


def _refused_strictly(job: Job, outcome: Outcome, export: PendingExport) -> Outcome:
    report = Report(outcome.findings)
    for path in export.foreign_files():
        report.warn(Place(str(path)), "it would be replaced, and may hold work that the rig lacks")
    for path in export.newer_files():
        report.warn(Place(str(path)), "it has changed outside this rig, and would be left as it is")
    refusal = Finding(Severity.ERROR, Place(job.source), "nothing is written, as --strict allows no warning")
    return Outcome([*report.findings, refusal], outcome.format, failed=True)
