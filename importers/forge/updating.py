"""What an update of a block needs besides the merge that all formats share."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from bpy.types import Object

from ...core.reporting.language import tr
from ...core.reporting.report import Report, blamed_on
from ...formats.forge.block import Block, load_block
from ...formats.forge.settings import ImportSettings
from ...scene.blender.armatures import armature_of
from ...scene.blender.stored import has, name_of, read_record
from ...scene.boxes.records import FROM_CORNER
from ...scene.forge.records import GroupRecord, NumberingRecord
from ...scene.plan.rig import RigPlan
from ..boxes.origins import require_same_origin
from .outliner import follow_outliner
from .renumbering import renumbered_joints
from .revision import Revision


def settings_for_rig(settings: ImportSettings, rig: Object) -> ImportSettings:
    """A rig whose groups have bones is compared with files that are read so too."""
    return replace(settings, group_bones=True) if _group_bones(rig) else settings


def _group_bones(rig: Object) -> set[str]:
    return {name_of(bone) for bone in armature_of(rig).bones if has(bone, GroupRecord.KEY)}


def begin_update(
    path: Path, settings: ImportSettings, rig: Object, exports: list[RigPlan], report: Report
) -> Block:
    """Read a block whose model may be newer than its armature, and let the bones follow its groups."""
    known = [each for plan in exports for each in plan.stored if isinstance(each, NumberingRecord)]
    if own := read_record(rig, NumberingRecord):
        known.append(own)
    with blamed_on(path):
        require_same_origin(rig, FROM_CORNER)
        block = load_block(path, settings, report, partial(renumbered_joints, known=known))
        block.subgroups = _group_bones(rig)
        if revision := Revision.among(block, known):
            groups = enumerate(revision.now.groups)
            block.subgroups |= {group.name for place, group in groups if place not in revision.old_groups}
            follow_outliner(rig, revision, settings.block_size, report)
    for joint, stated in (block.stated_joints or {}).items():
        if stated != block.armature.joints[joint]:
            report.note_change(tr("Joints to export again"), joint)
    return block
