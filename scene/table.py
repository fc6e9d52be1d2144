"""The conventions of each format whose rigs behave otherwise than one that was made in Blender."""

from bpy.types import Object

from .blender.stored import read_record
from .rig.conventions import Conventions
from .rig.objects import RigRecord
from .rigsheet import conventions as rigsheet
from .skelform import conventions as skelform

CONVENTIONS = {"rigsheet": rigsheet.CONVENTIONS, "skelform": skelform.CONVENTIONS}
_PLAIN = Conventions()


def conventions_of(rig: Object) -> Conventions:
    record = read_record(rig, RigRecord)
    return CONVENTIONS.get(record.format, _PLAIN) if record else _PLAIN
