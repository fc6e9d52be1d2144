"""Doing without what the 0.4 layout lacks: pivots, and IK that mimics its target."""

from ...core.reporting.report import Report
from .bone_frames import BoneFrames
from .document import Character
from .layouts import NO_MIMIC as NO_MIMIC
from .layouts import NO_PIVOT as NO_PIVOT
from .layouts import change_layout
from .rearrange import depth_first, reorder
from .rules import RULES


def fit_old_layout(character: Character, tolerance: float, report: Report) -> None:
    """Make a finished character fit to be written as 0.4."""
    count = len(character.bones)
    change_layout(BoneFrames(character, tolerance, bends=False), RULES["0.4"], report)
    if len(character.bones) > count:
        reorder(character, depth_first(character, count))
