"""Findings as people read them: one line for each cause, the worst first."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from .language import tr
from .report import Finding, Harm, Severity

_MOST_NAMED = 4
_PARTICULARS = re.compile(r"'[^']*'(?!\w)|-?[0-9][0-9.,]*")


@dataclass(frozen=True)
class FindingGroup:
    """The findings of one cause, the worst first."""

    findings: tuple[Finding, ...]

    @property
    def worst(self) -> Finding:
        return self.findings[0]

    def __str__(self) -> str:
        return f"{self.worst}{self.others}"

    @property
    def others(self) -> str:
        """The count, and the first few other places. Empty for a finding that stands alone."""
        if len(self.findings) == 1:
            return ""
        places = (each.place for each in self.findings)
        _, *names = dict.fromkeys(
            place.object or place.bone or place.within or place.file for place in places
        )
        count = len(self.findings)
        more = tr(" and {} more", len(names) - _MOST_NAMED) if len(names) > _MOST_NAMED else ""
        listed = tr("; also {}{}", ", ".join(names[:_MOST_NAMED]), more) if names else ""
        if self.worst.size:
            return tr(" (the worst of {}{})", count, listed)
        return tr(" (the first of {}{})", count, listed)


def grouped(findings: Iterable[Finding]) -> list[FindingGroup]:
    """One group for each cause, the worst first.

    Findings without a cause go together if their messages differ only in numbers and quoted names.
    """
    by_cause: dict[object, list[Finding]] = {}
    for finding in findings:
        key = finding.severity, finding.cause or _PARTICULARS.sub("", finding.message)
        by_cause.setdefault(key, []).append(finding)
    groups = [FindingGroup(tuple(sorted(each, key=_gravity, reverse=True))) for each in by_cause.values()]
    return sorted(groups, key=lambda group: _gravity(group.worst), reverse=True)


def _gravity(finding: Finding) -> tuple[bool, bool, Harm, float]:
    harm = finding.cause.harm if finding.cause else Harm.DETAIL
    return finding.severity is Severity.ERROR, finding.severity is Severity.WARNING, harm, finding.size
