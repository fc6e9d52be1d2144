"""The conventions of each format whose rigs behave otherwise than one that was made in Blender."""

from dataclasses import replace

from bpy.types import Object

from .blender.stored import read_record
from .blockbench import conventions as blockbench
from .forge import conventions as forge
from .rig.conventions import Conventions
from .rig.objects import IMPORT, RigRecord
from .rigsheet import conventions as rigsheet
from .skelform import conventions as skelform

CONVENTIONS = {
    "forge": forge.CONVENTIONS,
    "rigsheet": rigsheet.CONVENTIONS,
    "skelform": skelform.CONVENTIONS,
    "bbmodel": blockbench.CONVENTIONS,
    "geo": blockbench.CONVENTIONS,
}
_PLAIN = Conventions()


def conventions_for(format_name: str) -> Conventions:
    return CONVENTIONS.get(format_name, _PLAIN)


def conventions_of(rig: Object) -> Conventions:
    record = read_record(rig, RigRecord)
    if record is None:
        return _PLAIN
    conventions = conventions_for(record.format)
    # The artist's drawings are upright, whichever way their bones point.
    return conventions if record.made_by == IMPORT else replace(conventions, sprite_angle=None)
