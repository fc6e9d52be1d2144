"""The active bone's IK and physics, in a SkelForm character."""

from typing import TYPE_CHECKING

from bpy.types import Context, Event, Object

from ...core.reporting.language import tr
from ...core.reporting.report import Report
from ...editing.changes import changing
from ...editing.skelform.ik import chain_at, is_disabled, set_target
from ...formats.skelform.document import PHYSICS_SETTINGS, Chain
from ...scene.blender.armatures import armature_of, pose_bone
from ...scene.blender.stored import has
from ...scene.flat.records import slots_of
from ...scene.skelform.records import (
    BAKE_PHYSICS,
    IK_CONSTRAINT,
    IK_MODE,
    MIMIC_TARGET,
    CharacterRecord,
    add_physics,
)
from ..shared.properties import props
from ..shared.typed import Status, layout_of, window_manager_of
from .appearance import BonePanel
from .base import BoneOperator, RigPanel, active_bone, the_bone, the_rig

_PHYSICS_LABELS = ("Position Lag", "Ratio", "Scale Lag", "Ratio", "Rotation Lag", "Sway", "Bounce")


def _active_chain(context: Context) -> Chain | None:
    bone = active_bone(context)
    return chain_at(the_rig(context), bone.name) if bone else None


class SetTarget(BoneOperator):
    """Choose the bone that this IK chain reaches for"""

    bl_idname = "rigport.set_ik_target"
    bl_label = "Set IK Target"
    __annotations__ = {"target": props.StringProperty(name="Target", description="Empty turns the chain off")}
    if TYPE_CHECKING:
        target: str

    def invoke(self, context: Context, event: Event) -> Status:
        return window_manager_of(context).invoke_props_dialog(self)

    def draw(self, context: Context) -> None:
        layout_of(self).prop_search(self, "target", armature_of(the_rig(context)), "bones")

    def change(self, context: Context, report: Report) -> None:
        set_target(the_rig(context), the_bone(context).name, self.target)


class AddPhysics(BoneOperator):
    """Let the active bone lag and sway in the game"""

    bl_idname = "rigport.add_physics"
    bl_label = "Add Physics"

    def change(self, context: Context, report: Report) -> None:
        bone = the_bone(context)
        with changing(the_rig(context)):
            add_physics(bone, {})


class ChainPanel(RigPanel):
    """The settings of the IK chain that the active bone belongs to."""

    bl_idname = "RIGPORT_PT_ik"
    bl_parent_id = BonePanel.bl_idname
    bl_label = "IK"

    @classmethod
    def applies(cls, context: Context, rig: Object) -> bool:
        return _active_chain(context) is not None

    def draw_content(self, context: Context) -> None:
        rig = the_rig(context)
        layout = self.form(is_keyable=True)
        chain = _active_chain(context)
        names = {slot: name for slot, (name, _) in slots_of(rig).items()}
        assert chain
        target = names.get(chain.target, "")
        label = tr("Target: {}", target) if target else tr("No Target")
        button = layout.operator(SetTarget.bl_idname, text=label, icon="CON_KINEMATIC", translate=False)
        button.target = target
        if is_disabled(rig, chain):
            self.notice(
                context, tr("It is switched off in SkelForm's editor. Set its target to switch it on"), "INFO"
            )
        members = [pose_bone(rig, names[slot]) for slot in chain.bones if slot in names]
        if not members:
            return
        for bone, name, label in (
            (members[0], IK_MODE, "Mode"),
            (members[0], IK_CONSTRAINT, "Bend"),
            (members[-1], MIMIC_TARGET, "Mimic Target"),
        ):
            if has(bone, name):
                layout.prop(bone, f'["{name}"]', text=label)


class PhysicsPanel(RigPanel):
    """The active bone's physics."""

    bl_idname = "RIGPORT_PT_physics"
    bl_parent_id = BonePanel.bl_idname
    bl_label = "Physics"
    bl_options = {"DEFAULT_CLOSED"}  # noqa: RUF012

    @classmethod
    def applies(cls, context: Context, rig: Object) -> bool:
        return has(rig, CharacterRecord.KEY) and active_bone(context) is not None

    def draw_content(self, context: Context) -> None:
        rig = the_rig(context)
        bone = the_bone(context)
        layout = self.form()
        labelled = zip(PHYSICS_SETTINGS, _PHYSICS_LABELS, strict=True)
        settings = [(name, label) for name, label in labelled if has(bone, name)]
        if not settings:
            layout.operator(AddPhysics.bl_idname, icon="PHYSICS")
            return
        column = layout.column(align=True)
        for name, label in settings:
            column.prop(bone, f'["{name}"]', text=label)
        if has(rig, BAKE_PHYSICS):
            layout.prop(rig, f'["{BAKE_PHYSICS}"]', text="Show in Clips")


CLASSES = (SetTarget, AddPhysics, ChainPanel, PhysicsPanel)
