"""Bones, settled as plain data before any is made."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import Literal

import bpy
from bpy.types import Armature, Bone, BoneCollection, EditBone, Object, PoseBone
from mathutils import Vector

from ...core.geometry.numbers import Floats
from ...core.reporting.language import tr
from ...core.reporting.report import Place, RigportError
from .armatures import armature_of
from .state import set_temporarily

HELPERS = "Helpers"
"""The hidden bone collection of everything that we derive."""

Point = tuple[float, float, float]
Locks = tuple[bool, bool, bool]
EulerMode = Literal["XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX"]
UNLOCKED: Locks = (False, False, False)
LOCKED: Locks = (True, True, True)


def as_point(numbers: Vector | Floats) -> Point:
    return float(numbers[0]), float(numbers[1]), float(numbers[2])


@dataclass(frozen=True)
class RestBone:
    """A bone as Edit Mode has it."""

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


@dataclass(frozen=True)
class PoseSettings:
    """A pose bone's rotation mode and locks."""

    rotation_mode: EulerMode | Literal["QUATERNION", "AXIS_ANGLE"] = "QUATERNION"
    lock_location: Locks = UNLOCKED
    lock_rotation: Locks = UNLOCKED
    lock_scale: Locks = UNLOCKED

    def set_on(self, bone: PoseBone) -> None:
        bone.rotation_mode = self.rotation_mode
        bone.lock_location = self.lock_location
        bone.lock_rotation = self.lock_rotation
        bone.lock_scale = self.lock_scale


def build_bones(rig: Object, plans: list[RestBone], moved: Sequence[RestBone] = ()) -> None:
    """Add bones to the active armature, and give the `moved` ones new places and parents."""
    with editing_bones(rig) as armature:
        made = {bone.name: bone for bone in armature.edit_bones}
        for plan in moved:  # They may be about to swap their parents.
            made[plan.name].use_connect = False
            made[plan.name].parent = None
        for plan in plans:
            made[plan.name] = armature.edit_bones.new(plan.name)
            _collection_named(armature, plan.collection).assign(made[plan.name])
        # A connected bone goes to its parent's tip, so all have their places before any is joined.
        for plan in (*moved, *plans):
            _place(made[plan.name], plan)
        for plan in (*moved, *plans):
            _join(made[plan.name], plan, None if plan.parent is None else made[plan.parent])
    if lost := {plan.name for plan in plans} - set(armature.bones.keys()):
        raise RigportError(
            Place(within=tr("bone {}", min(lost))), tr("it is too far out for Blender to give it a length")
        )


def _place(bone: EditBone, plan: RestBone) -> None:
    bone.head = plan.head
    bone.tail = plan.tail
    bone.use_deform = plan.deforms
    if plan.facing:
        bone.align_roll(plan.facing)


def _join(bone: EditBone, plan: RestBone, parent: EditBone | None) -> None:
    if parent is not None:
        bone.parent = parent
    for attribute, value in plan.settings.items():
        setattr(bone, attribute, value)


def _collection_named(armature: Armature, name: str) -> BoneCollection:
    collection = armature.collections_all.get(name) or armature.collections.new(name)
    if name == HELPERS:
        collection.is_visible = False
    return collection


def colour_bone(bone: Bone, palette: str) -> None:
    """Give a bone one of the theme's colour sets, such as `THEME01`."""
    assert bone.color
    bone.color.palette = palette  # type: ignore[assignment]  # The stubs have no name for the choices.


def disconnect(rig: Object, names: list[str]) -> None:
    """Let bones leave their parents' tips."""
    with editing_bones(rig) as armature:
        for name in names:
            armature.edit_bones[name].use_connect = False


@contextmanager
def editing_bones(rig: Object) -> Iterator[Armature]:
    """Edit Mode for the active armature, and then the mode that it had. No edit is mirrored meanwhile."""
    with ExitStack() as undo:
        set_temporarily(undo, armature_of(rig), "use_mirror_x", False)
        undo.callback(bpy.ops.object.mode_set, mode=rig.mode)
        bpy.ops.object.mode_set(mode="EDIT")
        yield armature_of(rig)
