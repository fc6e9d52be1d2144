"""More cards for a bone, each in the place and the shape of the card that it shows."""

from dataclasses import dataclass, replace

import numpy as np
from bpy.types import Object

from ..core.geometry.planar import Points, Pose, stretched, turned
from ..formats.skelform.document import Visual
from ..importers.skelform.visuals import INHERITANCE, card_plan, constrain_draw_bones
from ..scene.blender.armatures import armature_of, pose_bone
from ..scene.blender.meshes import corner_uvs_of, mesh_of, points_of, weights_of
from ..scene.blender.stored import read_record
from ..scene.flat.cards import CardPlan, DrawBonePlan, build_cards, remove_cards, sprite_plan
from ..scene.flat.records import (
    RIDES,
    TEXTURE,
    CardRecord,
    DrawRecord,
    SheetsRecord,
    SlotRecord,
    TextureNote,
    cards_of,
    draw_bones,
    is_active,
    slots_of,
)
from ..scene.flat.skeleton import Skeleton
from ..scene.flat.sprites import rest_frame, sprite_at_joint
from ..scene.skelform.records import VisualRecord
from ..scene.table import conventions_of

_PLACEMENT = (
    "matrix_parent_inverse",
    "rotation_mode",
    "location",
    "rotation_euler",
    "rotation_quaternion",
    "scale",
)


@dataclass(frozen=True)
class ShownCard:
    """A bone's card with its texture."""

    card: Object
    texture: TextureNote

    @property
    def is_mesh(self) -> bool:
        return len(mesh_of(self.card).vertices) != 4 or len(self.card.vertex_groups) != 1


def shown_card(rig: Object, bone: str) -> ShownCard | None:
    """The card that a bone shows now or, if it shows none, its first."""
    posed, sheets = pose_bone(rig, bone), read_record(rig, SheetsRecord) or SheetsRecord()
    slot, variants = read_record(posed.bone, SlotRecord) or SlotRecord(-1), sheets.variants()
    texture = slot.textures[posed.get(TEXTURE, 0) % len(slot.textures)]
    own = {card: mark for card, mark in cards_of(rig).items() if mark.slot == slot.id}
    known = [card for card, mark in own.items() if mark.style in variants.get(mark.texture, ())]

    def rank(card: Object) -> tuple[bool, bool, int]:
        mark = own[card]
        return mark.texture != texture, not is_active(rig, sheets.styles[mark.style]), mark.style

    card = min(known, key=rank, default=None)
    return ShownCard(card, variants[own[card].texture][own[card].style]) if card else None


def make_cards(rig: Object, bone: str, wanted: list[CardRecord], model: ShownCard | None) -> None:
    """Make these cards anew, like `model` if there is one."""
    sheets = read_record(rig, SheetsRecord) or SheetsRecord()
    variants = sheets.variants()
    plans = [_plan(rig, bone, each, variants[each.texture][each.style], model, sheets) for each in wanted]
    replace_cards(rig, sheets, plans, model.card if model else None)


def replace_cards(
    rig: Object, sheets: SheetsRecord, plans: list[CardPlan], placed_as: Object | None
) -> list[Object]:
    """Build cards in place of any that they have the records of."""
    records = [plan.record for plan in plans]
    old_cards = [card for card, mark in cards_of(rig).items() if mark in records]
    old_bones = [name for name, mark in draw_bones(rig).items() if mark.card in records]
    placement = {name: _copy_of(getattr(placed_as, name)) for name in _PLACEMENT} if placed_as else {}
    if old_cards or old_bones:
        remove_cards(rig, old_cards, old_bones)
    cards = build_cards(rig, sheets, plans)
    for card in cards:
        for name, value in placement.items():
            setattr(card, name, value)
    constrain_draw_bones(rig, plans)
    return cards


def _copy_of(value: object) -> object:
    return value.copy() if hasattr(value, "copy") else value


