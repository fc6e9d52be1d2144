"""Changing the IK chains of a SkelForm character."""

from bpy.types import Bone, Object

from ...core.reporting.language import tr
from ...core.reporting.report import Place, RigportError
from ...formats.skelform.document import IK_DISABLED, Chain
from ...scene.blender.armatures import armature_of
from ...scene.blender.stored import read_record, write_record
from ...scene.flat.records import SlotRecord, is_helper, slots_of
from ...scene.flat.slots import ensure_slot
from ...scene.skelform.records import BoneRecord, CharacterRecord
from ..changes import changing


def chain_at(rig: Object, bone: str) -> Chain | None:
    """The chain that a bone is in, or else is the target of."""
    record = read_record(rig, CharacterRecord)
    slot = read_record(armature_of(rig).bones[bone], SlotRecord)
    if record is None or slot is None:
        return None
    member_of = [chain for chain in record.chains if slot.id in chain.bones]
    target_of = [chain for chain in record.chains if chain.target == slot.id]
    return next(iter(member_of + target_of), None)


def set_target(rig: Object, bone: str, target: str) -> None:
    """Make the chain at a bone reach for another bone. An empty name turns the chain off."""
    record = read_record(rig, CharacterRecord)
    chain = chain_at(rig, bone)
    if record is None or chain is None:
        raise RigportError(Place(), tr("This bone is in no IK chain"))
    wanted = armature_of(rig).bones.get(target)
    if target and (wanted is None or is_helper(wanted)):
        raise RigportError(Place(), tr("{!r} cannot be a target", target))
    with changing(rig):
        slot = ensure_slot(rig, target, dict(slots_of(rig).values())).id if target else -1
        record.chains[record.chains.index(chain)].target = slot
        write_record(rig, record)
        for member, kept in _disabled_bones(rig, chain):
            kept.editor[IK_DISABLED] = False
            write_record(member, kept)


def is_disabled(rig: Object, chain: Chain) -> bool:
    """Whether a chain was switched off in SkelForm's editor. Giving it a target switches it on."""
    return bool(_disabled_bones(rig, chain))


def _disabled_bones(rig: Object, chain: Chain) -> list[tuple[Bone, BoneRecord]]:
    slots = slots_of(rig)
    bones = armature_of(rig).bones
    members = [bones[slots[slot][0]] for slot in chain.bones if slot in slots]
    records = [(bone, read_record(bone, BoneRecord)) for bone in members]
    return [(bone, record) for bone, record in records if record and record.editor.get(IK_DISABLED) is True]
