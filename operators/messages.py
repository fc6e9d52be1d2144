"""Showing what an operator found."""

from collections.abc import Iterator
from contextlib import contextmanager

from bpy.types import Operator

from ..formats.report import Report, RigportError
from ..scene.blender.progress import progress_cursor


@contextmanager
def reporting(operator: Operator) -> Iterator[Report]:
    """Show what was found, or else the one thing that went wrong."""
    report = Report()
    try:
        with progress_cursor():
            yield report
    except RigportError as error:
        operator.report({"ERROR"}, str(error))
    else:
        for finding in report.findings:
            operator.report({"WARNING"}, str(finding))
