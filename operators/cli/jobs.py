"""One file's work and its outcome, as they pass between the command and its workers."""

import json
import tempfile
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TypedDict

from ...core.files.commit import Origin, PendingExport
from ...core.files.options import ReadSettings, WriteSettings
from ...core.files.scratch import writing_temporary_files
from ...core.json.node import Json
from ...core.reporting.report import Cause, Finding, Harm, Place, Severity
from ...formats.catalog import AnyFileFormat
from ..shared.assets import with_saved_assets
from .options import GivenOptions, options_for, values_for


class Flags(TypedDict, total=False):
    """The command's own flags, as far as a job reads them."""

    armature: str
    models: bool
    loop: list[str]
    overwrite: bool
    strict: bool
    clip: str
    size: int
    poses: int
    fps: int


@dataclass
class Job:
    """What is to be done with one input file."""

    command: str
    source: str
    output: str = ""
    to: str = ""
    flags: Flags = field(default_factory=Flags)
    options: GivenOptions = field(default_factory=dict)
    """What was typed for the importers and exporters of all formats."""
    saved_assets: list[str] = field(default_factory=list)
    """The folders and jars in the add-on's preferences."""
    refusal: str = ""
    """Why it need not be tried."""
    is_named: bool = True
    """False for a file that was found in a folder or an archive, whose neighbours have jobs of their own."""

    @property
    def only_reads(self) -> bool:
        """Whether it is a check of the file alone, which needs no Blender."""
        return self.command == "check" and not self.to

    def import_settings(self, file_format: AnyFileFormat) -> ReadSettings:
        values = dict(file_format.preview_options) if self.command == "preview" else {}
        values |= values_for(options_for(file_format, "import", self.only_reads), self.options)
        settings: ReadSettings = file_format.import_settings(**values)
        return with_saved_assets(file_format, settings, self.saved_assets)

    def export_settings(self, file_format: AnyFileFormat) -> WriteSettings:
        values = values_for(options_for(file_format, "export"), self.options)
        settings: WriteSettings = file_format.export_settings(**values)
        return settings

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
    # The next five are the fields of the `PendingExport`, as JSON can hold them.
    source_digests: list[str] = field(default_factory=list)
    origin: Json | None = None
    meanings: dict[str, str] = field(default_factory=dict)
    misfits: list[str] = field(default_factory=list)
    borrowed: list[str] = field(default_factory=list)
    sources: list[str] = field(default_factory=list)
    """The files that were read."""
    console: str = ""
    """The details of an unexpected failure, for the command to print."""

    def stage(self, export: PendingExport) -> None:
        """Put an export's bytes into temporary files, for the command to take."""
        with writing_temporary_files():
            folder = Path(tempfile.mkdtemp())
            for number, (path, data) in enumerate(export.files.items()):
                staged = folder / str(number)
                staged.write_bytes(data)
                self.staged[str(path)] = str(staged)
        self.source_digests = list(export.source_digests)
        self.origin = asdict(export.origin) if export.origin else None
        self.meanings = {str(path): meaning for path, meaning in export.meanings.items()}
        self.misfits = list(map(str, export.misfits))
        self.borrowed = list(map(str, export.borrowed))

    def take_staged(self, given: Path) -> PendingExport:
        """The export that `stage` was given. Its temporary files are removed."""
        files = {Path(path): Path(staged).read_bytes() for path, staged in self.staged.items()}
        for staged in self.staged.values():
            Path(staged).unlink()
        origin = Origin(**self.origin) if self.origin else None
        meanings = {Path(path): meaning for path, meaning in self.meanings.items()}
        misfits = [Path(path) for path in self.misfits]
        borrowed = [Path(path) for path in self.borrowed]
        return PendingExport(files, given, self.source_digests, origin, meanings, misfits, borrowed)

    @classmethod
    def failure(cls, file: str, cause: str) -> "Outcome":
        return cls([Finding(Severity.ERROR, Place(file), cause)], failed=True)

    def encode(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def decode(cls, line: str) -> "Outcome":
        fields = json.loads(line)
        fields["findings"] = [_finding_from(each) for each in fields["findings"]]
        return cls(**fields)


def _finding_from(fields: Json) -> Finding:
    cause = None
    if fields["cause"]:
        harm = Harm(fields["cause"]["harm"])
        cause = Cause(**fields["cause"] | {"harm": harm})
    place = Place(**fields["place"])
    return Finding(Severity(fields["severity"]), place, fields["message"], cause, fields["size"])
