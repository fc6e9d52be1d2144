"""Bones, settled as plain data before any is made."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import bpy
from bpy.types import Object

from .rig import armature_of

HELPERS = "Helpers"
"""The hidden bone collection of everything that we derive."""

Point = tuple[float, float, float]


@dataclass(frozen=True)
class BonePlan:
    name: str
    """Unique, and short enough for Blender."""
    head: Point
    tail: Point
    collection: str
    parent: str | None = None
    deforms: bool = True
    facing: Point | None = None
    """Where its Z axis points."""
    settings: Mapping[str, object] = field(default_factory=dict)
    """Further attributes of the edit bone."""


def build_bones(rig: Object, plans: list[BonePlan]) -> None:
    """Add bones to the active armature. Parents come before their children."""
    armature, mode = armature_of(rig), rig.mode
    bpy.ops.object.mode_set(mode="EDIT")
    try:
        made = {bone.name: bone for bone in armature.edit_bones}
        for plan in plans:
            made[plan.name] = bone = armature.edit_bones.new(plan.name)
            bone.head, bone.tail = plan.head, plan.tail
            bone.use_deform = plan.deforms
            if plan.parent is not None:
                bone.parent = made[plan.parent]
            if plan.facing:
                bone.align_roll(plan.facing)
            for attribute, value in plan.settings.items():
                setattr(bone, attribute, value)
            collection = armature.collections_all.get(plan.collection) or armature.collections.new(
                plan.collection
            )
            if plan.collection == HELPERS:
                collection.is_visible = False
            collection.assign(bone)
    finally:
        bpy.ops.object.mode_set(mode=mode)
