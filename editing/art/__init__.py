"""Update Art: bringing redrawn layers into a 2D rig, whose joints, IK, styles and clips stay."""

from pathlib import Path

from bpy.types import Object

from ...core.reporting.language import tr
from ...core.reporting.report import Cause, Place, Report, RigportError
from ...scene.blender.stored import read_record
from ...scene.build import apply
from ...scene.flat.records import SheetsRecord
from ...scene.plan.rig import RigPlan
from ..changes import changing
from ..flat.drawings import pictured, read_drawings
from ..flat.sources import note_neighbours, usual_paths
from .matching import Matches, Sprite, match_drawings, sprites_of
from .new_parts import add_new_parts
from .redrawing import plan_redrawing

_GONE = Cause("it is not among the drawings any more, and is kept", "delete its bone if it is to go")


def update_art(rig: Object, picked: list[Path], report: Report) -> None:
    """Read the drawings in the files that were `picked` or, with none, in those that they came from."""
    sheets = read_record(rig, SheetsRecord) or SheetsRecord()
    sprites = sprites_of(rig, sheets)
    paths = picked or usual_paths(rig, sheets)
    tops = read_drawings(paths, report)
    matches = match_drawings(pictured(tops), sprites)
    if not matches.belong_to_rig:
        cause = tr("nothing in it has the name or the canvas of a part of {}", rig.name)
        raise RigportError(Place(str(paths[0])), cause)
    _warn_of_gone_layers(matches, picked, report)
    plan = RigPlan(name=rig.name, format="", unit=sheets.unit)
    plan = add_new_parts(rig, plan, sheets, tops, matches, report)
    plan = plan_redrawing(rig, plan, sheets, matches, report)
    with changing(rig):
        apply(plan, onto=rig)
    note_neighbours(rig, paths)


def _warn_of_gone_layers(matches: Matches, picked: list[Path], report: Report) -> None:
    def was_looked_for(sprite: Sprite) -> bool:
        drawing = sprite.note.drawing
        if not picked:
            return drawing is not None
        is_part = drawing.is_part if drawing else sprite.note.canvas is not None and sprite.is_usual
        has_its_file = drawing is not None and Path(drawing.file) in picked
        is_whole_character = len(matches.drawings) > 1
        return is_part and (is_whole_character or has_its_file)

    for sprite in filter(was_looked_for, matches.unmatched):
        report.warn_of(_GONE, Place(within=tr("layer {}", sprite.drawing_name), bone=sprite.bone))
