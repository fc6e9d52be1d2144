"""What a character's bones draw: a card for each texture that a bone may show, in each style."""

from ...core.files import limits
from ...core.geometry.planar import UNSCALED, pairs
from ...core.reporting.language import tr
from ...core.reporting.report import Place, Report
from ...formats.skelform.document import Character, Mesh, Visual
from ...formats.skelform.reshaping.shares import shares_of
from ...scene.flat.cards import CardPlan
from ...scene.flat.records import CardRecord, SheetsRecord
from ...scene.skelform.cards import RestingBones, can_fold, card_plan
from ...scene.skelform.records import VisualRecord


def card_plans(
    character: Character, sheets: SheetsRecord, bones: RestingBones, report: Report
) -> list[CardPlan]:
    variants = sheets.variants()
    wanted = []
    for index, bone in enumerate(character.bones):
        if bone.visual is None:
            continue
        for name in character.texture_names(index):
            for style, texture in variants.get(name, {}).items():
                wanted.append((CardRecord(index, name, style), bone.visual, texture))
    limits.require_at_most(limits.BONES, len(wanted), "sprites", Place())
    cards = [card_plan(record, visual, texture, record.slot, bones) for record, visual, texture in wanted]
    for card in filter(_has_negative_weights, cards):
        report.warn(
            Place(within=tr("bone {}", card.bone)),
            tr("weights outside 0..1 are kept, but Blender cannot show them"),
        )
    return cards


def _has_negative_weights(card: CardPlan) -> bool:
    by_vertex = [bone.weights for bone in card.draw_bones if not isinstance(bone.weights, int | float)]
    return any(share < 0 for weights in by_vertex for share in weights.values())


def visual_record(visual: Visual, has_cards: bool) -> VisualRecord:
    record = VisualRecord(visual.pivot_pos, visual.pivot_rot, visual.pivot_scale, extra=visual.extra)
    mesh = visual.mesh or Mesh.rectangle(UNSCALED)
    record.is_folded = can_fold(visual, shares_of(mesh.binds, len(mesh.points)))
    if visual.mesh is None:
        return record
    record.is_mesh = True
    record.binds = mesh.binds
    record.vertex_extras = mesh.vertex_extras
    if not has_cards:
        record.undrawn = {
            "points": pairs(mesh.points).tolist(),
            "uvs": pairs(mesh.uvs).tolist(),
            "triangles": mesh.triangles.tolist(),
        }
    return record
