"""A rig as a rig file, a sprite sheet and an anim sheet."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from ...formats import catalog
from ...formats.report import Cause, Harm, Place, Report
from ...formats.rigsheet.dialects import fit_dialect
from ...formats.rigsheet.document import ENGINE, Clip, RigSheet
from ...formats.rigsheet.files import rigsheet_files
from ...formats.rigsheet.settings import AS_IMPORTED, ExportSettings, ImportSettings
from ...scene.blender.stored import recall
from ...scene.flat.records import is_active
from ...scene.rig.clips import LOOP, TRANSITION
from ...scene.rigsheet.records import FORMAT, SheetRecord
from ..fitted import FittedExport
from ..flat.pieces import gather_pieces
from ..flat.playback import game_space
from ..flat.source import Stage, Take
from ..flat.tolerances import slack_and_reach
from ..measured import MeasuredRig
from ..naming import clip_names
from ..pipeline import Exporter
from .bones import BoneExporter
from .cards import add_cards
from .clips import clip_of
from .drawing import Looks
from .layers import assign_layers
from .playback import play
from .rigid_meshes import add_loose
from .sprites import SpriteBook
from .tree import Tree

_NO_STYLES = Cause("", "export once for each style", Harm.LOOKS)
_NO_PHYSICS = Cause("its physics is left out", "bake it to keep the motion", Harm.MOTION)
_KEY_GRID = 1e-5
"""In seconds."""


def fit(
    rig: MeasuredRig, path: Path, settings: ExportSettings, report: Report
) -> FittedExport[RigSheet, ImportSettings]:
    stage = Stage(rig, settings, report)
    record = recall(rig, SheetRecord) or SheetRecord()
    pieces = gather_pieces(stage)
    _warn_of_lost_features(stage)
    dialect = record.dialect if settings.dialect == AS_IMPORTED else settings.dialect
    takes = [Take(stage, clip, rig.frames_per_second, _KEY_GRID) for clip in (rig.setup, *rig.clips)]
    tree = Tree(takes, dialect, stage.tolerance)
    book = SpriteBook(stage, record)
    looks = Looks(BoneExporter(stage, tree, *slack_and_reach(stage, pieces)), book)
    for piece in add_cards(looks, pieces):
        add_loose(looks, piece)
    limbs = tree.flattened()
    assign_layers(limbs, looks.drawn, report)
    sheet = RigSheet(bones=[limb.bone for limb in limbs], sheet=book.finish(), extra=record.rig_extra)
    for number, (name, take) in enumerate(zip(clip_names(rig.clips), takes[1:], strict=True)):
        motions = [limb.motions[number] for limb in limbs]
        sheet.clips[name] = clip_of(take, limbs, motions)
    if dialect == ENGINE and not sheet.clips:
        sheet.clips["rest"] = Clip()  # The engine draws nothing but clips.
    fit_dialect(sheet, dialect, [limb.slack for limb in limbs], record.dialect == ENGINE, report)
    return FittedExport(
        files=rigsheet_files(sheet, path),
        folder=path.parent,
        read_settings=ImportSettings(),
        space=game_space(stage),
        play=partial(play, looks, limbs),
        is_round_trip=rig.imported_format == FORMAT and replace(settings, clips="") == ExportSettings(),
    )


def _warn_of_lost_features(stage: Stage) -> None:
    rig, styles, report = stage.rig, stage.sheets.styles, stage.report
    if len(styles) > 1:
        shown = ", ".join(style.name for style in styles if is_active(rig, style)) or "none"
        report.warn_of(_NO_STYLES, Place(), f"a rig sheet has no styles, so it gets what these show: {shown}")
    for bone in stage.skeleton.bones:
        if rig.conventions.is_simulated_in_game(rig, bone):
            report.warn_of(_NO_PHYSICS, Place.of_bone(bone.name))


EXPORTER = Exporter(catalog.RIGSHEET, fit, clip_settings=(LOOP, TRANSITION))
