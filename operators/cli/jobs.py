"""One file's work and its outcome, as they pass between the command and its workers."""

import json
import tempfile
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from ...core.files.commit import Origin, PendingExport
from ...core.files.options import options_of
from ...core.files.scratch import writing_temporary_files
from ...core.reporting.report import Cause, Finding, Harm, Place, Severity


@dataclass
class Job:
    """What is to be done with one input file."""

    command: str
    source: str
    output: str = ""
    to: str = ""
    flags: dict[str, Any] = field(default_factory=dict)
    """Those that were given, by option name."""
    refusal: str = ""
    """Why it need not be tried."""
    is_named: bool = True
    """False for a file that was found in a folder or an archive, whose neighbours have jobs of their own."""

    def settings(self, kind: type[Any], for_check: bool = False) -> Any:
        options = options_of(kind, for_check)
        return kind(**{name: self.flags[name] for name, _, _ in options if name in self.flags})

    def encode(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def decode(cls, line: str) -> "Job":
        return cls(**json.loads(line))


@dataclass
class Outcome:
    """What came of one job."""

    findings: list[Finding] = field(default_factory=list)
    format: str | None = None
    written: str | None = None
    failed: bool = False
    staged: dict[str, str] = field(default_factory=dict)
    """For each file to write, the temporary file that has its bytes. Only the command itself writes."""
    # The next four are the fields of the `PendingExport`, as JSON can hold them.
    source_digests: list[str] = field(default_factory=list)
    origin: dict[str, Any] | None = None
    meanings: dict[str, str] = field(default_factory=dict)
    misfits: list[str] = field(default_factory=list)
    sources: list[str] = field(default_factory=list)
    """The files that were read."""
    console: str = ""
    """The details of an unexpected failure, for the command to print."""

    def stage(self, export: PendingExport) -> None:
        with writing_temporary_files():
            folder = Path(tempfile.mkdtemp())
            for number, (path, data) in enumerate(export.files.items()):
                (folder / str(number)).write_bytes(data)
                self.staged[str(path)] = str(folder / str(number))
        self.source_digests = list(export.source_digests)
        self.origin = asdict(export.origin) if export.origin else None
        self.meanings = {str(path): meaning for path, meaning in export.meanings.items()}
        self.misfits = list(map(str, export.misfits))

    def take_staged(self, given: Path) -> PendingExport:
        files = {Path(path): Path(staged).read_bytes() for path, staged in self.staged.items()}
        for staged in self.staged.values():
            Path(staged).unlink()
        origin = Origin(**self.origin) if self.origin else None
        meanings = {Path(path): meaning for path, meaning in self.meanings.items()}
        return PendingExport(
            files, given, self.source_digests, origin, meanings, list(map(Path, self.misfits))
        )

    @classmethod
    def failure(cls, file: str, cause: str) -> "Outcome":
        return cls([Finding(Severity.ERROR, Place(file), cause)], failed=True)

    def encode(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def decode(cls, line: str) -> "Outcome":
        fields = json.loads(line)
        findings = list(map(_finding_from, fields["findings"]))
        return cls(**fields | {"findings": findings})


def _finding_from(fields: dict[str, Any]) -> Finding:
    cause = fields["cause"] and Cause(**fields["cause"] | {"harm": Harm(fields["cause"]["harm"])})
    return Finding(
        Severity(fields["severity"]), Place(**fields["place"]), fields["message"], cause, fields["size"]
    )
