"""A rig's bones as they were before a tool of Pose Mode or Edit Mode changed them."""

from dataclasses import dataclass

import numpy as np
from bpy.types import Bone, Constraint, EditBone, Object, PoseBone

from ...core.geometry.numbers import Floats
from ...core.json.node import Json
from ...scene import sync
from ...scene.blender.armatures import armature_of, pose_bones, rest_matrices
from ...scene.blender.bones import HELPERS
from ...scene.blender.stored import OWN_PREFIX, Record, digest_of, has, read_record, write_record
from ...scene.flat.records import is_helper
from ...scene.rig.constraints import OWN_CONSTRAINT, SOLVED_CONSTRAINT
from ...scene.rig.notes import BONES_NOTE, NOTED_BONES, RIG_NOTES
from .own_properties import IsSetting, PropertyNote, read_own, settings_test

_SETTINGS = ("use_deform", "use_inherit_rotation", "use_local_location", "inherit_scale")
_EDIT_MODE = "Edit Mode"


@dataclass
class ConstraintNote:
    """One of our constraints, whose target is a bone of the rig."""

    type: str
    settings: Json


@dataclass
class BoneNote:
    """One bone with its pose bone."""

    name: str
    parent: str | None
    matrix: list[float]
    length: float
    is_helper: bool
    settings: Json
    records: dict[str, str]
    properties: dict[str, PropertyNote]
    constraints: list[ConstraintNote]

    @property
    def rest(self) -> Floats:
        return np.reshape(self.matrix, (4, 4))


@dataclass
class BonesNote(Record):
    """All bones, in the order of the pose. It is stored on the armature object."""

    KEY = BONES_NOTE
    bones: list[BoneNote]
    revision: int
    is_for_edit_mode: bool


def has_note(rig: Object) -> bool:
    return has(rig, BONES_NOTE)


def read_note(rig: Object) -> BonesNote:
    return read_record(rig, BonesNote) or BonesNote([], -1, is_for_edit_mode=False)


def is_note_current(rig: Object) -> bool:
    """Whether the note is of the bones as they are now or, in Edit Mode, as they were when that began."""
    return bool(rig.get(NOTED_BONES) == _state_of(rig))


def _state_of(rig: Object) -> str:
    armature = armature_of(rig)
    if armature.is_editmode:
        return _EDIT_MODE
    return digest_of((armature.bones.keys(), rest_matrices(rig).tobytes(), sync.revision_of(rig)))


def take_note(rig: Object) -> None:
    is_setting = settings_test(rig)
    posed = [bone for bone in pose_bones(rig) if bone.bone]
    bones = [_note_of(bone, is_setting) for bone in posed]
    write_record(rig, BonesNote(bones, sync.revision_of(rig), armature_of(rig).is_editmode))
    rig[NOTED_BONES] = _state_of(rig)


def drop_note(rig: Object) -> None:
    for name in RIG_NOTES:
        rig.pop(name, None)


def _note_of(posed: PoseBone, is_setting: IsSetting) -> BoneNote:
    bone = posed.bone
    return BoneNote(
        name=bone.name,
        parent=bone.parent.name if bone.parent else None,
        matrix=np.array(bone.matrix_local).ravel().tolist(),
        length=bone.length,
        is_helper=is_helper(bone) or (HELPERS in bone.collections and bool(records_of(bone))),
        settings={name: getattr(bone, name) for name in _SETTINGS},
        records=records_of(bone),
        properties=read_own(posed, is_setting),
        constraints=[_constraint_note(each) for each in _own_constraints(posed)],
    )


def records_of(bone: Bone) -> dict[str, str]:
    return {
        name: value for name, value in bone.items() if name.startswith(OWN_PREFIX) and isinstance(value, str)
    }


def put_records(bone: Bone | EditBone, records: dict[str, str]) -> None:
    """Let a bone have just these of our records."""
    for name in list(bone.keys()):
        if name.startswith(OWN_PREFIX) and name not in records:
            del bone[name]
    for name, text in records.items():
        bone[name] = text


def _own_constraints(bone: PoseBone) -> list[Constraint]:
    """Those that were made with the bone. Pins are laid anew whenever the bones change."""
    ours = [each for each in bone.constraints if each.name.startswith(OWN_CONSTRAINT)]
    return [each for each in ours if not each.name.startswith(SOLVED_CONSTRAINT)]


def _constraint_note(constraint: Constraint) -> ConstraintNote:
    settable = [each.identifier for each in constraint.bl_rna.properties if not each.is_readonly]
    values = {name: getattr(constraint, name) for name in settable if name != "active"}
    plain = {name: value for name, value in values.items() if isinstance(value, int | float | str)}
    return ConstraintNote(constraint.type, plain)


def put_constraints(rig: Object, bone: PoseBone, notes: list[ConstraintNote]) -> None:
    """Let a bone have just these of our constraints."""
    for constraint in _own_constraints(bone):
        bone.constraints.remove(constraint)
    for note in notes:
        constraint = bone.constraints.new(note.type)  # type: ignore[arg-type]  # It was one of the choices.
        for name, value in {"target": rig, **note.settings}.items():
            setattr(constraint, name, value)
