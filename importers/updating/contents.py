"""What a plan holds, under keys that stay the same from one version of a file to the next."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

import numpy as np
from bpy.types import Bone

from ...core.geometry.numbers import Floats
from ...core.geometry.planar import Points, stretched
from ...scene.blender.bones import HELPERS, RestBone
from ...scene.flat.records import CardRecord, DrawRecord, SheetsRecord, SlotRecord, TextureNote
from ...scene.flat.sheets import sheet_material_id
from ...scene.plan.bones import BonePlan
from ...scene.plan.parts import ImagePlan, MaterialPlan, PartPlan
from ...scene.plan.planned import Planned, Stored
from ...scene.plan.rig import RigPlan

Kind = TypeVar("Kind")
STYLES = "styles"
"""The key of the list of styles."""


def stored_of(stored: Iterable[Stored], kind: type[Kind]) -> Kind | None:
    return next((each for each in stored if isinstance(each, kind)), None)


def rest_matrix_of(rest: RestBone) -> Floats:
    """The matrix that Blender will give a bone."""
    matrix = np.eye(4)
    along = np.subtract(rest.tail, rest.head)
    along /= np.linalg.norm(along)
    if rest.facing:
        matrix[:3, :3] = np.column_stack([np.cross(along, rest.facing), along, rest.facing])
    else:
        matrix[:3, :3] = np.array(Bone.MatrixFromAxisRoll(along.tolist(), 0))
    matrix[:3, 3] = rest.head
    return matrix


@dataclass(frozen=True)
class Card:
    """A card of a plan, by the names of what it belongs to."""

    part: PartPlan
    bone: BonePlan
    style: str
    texture: TextureNote
    helpers: list[BonePlan]
    shares: Points
    """For each corner of each face: its place within the texture, from 0 to 1 and with v down."""


@dataclass
class Contents:
    """A plan for a new rig, with ways to look into it."""

    plan: RigPlan
    frames_per_second: float
    aliases: Mapping[str, str] = field(default_factory=dict)
    """The key of each bone or clip that has another id in the plan that this is compared with."""
    objects: Sequence[str] = ()
    """For a rig's own export: the name of the object that each of the `boxes` was found in."""

    def key_of(self, planned: Planned) -> str:
        return self.aliases.get(planned.id, planned.id)

    @cached_property
    def all_bones(self) -> dict[str, BonePlan]:
        return {bone.name: bone for bone in self.plan.bones}

    @cached_property
    def bones(self) -> list[BonePlan]:
        """The artist's, parents first."""
        return [bone for bone in self.plan.bones if bone.rest and bone.rest.collection != HELPERS]

    def parent_of(self, bone: BonePlan) -> BonePlan | None:
        return self.all_bones[bone.rest.parent] if bone.rest and bone.rest.parent else None

    def ancestors_of(self, bone: BonePlan) -> list[BonePlan]:
        """From its parent up."""
        found = []
        above = self.parent_of(bone)
        while above:
            found.append(above)
            above = self.parent_of(above)
        return found

    @cached_property
    def slots(self) -> dict[str, SlotRecord]:
        """By the name of the bone."""
        return {bone.name: slot for bone in self.bones if (slot := stored_of(bone.stored, SlotRecord))}

    @cached_property
    def sheets(self) -> SheetsRecord:
        return stored_of(self.plan.stored, SheetsRecord) or SheetsRecord(self.plan.unit)

    @cached_property
    def textures(self) -> dict[str, tuple[str, TextureNote]]:
        """Each with the name of its style."""
        variants = self.sheets.variants().values()
        named = [(self.sheets.styles[style].name, note) for own in variants for style, note in own.items()]
        return {texture_key(style, note.name): (style, note) for style, note in named}

    @cached_property
    def materials(self) -> dict[str, MaterialPlan]:
        return {material.id: material for material in self.plan.materials}

    def image_of(self, material: MaterialPlan) -> ImagePlan:
        return next(image for image in self.plan.images if image.id == material.image_id)

    def sheet_image(self, sheet: int) -> ImagePlan:
        return self.image_of(self.materials[sheet_material_id(sheet)])

    @cached_property
    def cards(self) -> dict[str, Card]:
        owners = {slot.id: self.all_bones[name] for name, slot in self.slots.items()}
        variants = self.sheets.variants()
        helpers: dict[tuple[int, str, int], list[BonePlan]] = {}
        for bone in self.plan.bones:
            if draw := stored_of(bone.stored, DrawRecord):
                helpers.setdefault((draw.slot, draw.texture, draw.style), []).append(bone)
        cards = {}
        for part in self.plan.parts:
            if record := stored_of(part.stored, CardRecord):
                texture = variants[record.texture][record.style]
                own = helpers.get((record.slot, record.texture, record.style), [])
                style = self.sheets.styles[record.style].name
                card = Card(part, owners[record.slot], style, texture, own, self._shares(part, texture))
                cards[f"{self.key_of(card.bone)} / {texture_key(style, texture.name)}"] = card
        return cards

    def _shares(self, part: PartPlan, texture: TextureNote) -> Points:
        assert part.mesh.corner_uvs is not None
        sheet_size = complex(*self.sheets.sheets[texture.sheet].size)
        return texture.region.shares(stretched(part.mesh.corner_uvs @ (1, -1j) + 1j, sheet_size))

    @cached_property
    def boxes(self) -> list[PartPlan]:
        """The parts that are no cards, and that belong to the rig."""
        return [part for part in self.plan.parts if part.skin and not stored_of(part.stored, CardRecord)]

    @cached_property
    def box_materials(self) -> dict[str, MaterialPlan]:
        """Those that the boxes have, by their keys."""
        used = dict.fromkeys(each for part in self.boxes for each in part.material_ids)
        return {f"material {self.materials[each].name}": self.materials[each] for each in used}


def texture_key(style: str, name: str) -> str:
    return f"texture {name} / {style}"
