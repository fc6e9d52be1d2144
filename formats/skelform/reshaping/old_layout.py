"""Doing without what the 0.4 layout lacks: pivots, and IK that mimics its target."""

from ....core.reporting.report import Report
from ..document import Character
from ..rules import RULES
from .bone_frames import BoneFrames
from .layouts import change_layout
from .rearrange import depth_first, reorder


def fit_old_layout(character: Character, tolerance: float, report: Report) -> None:
    """Make a finished character fit to be written as 0.4."""
    count = len(character.bones)
    change_layout(BoneFrames(character, tolerance, bends=False), RULES["0.4"], report)
    if len(character.bones) > count:
        reorder(character, depth_first(character, count))
