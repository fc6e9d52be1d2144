"""What a rig's bones draw: a card for each texture that a bone shows, at rest or in a clip."""

from dataclasses import replace

from ...formats.rigsheet.dialects import motions_by_bone
from ...formats.rigsheet.document import RigSheet
from ...scene.blender.stored import read_record
from ...scene.flat.cards import CardPieces, plan_cards
from ...scene.flat.records import CardRecord, SheetsRecord
from ...scene.flat.slots import drawing_properties, hidden_property
from ...scene.flat.sprites import sprite_at_joint
from ...scene.plan.ids import source_id
from ...scene.plan.rig import ExistingRig
from ...scene.rigsheet.conventions import CONVENTIONS
from .bare_rigs import SheetBone


def offering_textures(bones: list[SheetBone], sheet: RigSheet) -> list[SheetBone]:
    """The bones as slots that offer every texture which the rig file or a clip gives them."""
    clips = [motions_by_bone(sheet, clip) for clip in sheet.clips.values()]
    offering = []
    for index, bone in enumerate(bones):
        keyed = [texture for motions in clips for texture in motions[index].textures.values()]
        offering.append(_offering(bone, tuple(dict.fromkeys([bone.in_file.texture, *keyed]))))
    return offering


def _offering(bone: SheetBone, shown: tuple[str, ...]) -> SheetBone:
    new = [texture for texture in shown if texture not in bone.slot.textures]
    slot = replace(bone.slot, textures=[*bone.slot.textures, *new])
    drawing = drawing_properties(slot, bone.in_file.texture, bone.in_file.layer or 0)
    plan = replace(bone.plan, stored=(*bone.plan.stored, slot), properties=(hidden_property(), *drawing))
    return replace(bone, plan=plan, slot=slot, shown_textures=shown)


def plan_sprites(bones: list[SheetBone], sheets: SheetsRecord, rig: ExistingRig | None) -> CardPieces:
    """The cards that the bones need, and that `rig` does not have."""
    old_parts = rig.parts if rig else ()
    old_cards = filter(None, (read_record(part, CardRecord) for part in old_parts))
    drawn = {(card.slot, card.texture) for card in old_cards}
    variants = sheets.variants()
    cards = []
    for bone in bones:
        for name in bone.shown_textures:
            if (bone.slot.id, name) in drawn:
                continue
            for style, texture in variants.get(name, {}).items():
                record = CardRecord(bone.slot.id, name, style)
                cards.append(sprite_at_joint(record, bone.name, texture, bone.rest, CONVENTIONS))
    bone_ids = {bone.name: bone.plan.id for bone in bones}
    if rig:  # With its helpers.
        bone_ids |= {name: source_id(node) for name, node in rig.nodes.items()}
    return plan_cards(cards, sheets, bone_ids, old_parts)
