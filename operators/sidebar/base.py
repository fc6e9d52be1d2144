"""What the sidebar's panels and operators have in common."""

import textwrap
from typing import TYPE_CHECKING
from unicodedata import east_asian_width

from bpy.types import Action, Context, Object, Operator, Panel, PoseBone, UILayout

from ...core.reporting.language import tr, translatable
from ...core.reporting.report import Report, RigportError
from ...exporters.choice import object_rig_of
from ...scene.blender.armatures import armature_of, has_current_pose, pose_bone
from ...scene.blender.rollback import all_or_nothing
from ...scene.blender.stored import is_local, read_record
from ...scene.checkpoint import save_rig
from ...scene.flat.records import CardRecord, is_helper, slots_of
from ...scene.rig.objects import rig_of
from ...scene.rig.shared_clips import SharedClips
from ..shared.messages import reporting
from ..shared.typed import Status, layout_of

if TYPE_CHECKING:
    from bpy.stub_internal.rna_enums import IconItems

_PIXELS_PER_LETTER = 7
_MARGINS = 75
"""The pixels of the sidebar's width that its tabs, its borders and a line's icon take."""
_USUAL_WIDTH = 300
"""In pixels, for where there is no window to ask."""
_FEWEST_LETTERS = 12
_FILLER = "\0"
LINKED_RIG = translatable("The rig is linked: make a library override to animate it")
LINKED_CLIP = translatable("The clip is linked: duplicate it, or change it in its own file")


def is_locked(rig: Object) -> bool:
    """Whether a rig is linked without an override that can be edited."""
    return bool(rig.library or (rig.override_library and rig.override_library.is_system_override))


def _active_object(context: Context) -> Object | None:
    return context.view_layer.objects.active if context.view_layer else None


def active_rig(context: Context) -> Object | None:
    active = _active_object(context)
    return rig_of(active) or object_rig_of(active)


def the_rig(context: Context) -> Object:
    """The active rig, for use after a poll."""
    rig = active_rig(context)
    assert rig
    return rig


def active_clip(context: Context) -> Action | None:
    rig = active_rig(context)
    if rig is None:
        return None
    if rig.pose and rig.animation_data and rig.animation_data.action:
        return rig.animation_data.action
    return SharedClips(rig).playing


def the_clip(context: Context) -> Action:
    """The clip that is playing, for use after a poll."""
    action = active_clip(context)
    assert action
    return action


def active_bone(context: Context) -> PoseBone | None:
    """The active bone or, after a click on a sprite, the bone that draws it."""
    rig = active_rig(context)
    if rig is None or rig.type != "ARMATURE" or not has_current_pose(rig):
        return None
    part = _active_object(context)
    card = read_record(part, CardRecord) if part else None
    slot = slots_of(rig).get(card.slot) if card else None
    if slot:
        bone_name, _ = slot
        return pose_bone(rig, bone_name)
    bone = armature_of(rig).bones.active
    return pose_bone(rig, bone.name) if bone and not is_helper(bone) else None


def the_bone(context: Context) -> PoseBone:
    """The active bone, for use after a poll."""
    bone = active_bone(context)
    assert bone
    return bone


