"""The command `rigport`, the same by itself and as `blender --command rigport`."""

import argparse
import io
import json
import os
import sys
from collections.abc import Iterable, Sequence
from contextlib import closing
from pathlib import Path
from typing import TextIO

from ...core.reporting.failures import print_failure
from ...core.reporting.language import in_english
from ...core.reporting.report import Severity
from ...core.reporting.summary import grouped
from .arguments import build_parser, given_flags
from .ending import Ended, interruptible, signals_caught
from .inputs import expand_wildcards
from .jobs import Job, Outcome
from .plan import UsageError, check_jobs, convert_jobs, preview_jobs
from .pool import run_jobs
from .writer import BatchWriter

Results = Iterable[tuple[Job, Outcome]]


def main() -> None:
    sys.exit(run(sys.argv[1:]))


def run(words: list[str], saved_assets: Sequence[str] = ()) -> int:
    """The exit status: 0, 1 if any file failed, 2 for a wrong command line, or 128 plus a signal's number.

    `saved_assets` are the folders and jars in the add-on's preferences, where it runs inside Blender.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # A name must not stop a batch on a narrow console.
    try:
        with in_english(), signals_caught():
            status = _status_of(words, saved_assets)
        sys.stdout.flush()
    except UsageError as error:
        print(f"rigport: {error}", file=sys.stderr)
        return 2
    except Ended as ended:
        return ended.status
    except BrokenPipeError:
        _silence_output()
        return 141
    except Exception as error:
        print_failure(error)
        print("rigport: it failed unexpectedly; please report this with the details above", file=sys.stderr)
        return 1
    return status


def _status_of(words: list[str], saved_assets: Sequence[str]) -> int:
    try:
        arguments = build_parser().parse_args(words)
    except SystemExit as stop:  # From argparse. Blender wants a status, and no exception.
        return int(stop.code or 0)
    arguments.assets = [*(arguments.assets or ()), *saved_assets] or None
    return 1 if _run_batch(arguments) else 0


def _silence_output() -> None:
    """Python would complain on its way out of what it could not flush."""
    for stream in (sys.stdout, sys.stderr):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _run_batch(arguments: argparse.Namespace) -> int:
    """The number of files that failed."""
    with interruptible():
        jobs = _plan(arguments)
    writer = BatchWriter(_files_read(jobs, arguments))
    with closing(run_jobs(jobs, arguments.jobs, arguments.timeout)) as outcomes:
        results = ((job, writer.commit(job, outcome)) for job, outcome in zip(jobs, outcomes, strict=True))
        return _print_json(results) if getattr(arguments, "json", False) else _print_text(results, len(jobs))


def _plan(arguments: argparse.Namespace) -> list[Job]:
    template = Job(
        arguments.command, "", to=getattr(arguments, "to", None) or "", flags=given_flags(arguments)
    )
    inputs = expand_wildcards(arguments.inputs)
    if arguments.command == "check":
        return check_jobs(template, inputs)
    plan = convert_jobs if arguments.command == "convert" else preview_jobs
    return plan(template, inputs, arguments.output)


def _files_read(jobs: list[Job], arguments: argparse.Namespace) -> list[tuple[str, str]]:
    """Each job's source with each file that it reads. Only reading a JSON file tells what else it needs."""
    read = [(job.source, job.source) for job in jobs]
    if len(jobs) > 1 and getattr(arguments, "overwrite", False) and Path(arguments.output).exists():
        checks = [
            Job("check", job.source, flags=job.flags) for job in jobs if job.source.lower().endswith(".json")
        ]
        for job, outcome in zip(checks, run_jobs(checks, arguments.jobs, arguments.timeout), strict=True):
            read += [(job.source, file) for file in outcome.sources]
    return read


def _say(text: str, stream: TextIO) -> None:
    with interruptible():  # A pipe that nobody reads would hold a signal up for ever.
        print(text, file=stream, flush=True)


def _print_text(results: Results, total: int) -> int:
    failures = warnings = 0
    for number, (job, outcome) in enumerate(results, 1):
        ending = ": failed" if outcome.failed else f" -> {outcome.written}" if outcome.written else ": ok"
        _say(f"[{number}/{total}] {job.source}{ending}", sys.stdout)
        errors = [each for each in outcome.findings if outcome.failed and each.severity is Severity.ERROR]
        others = [
            each for each in outcome.findings if not outcome.failed or each.severity is Severity.WARNING
        ]
        # Each error has to be mended where it is, so none is hidden in a group.
        for line in (
            *(f"error: {each}" for each in errors),
            *(f"warning: {each}" for each in grouped(others)),
        ):
            _say(f"  {line}", sys.stdout if job.command == "check" else sys.stderr)
        warnings += len(others)
        failures += outcome.failed
    done = {"check": "passed", "convert": "converted", "preview": "rendered"}[job.command]
    print(
        f"{total - failures} {done}, {failures} failed, {warnings} warning{'s' * (warnings != 1)}", flush=True
    )
    return failures


def _print_json(results: Results) -> int:
    files = [
        {
            "file": job.source,
            "format": outcome.format,
            "ok": not outcome.failed,
            "findings": [
                {
                    "severity": found.severity,
                    "file": found.place.file or job.source,
                    "place": found.place.within,
                    "message": found.message,
                }
                for found in outcome.findings
            ],
        }
        for job, outcome in results
    ]
    _say(json.dumps(files, indent=2), sys.stdout)
    return sum(not file["ok"] for file in files)
