"""What the last export, check or update found, for the sidebar. It is not saved, and an undo clears it."""

from dataclasses import dataclass

from bpy.types import Operator

from ...core.reporting.language import tr
from ...core.reporting.report import Report
from ...core.reporting.summary import FindingGroup, grouped
from .request import ExportRequest


@dataclass(frozen=True)
class Result:
    """The outcome of one export, check or update. It has names only, as the objects may be deleted."""

    title: str
    rig: str
    groups: list[FindingGroup]
    request: ExportRequest | None = None
    """None unless it was an export."""
    changes: tuple[str, ...] = ()
    """For an update, a line for each kind of change."""


_held: list[Result] = []


def remember(title: str, rig: str, report: Report, request: ExportRequest | None = None) -> None:
    _held[:] = [Result(title, rig, grouped(report.findings), request)]


def remember_update(operator: Operator, title: str, rig: str, report: Report) -> None:
    """Keep what an update has changed, and let its operator say so."""
    lines = [f"{heading}: {', '.join(names)}" for heading, names in report.changes.items()]
    changes = tuple(lines or [tr("Nothing has changed")])
    _held[:] = [Result(title, rig, grouped(report.findings), changes=changes)]
    operator.report({"INFO"}, "; ".join(changes))


def current() -> Result | None:
    return _held[0] if _held else None


def clear() -> None:
    _held.clear()