def wrapped_lines(context: Context, text: str) -> list[str]:
    """A text in lines that fit the sidebar."""
    scale = context.preferences.system.ui_scale if context.preferences else 0
    width = context.region.width / scale if context.region and scale else _USUAL_WIDTH
    letters = max(int(width - _MARGINS) // _PIXELS_PER_LETTER, _FEWEST_LETTERS)
    # A Chinese character is as wide as two letters, so it is counted with a filler.
    padded = "".join(each + _FILLER if _is_wide(each) else each for each in text)
    lines = textwrap.wrap(padded, letters)
    return [line.replace(_FILLER, "") for line in lines if line != _FILLER]


def _is_wide(character: str) -> bool:
    return east_asian_width(character) in ("W", "F")


class SidebarPanel(Panel):
    """A panel in the Rigport tab."""

    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Rigport"

    def form(self, is_keyable: bool = False) -> UILayout:
        """The layout, with labels on the left."""
        layout = layout_of(self)
        layout.use_property_split = True
        layout.use_property_decorate = is_keyable
        return layout

    def notice(self, context: Context, text: str, icon: "IconItems", layout: UILayout | None = None) -> None:
        """Draw a text on as many lines as the sidebar's width asks for."""
        column = (layout or self.form()).column(align=True)
        column.scale_y = 0.8
        for number, line in enumerate(wrapped_lines(context, text)):
            column.label(text=line, icon="BLANK1" if number else icon, translate=False)


class RigPanel(SidebarPanel):
    """A panel that is shown while a rig is active, and `applies` to it.

    A record of the rig may be damaged, or from a newer Rigport. A panel that needs it says so.
    """

    @classmethod
    def poll(cls, context: Context) -> bool:
        rig = active_rig(context)
        try:
            return rig is not None and cls.applies(context, rig)
        except RigportError:
            return True

    @classmethod
    def applies(cls, context: Context, rig: Object) -> bool:
        return True

    def draw(self, context: Context) -> None:
        try:
            if self.applies(context, the_rig(context)):
                self.draw_content(context)
        except RigportError as error:
            self.notice(context, str(error), "ERROR")

    def draw_content(self, context: Context) -> None:
        """Draw the panel. Read here all that a list will, as Blender only prints a list's own errors."""
        raise NotImplementedError


class RigOperator(Operator):
    """An operator on the active rig. It is greyed out, with the reason, while it has an `obstacle`."""

    bl_options = {"REGISTER", "UNDO"}  # noqa: RUF012

    @classmethod
    def poll(cls, context: Context) -> bool:
        rig = active_rig(context)
        try:
            reason = cls.obstacle(context, rig) if rig else tr("Select an armature first")
        except RigportError as error:
            reason = str(error)
        if reason:
            cls.poll_message_set(reason)
        return not reason

    @classmethod
    def obstacle(cls, context: Context, rig: Object) -> str:
        """Why the operator cannot work now. Empty if it can."""
        if rig.mode == "EDIT":
            return tr("Leave Edit Mode first")
        if is_locked(rig):
            return tr(LINKED_RIG)
        if rig.type == "ARMATURE" and not has_current_pose(rig):
            return tr("The pose does not match the bones yet: show the armature, and leave Edit Mode")
        return ""

    def execute(self, context: Context) -> Status:
        with reporting(self) as report, all_or_nothing():
            save_rig(the_rig(context))
            self.change(context, report)
            return {"FINISHED"}
        return {"CANCELLED"}

    def change(self, context: Context, report: Report) -> None:
        """Do the operator's work. If this raises an error, the rig and the scene are put back."""
        raise NotImplementedError


class ClipOperator(RigOperator):
    """An operator that changes the clip that is playing."""

    @classmethod
    def obstacle(cls, context: Context, rig: Object) -> str:
        action = active_clip(context)
        if action is None:
            return tr("Play a clip first")
        if is_locked(rig):
            return tr(LINKED_RIG)
        if not is_local(action):
            return tr(LINKED_CLIP)
        return ""


class BuildOperator(RigOperator):
    """An operator that changes how a rig is built, which only the rig's own file can."""

    @classmethod
    def obstacle(cls, context: Context, rig: Object) -> str:
        if not rig.pose:
            return tr("This needs an armature")
        if not (is_local(rig) and is_local(armature_of(rig))):
            return tr("The rig is linked: change this in its own file")
        return super().obstacle(context, rig)


class BoneOperator(BuildOperator):
    """An operator that changes how the active bone is built."""

    @classmethod
    def obstacle(cls, context: Context, rig: Object) -> str:
        reason = super().obstacle(context, rig)
        if not reason and active_bone(context) is None:
            return tr("Pick a bone in Pose Mode first")
        return reason
