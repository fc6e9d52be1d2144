"""Bringing a changed file into a rig that is there.

Three versions of each bone, part, texture and clip are compared: the file's, the rig's, and the one that both
started from. What only the file has changed is taken, and what only the artist has changed or added stays.
Where both have, the file's counts, and a copy keeps the artist's.
"""

from collections.abc import Callable
from dataclasses import replace

from bpy.types import Object

from ...core.images.png import Pixels
from ...core.reporting.language import tr
from ...core.reporting.report import Place, Report, RigportError
from ...scene import sync
from ...scene.blender.state import select_only
from ...scene.blender.stored import has, read_record
from ...scene.build import apply
from ...scene.build.matching import match
from ...scene.flat.numbering import renumber_slots
from ...scene.flat.records import DrawRecord, SheetsRecord, slots_of
from ...scene.flat.sheets import stored_sheets
from ...scene.plan.bones import BonePlan
from ...scene.plan.clips import ClipPlan
from ...scene.plan.rig import RigPlan
from ...scene.rig.axes import turn_keys
from ...scene.rig.clips import clips_of, playing_actions
from ...scene.rig.fingerprint import is_as_imported
from ...scene.rig.objects import RigRecord, assign_format
from ...scene.table import CONVENTIONS, conventions_for
from .bones import plan_bones
from .boxes import merge_boxes
from .cards import merge_cards
from .clips import at_own_lengths, look_curves, taken_clips
from .contents import Contents, stored_of
from .leftovers import bones_that_are_gone, clear_leftovers
from .merge import Merge
from .records import merge_records
from .retargeting import retarget
from .sheets import merge_sheets
from .ties import Ties
from .verdicts import Judge
from .versions import Versions, VersionsRecord, versions_of, with_pixels


def update_rig(
    rig: Object,
    theirs: Contents,
    ours: Contents | None,
    export: Callable[[], Contents | None],
    sent: list[Contents],
    report: Report,
) -> Versions:
    """Update a rig from a file, after `save_rig`. The versions that they now share are returned.

    `export` gives the file that the rig would export, if it can, and `ours` is what it gave before.
    `sent` has its earlier exports.
    """
    select_only([rig], rig)
    merge = _compare(rig, theirs, ours, sent, report)
    clips = taken_clips(merge)
    gone_boxes = _update_structure(merge, clips)
    _update_clips(merge, clips)
    clear_leftovers(merge, gone_boxes)
    sync.note_change(rig)
    sync.refresh(rig, clips_of(rig))
    return _shared_versions(merge, export)


def _compare(
    rig: Object, theirs: Contents, ours: Contents | None, sent: list[Contents], report: Report
) -> Merge:
    ties = Ties.of(rig, theirs)
    if not ties.bones and (theirs.bones or not theirs.boxes):
        raise RigportError(Place(), tr("{} has none of this file's bones", rig.name))
    our_ties = Ties.of(rig, ours, is_own_export=True) if ours else Ties()
    ours = replace(ours, aliases=our_ties.aliases_to(ties)) if ours else None
    decoded: dict[bytes, Pixels] = {}
    record = read_record(rig, VersionsRecord)
    known = [record.versions] if record and record.format == theirs.plan.format else []
    known += [with_pixels(each, decoded) for each in sent]
    our_versions = with_pixels(ours, decoded) if ours else {}
    if ours:
        _add_versions(our_versions, versions_of(at_own_lengths(ours, our_ties)))
    # An export rounds, and so may differ from the file that the rig came from.
    if record and is_as_imported(rig):
        _add_versions(our_versions, record.versions)
    judge = Judge.among(with_pixels(theirs, decoded), our_versions, known)
    return Merge(rig, theirs, ours, ties, our_ties, judge, report, decoded)


def _add_versions(versions: Versions, more: Versions) -> None:
    for key in versions.keys() & more.keys():
        versions[key] = list(dict.fromkeys([*versions[key], *more[key]]))


