"""An armature object's bones and pose, saved so that they can be put back."""

from dataclasses import dataclass
from operator import attrgetter
from typing import Any

from bpy.types import Bone, Object, PoseBone

from ..armatures import armature_of, pose_bones
from ..bones import editing_bones
from ..state import enter_object_mode, select_only
from .settings import SavedProperties, SavedSettings, restore_by_key


@dataclass(frozen=True)
class _Shape:
    """What only Edit Mode can change about a bone."""

    parent: str | None
    is_connected: bool
    head: tuple[float, ...]
    tail: tuple[float, ...]
    roll: float

    @classmethod
    def of(cls, bone: Any) -> "_Shape":
        _, roll = bone.AxisRollFromMatrix(bone.matrix_local.to_3x3())
        parent = bone.parent.name if bone.parent else None
        return cls(parent, bone.use_connect, bone.head_local[:], bone.tail_local[:], roll)


class _SavedBone:
    """The settings, colour and custom properties of a bone or a pose bone."""

    def __init__(self, bone: Bone | PoseBone) -> None:
        self._settings = SavedSettings(bone)
        self._colour = SavedSettings(bone.color)
        self._properties = SavedProperties(bone)

    def restore(self, bone: Any) -> None:
        self._settings.restore(bone)
        self._colour.restore(bone.color)
        self._properties.restore(bone)


class _SavedConstraint:
    """A constraint of a pose bone."""

    def __init__(self, constraint: Any) -> None:
        self.key = constraint.name
        self._type = constraint.type
        self._settings = SavedSettings(constraint)

    def add_to(self, members: Any) -> Any:
        return members.new(self._type)

    def restore(self, member: Any) -> None:
        self._settings.restore(member)


class _SavedPoseBone(_SavedBone):
    """A pose bone with its constraints."""

    def __init__(self, bone: PoseBone) -> None:
        super().__init__(bone)
        self._constraints = list(map(_SavedConstraint, bone.constraints))

    def restore(self, bone: Any) -> None:
        restore_by_key(bone.constraints, self._constraints, attrgetter("name"))
        for place, saved in enumerate(self._constraints):
            if (now := bone.constraints.find(saved.key)) > place:
                bone.constraints.move(now, place)
        super().restore(bone)


class SavedSkeleton:
    """All the bones of an armature object, at rest and as they are posed."""

    def __init__(self, rig: Object) -> None:
        armature = armature_of(rig)
        self._shapes = _shapes_of(rig)
        self._bones = {bone.name: _SavedBone(bone) for bone in armature.bones}
        self._pose = {bone.name: _SavedPoseBone(bone) for bone in pose_bones(rig)}
        self._collections = {each.name: set(each.bones.keys()) for each in armature.collections_all}
        self._active = armature.bones.active.name if armature.bones.active else ""

    def restore_shapes(self, rig: Object) -> None:
        """Add, remove and move bones. This changes the mode and the selection, if there is anything to do."""
        present = _shapes_of(rig)
        if present == self._shapes:
            return
        changed = {name: shape for name, shape in self._shapes.items() if present.get(name) != shape}
        enter_object_mode()
        select_only([rig], rig)
        with editing_bones(rig) as armature:
            bones: Any = armature.edit_bones
            for name in present.keys() - self._shapes.keys():
                bones.remove(bones[name])
            for name, shape in changed.items():  # Parents come first.
                bone = bones.get(name) or bones.new(name)
                bone.use_connect = False
                bone.parent = bones[shape.parent] if shape.parent else None
                bone.head, bone.tail, bone.roll = shape.head, shape.tail, shape.roll
            for name, shape in self._shapes.items():
                if bones[name].use_connect != shape.is_connected:
                    bones[name].use_connect = shape.is_connected

    def restore(self, rig: Object) -> None:
        """All but the shapes, which have to be back already."""
        armature = armature_of(rig)
        for bone in armature.bones:
            self._bones[bone.name].restore(bone)
        for posed in pose_bones(rig):
            self._pose[posed.name].restore(posed)
        for collection in list(armature.collections_all):
            if collection.name not in self._collections:
                armature.collections.remove(collection)
                continue
            for name in self._collections[collection.name].difference(collection.bones.keys()):
                collection.assign(armature.bones[name])
        if armature.bones.active != armature.bones.get(self._active):
            armature.bones.active = armature.bones.get(self._active)


def _shapes_of(rig: Object) -> dict[str, _Shape]:
    return {bone.name: _Shape.of(bone) for bone in armature_of(rig).bones}