def _plan(
    rig: Object, bone: str, card: CardRecord, note: TextureNote, model: ShownCard | None, sheets: SheetsRecord
) -> CardPlan:
    if visual := read_record(pose_bone(rig, bone).bone, VisualRecord):
        return _plan_with_pivot(rig, visual, card, note, model, sheets)
    plan = sprite_at_joint(pose_bone(rig, bone), card, note, sheets.unit, conventions_of(rig))
    if model is None or note.anchor is not None:
        return plan
    if model.is_mesh:
        _take_shape(plan, rig, model, sheets)
        return plan
    # Between layers of one canvas, a picture keeps the place that it was drawn at.
    own, other = (each.canvas and each.canvas.middle - each.region.middle for each in (note, model.texture))
    apart = (other - own).conjugate() if own is not None and other is not None else 0
    angle = plan.draw_bones[0].rest.rot
    middle = pixel_points(model.card, sheets.unit).mean() + turned(apart, angle)
    return sprite_plan(card, bone, note, Pose(middle, angle), **plan.draw_bones[0].settings)


def _plan_with_pivot(
    rig: Object,
    visual: VisualRecord,
    card: CardRecord,
    note: TextureNote,
    model: ShownCard | None,
    sheets: SheetsRecord,
) -> CardPlan:
    """For a bone that came from a SkelForm file."""
    skeleton = Skeleton.of(rig, sheets.unit, {}, is_solved=True)
    owner = skeleton.index[slots_of(rig)[card.slot][0]]
    bare = Visual(pivot_pos=visual.pivot_pos, pivot_rot=visual.pivot_rot, pivot_scale=visual.pivot_scale)
    plan = card_plan(card, bare, note, owner, skeleton.names, skeleton.rest)
    if model and visual.is_mesh:
        _take_shape(plan, rig, model, sheets)
        _shift(
            plan, stretched(note.region.size, visual.pivot_pos), skeleton.rest.rot[owner], visual.is_folded
        )
    return plan


def pixel_points(card: Object, unit: float) -> Points:
    """A card's vertices in its own space."""
    return np.asarray(points_of(mesh_of(card))[:, [0, 2]] @ (1, 1j) / unit)


def texture_uvs(shown: ShownCard, sheets: SheetsRecord) -> Points:
    """For each of a card's vertices, 0..1 within its texture, v down."""
    mesh = mesh_of(shown.card)
    found = np.zeros(len(mesh.vertices), complex)
    if (uvs := corner_uvs_of(mesh)) is not None:
        texels = stretched(uvs @ (1, -1j) + 1j, complex(*sheets.sheets[shown.texture.sheet].size))
        found[[loop.vertex_index for loop in mesh.loops]] = shown.texture.region.shares(texels)
    return found


def _take_shape(plan: CardPlan, rig: Object, model: ShownCard, sheets: SheetsRecord) -> None:
    mesh, helpers = mesh_of(model.card), draw_bones(rig)
    plan.points, plan.uvs = pixel_points(model.card, sheets.unit), texture_uvs(model, sheets)
    plan.faces = [face.vertices[:] for face in mesh.polygons]
    carriers = []
    for name, weights in weights_of(model.card, mesh).items():
        if name not in armature_of(rig).bones:
            continue
        posed, mark = pose_bone(rig, name), helpers.get(name) or DrawRecord(RIDES)
        parent = posed.parent.name if posed.parent and name in helpers else name
        shares = {vertex: weight for vertex, weight in enumerate(weights.tolist()) if weight}
        carriers.append(
            DrawBonePlan(
                parent, rest_frame(posed, sheets.unit), replace(mark), shares, INHERITANCE[mark.role]
            )
        )
    plan.draw_bones = carriers or plan.draw_bones


def _shift(plan: CardPlan, offset: complex, angle: float, is_folded: bool) -> None:
    """A pivot shifts a mesh by a share of its texture's size, which is not the model's."""
    shift = turned(offset - plan.draw_bones[0].record.offset, angle) * is_folded
    plan.points = plan.points + shift
    for draw_bone in plan.draw_bones:
        draw_bone.record.offset, draw_bone.rest.pos = offset, draw_bone.rest.pos + shift
