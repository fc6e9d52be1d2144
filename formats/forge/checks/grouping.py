"""Saying when an armature and its model's groups disagree."""

from ....core.reporting.language import tr
from ....core.reporting.report import Cause, Harm, Place, Report
from ..grouping import Grouping

_MISGROUPED = Cause(
    "the armature and the model's groups disagree, as they do after boxes were renumbered",
    "use Follow Groups, in the sidebar or as an import option",
    Harm.MOTION,
    tool="rigport.follow_groups",
)
_MOST_LISTED = 3


def check_grouping(grouping: Grouping, place: Place, report: Report) -> None:
    strays = grouping.strays
    if not strays:
        return
    details = [_detail(grouping, index) for index in strays[:_MOST_LISTED]]
    if len(strays) > _MOST_LISTED:
        details.append(tr("{} more", len(strays) - _MOST_LISTED))
    report.warn_of(_MISGROUPED, place, "; ".join(details))


def _detail(grouping: Grouping, index: int) -> str:
    box = tr("element {}", index)
    if grouping.names[index]:
        box += f" ({grouping.names[index]})"
    carriers = ", ".join(map(repr, grouping.carriers_of(index)))
    if carriers:
        return tr("{} should not move with {}", box, carriers)
    wanted = [joint for joint, weights in grouping.mended().items() if index in weights]
    return tr("{} should move with {}", box, ", ".join(map(repr, wanted)))
