"""Bones, settled as plain data before any is made."""

from dataclasses import dataclass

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


def build_bones(rig: Object, plans: list[BonePlan]) -> None:
    """Add bones to the active armature. Parents come before their children."""
    armature = armature_of(rig)
    bpy.ops.object.mode_set(mode="EDIT")
    try:
        made = {bone.name: bone for bone in armature.edit_bones}
        for plan in plans:
            made[plan.name] = bone = armature.edit_bones.new(plan.name)
            bone.head, bone.tail = plan.head, plan.tail
            bone.use_deform = plan.deforms
            if plan.parent is not None:
                bone.parent = made[plan.parent]
            collection = armature.collections_all.get(plan.collection) or armature.collections.new(
                plan.collection
            )
            collection.is_visible = plan.collection != HELPERS
            collection.assign(bone)
    finally:
        bpy.ops.object.mode_set(mode="OBJECT")
