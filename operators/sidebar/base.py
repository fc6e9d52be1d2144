"""What the sidebar's panels and operators have in common."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from bpy.types import Action, Context, Object, Operator, Panel, PoseBone

from ...scene import upkeep
from ...scene.clips import clips_of
from ...scene.flat.records import CardRecord, is_helper, slots_of
from ...scene.posing import pose_kept
from ...scene.rig import RigRecord, armature_of, pose_bone, rig_of
from ...scene.state import current_layer, select_only, unwatched
from ...scene.stored import recall


def active_rig(context: Context) -> Object | None:
    return rig_of(context.view_layer.objects.active) if context.view_layer else None


def the_rig(context: Context) -> Object:
    """For use after a poll."""
    rig = active_rig(context)
    assert rig
    return rig


def format_name(rig: Object) -> str:
    """Empty for a rig that was not imported, to which anything may apply."""
    record = recall(rig, RigRecord)
    return record.format if record else ""


def active_clip(context: Context) -> Action | None:
    rig = active_rig(context)
    return rig.animation_data.action if rig and rig.animation_data else None


def active_bone(context: Context) -> PoseBone | None:
    """The active bone or, after a click on a sprite, the bone that draws it."""
    rig = active_rig(context)
    part = context.view_layer.objects.active if context.view_layer else None
    if rig is None or rig.mode == "EDIT":
        return None
    if (card := recall(part, CardRecord)) and (slot := slots_of(rig).get(card.slot)):
        return pose_bone(rig, slot[0])
    bone = armature_of(rig).bones.active
    return pose_bone(rig, bone.name) if bone and not is_helper(bone) else None


class RigPanel(Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Rigport"

    @classmethod
    def poll(cls, context: Context) -> bool:
        rig = active_rig(context)
        return rig is not None and cls.applies(context, rig)

    @classmethod
    def applies(cls, context: Context, rig: Object) -> bool:
        return True

    def form(self, is_keyable: bool = False) -> Any:
        """The layout, with labels on the left."""
        assert self.layout
        self.layout.use_property_split = True
        self.layout.use_property_decorate = is_keyable
        return self.layout


class RigOperator(Operator):
    bl_options = {"REGISTER", "UNDO"}  # noqa: RUF012

    @classmethod
    def poll(cls, context: Context) -> bool:
        rig = active_rig(context)
        return rig is not None and rig.mode != "EDIT"


class BoneOperator(RigOperator):
    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Pick a bone in Pose Mode first")
        return active_bone(context) is not None


@contextmanager
def changing(rig: Object) -> Iterator[None]:
    """Work on a rig as the active object, and bring what is derived up to date before undo takes its copy."""
    layer = current_layer()
    selected, active = list(layer.objects.selected), layer.objects.active
    with unwatched(), pose_kept(rig):
        select_only([rig], rig)
        try:
            yield
            upkeep.note_change(rig)
            upkeep.refresh(rig, clips_of(rig))
        finally:
            select_only(selected, active)
    rig.update_tag()  # So that the pose is solved again.
