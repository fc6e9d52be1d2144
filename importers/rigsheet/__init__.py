"""A rig with its sheets as a plan, or an anim sheet alone as a plan for a rig that is there."""

from dataclasses import replace

from bpy.types import Object

from ...core.reporting.language import tr
from ...core.reporting.report import Place, Report, RigportError
from ...formats import catalog
from ...formats.rigsheet.check import unknown_bone
from ...formats.rigsheet.document import RigSheet, bones_by_address
from ...formats.rigsheet.settings import ImportSettings
from ...scene.blender.state import current_layer, current_scene
from ...scene.blender.stored import has
from ...scene.plan.rig import Destination, RigPlan
from ...scene.rig.objects import rig_of
from ...scene.rigsheet.records import RigFilesRecord
from ..frame_rates import fitting_rate
from ..pipeline import Importer
from .bare_rigs import existing_rig, new_rig
from .controls import with_controls
from .motion import key_times, plan_clips
from .sprites import offering_textures, plan_sprites


def plan_sheet(
    sheet: RigSheet, settings: ImportSettings, destination: Destination, report: Report
) -> RigPlan:
    """A new rig and one that is there get the same from the clips: textures, cards, controls and keys."""
    if destination.rig:
        bare = existing_rig(destination.rig)
        sheet = replace(sheet, bones=[bone.in_file for bone in bare.bones])
        _require_its_bones(sheet, destination.rig.name, report)
    else:
        bare = new_rig(sheet, 1 / settings.pixels_per_unit)
    may_fit_rate = destination.may_set_rate and settings.fit_frame_rate
    scene_rate = fitting_rate(key_times(sheet), destination.frames_per_second) if may_fit_rate else None
    bones = offering_textures(bare.bones, sheet)
    sprites = plan_sprites(bones, bare.sheets, destination.rig)
    clips = plan_clips(sheet, bones, scene_rate or destination.frames_per_second, destination.rig)
    return replace(
        bare.plan,
        scene_rate=scene_rate,
        bones=(*with_controls(bones, clips), *sprites.bones),
        parts=sprites.parts,
        clips=clips,
    )


def _require_its_bones(sheet: RigSheet, rig_name: str, report: Report) -> None:
    known = bones_by_address(sheet.bones, sheet.dialect)
    moved = [(name, address) for name, clip in sheet.clips.items() for address in clip.motions]
    if moved and not any(address in known for _, address in moved):
        raise RigportError(Place(), tr("{} has none of the bones that this anim sheet moves", rig_name))
    for name, address in moved:
        if address not in known:
            report.warn(Place(within=tr("bone {}, clip {}", address, name)), unknown_bone(sheet, address))


def _rig_to_add_to(sheet: RigSheet) -> Object | None:
    """For an anim sheet alone, the active rig if it came from a rig sheet, or else the only such rig."""
    if sheet.bones:
        return None
    rigs = [each for each in current_scene().objects if has(each, RigFilesRecord.KEY)]
    active = rig_of(current_layer().objects.active)
    if active and active in rigs:
        return active
    if len(rigs) != 1:
        raise RigportError(
            Place(), tr("this anim sheet needs a rig: one beside it, or an imported one that is active")
        )
    return rigs[0]


IMPORTER = Importer(catalog.RIGSHEET, plan_sheet, _rig_to_add_to)
