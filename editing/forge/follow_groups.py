"""Giving boxes back to the joints that their model's groups name."""

from dataclasses import replace

from bpy.types import Object

from ...core.reporting.language import tr
from ...core.reporting.report import Place, Report, RigportError
from ...formats.forge.grouping import Grouping
from ...scene.blender.armatures import armature_of
from ...scene.blender.stored import has, name_of, read_record, write_record
from ...scene.boxes.records import NO_BONE_GROUP
from ...scene.build.parts import reskin
from ...scene.forge.records import BlockRecord, ElementRecord, GroupRecord, JointRecord, NumberingRecord
from ...scene.plan.parts import Skin
from ...scene.rig.objects import REFERENCE
from ...scene.table import conventions_of


def has_strays(rig: Object) -> bool:
    """Whether a block came from an armature that disagrees with its model's groups, and is not mended."""
    record = read_record(rig, BlockRecord)
    return record is not None and record.has_strays


def follow_groups(rig: Object, report: Report) -> None:
    block = read_record(rig, BlockRecord) or BlockRecord()
    numbering = read_record(rig, NumberingRecord) or NumberingRecord()
    names = [box.name for box in numbering.boxes]
    grouping = Grouping.of(numbering.meant, block.model_extra, names)
    mended = grouping.mended()
    for part in rig.children:
        record = read_record(part, ElementRecord)
        if record and record.index in grouping.strays and not part.get(REFERENCE):
            joints = [joint for joint, weights in mended.items() if record.index in weights]
            weights = {_carrier_of(rig, joint): 1.0 for joint in joints} or _on_group_bone(rig, record.group)
            reskin(rig, part, Skin(weights or {NO_BONE_GROUP: 1.0}))
            write_record(part, replace(record, weights=weights, weight_scale=1.0))
            report.note_change(tr("Changed parts"), part.name)
    for bone in armature_of(rig).bones:
        if (joint := read_record(bone, JointRecord)) and joint.stray_weights:
            write_record(bone, replace(joint, stray_weights={}))
    write_record(rig, replace(numbering, meant=mended))
    write_record(rig, replace(block, has_strays=False))


def _on_group_bone(rig: Object, group: str) -> dict[str, float]:
    """The weights of a box that no joint carries. Its group may have a bone all the same."""
    bones = [bone for bone in armature_of(rig).bones if has(bone, GroupRecord.KEY) and name_of(bone) == group]
    return {bones[0].name: 1.0} if len(bones) == 1 else {}


def _carrier_of(rig: Object, joint: str) -> str:
    """The bone to weight a box to, for it to move with one of the file's joints."""
    for bone in armature_of(rig).bones:
        record = read_record(bone, JointRecord)
        is_its_bone = record.joint == joint and record.role == "joint" if record else bone.name == joint
        if is_its_bone:
            return conventions_of(rig).carrier_of(bone).name
    raise RigportError(Place.of_bone(joint), tr("{} is no longer there", joint))
