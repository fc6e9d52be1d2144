"""A worker process: it takes jobs on standard input. Blender is loaded only if a job needs it."""

import faulthandler
import io
import os
import re
import sys
from contextlib import redirect_stderr
from pathlib import Path

from ...batch.scene_formats import SCENE_FORMATS
from ...core.files.commit import PendingExport
from ...core.files.state_folder import use_extension_folder
from ...core.reporting.failures import HEADING
from ...core.reporting.language import in_english
from ...core.reporting.report import Finding, Place, Report, RigportError, Severity, blamed_on
from ...formats.catalog import FILE_FORMATS, AnyFileFormat
from .ending import lines_from_command
from .inputs import kind_of
from .jobs import Job, Outcome
from .pool import ANSWER, EXTENSION_FOLDER, POOLED

_DEBIAN_PACKAGES = (
    "libgl1 libice6 libsm6 libx11-6 libxext6 libxfixes3 libxi6 libxrender1 libxt6 libxkbcommon0"
)


def serve() -> None:
    faulthandler.enable()  # The command shows what that prints if Blender crashes.
    if folder := os.environ.get(EXTENSION_FOLDER):
        use_extension_folder(Path(folder))
    lines = lines_from_command() if POOLED in os.environ else sys.stdin
    for line in lines:
        with redirect_stderr(io.StringIO()) as console:
            outcome = work(Job.decode(line))
        _, heading, details = console.getvalue().partition(HEADING)
        outcome.console = heading + details
        print(f"\n{ANSWER}{outcome.encode()}", flush=True)


def work(job: Job) -> Outcome:
    """Do a job. Whatever goes wrong is in the outcome."""
    is_check = job.command == "check"
    report = Report()
    outcome = Outcome(report.findings)
    try:
        with in_english(), blamed_on(job.source):
            outcome.format = _known_kind(Path(job.source))
            export = _do(job, outcome.format, report)
            if export:
                outcome.stage(export)
    except RigportError as error:
        refusal = Finding(Severity.ERROR, error.place, error.cause)
        earlier = [finding for finding in report.findings if finding != refusal] if is_check else []
        outcome = Outcome([*earlier, refusal], outcome.format, failed=True)
    outcome.sources = list(map(str, report.sources))
    if is_check and any(found.severity is Severity.ERROR for found in report.findings):
        outcome.failed = True
    return outcome


def _known_kind(source: Path) -> str:
    kind = kind_of(source)
    if kind is None:
        labels = [each.label for each in FILE_FORMATS.values()]
        labels += [each.label for each in SCENE_FORMATS.values()]
        raise RigportError(Place(), f"this is none of: {', '.join(labels)}")
    return kind


def _do(job: Job, kind: str, report: Report) -> PendingExport | None:
    if job.only_reads:
        if kind not in FILE_FORMATS:
            raise RigportError(Place(), "give --to, the format to check this scene against")
        _check(job, FILE_FORMATS[kind], report)
        return None
    try:
        from . import tasks
    except ImportError as error:
        raise RigportError(Place(), why_blender_is_missing(error)) from error
    return tasks.run(job, kind, report)


def _check(job: Job, file_format: AnyFileFormat, report: Report) -> None:
    path = Path(job.source).absolute()
    settings = job.import_settings(file_format)
    file_format.check(path, settings, report, with_support=job.is_named)


def why_blender_is_missing(error: ImportError) -> str:
    library = re.search(r"lib\S+\.so[.0-9]*", str(error))
    if library:
        return f"Blender needs the library {library[0]}; on Debian or Ubuntu: apt install {_DEBIAN_PACKAGES}"
    return f"Blender cannot be loaded ({error}); with Python 3.11 or 3.13: pip install bpy"
