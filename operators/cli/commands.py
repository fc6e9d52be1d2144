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

from ...core.files.roles import FileRole
from ...core.reporting.failures import print_failure
from ...core.reporting.language import in_english
from ...core.reporting.report import Finding, Severity
from ...core.reporting.summary import grouped
from .arguments import build_parser, given_flags
from .ending import Ended, interruptible, signals_caught
from .inputs import expand_wildcards, left_out_of
from .jobs import Job, Outcome
from .options import given_options
from .plan import UsageError, check_jobs, convert_jobs, preview_jobs, require_fitting_options
from .pool import run_jobs
from .writer import BatchWriter

Results = Iterable[tuple[Job, Outcome]]

_CLOSED_PIPE = 141
"""The status of a command that SIGPIPE has ended."""
_DONE = {"check": "passed", "convert": "converted", "preview": "rendered"}
_LEFT_OUT = {
    FileRole.SUPPORT: "blockstates and state machines, which are not converted",
    FileRole.MODEL: "models without an armature, which --models takes",
}
_MOST_LISTED = 5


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
        return _CLOSED_PIPE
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
    arguments.saved_assets = list(saved_assets)
    return 1 if _run_batch(arguments) else 0


def _silence_output() -> None:
    """Send all further output nowhere. Python would complain on its way out of what it could not flush."""
    for stream in (sys.stdout, sys.stderr):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _run_batch(arguments: argparse.Namespace) -> int:
    """Do the jobs and print their outcomes. The result is the number of files that failed."""
    with interruptible():
        jobs = _plan(arguments)
        if arguments.command == "convert":
            _print_left_out(jobs[0], arguments)
    writer = BatchWriter(_files_read(jobs, arguments))
    with closing(run_jobs(jobs, arguments.jobs, arguments.timeout)) as outcomes:
        results = ((job, writer.commit(job, outcome)) for job, outcome in zip(jobs, outcomes, strict=True))
        if arguments.command == "check" and arguments.json:
            return _print_json(results)
        return _print_text(results, len(jobs), _DONE[arguments.command])


def _plan(arguments: argparse.Namespace) -> list[Job]:
    template = Job(
        arguments.command,
        source="",
        to=arguments.to or "",
        flags=given_flags(arguments),
        options=given_options(arguments),
        saved_assets=arguments.saved_assets,
    )
    inputs = expand_wildcards(arguments.inputs)
    if arguments.command == "check":
        jobs = check_jobs(template, inputs)
    elif arguments.command == "convert":
        jobs = convert_jobs(template, inputs, arguments.output)
    else:
        jobs = preview_jobs(template, inputs, arguments.output)
    require_fitting_options(jobs)
    return jobs


def _print_left_out(job: Job, arguments: argparse.Namespace) -> None:
    """Say what a whole mod has besides its rigs, so that nobody takes the output for a copy of it."""
    inputs = expand_wildcards(arguments.inputs)
    for role, paths in left_out_of(job, inputs, Path(arguments.output)).items():
        listed = ", ".join(path.as_posix() for path in paths[:_MOST_LISTED])
        more = f" and {len(paths) - _MOST_LISTED} more" if len(paths) > _MOST_LISTED else ""
        _say(f"left out: {_LEFT_OUT[role]}: {listed}{more}", sys.stderr)


def _files_read(jobs: list[Job], arguments: argparse.Namespace) -> list[tuple[str, str]]:
    """Each job's source with each file that it reads. Only reading a JSON file tells what else it needs."""
    read = [(job.source, job.source) for job in jobs]
    may_replace = arguments.command != "check" and arguments.overwrite and Path(arguments.output).exists()
    if len(jobs) < 2 or not may_replace:
        return read
    checks = [
        Job("check", job.source, options=job.options, saved_assets=job.saved_assets)
        for job in jobs
        if job.source.lower().endswith(".json")
    ]
    outcomes = run_jobs(checks, arguments.jobs, arguments.timeout)
    for job, outcome in zip(checks, outcomes, strict=True):
        read += [(job.source, file) for file in outcome.sources]
    return read


def _say(text: str, stream: TextIO) -> None:
    with interruptible():  # A pipe that nobody reads would hold a signal up for ever.
        print(text, file=stream, flush=True)


def _print_text(results: Results, total: int, done: str) -> int:
    """Print each file's lines as it is done, and then the totals. The result is the number that failed."""
    failures = 0
    warning_count = 0
    for number, (job, outcome) in enumerate(results, 1):
        _say(f"[{number}/{total}] {job.source}{_verdict(outcome)}", sys.stdout)
        stream = sys.stdout if job.command == "check" else sys.stderr
        errors, warnings = _errors_and_warnings(outcome)
        for error in errors:  # Each has to be mended where it is, so none is hidden in a group.
            _say(f"  error: {error}", stream)
        for group in grouped(warnings):
            _say(f"  warning: {group}", stream)
        for group in grouped(each for each in outcome.findings if each.severity is Severity.NOTE):
            _say(f"  note: {group}", stream)
        warning_count += len(warnings)
        if outcome.failed:
            failures += 1
    noun = "warning" if warning_count == 1 else "warnings"
    print(f"{total - failures} {done}, {failures} failed, {warning_count} {noun}", flush=True)
    return failures


def _verdict(outcome: Outcome) -> str:
    if outcome.failed:
        return ": failed"
    return f" -> {outcome.written}" if outcome.written else ": ok"


def _errors_and_warnings(outcome: Outcome) -> tuple[list[Finding], list[Finding]]:
    """A job's faults by what they are called. In a job that has not failed, all are warnings."""
    if not outcome.failed:
        return [], [each for each in outcome.findings if each.severity is not Severity.NOTE]
    errors = [each for each in outcome.findings if each.severity is Severity.ERROR]
    warnings = [each for each in outcome.findings if each.severity is Severity.WARNING]
    return errors, warnings


def _print_json(results: Results) -> int:
    """Print one list, with an object for each file. The result is the number that failed."""
    files = [_as_json(job, outcome) for job, outcome in results]
    _say(json.dumps(files, indent=2), sys.stdout)
    return len([file for file in files if not file["ok"]])


def _as_json(job: Job, outcome: Outcome) -> dict[str, object]:
    findings = [
        {
            "severity": found.severity,
            "file": found.place.file or job.source,
            "place": found.place.within,
            "message": found.message,
        }
        for found in outcome.findings
    ]
    return {"file": job.source, "format": outcome.format, "ok": not outcome.failed, "findings": findings}