def _update_structure(merge: Merge, clips: list[ClipPlan]) -> dict[Object, str]:
    """Update all but the clips. The boxes that the file has no more are returned, with their keys."""
    rig = merge.rig
    plan = merge.theirs.plan
    solvers = _solver_bones(merge, clips)
    if merge.theirs.slots:
        _follow_slot_numbers(merge)
    if solvers:
        assign_format(rig, plan.format, plan.unit)
    sheets = merge_sheets(merge)
    cards = merge_cards(merge, sheets)
    boxes = merge_boxes(merge)
    merge.taken_parts = {part.existing for part in cards.parts}
    stored = merge_records(merge, takes_format=bool(solvers))
    if sheets.images or solvers or has(rig, SheetsRecord.KEY):
        stored += [*stored_sheets(sheets.record), *sheets.switches]
    structure = replace(
        plan,
        stored=tuple(stored),
        bones=(*plan_bones(merge, cards.slots, cards.owners), *solvers, *cards.helpers),
        images=(*plan.images, *sheets.images),
        materials=(*sheets.materials, *boxes.materials),
        parts=(*cards.parts, *boxes.parts),
        retextured=tuple(sheets.retextured.values()),
        clips=(),
    )
    apply(structure, onto=rig)
    return boxes.gone


def _solver_bones(merge: Merge, clips: list[ClipPlan]) -> list[BonePlan]:
    """The bone of the format's solver, if a rig that has none needs one now: for IK, or for mirroring."""
    plan = merge.theirs.plan
    record = read_record(merge.rig, RigRecord)
    if not conventions_for(plan.format).new_solver or (record and record.format):
        return []
    scales = [
        curve.keys.values for clip in clips for curve in clip.curves if curve.target.attribute == "scale"
    ]
    if not (merge.has_new_chains or any(values.min() < 0 for values in scales)):
        return []
    marks = {bone: stored_of(bone.stored, DrawRecord) for bone in plan.bones}
    return [bone for bone, mark in marks.items() if mark and mark.slot < 0]


def _follow_slot_numbers(merge: Merge) -> None:
    """Give the rig's slots the ids that they have in the file, which decide ties in the draw order."""
    theirs = {name: merge.theirs.slots[bone.name].id for bone, name in merge.ties.bones.items()}
    numbers = {old: theirs[name] for old, (name, _) in slots_of(merge.rig).items() if name in theirs}
    kinds = [kind for conventions in CONVENTIONS.values() for kind in conventions.records_with_slots]
    renumber_slots(merge.rig, numbers, kinds)


def _update_clips(merge: Merge, clips: list[ClipPlan]) -> None:
    rig = merge.rig
    if not clips:
        return
    motions = retarget(merge, clips)
    in_file = frozenset([*merge.names.values(), *bones_that_are_gone(merge)])
    plans = [
        replace(
            clip,
            curves=(*motion.curves, *look_curves(merge, clip)),
            rest_values=tuple(motion.rest_values),
            cleared_bones=in_file,
        )
        for clip, motion in zip(clips, motions, strict=True)
    ]
    names = [BonePlan(id="", name=bone.name, existing=name, rest=None) for bone, name in merge.names.items()]
    plan = RigPlan(
        name=rig.name,
        format=merge.theirs.plan.format,
        unit=merge.theirs.plan.unit,
        bones=tuple(names),
        clips=tuple(plans),
        plays_new_clip=not playing_actions(rig),
    )
    apply(plan, onto=rig)
    built = [replace(each, is_new=False) for each in plans]
    actions = match(built, clips_of(rig))
    for clip, motion in zip(built, motions, strict=True):
        for bone, turn in motion.turns.items():
            turn_keys(rig, actions[clip], bone, "location", turn)


def _shared_versions(merge: Merge, export: Callable[[], Contents | None]) -> Versions:
    """The file's versions. What the rig has taken also counts as unchanged in the form that it exports."""
    versions = {key: list(own) for key, own in merge.judge.theirs.items()}
    ours = export() if merge.judge.in_step else None
    if ours:
        aliases = Ties.of(merge.rig, ours, is_own_export=True).aliases_to(Ties.of(merge.rig, merge.theirs))
        exported = with_pixels(replace(ours, aliases=aliases), merge.decoded)
        _add_versions(versions, {key: exported[key] for key in merge.judge.in_step & exported.keys()})
    return versions
