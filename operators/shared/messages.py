"""Showing what an operator found."""

from collections.abc import Iterator
from contextlib import contextmanager

from bpy.types import Operator

from ...core.reporting.report import Report, RigportError, Severity, blamed_on
from ...core.reporting.summary import grouped
from ...scene.blender.progress import progress_cursor


@contextmanager
def reporting(operator: Operator) -> Iterator[Report]:
    """Show what was found, a line for each cause, or else the one thing that went wrong."""
    report = Report()
    try:
        with blamed_on(), progress_cursor():
            yield report
    except RigportError as error:
        operator.report({"ERROR"}, str(error))
    else:
        for group in grouped(report.findings):
            operator.report({"INFO" if group.worst.severity is Severity.NOTE else "WARNING"}, str(group))
