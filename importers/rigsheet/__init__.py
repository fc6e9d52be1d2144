"""A rig with its sheets into the scene, or an anim sheet onto a rig that is there."""

from bpy.types import Object

from ...core.reporting.language import tr
from ...core.reporting.report import Place, Report, RigportError
from ...formats import catalog
from ...formats.rigsheet.check import unknown_bone
from ...formats.rigsheet.dialects import motions_by_bone
from ...formats.rigsheet.document import RigSheet, bones_by_address
from ...formats.rigsheet.settings import ImportSettings
from ...scene import sync
from ...scene.blender.state import current_layer, current_scene, select_only, set_frame_rate
from ...scene.blender.stored import has, write_record
from ...scene.checkpoint import save_rig
from ...scene.flat.materials import adapt_render_settings
from ...scene.flat.records import SheetsRecord
from ...scene.flat.sprites import add_sprite_cards
from ...scene.rig import clips
from ...scene.rig.objects import new_rig, rig_of
from ...scene.rigsheet.conventions import CONVENTIONS
from ...scene.rigsheet.records import FORMAT, RigFilesRecord
from ..pipeline import Importer
from .bones import bones_in_scene, build_skeleton
from .motion import build_clips, fitting_rate
from .sheet import build_sheet


def build(sheet: RigSheet, settings: ImportSettings, report: Report) -> Object:
    is_fresh = clips.scene_is_still()
    if is_fresh and settings.fit_frame_rate and (rate := fitting_rate(sheet)):
        set_frame_rate(rate)
    if sheet.bones:
        rig = new_rig(sheet.name, FORMAT, 1 / settings.pixels_per_unit)
        write_record(
            rig,
            RigFilesRecord(
                sheet.dialect, sheet.sheet.image_path, sheet.extra, sheet.sheet.extra, sheet.bones[0].name
            ),
        )
        build_sheet(rig, sheet, SheetsRecord(1 / settings.pixels_per_unit))
        names = build_skeleton(rig, sheet.bones, 1 / settings.pixels_per_unit)
    else:
        rig = _rig_to_add_to()
        sheet.bones, names = bones_in_scene(rig)
        _require_its_bones(sheet, rig, report)
        save_rig(rig)
        select_only([rig], rig)
    motions = {name: motions_by_bone(sheet, clip) for name, clip in sheet.clips.items()}
    wanted = {
        name: [
            bone.texture,
            *(texture for each in motions.values() for texture in each[index].textures.values()),
        ]
        for index, (name, bone) in enumerate(zip(names, sheet.bones, strict=True))
    }
    add_sprite_cards(rig, wanted, CONVENTIONS)
    actions = build_clips(rig, sheet, names)
    sync.note_change(rig)
    sync.refresh(rig, clips.clips_of(rig))
    adapt_render_settings(len(names), is_fresh)
    clips.start_playing(rig, actions, is_fresh)
    current_layer().update()
    return rig


def _rig_to_add_to() -> Object:
    rigs = [each for each in current_scene().objects if has(each, RigFilesRecord.KEY)]
    active = rig_of(current_layer().objects.active)
    if active and active in rigs:
        return active
    if len(rigs) != 1:
        raise RigportError(
            Place(), tr("this anim sheet needs a rig: one beside it, or an imported one that is active")
        )
    return rigs[0]


def _require_its_bones(sheet: RigSheet, rig: Object, report: Report) -> None:
    known = bones_by_address(sheet.bones, sheet.dialect)
    moved = [(name, address) for name, clip in sheet.clips.items() for address in clip.motions]
    if moved and not any(address in known for _, address in moved):
        raise RigportError(Place(), tr("{} has none of the bones that this anim sheet moves", rig.name))
    for name, address in moved:
        if address not in known:
            report.warn(Place(within=tr("bone {}, clip {}", address, name)), unknown_bone(sheet, address))


IMPORTER = Importer(catalog.RIGSHEET, build)
