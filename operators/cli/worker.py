"""A worker process: it takes jobs on standard input. Blender is loaded only if a job needs it."""

import faulthandler
import io
import os
import re
import sys
from contextlib import redirect_stderr
from pathlib import Path

from ...core.files.commit import PendingExport
from ...core.files.roles import FileRole
from ...core.reporting.failures import HEADING
from ...core.reporting.language import in_english
from ...core.reporting.report import Finding, Place, Report, RigportError, Severity, blamed_on
from ...formats.catalog import FILE_FORMATS, AnyFileFormat, head_of
from .ending import lines_from_command
from .jobs import Job, Outcome
from .plan import kind_of
from .pool import ANSWER, POOLED

_DEBIAN_PACKAGES = (
    "libgl1 libice6 libsm6 libx11-6 libxext6 libxfixes3 libxi6 libxrender1 libxt6 libxkbcommon0"
)


def serve() -> None:
    faulthandler.enable()  # The command shows what that prints if Blender crashes.
    for line in lines_from_command() if POOLED in os.environ else sys.stdin:
        with redirect_stderr(io.StringIO()) as console:
            outcome = work(Job.decode(line))
        outcome.console = "".join(console.getvalue().partition(HEADING)[1:])
        print(f"\n{ANSWER}{outcome.encode()}", flush=True)


def work(job: Job) -> Outcome:
    report = Report()
    outcome = Outcome(report.findings)
    try:
        with in_english(), blamed_on(job.source):
            outcome.format = kind = kind_of(Path(job.source))
            if kind is None:
                labels = ", ".join(each.label for each in FILE_FORMATS.values())
                raise RigportError(Place(), f"this is none of: {labels}, .blend, glTF, FBX")
            if export := _do(job, kind, report):
                outcome.stage(export)
    except RigportError as error:
        refusal = Finding(Severity.ERROR, error.place, error.cause)
        others = (
            [finding for finding in report.findings if finding != refusal] if job.command == "check" else []
        )
        outcome = Outcome([*others, refusal], outcome.format, failed=True)
    outcome.sources = list(map(str, report.sources))
    outcome.failed |= job.command == "check" and any(
        found.severity is Severity.ERROR for found in report.findings
    )
    return outcome


def _do(job: Job, kind: str, report: Report) -> PendingExport | None:
    if job.command == "check" and not job.to:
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
    path, settings = Path(job.source).absolute(), job.settings(file_format.import_settings, for_check=True)
    is_support = file_format.role_of(path, head_of(path)) is FileRole.SUPPORT
    if not is_support:
        file_format.read(path, settings, report)
    if is_support or job.is_named:
        file_format.check_support(path, settings, report)
    report.wait()


def why_blender_is_missing(error: ImportError) -> str:
    if library := re.search(r"lib\S+\.so[.0-9]*", str(error)):
        return f"Blender needs the library {library[0]}; on Debian or Ubuntu: apt install {_DEBIAN_PACKAGES}"
    return f"Blender cannot be loaded ({error}); with Python 3.11 or 3.13: pip install bpy"
