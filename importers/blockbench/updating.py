"""What an update from a model needs besides the merge that all formats share."""

from pathlib import Path

from bpy.types import Object

from ...core.reporting.language import tr
from ...core.reporting.report import Report, blamed_on
from ...formats.blockbench.model import Model
from ...formats.catalog import FileFormat, Reading, Writing
from ...scene.blender.armatures import armature_of
from ...scene.blender.stored import name_of, read_record
from ...scene.blockbench.conventions import floor_middle_in
from ...scene.blockbench.records import GroupRecord
from ...scene.plan.rig import RigPlan
from ...scene.rig.reshaping import rename_bone
from ..boxes.origins import require_same_origin


def begin_update(
    file_format: FileFormat[Model, Reading, Writing],
    path: Path,
    settings: Reading,
    rig: Object,
    exports: list[RigPlan],
    report: Report,
) -> Model:
    """Read a model, and give each bone the name that its group has now, unless the artist has renamed it."""
    model = file_format.read(path, settings, report)
    with blamed_on(path):
        require_same_origin(rig, floor_middle_in(model.kind))
    new_names = {group.key: group.name for group in model.groups}
    records = {bone.name: read_record(bone, GroupRecord) for bone in armature_of(rig).bones}
    for name, record in records.items():
        is_due = record and name_of(armature_of(rig).bones[name]) == record.name
        if record and is_due and new_names.get(record.key, record.name) != record.name:
            report.note_change(tr("Changed bones"), rename_bone(rig, name, new_names[record.key]))
    return model
