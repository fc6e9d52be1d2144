"""The command `rigport`, the same by itself and as `blender --command rigport`."""

import argparse
import io
import json
import sys
from collections.abc import Iterable

from ...formats.report import Severity
from .arguments import build_parser, given_flags
from .jobs import Job, Outcome
from .plan import UsageError, check_jobs, convert_jobs, preview_jobs
from .pool import run_jobs

Results = Iterable[tuple[Job, Outcome]]


def main() -> None:
    sys.exit(run(sys.argv[1:]))


def run(words: list[str]) -> int:
    """The exit status: 0, 1 if any file failed, or 2 for a wrong command line."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # A name must not stop a batch on a narrow console.
    try:
        arguments = build_parser().parse_args(words)
        jobs = _plan(arguments)
        results = zip(jobs, run_jobs(jobs, arguments.jobs, arguments.timeout), strict=True)
        failures = (
            _print_json(results) if getattr(arguments, "json", False) else _print_text(results, len(jobs))
        )
    except SystemExit as stop:  # From argparse. Blender wants a status, and no exception.
        return int(stop.code or 0)
    except UsageError as error:
        print(f"rigport: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 1 if failures else 0


def _plan(arguments: argparse.Namespace) -> list[Job]:
    template = Job(
        arguments.command, "", to=getattr(arguments, "to", None) or "", flags=given_flags(arguments)
    )
    if arguments.command == "check":
        return check_jobs(template, arguments.inputs)
    plan = convert_jobs if arguments.command == "convert" else preview_jobs
    return plan(template, arguments.inputs, arguments.output)


def _print_text(results: Results, total: int) -> int:
    failures = warnings = 0
    for number, (job, outcome) in enumerate(results, 1):
        ending = ": failed" if outcome.failed else f" -> {outcome.written}" if outcome.written else ": ok"
        print(f"[{number}/{total}] {job.source}{ending}", flush=True)
        for finding in outcome.findings:
            severity = finding.severity if outcome.failed else Severity.WARNING
            warnings += severity is Severity.WARNING
            print(
                f"  {severity}: {finding}",
                file=sys.stdout if job.command == "check" else sys.stderr,
                flush=True,
            )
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
    print(json.dumps(files, indent=2), flush=True)
    return sum(not file["ok"] for file in files)
