"""Which rig an export is about."""

from dataclasses import dataclass

from bpy.types import Collection, Object

from ..core.reporting.language import tr
from ..core.reporting.report import Place, RigportError
from ..scene.blender.armatures import pose_bones
from ..scene.blender.state import current_layer, current_scene
from ..scene.rig.objects import is_animated, parts_of, rig_of, rigs_holding, top_of_hierarchy, with_ancestors


@dataclass(frozen=True)
class RigChoice:
    """The rig to export, and how it was arrived at."""

    rig: Object
    collection: Collection | None = None
    """The one that is exported, if it is not the scene."""
    is_users_choice: bool = True
    """False if Rigport took it from among several by itself."""
    takes_all: bool = False
    """Whether everything in the scene or the collection is one model with it."""

    def parts(self) -> list[Object]:
        """The objects that are exported with the rig."""
        if not self.takes_all:
            return parts_of(self.rig)
        among = [each for each in _objects_in(self.collection) if not each.hide_render or is_animated(each)]
        above = (ancestor for each in among for ancestor in with_ancestors(each))
        outside = {bone.custom_shape for each in among for bone in pose_bones(each)}
        if self.rig.pose:
            # The armature's own parents move the whole rig, and are no part of it.
            outside.update(each for each in with_ancestors(self.rig.parent) if each.type != "MESH")
        return [each for each in dict.fromkeys([*parts_of(self.rig), *above]) if each not in outside]


def choose_rig(
    collection: Collection | None = None, is_users_scene: bool = True, follows_sidebar: bool = False
) -> RigChoice:
    """The active armature, the one that the active mesh belongs to, or the only one. Else plain objects.

    In a batch or a collection's export, which object is active is chance, and no choice of the user's.
    With `follows_sidebar`, an active hierarchy of objects counts even where there is an armature.
    """
    active = current_layer().objects.active
    is_chosen = is_users_scene and not collection
    rigs = [each for each in _objects_in(collection) if each.type == "ARMATURE"]
    tops = [rig for rig in rigs if rigs_holding(rig).intersection(rigs) == {rig}] or rigs
    own = rig_of(active)
    if own is None and is_chosen and active:
        may_take_objects = not rigs or (follows_sidebar and object_rig_of(active))
        top = top_of_hierarchy(active) or active
        if may_take_objects and any(each.type == "MESH" for each in parts_of(top)):
            return RigChoice(top)
    if own and own in (rigs if is_chosen else tops):
        return RigChoice(own, collection, is_chosen)
    if len(tops) == 1:
        return RigChoice(tops[0], collection, is_chosen)
    if not rigs:
        return whole_model(collection)
    names = ", ".join(rig.name for rig in tops)
    raise RigportError(Place(), tr("there are several armatures ({}); make the one to export active", names))


def whole_model(collection: Collection | None = None) -> RigChoice:
    """Everything in the scene or a collection, led by its largest armature or else its largest hierarchy."""
    among = _objects_in(collection)
    rigs = [each for each in among if each.pose and rigs_holding(each) == {each}]
    tops = [top_of_hierarchy(each) or each for each in among if each.type == "MESH"]
    if not (rigs or tops):
        raise RigportError(
            Place(),
            tr("there is no armature or mesh in the collection to export")
            if collection
            else tr("there is no armature or mesh in the scene to export"),
        )
    rig = max(rigs, key=lambda each: len(pose_bones(each))) if rigs else max(tops, key=tops.count)
    return RigChoice(rig, collection, is_users_choice=False, takes_all=True)


def object_rig_of(part: Object | None) -> Object | None:
    """The top of an object's hierarchy, if that has a mesh and is more than one still object."""
    top = top_of_hierarchy(part)
    if top is None:
        return None
    family = [top, *top.children_recursive]
    has_mesh = any(each.type == "MESH" for each in family)
    return top if has_mesh and (len(family) > 1 or is_animated(top)) else None


def _objects_in(collection: Collection | None) -> list[Object]:
    return list(collection.all_objects if collection else current_scene().objects)
