"""The active bone's IK and physics, in a SkelForm character."""

from typing import Any

from bpy.types import Context, Event, Object

from ...editing.changes import changing
from ...formats.skelform.document import PHYSICS_SETTINGS, Chain
from ...scene.blender.armatures import armature_of, pose_bone
from ...scene.blender.stored import has, recall, store
from ...scene.flat.records import SlotRecord, is_helper, slots_of
from ...scene.flat.sprites import ensure_slot
from ...scene.skelform.records import (
    BAKE_PHYSICS,
    IK_CONSTRAINT,
    IK_MODE,
    MIMIC_TARGET,
    CharacterRecord,
    add_physics,
)
from ..properties import props
from .appearance import BonePanel
from .base import BoneOperator, RigPanel, active_bone, the_rig

_PHYSICS_LABELS = ("Position Lag", "Ratio", "Scale Lag", "Ratio", "Rotation Lag", "Sway", "Bounce")


def _chain_at(context: Context, record: CharacterRecord | None) -> Chain | None:
    """The chain that the active bone is in, or is the target of."""
    bone = active_bone(context)
    slot = recall(bone.bone, SlotRecord) if bone else None
    if record is None or slot is None:
        return None
    member_of = [chain for chain in record.chains if slot.id in chain.bones]
    return next(iter(member_of + [chain for chain in record.chains if chain.target == slot.id]), None)


class SetTarget(BoneOperator):
    """Choose the bone that this IK chain reaches for"""

    bl_idname = "rigport.set_ik_target"
    bl_label = "Set IK Target"
    __annotations__ = {"target": props.StringProperty(name="Target", description="Empty turns the chain off")}

    def invoke(self, context: Context, event: Event) -> Any:
        assert context.window_manager
        return context.window_manager.invoke_props_dialog(self)

    def draw(self, context: Context) -> None:
        assert self.layout
        self.layout.prop_search(self, "target", armature_of(the_rig(context)), "bones")

    def execute(self: Any, context: Context) -> Any:
        rig = the_rig(context)
        chain = _chain_at(context, record := recall(rig, CharacterRecord))
        target = armature_of(rig).bones.get(self.target)
        if record is None or chain is None or (self.target and (target is None or is_helper(target))):
            self.report(
                {"ERROR"}, f"{self.target!r} cannot be a target" if chain else "This bone is in no IK chain"
            )
            return {"CANCELLED"}
        with changing(rig):
            chain.target = ensure_slot(rig, self.target, dict(slots_of(rig).values())).id if target else -1
            store(rig, record)
        return {"FINISHED"}


class AddPhysics(BoneOperator):
    """Let the active bone lag and sway in the game"""

    bl_idname = "rigport.add_physics"
    bl_label = "Add Physics"

    def execute(self, context: Context) -> Any:
        bone = active_bone(context)
        assert bone
        with changing(the_rig(context)):
            add_physics(bone, {})
        return {"FINISHED"}


class ChainPanel(RigPanel):
    bl_idname = "RIGPORT_PT_ik"
    bl_parent_id = BonePanel.bl_idname
    bl_label = "IK"

    @classmethod
    def applies(cls, context: Context, rig: Object) -> bool:
        return _chain_at(context, recall(rig, CharacterRecord)) is not None

    def draw(self, context: Context) -> None:
        rig, layout = the_rig(context), self.form(is_keyable=True)
        chain = _chain_at(context, recall(rig, CharacterRecord))
        names = {slot: name for slot, (name, _) in slots_of(rig).items()}
        assert chain
        target = names.get(chain.target, "")
        label = f"Target: {target}" if target else "No Target"
        layout.operator(
            SetTarget.bl_idname, text=label, icon="CON_KINEMATIC", translate=False
        ).target = target
        members = [pose_bone(rig, names[slot]) for slot in chain.bones if slot in names]
        for end, name, label in (
            (0, IK_MODE, "Mode"),
            (0, IK_CONSTRAINT, "Bend"),
            (-1, MIMIC_TARGET, "Mimic Target"),
        ):
            if members and has(members[end], name):
                layout.prop(members[end], f'["{name}"]', text=label)


class PhysicsPanel(RigPanel):
    bl_idname = "RIGPORT_PT_physics"
    bl_parent_id = BonePanel.bl_idname
    bl_label = "Physics"

    @classmethod
    def applies(cls, context: Context, rig: Object) -> bool:
        return has(rig, CharacterRecord.KEY) and active_bone(context) is not None

    def draw(self, context: Context) -> None:
        rig, bone, layout = the_rig(context), active_bone(context), self.form()
        settings = [
            pair for pair in zip(PHYSICS_SETTINGS, _PHYSICS_LABELS, strict=True) if has(bone, pair[0])
        ]
        if not settings:
            layout.operator(AddPhysics.bl_idname, icon="PHYSICS")
            return
        column = layout.column(align=True)
        for name, label in settings:
            column.prop(bone, f'["{name}"]', text=label)
        if has(rig, BAKE_PHYSICS):
            layout.prop(rig, f'["{BAKE_PHYSICS}"]', text="Show in Clips")


CLASSES = (SetTarget, AddPhysics, ChainPanel, PhysicsPanel)
