"""A rig as a `.bbmodel`."""

from pathlib import Path

from ...core.json.jsonfile import write_json
from ...core.reporting.report import Report
from ...formats.blockbench import model as kinds
from ...formats.blockbench import settings as choices
from ...formats.blockbench.model import Cube, Model
from ...formats.blockbench.project.writer import project_file
from ...formats.blockbench.settings import ImportSettings, ProjectExportSettings
from ...formats.blockbench.spelling import Dialect
from ...formats.blockbench.textures import MISSING_TEXTURE
from ...scene.blender.stored import read_record
from ...scene.blockbench.conventions import floor_middle_in
from ...scene.blockbench.records import PROJECT_FORMAT, GameFilesRecord, ProjectRecord
from ..fitted import FittedExport
from ..measured import MeasuredRig
from ..naming import clip_names
from .found import FoundRig
from .model import fit_model
from .output import Output
from .textures import shown_textures

_KINDS = {choices.GENERIC: kinds.GENERIC, choices.GECKOLIB: kinds.GECKOLIB, choices.BEDROCK: kinds.BEDROCK}
_WITHOUT_CLIPS = (kinds.JAVA_BLOCK, "bedrock_block", "optifine_entity", "optifine_part", "skin")
_ONLY_BOX_UV = ("modded_entity", "bedrock_old", "skin")


def fit_project(
    rig: MeasuredRig, path: Path, settings: ProjectExportSettings, report: Report
) -> FittedExport[Model, ImportSettings]:
    record = read_record(rig, ProjectRecord)
    files = read_record(rig, GameFilesRecord)
    old_kind = record.kind if record else ""
    is_automatic = settings.project_kind == choices.AUTO
    kind = _KINDS.get(settings.project_kind) or old_kind
    if is_automatic and rig.clips and kind in _WITHOUT_CLIPS:
        kind = kinds.GENERIC
    has_meshes = (is_automatic or kind == kinds.GENERIC) and not settings.skip_non_boxes
    found = FoundRig(rig, settings, floor_middle_in(kind), has_meshes, report)
    if is_automatic:
        kind = _kind_that_holds(found, kind or _kind_for_new(found, files))
    dialect = Dialect(record.source.dialect) if record else Dialect.PROJECT_4
    model = Model(path.stem, dialect, record.uv_size if record else (), kind)
    if record:
        model.source = record.source
    model.identifier = (record.identifier if record else "") or (files.identifier if files else "")
    output = Output(dialect, keeps_what_came=kind == old_kind, kind=kind)
    fitted = fit_model(found, model, clip_names(rig.clips, may_repeat=True), output, report)
    if kind in _ONLY_BOX_UV and any(isinstance(each, Cube) and not each.box_uv for each in model.elements):
        model.kind = kinds.GENERIC
    return FittedExport(
        files={path: write_json(project_file(model))},
        folder=path.parent,
        read_settings=ImportSettings(),
        space=found.space,
        play=fitted.playback.play,
        is_round_trip=rig.imported_format == PROJECT_FORMAT
        and output.keeps_what_came
        and not settings.block_size,
        harmless=(MISSING_TEXTURE,),  # The import has said so.
        left_out=found.left_out,
        box_objects=fitted.box_objects,
    )


def _kind_for_new(found: FoundRig, files: GameFilesRecord | None) -> str:
    """GeckoLib's needs a plug-in, and so is only for a rig that has GeckoLib's easings."""
    if files is None:
        return kinds.GENERIC
    return kinds.GECKOLIB if any(notes.has_easings for notes in found.notes) else kinds.BEDROCK


def _kind_that_holds(found: FoundRig, wanted: str) -> str:
    """Only a generic project has meshes, and some kinds have one texture."""
    has_many_textures = len(shown_textures(found.parts, found.materials)) > 1
    has_meshes = any(part.box is None and not part.record.is_mesh for part in found.parts)
    return kinds.GENERIC if has_meshes or (has_many_textures and kinds.has_one_texture(wanted)) else wanted
