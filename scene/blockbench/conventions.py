"""What shared code has to know about a rig that came from Blockbench."""

from bpy.types import Object

from ...core.geometry.box import Numbers
from ...formats.blockbench.model import JAVA_BLOCK
from ..blender.stored import Snapshot, read_record
from ..boxes.records import FROM_CORNER, FROM_MIDDLE
from ..rig.conventions import Conventions
from .records import ProjectRecord


def floor_middle_in(kind: str) -> Numbers:
    """Where the middle of a block's floor is in a kind of project, or in a game file."""
    return FROM_CORNER if kind == JAVA_BLOCK else FROM_MIDDLE


def _floor_middle_of(rig: Object | Snapshot) -> Numbers:
    return floor_middle_in((read_record(rig, ProjectRecord) or ProjectRecord()).kind)


CONVENTIONS = Conventions(floor_middle_of=_floor_middle_of)
