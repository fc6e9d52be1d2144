"""What the last export or check found, for the sidebar. It is not saved, and an undo clears it."""

from dataclasses import dataclass

from ...core.reporting.report import Report
from ...core.reporting.summary import FindingGroup, grouped
from .request import ExportRequest


@dataclass(frozen=True)
class Result:
    """The outcome of one export or check. It has names only, as the objects may be deleted."""

    title: str
    rig: str
    groups: list[FindingGroup]
    request: ExportRequest | None = None
    """None for a check."""


_held: list[Result] = []


def remember(title: str, rig: str, report: Report, request: ExportRequest | None = None) -> None:
    _held[:] = [Result(title, rig, grouped(report.findings), request)]


def current() -> Result | None:
    return _held[0] if _held else None


def clear() -> None:
    _held.clear()
