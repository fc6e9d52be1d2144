"""A rig as a rig file, a sprite sheet and an anim sheet."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from ...core.reporting.language import tr
from ...core.reporting.report import Cause, Harm, Place, Report
from ...formats import catalog
from ...formats.rigsheet.dialects import fit_dialect
from ...formats.rigsheet.document import ENGINE, Clip, RigSheet
from ...formats.rigsheet.files import game_folder_of, rigsheet_files
from ...formats.rigsheet.settings import AS_IMPORTED, ExportSettings, ImportSettings
from ...scene.blender.stored import read_record
from ...scene.flat.records import is_active
from ...scene.rig.clips import LOOP, TRANSITION
from ...scene.rigsheet.records import FORMAT, RigFilesRecord
from ..fitted import FittedExport
from ..flat.pieces import gather_pieces, looks_together
from ..flat.playback import game_space
from ..flat.rig import FlatRig, texels_per_unit
from ..flat.sampled_clip import SampledClip
from ..flat.tolerances import slack_and_reach
from ..measured import LookOptions, MeasuredRig
from ..naming import clip_names
from ..pipeline import Exporter
from .bones import BoneExporter
from .cards import add_cards
from .clips import clip_of
from .drawing import SpriteAssigner
from .layers import arrange
from .playback import play
from .rigid_meshes import add_rigid_mesh
from .sprites import SpriteSheetBuilder
from .tree import BoneTree, OutputBone

_NO_STYLES = Cause("", "export once for each style", Harm.LOOKS)
_NO_PHYSICS = Cause("its physics is left out", "bake it to keep the motion", Harm.MOTION)
_KEY_GRID = 1e-5
"""In seconds. The format's keys can be anywhere, and five decimals keep its files short."""
_SHARE_OF_EACH_FIT = 0.6
"""For the engine, a curve is fitted twice: to easings, and then to its ticks."""


def fit(
    rig: MeasuredRig, path: Path, settings: ExportSettings, report: Report
) -> FittedExport[RigSheet, ImportSettings]:
    """The files of a rig sheet, with the rig file at `path`."""
    flat = FlatRig(rig, settings, report)
    record = read_record(rig, RigFilesRecord) or RigFilesRecord()
    pieces = gather_pieces(flat)
    _warn_of_lost_features(flat)
    dialect = record.dialect if settings.dialect == AS_IMPORTED else settings.dialect
    sampled_clips = [
        SampledClip(flat, clip, rig.frames_per_second, _KEY_GRID) for clip in (rig.setup, *rig.clips)
    ]
    tree = BoneTree(sampled_clips, dialect, flat.tolerance)
    sheet_builder = SpriteSheetBuilder(flat, record)
    slack, reach = slack_and_reach(flat, pieces)
    if dialect == ENGINE:
        slack *= _SHARE_OF_EACH_FIT
    assigner = SpriteAssigner(BoneExporter(flat, tree, slack, reach), sheet_builder)
    other_pieces = add_cards(assigner, pieces)
    for looks in looks_together(other_pieces):
        add_rigid_mesh(assigner, looks)
    outputs = arrange(assigner, record.top_name)
    sheet = RigSheet(
        bones=[output.bone for output in outputs],
        sheet=sheet_builder.finish(),
        clips=_clips(rig, tree, outputs),
        extra=record.rig_extra,
    )
    has_plain_settings = (
        replace(settings, clips="", skip_idle_bones=False, game_folder="") == ExportSettings()
    )
    is_round_trip = rig.imported_format == FORMAT and has_plain_settings
    keeps_engine_keys = dialect == ENGINE and is_round_trip and rig.is_as_imported()
    tick_rate = 0 if keeps_engine_keys else settings.tick_rate
    slacks = [output.slack for output in outputs]
    fit_dialect(sheet, dialect, slacks, record.dialect == ENGINE, report, tick_rate)
    game_folder = game_folder_of(path, settings.game_folder)
    return FittedExport(
        files=rigsheet_files(sheet, path, game_folder),
        folder=game_folder or path.parent,
        read_settings=ImportSettings(),
        space=game_space(flat),
        play=partial(play, assigner, outputs, settings.tick_rate),
        is_round_trip=is_round_trip,
    )


def _clips(rig: MeasuredRig, tree: BoneTree, outputs: list[OutputBone]) -> dict[str, Clip]:
    clips = {}
    for number, (name, sampled) in enumerate(zip(clip_names(rig.clips), tree.clips, strict=True)):
        motions = [output.motions[number] for output in outputs]
        clips[name] = clip_of(sampled, outputs, motions)
    if tree.dialect == ENGINE and not clips:
        clips["rest"] = Clip()  # The engine draws nothing but clips.
    return clips


def _warn_of_lost_features(flat: FlatRig) -> None:
    rig = flat.rig
    report = flat.report
    styles = flat.sheets.styles
    if len(styles) > 1:
        shown = ", ".join(style.name for style in styles if is_active(rig, style)) or "none"
        report.warn_of(
            _NO_STYLES, Place(), tr("a rig sheet has no styles, so it gets what these show: {}", shown)
        )
    for bone in flat.skeleton.bones:
        if rig.conventions.is_simulated_in_game(rig, bone):
            report.warn_of(_NO_PHYSICS, Place.of_bone(bone.name))


def _look_options(settings: ExportSettings) -> LookOptions:
    return LookOptions(texels_per_unit(settings))


EXPORTER = Exporter(catalog.RIGSHEET, fit, clip_settings=(LOOP, TRANSITION), look_options=_look_options)
