"""A rig as a rig file, a sprite sheet and an anim sheet."""

from itertools import chain
from pathlib import Path

from bpy.types import Object

from ...formats.disk import Files
from ...formats.report import Place, Report
from ...formats.rigsheet.dialects import fit_dialect
from ...formats.rigsheet.document import ENGINE, Clip, RigSheet
from ...formats.rigsheet.files import rigsheet_files
from ...formats.rigsheet.settings import AS_IMPORTED, ExportSettings
from ...scene.blender.state import frames_per_second
from ...scene.blender.stored import recall
from ...scene.flat.records import is_active
from ...scene.rig.events import EVENTS
from ...scene.rigsheet.records import SheetRecord
from ...scene.skelform.records import BAKE_PHYSICS
from ...scene.skelform.solver import physics_of
from ..common import chosen_clips, clip_names, warn_of_lost_settings
from ..flat.images import Images
from ..flat.pieces import gather_pieces
from ..flat.source import Stage, Take
from ..flat.tolerances import slack_and_reach
from .bones import BoneExporter
from .cards import add_cards
from .clips import clip_of, verify
from .drawing import Looks
from .layers import assign_layers
from .rigid_meshes import add_loose
from .sprites import SpriteBook
from .tree import Tree

_KEY_GRID = 1e-5
"""In seconds."""


def export(rig: Object, path: Path, settings: ExportSettings, report: Report) -> Files:
    stage = Stage(rig, settings, report)
    record = recall(rig, SheetRecord) or SheetRecord()
    actions = chosen_clips(stage.player, settings, report)
    pieces = gather_pieces(stage, has_clips=bool(actions))
    warn_of_lost_settings(actions, (EVENTS,), report)
    _warn_of_skelform_features(stage)
    dialect = record.dialect if settings.dialect == AS_IMPORTED else settings.dialect
    takes = [Take(stage, action, frames_per_second(), _KEY_GRID) for action in (None, *actions)]
    tree = Tree(takes, dialect, stage.tolerance)
    book = SpriteBook(stage, Images(stage), record)
    looks = Looks(BoneExporter(stage, tree, *slack_and_reach(stage, pieces)), book)
    for piece in add_cards(looks, pieces):
        add_loose(looks, piece)
    limbs = tree.flattened()
    assign_layers(limbs, looks.drawn, report)
    sheet = RigSheet(bones=[limb.bone for limb in limbs], sheet=book.finish(), extra=record.rig_extra)
    for number, (name, take) in enumerate(zip(clip_names(actions), takes[1:], strict=True)):
        motions = [limb.motions[number] for limb in limbs]
        sheet.clips[name] = clip_of(take, limbs, motions)
        if take.was_sampled:
            verify(take, limbs, motions, chain(*looks.drawn.values()))
    if dialect == ENGINE and not sheet.clips:
        sheet.clips["rest"] = Clip()  # The engine draws nothing but clips.
    fit_dialect(sheet, dialect, [limb.slack for limb in limbs], record.dialect == ENGINE, report)
    return rigsheet_files(sheet, path)


def _warn_of_skelform_features(stage: Stage) -> None:
    rig, styles = stage.rig, stage.sheets.styles
    if len(styles) > 1:
        shown = ", ".join(style.name for style in styles if is_active(rig, style)) or "none"
        stage.report.warn(Place(), f"a rig sheet has no styles, so it gets what these show: {shown}")
    for name in stage.skeleton.names:
        if physics_of(rig, name) and not rig.get(BAKE_PHYSICS):
            stage.report.warn(
                Place(within=f"bone {name}"), "its physics is left out; bake it to keep the motion"
            )
