"""The cards of an update."""

from dataclasses import dataclass, field, replace

import numpy as np
from bpy.types import Object

from ...core.geometry.numbers import Floats
from ...core.geometry.spatial import transformed
from ...core.reporting.language import tr
from ...core.reporting.report import Place
from ...scene.build.copies import keep_part
from ...scene.flat.cards import COLLAPSE, remove_cards
from ...scene.flat.materials import uv_bounds
from ...scene.flat.records import RIDES, CardRecord, DrawRecord, SlotRecord, cards_of, draw_bones, slots_of
from ...scene.flat.sheets import sheet_material_id
from ...scene.plan.bones import BonePlan
from ...scene.plan.parts import PartPlan, Placement
from .contents import Card, rest_matrix_of, stored_of
from .merge import Merge
from .sheets import MergedSheets
from .verdicts import Verdict


@dataclass
class MergedCards:
    """What the file's new and changed cards add to a rig's plan."""

    slots: dict[BonePlan, SlotRecord]
    """The record of each bone that has one, with all the textures that it is to offer."""
    owners: set[BonePlan] = field(default_factory=set)
    helpers: list[BonePlan] = field(default_factory=list)
    parts: list[PartPlan] = field(default_factory=list)


def merge_cards(merge: Merge, sheets: MergedSheets) -> MergedCards:
    """Plan the cards that the rig is to take. The draw bones of those that they replace are removed."""
    merged = MergedCards(_slots(merge))
    own_cards = {
        (record.slot, record.texture, record.style): card for card, record in cards_of(merge.rig).items()
    }
    old_records = []
    for key, card in merge.theirs.cards.items():
        record = _record_for(merge, sheets, merged, card)
        if record is None:
            continue
        own = own_cards.get((record.slot, record.texture, record.style))
        if _takes(merge, key, card, own):
            _add(merge, sheets, merged, card, record, own)
            old_records.append(record)
    _offer_keyed_textures(merge, merged)
    if old_helpers := [name for name, mark in draw_bones(merge.rig).items() if mark.card in old_records]:
        remove_cards(merge.rig, [], old_helpers)
    return merged


def _slots(merge: Merge) -> dict[BonePlan, SlotRecord]:
    """The rig's slots have the file's ids by now."""
    own = dict(slots_of(merge.rig).values())
    slots = {}
    for bone, name in merge.names.items():
        theirs = merge.theirs.slots.get(bone.name)
        if theirs and bone not in merge.ties.bones:
            slots[bone] = replace(theirs, textures=list(theirs.textures))
        elif theirs and name in own:
            slots[bone] = (
                own[name] if merge.is_made_in_blender(bone) else replace(own[name], parent=theirs.parent)
            )
        elif theirs and _needs_slot(merge, bone):
            slots[bone] = SlotRecord(theirs.id)
    return slots


def _needs_slot(merge: Merge, bone: BonePlan) -> bool:
    """Whether a bone that the artist made has to get an id, for a card or a record to name it by."""
    has_new_card = any(
        merge.judge.is_new(key) and merge.carrier_of(card.bone) is bone
        for key, card in merge.theirs.cards.items()
    )
    return has_new_card or merge.has_new_chains


def _record_for(merge: Merge, sheets: MergedSheets, merged: MergedCards, card: Card) -> CardRecord | None:
    """What a card of the file is in the rig. None if the rig has nothing for it to belong to."""
    owner = merge.carrier_of(card.bone)
    style = sheets.style_number(card.style)
    is_on_deleted_bone = card.bone not in merge.names and card.bone.id not in merge.judge.ours
    if owner not in merged.slots or style is None or is_on_deleted_bone:
        return None
    return CardRecord(merged.slots[owner].id, card.texture.name, style)


def _takes(merge: Merge, key: str, card: Card, own: Object | None) -> bool:
    """Whether the rig is to have the file's version of a card. If so, that is told."""
    verdict = merge.judge.verdict(key)
    if verdict is Verdict.LEAVE:
        return False
    if own:
        copy = keep_part(merge.rig, own) if verdict is Verdict.TAKE_AND_KEEP_MINE else ""
        merge.tell(verdict, tr("Changed parts"), own.name, Place.of_object(own.name), copy)
        return True
    if key in merge.judge.ours:
        merge.warn_of_left_out(Place.of_bone(card.bone.name))
        return False
    merge.report.note_change(tr("New parts"), card.part.name)
    return True


def _add(
    merge: Merge,
    sheets: MergedSheets,
    merged: MergedCards,
    card: Card,
    record: CardRecord,
    own: Object | None,
) -> None:
    texture = sheets.texture(card.style, card.texture.name)
    owner = merge.carrier_of(card.bone)
    if not (texture and owner):
        merge.warn_of_left_out(Place.of_bone(card.bone.name))
        return
    slot = merged.slots[owner]
    if texture.name not in slot.textures:
        slot.textures.append(texture.name)
    merged.owners.add(owner)
    merged.helpers += [_helper(merge, each, record) for each in card.helpers]
    mesh = replace(card.part.mesh, points=_points(merge, card), corner_uvs=sheets.uvs(texture, card.shares))
    merged.parts.append(
        replace(
            card.part,
            existing=own.name if own else "",
            is_new=own is None,
            replaces=True,
            stored=(*uv_bounds(texture.region, sheets.record.sheets[texture.sheet].size), record),
            mesh=mesh,
            material_ids=(sheet_material_id(texture.sheet),),
            placement=Placement((0.0, 0.0, 0.0)),
        )
    )
    if own:
        sheets.retextured.pop(own, None)


def _helper(merge: Merge, helper: BonePlan, card: CardRecord) -> BonePlan:
    """A draw bone for the rig. One whose parent only the file has rides on the bone that carries that."""
    draw = stored_of(helper.stored, DrawRecord)
    assert draw and helper.rest
    draw = replace(draw, slot=card.slot, style=card.style)
    parent = merge.theirs.parent_of(helper)
    carrier = merge.carrier_of(parent)
    if carrier is parent:
        return replace(helper, is_new=True, stored=(draw,))
    riding = DrawRecord(RIDES, card.slot, card.texture, card.style, draw.is_switch)
    return replace(
        helper,
        is_new=True,
        stored=(riding,),
        rest=replace(helper.rest, parent=carrier.name if carrier else None, settings={}),
        constraints=tuple(each for each in helper.constraints if each.name == COLLAPSE),
    )


def _points(merge: Merge, card: Card) -> Floats:
    """A card's vertices, with the scale of its bone in them if only the file has that bone."""
    scale = card.bone.setup_scale
    if card.bone in merge.names or not (scale and all(scale) and card.bone.rest):
        return card.part.mesh.points
    frame = rest_matrix_of(card.bone.rest)
    return transformed(frame @ np.diag([*scale, 1]) @ np.linalg.inv(frame), card.part.mesh.points)


def _offer_keyed_textures(merge: Merge, merged: MergedCards) -> None:
    """Let each bone have a number for every texture that it has in the file, also if that has no card."""
    for bone, slot in merged.slots.items():
        is_bare = bone in merge.ties.bones and merge.is_made_in_blender(bone) and not any(slot.textures)
        if not is_bare:
            offered = merge.theirs.slots[bone.name].textures
            slot.textures += [each for each in offered if each not in slot.textures]
