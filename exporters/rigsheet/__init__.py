"""A rig as a rig file, a sprite sheet and an anim sheet."""

from pathlib import Path

import numpy as np
from bpy.types import Object

from ...formats.disk import Files
from ...formats.planar import Pose
from ...formats.report import Place, Report, RigportError
from ...formats.rigsheet import pose
from ...formats.rigsheet.dialects import fit_dialect
from ...formats.rigsheet.document import (
    DOCUMENTED,
    ENGINE,
    LINEAR,
    Clip,
    Curve,
    Motion,
    RigSheet,
    addresses_of,
    bones_by_address,
)
from ...formats.rigsheet.files import rigsheet_files
from ...formats.rigsheet.settings import AS_IMPORTED, ExportSettings
from ...scene.clips import loops, transition_of
from ...scene.events import EVENTS
from ...scene.rigsheet import ClipRecord, SheetRecord
from ...scene.skelform.records import BAKE_PHYSICS
from ...scene.skelform.solver import physics_of
from ...scene.state import frames_per_second
from ...scene.stored import recall
from ..common import chosen_clips, clip_names, warn_of_lost_settings
from ..flat.budget import slack_and_reach
from ..flat.pieces import Images, gather_pieces
from ..flat.stage import Stage, Take
from ..flat.verify import warn_of_differences
from .bones import BoneExporter
from .limbs import Limb, Tree
from .looks import Drawn, Dresser
from .sprites import SpriteBook

_KEY_GRID = 1e-5
"""In seconds."""


def export(rig: Object, path: Path, settings: ExportSettings, report: Report) -> Files:
    stage, record = Stage(rig, settings, report), recall(rig, SheetRecord) or SheetRecord()
    pieces, actions = gather_pieces(stage), chosen_clips(stage.player, settings, report)
    if not (pieces or (stage.skeleton.names and (actions or stage.format))):
        raise RigportError(Place(within=rig.name), "there is nothing to export: no meshes, and no clips")
    warn_of_lost_settings(actions, (EVENTS,), report)
    if not rig.get(BAKE_PHYSICS) and (
        lagging := [name for name in stage.skeleton.names if physics_of(rig, name)]
    ):
        report.warn(Place(within=f"bone {lagging[0]}"), "physics is left out; bake it to keep its motion")
    dialect = record.dialect if settings.dialect == AS_IMPORTED else settings.dialect
    takes = [Take(stage, action, frames_per_second(), _KEY_GRID) for action in (None, *actions)]
    tree, book = Tree(takes, dialect, stage.tolerance), SpriteBook(stage, Images(stage), record)
    dresser = Dresser(BoneExporter(stage, tree, *slack_and_reach(stage, pieces)), book)
    dresser.dress(pieces)
    limbs = tree.flattened()
    dresser.assign_layers(limbs)
    sheet = RigSheet(bones=[limb.bone for limb in limbs], sheet=book.finish(), extra=record.rig_extra)
    for number, (name, take) in enumerate(zip(clip_names(actions), takes[1:], strict=True)):
        motions = [limb.motions[number] for limb in limbs]
        sheet.clips[name] = _clip(take, limbs, motions)
        if take.was_sampled:
            _verify(take, limbs, motions, dresser.drawn)
    if dialect == ENGINE and not sheet.clips:
        sheet.clips["rest"] = Clip()  # The engine draws nothing but clips.
    fit_dialect(sheet, dialect, [limb.slack for limb in limbs], record.dialect == ENGINE, report)
    return rigsheet_files(sheet, path)


def _clip(take: Take, limbs: list[Limb], motions: list[Motion]) -> Clip:
    assert take.action
    take.warn_of_cut_keys()
    record, bones, slots = (
        recall(take.action, ClipRecord) or ClipRecord(),
        [limb.bone for limb in limbs],
        take.stage.skeleton.slots,
    )
    clip = Clip(loops(take.action), transition_of(take.action), extra=record.extra)
    known = bones_by_address(bones, DOCUMENTED)
    for index, (limb, motion, address) in enumerate(
        zip(limbs, motions, addresses_of(bones, DOCUMENTED), strict=True)
    ):
        slot = slots.get(limb.source or "") if limb.is_artists else None
        note = record.motions.get(slot.id) if slot else None
        if note:
            motion.extra = note.extra
            motion.key_extras = {
                time: extra
                for time, extra in note.key_extras.items()
                if time <= take.length + 1e-5 and (time in motion.times or not extra)
            }
        if note or motion.times or not motion.inherits_angle:
            clip.motions[note.address if note and known.get(note.address) == index else address] = motion
    end = round(take.length, 5)
    if clip.seconds < end - 2e-5:  # A clip lasts until its last key.
        motion = next(iter(clip.motions.values()), None) or clip.motions.setdefault(
            addresses_of(bones, DOCUMENTED)[0], motions[0]
        )
        _hold(motion.angle, end, bones[[each is motion for each in motions].index(True)].angle)
    return clip


def _hold(curve: Curve, until: float, default: float) -> None:
    curve.times.append(until)
    curve.values.append(curve.values[-1] if curve.values else default)
    curve.easings.insert(max(len(curve.easings) - 1, 0), LINEAR)


def _verify(take: Take, limbs: list[Limb], motions: list[Motion], drawn: list[Drawn]) -> None:
    times, places = take.timeline.times, {limb: index for index, limb in enumerate(limbs)}
    starts, angles = pose.world_pose([limb.bone for limb in limbs], motions, times)
    for each in drawn:
        index = places[each.limb]
        played = Pose(starts[:, [index]], -np.radians(angles[:, [index]])).carry(each.points)
        shown = (
            np.array(pose.stepped(motions[index].textures, times + 1e-6, each.limb.bone.texture))
            == each.sprite
        )
        warn_of_differences(
            take,
            each.piece,
            played,
            shown & each.piece.is_drawn(take),
            "a sprite cannot scale, bend or shear",
        )
