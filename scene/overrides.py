"""Rigs that are linked from another file, with or without a library override."""

from typing import Any

import bpy
from bpy.types import Object

from .blender.armatures import pose_bones
from .blender.stored import has, read_record
from .flat.records import SheetsRecord
from .rig.setup import keyable_properties
from .table import conventions_of


def allow_overrides(rig: Object) -> None:
    """Let a file that links this rig change all that an animator sets. Blender locks custom properties."""
    for style in (read_record(rig, SheetsRecord) or SheetsRecord()).styles:
        if style.switch and has(rig, style.switch):
            _allow(rig, style.switch)
    is_overridable = conventions_of(rig).is_overridable
    for bone in pose_bones(rig):
        for name in {*keyable_properties(bone), *filter(is_overridable, bone.keys())}:
            _allow(bone, name)


def _allow(owner: Any, name: str) -> None:
    owner.property_overridable_library_set(f'["{bpy.utils.escape_identifier(name)}"]', True)
