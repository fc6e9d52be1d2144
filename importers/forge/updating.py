"""What an update of a block needs besides the merge that all formats share."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from bpy.types import Object
from mathutils import Vector

from ...core.geometry.box import UNITS_PER_BLOCK
from ...core.reporting.language import tr
from ...core.reporting.report import Report, blamed_on
from ...formats.forge.block import Block, load_block
from ...formats.forge.settings import ImportSettings
from ...scene.blender.armatures import armature_of
from ...scene.blender.state import select_only
from ...scene.blender.stored import has, name_of, read_record
from ...scene.boxes.records import TO_BLENDER
from ...scene.forge.records import GroupRecord, NumberingRecord
from ...scene.plan.rig import RigPlan
from ...scene.rig.reshaping import shift_bone
from .renumbering import nearest_numbering, numbering_of, renumbered_joints


def settings_for_rig(settings: ImportSettings, rig: Object) -> ImportSettings:
    """A rig whose groups have bones is compared with files that are read so too."""
    has_groups = any(has(bone, GroupRecord.KEY) for bone in armature_of(rig).bones)
    return replace(settings, group_bones=True) if has_groups else settings


def begin_update(
    path: Path, settings: ImportSettings, rig: Object, exports: list[RigPlan], report: Report
) -> Block:
    """Read a block whose model may be newer than its armature, and let the rig follow the model's pivots."""
    known = [each for plan in exports for each in plan.stored if isinstance(each, NumberingRecord)]
    if own := read_record(rig, NumberingRecord):
        known.append(own)
    with blamed_on(path):
        block = load_block(path, settings, report, partial(renumbered_joints, known=known))
        if earlier := nearest_numbering(numbering_of(block), known):
            _follow_pivots(block, earlier, rig, settings.block_size, report)
    for joint, stated in (block.stated_joints or {}).items():
        if stated != block.armature.joints[joint]:
            report.note_change(tr("Joints to export again"), joint)
    return block


def _follow_pivots(block: Block, earlier: NumberingRecord, rig: Object, unit: float, report: Report) -> None:
    """Move the bone of each joint whose group has another pivot now, which the armature does not know."""
    bones = {name_of(bone): bone.name for bone in armature_of(rig).bones}
    for name, pivot in numbering_of(block).pivots.items():
        old = earlier.pivots.get(name, pivot)
        if name not in bones or old == pivot:
            continue
        to_blender = TO_BLENDER[:3, :3] * unit / UNITS_PER_BLOCK
        head = np.linalg.solve(to_blender, np.array(armature_of(rig).bones[bones[name]].head_local))
        shift = np.where(np.equal(old, pivot), 0, pivot - head)
        select_only([rig], rig)
        shift_bone(rig, bones[name], Vector((to_blender @ shift).tolist()))
        report.note_change(tr("Changed bones"), bones[name])
