"""Rigs that are linked from another file, with or without a library override."""

from bpy.types import Object, PoseBone

from .blender.armatures import pose_bones
from .blender.stored import has, property_path, read_record
from .flat.records import SheetsRecord
from .rig.setup import keyable_properties
from .table import conventions_of


def allow_overrides(rig: Object) -> None:
    """Let a file that links this rig change all that an animator sets. Blender locks custom properties."""
    sheets = read_record(rig, SheetsRecord) or SheetsRecord()
    for style in sheets.styles:
        if style.switch and has(rig, style.switch):
            _allow(rig, style.switch)
    is_overridable = conventions_of(rig).is_overridable
    for bone in pose_bones(rig):
        for name in {*keyable_properties(bone), *filter(is_overridable, bone.keys())}:
            _allow(bone, name)


def _allow(owner: Object | PoseBone, name: str) -> None:
    owner.property_overridable_library_set(property_path(name), True)
