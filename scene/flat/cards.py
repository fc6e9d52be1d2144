"""Cards, and the parts and draw bones that they come to. Lengths are in pixels until then."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from bpy.types import Object

from ...core.geometry.planar import Points, Pose, pairs
from ..blender.bones import HELPERS, RestBone, editing_bones
from ..blender.curves import CurveTarget
from ..blender.drivers import remove_drivers
from ..blender.rollback import remove_later
from ..blender.stored import Snapshot, UniqueNames
from ..plan.bones import BonePlan, ConstraintPlan
from ..plan.ids import SourceIds, source_id
from ..plan.parts import MeshPlan, PartPlan, Skin, Weights
from ..rig.constraints import OWN_CONSTRAINT, TO_PARENT
from .materials import uv_bounds
from .records import SWITCH, CardRecord, DrawRecord, SheetsRecord, TextureNote
from .sheets import sheet_material_id
from .slots import flat_bone

COLLAPSE = f"{OWN_CONSTRAINT} Hide"
"""The constraint by which a card's switch bone scales its draw bones to nothing."""
_PARENT_FRAME = f"{TO_PARENT} Frame"
_DRAW_BONE_PIXELS = 20


@dataclass(frozen=True)
class DrawBonePlan:
    """One of the hidden bones that move a card."""

    parent: str
    rest: Pose
    record: DrawRecord
    weights: Weights = 1.0
    settings: Mapping[str, object] = field(default_factory=dict)
    """Further attributes of the edit bone."""
    takes_parents_frame: bool = False
    """Whether it goes to where its parent is, wherever it rests."""


@dataclass(frozen=True)
class CardPlan:
    """One card: its mesh, its texture and the draw bones that move it."""

    record: CardRecord
    bone: str
    """The name of its slot."""
    texture: TextureNote
    points: Points
    """In the rig's space, at rest."""
    uvs: Points
    """0..1 within the texture, v down."""
    faces: Sequence[Sequence[int]]
    draw_bones: Sequence[DrawBonePlan]


@dataclass(frozen=True)
class CardPieces:
    """What some cards add to a rig's plan."""

    bones: tuple[BonePlan, ...]
    parts: tuple[PartPlan, ...]


def plan_cards(
    cards: Sequence[CardPlan],
    sheets: SheetsRecord,
    bone_ids: Mapping[str, str],
    old_parts: Collection[Object | Snapshot] = (),
) -> CardPieces:
    """The draw bones and the part of each card. `bone_ids` has the id of each of the rig's bones, by name.

    No card is to be taken for one of the rig's `old_parts`, so each gets an id and a name that they lack.
    """
    ids = SourceIds([*bone_ids.values(), *map(source_id, old_parts)])
    bone_names = UniqueNames(bone_ids)
    part_names = UniqueNames(part.name for part in old_parts)
    bones: list[BonePlan] = []
    parts = []
    for card in cards:
        style = sheets.styles[card.record.style].name
        card_id = ids.claim_within(bone_ids[card.bone], f"{card.record.texture} / {style}")
        switch = None
        if len(card.draw_bones) > 1:
            switch = _switch_bone(card, ids.claim_within(card_id, "switch"), bone_names, sheets.unit)
            bones.append(switch)
        carriers = [
            _draw_bone(plan, card.record, ids.claim_within(card_id, "draw"), switch, bone_names, sheets.unit)
            for plan in card.draw_bones
        ]
        bones += carriers
        parts.append(_part(card, card_id, part_names.claim(_label(card, sheets)), carriers, sheets))
    return CardPieces(tuple(bones), tuple(parts))


def _label(card: CardPlan, sheets: SheetsRecord) -> str:
    """The name of a card's object, with only as much as it takes to tell the card from others."""
    label = card.bone
    if card.texture.name != card.bone:
        label += f": {card.texture.name}"
    if len(sheets.styles) > 1:
        label += f" ({sheets.styles[card.record.style].name})"
    return label


def _marked(record: DrawRecord, card: CardRecord, is_switch: bool) -> DrawRecord:
    return replace(record, slot=card.slot, texture=card.texture, style=card.style, is_switch=is_switch)


def _switch_bone(card: CardPlan, bone_id: str, names: UniqueNames, unit: float) -> BonePlan:
    """The bone that hides a card of several draw bones. Its scale and shift count along the rig's axes.

    Scaled each about its own head, the draw bones would leave the mesh stretched between them.
    """
    name = names.claim(card.bone, ".switch")
    return BonePlan(
        id=bone_id,
        name=name,
        rest=RestBone(name, (0, 0, 0), (0, _DRAW_BONE_PIXELS * unit, 0), HELPERS, deforms=False),
        stored=(_marked(DrawRecord(SWITCH), card.record, is_switch=True),),
    )


def _draw_bone(
    plan: DrawBonePlan,
    card: CardRecord,
    bone_id: str,
    switch: BonePlan | None,
    names: UniqueNames,
    unit: float,
) -> BonePlan:
    name = names.claim(plan.parent, ".draw")
    constraints = []
    if plan.takes_parents_frame:
        constraints.append(_copy_transforms(_PARENT_FRAME, plan.parent, "POSE", "REPLACE"))
    if switch:  # In its local space, as applying the object's transform moves the switch's rest.
        constraints.append(_copy_transforms(COLLAPSE, switch.name, "LOCAL", "BEFORE_FULL"))
    return BonePlan(
        id=bone_id,
        name=name,
        rest=flat_bone(name, plan.rest, _DRAW_BONE_PIXELS, unit, HELPERS, plan.parent, **plan.settings),
        stored=(_marked(plan.record, card, is_switch=switch is None),),
        constraints=tuple(constraints),
    )


def _copy_transforms(name: str, source: str, source_space: str, mix_mode: str) -> ConstraintPlan:
    settings = {"owner_space": "POSE", "target_space": source_space, "mix_mode": mix_mode}
    return ConstraintPlan("COPY_TRANSFORMS", name, source, settings)


def _part(
    card: CardPlan, card_id: str, name: str, carriers: list[BonePlan], sheets: SheetsRecord
) -> PartPlan:
    texture = card.texture
    sheet_size = sheets.sheets[texture.sheet].size
    uvs = pairs(texture.region.place(card.uvs)) / (sheet_size[0], -sheet_size[1]) + (0, 1)
    corners = [vertex for face in card.faces for vertex in face]
    points = np.insert(pairs(card.points), 1, 0, axis=-1) * sheets.unit
    weights = {bone.name: plan.weights for bone, plan in zip(carriers, card.draw_bones, strict=True)}
    return PartPlan(
        id=card_id,
        name=name,
        stored=(*uv_bounds(texture.region, sheet_size), card.record),
        mesh=MeshPlan(points, card.faces, uvs[corners]),
        material_ids=(sheet_material_id(texture.sheet),),
        skin=Skin(weights, is_edited_as_posed=True),
    )


def remove_cards(rig: Object, cards: list[Object], helpers: list[str]) -> None:
    """Delete cards, and the draw bones that moved them. The rig must be the active object."""
    remove_drivers(rig, lambda driver: (target := CurveTarget.of(driver)) and target.bone in helpers)
    meshes = [card.data for card in cards if card.data and card.data.users == 1]
    remove_later([*cards, *meshes])
    with editing_bones(rig) as armature:
        for name in helpers:
            armature.edit_bones.remove(armature.edit_bones[name])
