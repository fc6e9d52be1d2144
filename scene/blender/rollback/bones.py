"""An armature object's bones and pose, saved so that they can be put back."""

from dataclasses import dataclass
from operator import attrgetter

from bpy.types import Bone, BoneColor, Constraint, Object, PoseBone, PoseBoneConstraints

from ..armatures import armature_of, pose_bones
from ..bones import editing_bones
from ..state import enter_object_mode, select_only
from .members import SavedMember, restore_by_key
from .settings import SavedProperties, SavedSettings


@dataclass(frozen=True)
class _Shape:
    """What only Edit Mode can change about a bone."""

    parent: str | None
    is_connected: bool
    head: tuple[float, ...]
    tail: tuple[float, ...]
    roll: float

    @classmethod
    def of(cls, bone: Bone) -> "_Shape":
        _, roll = bone.AxisRollFromMatrix(bone.matrix_local.to_3x3())
        parent = bone.parent.name if bone.parent else None
        return cls(parent, bone.use_connect, bone.head_local[:], bone.tail_local[:], roll)


class _SavedBone:
    """The settings, colour and custom properties of a bone or a pose bone."""

    def __init__(self, bone: Bone | PoseBone) -> None:
        self._settings = SavedSettings(bone)
        self._colour = SavedSettings(_colour_of(bone))
        self._properties = SavedProperties(bone)

    def restore(self, bone: Bone | PoseBone) -> None:
        self._settings.restore(bone)
        self._colour.restore(_colour_of(bone))
        self._properties.restore(bone)


def _colour_of(bone: Bone | PoseBone) -> BoneColor:
    colour = bone.color
    assert colour
    return colour


class _SavedConstraint(SavedMember[PoseBoneConstraints, Constraint]):
    """A constraint of a pose bone."""

    def __init__(self, constraint: Constraint) -> None:
        super().__init__(constraint, constraint.name)
        self.name = constraint.name
        self._type = constraint.type

    def add_to(self, members: PoseBoneConstraints) -> Constraint:
        return members.new(self._type)


class _SavedPoseBone:
    """A pose bone with its constraints."""

    def __init__(self, bone: PoseBone) -> None:
        self._bone = _SavedBone(bone)
        self._constraints = [_SavedConstraint(constraint) for constraint in bone.constraints]

    def restore(self, bone: PoseBone) -> None:
        restore_by_key(bone.constraints, self._constraints, attrgetter("name"))
        for place, saved in enumerate(self._constraints):
            present_place = bone.constraints.find(saved.name)
            if present_place > place:
                bone.constraints.move(present_place, place)
        self._bone.restore(bone)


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
            bones = armature.edit_bones
            for name in present.keys() - self._shapes.keys():
                bones.remove(bones[name])
            for name, shape in changed.items():  # Parents come first.
                bone = bones.get(name) or bones.new(name)
                bone.use_connect = False
                bone.parent = bones[shape.parent] if shape.parent else None
                bone.head = shape.head
                bone.tail = shape.tail
                bone.roll = shape.roll
            for name, shape in self._shapes.items():
                if bones[name].use_connect != shape.is_connected:
                    bones[name].use_connect = shape.is_connected

    def restore(self, rig: Object) -> None:
        """Put back all but the shapes, which have to be back already."""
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
