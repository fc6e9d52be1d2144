"""More cards for a bone, each in the place and the shape of the card that it shows."""

from copy import copy
from dataclasses import dataclass, replace

import numpy as np
from bpy.types import Object

from ...core.geometry.planar import Points, Pose, stretched, turned
from ...formats.skelform.document import Visual
from ...scene.blender.armatures import armature_of, pose_bone
from ...scene.blender.meshes import corner_uvs_of, mesh_of, points_of, weights_of
from ...scene.blender.stored import read_record
from ...scene.build.cards import add_cards
from ...scene.flat.cards import CardPlan, remove_cards
from ...scene.flat.records import (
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
from ...scene.flat.skeleton import Skeleton
from ...scene.flat.sprites import rest_frame, sprite_at_joint, sprite_plan
from ...scene.rig.nodes import Node
from ...scene.skelform.cards import RestingBones, card_plan, draw_bone_plan
from ...scene.skelform.records import VisualRecord
from ...scene.table import conventions_of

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


def shown_card(rig: Object, bone: str, texture: str = "") -> ShownCard | None:
    """The card that a bone shows for a texture, or else now. If it has none for that, its first."""
    posed = pose_bone(rig, bone)
    sheets = read_record(rig, SheetsRecord) or SheetsRecord()
    slot = read_record(posed.bone, SlotRecord) or SlotRecord(-1)
    variants = sheets.variants()
    texture = texture or slot.textures[posed.get(TEXTURE, 0) % len(slot.textures)]
    own = {card: mark for card, mark in cards_of(rig).items() if mark.slot == slot.id}
    known = [card for card, mark in own.items() if mark.style in variants.get(mark.texture, ())]

    def rank(card: Object) -> tuple[bool, bool, int]:
        mark = own[card]
        return mark.texture != texture, not is_active(rig, sheets.styles[mark.style]), mark.style

    if not known:
        return None
    card = min(known, key=rank)
    return ShownCard(card, variants[own[card].texture][own[card].style])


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
    placement = {name: copy(getattr(placed_as, name)) for name in _PLACEMENT} if placed_as else {}
    if old_cards or old_bones:
        remove_cards(rig, old_cards, old_bones)
    cards = add_cards(rig, sheets, plans)
    for card in cards:
        for name, value in placement.items():
            setattr(card, name, value)
    return cards


def _plan(
    rig: Object, bone: str, card: CardRecord, note: TextureNote, model: ShownCard | None, sheets: SheetsRecord
) -> CardPlan:
    posed = pose_bone(rig, bone)
    if visual := read_record(posed.bone, VisualRecord):
        return _plan_with_pivot(rig, visual, card, note, model, sheets)
    plan = sprite_at_joint(card, bone, note, rest_frame(posed, sheets.unit), conventions_of(rig))
    if model is None or note.anchor is not None:
        return plan
    if model.is_mesh:
        return _shaped_like(model, plan, rig, sheets)
    (draw_bone,) = plan.draw_bones
    angle = draw_bone.rest.rot
    middle = pixel_points(model.card, sheets.unit).mean() + turned(_drawn_apart(model.texture, note), angle)
    return sprite_plan(card, bone, note, Pose(middle, angle), **draw_bone.settings)


def _drawn_apart(model: TextureNote, other: TextureNote) -> complex:
    """From one texture's middle to another's, y up. Layers of a canvas keep the places they were drawn at."""
    if model.canvas is None or other.canvas is None:
        return 0
    model_to_canvas = model.canvas.middle - model.region.middle
    other_to_canvas = other.canvas.middle - other.region.middle
    return (model_to_canvas - other_to_canvas).conjugate()


def _plan_with_pivot(
    rig: Object,
    visual: VisualRecord,
    card: CardRecord,
    note: TextureNote,
    model: ShownCard | None,
    sheets: SheetsRecord,
) -> CardPlan:
    """A card for a bone that came from a SkelForm file."""
    skeleton = Skeleton.of(rig, sheets.unit, {}, is_solved=True)
    bone, _ = slots_of(rig)[card.slot]
    owner = skeleton.index[bone]
    bare = Visual(pivot_pos=visual.pivot_pos, pivot_rot=visual.pivot_rot, pivot_scale=visual.pivot_scale)
    frames = skeleton.rest.copy()
    rider = _rider_of(model.card, skeleton) if model and not visual.is_mesh else None
    if rider:  # The bone may have been moved or turned since, without its art.
        frames[owner] = skeleton.rest_frame_of(rider)
    plan = card_plan(card, bare, note, owner, RestingBones(skeleton.names, frames))
    if not (model and visual.is_mesh):
        return plan
    # A pivot shifts a mesh by a share of its texture's size, which is not the model's.
    offset = stretched(note.region.size, visual.pivot_pos)
    shaped = _shaped_like(model, plan, rig, sheets)
    return _with_offset(shaped, offset, skeleton.rest.rot[owner], visual.is_folded)


def _rider_of(card: Object, skeleton: Skeleton) -> Node | None:
    """The draw bone of a sprite without a pivot. It rests where its parent did when the sprite was made."""
    names = [group.name for group in card.vertex_groups]
    record = skeleton.helpers.get(names[0]) if len(names) == 1 else None
    return skeleton.nodes[names[0]] if record and record.role == RIDES else None


def pixel_points(card: Object, unit: float) -> Points:
    """A card's vertices in its own space."""
    return np.asarray(points_of(mesh_of(card))[:, [0, 2]] @ (1, 1j) / unit)


def texture_uvs(shown: ShownCard, sheets: SheetsRecord) -> Points:
    """For each of a card's vertices, 0..1 within its texture, v down."""
    mesh = mesh_of(shown.card)
    found = np.zeros(len(mesh.vertices), complex)
    uvs = corner_uvs_of(mesh)
    if uvs is not None:
        sheet_size = complex(*sheets.sheets[shown.texture.sheet].size)
        texels = stretched(uvs @ (1, -1j) + 1j, sheet_size)
        found[[loop.vertex_index for loop in mesh.loops]] = shown.texture.region.shares(texels)
    return found


def _shaped_like(model: ShownCard, plan: CardPlan, rig: Object, sheets: SheetsRecord) -> CardPlan:
    """A card with the model's mesh, and with draw bones that follow the same bones by the same weights."""
    mesh = mesh_of(model.card)
    helpers = draw_bones(rig)
    carriers = []
    for name, weights in weights_of(model.card, mesh).items():
        if name not in armature_of(rig).bones:
            continue
        posed = pose_bone(rig, name)
        parent = posed.parent.name if posed.parent and name in helpers else name
        record = helpers.get(name) or DrawRecord(RIDES)
        shares = {vertex: weight for vertex, weight in enumerate(weights.tolist()) if weight}
        carriers.append(draw_bone_plan(parent, rest_frame(posed, sheets.unit), record, shares))
    return replace(
        plan,
        points=pixel_points(model.card, sheets.unit),
        uvs=texture_uvs(model, sheets),
        faces=[face.vertices[:] for face in mesh.polygons],
        draw_bones=carriers or plan.draw_bones,
    )


def _with_offset(plan: CardPlan, offset: complex, angle: float, is_folded: bool) -> CardPlan:
    """A card whose pivot is at another offset. A folded card has that in its vertices and its rest pose."""
    shift = turned(offset - plan.draw_bones[0].record.offset, angle) if is_folded else 0
    shifted = [
        replace(
            each,
            record=replace(each.record, offset=offset),
            rest=replace(each.rest, pos=each.rest.pos + shift),
        )
        for each in plan.draw_bones
    ]
    return replace(plan, points=plan.points + shift, draw_bones=shifted)
