"""How a 2D rig lies in the scene.

The artist's bones are *slots*. A slot has a *card*, a mesh, for each texture that it may show, in each
style. Hidden *draw bones* carry a card, and scale it to nothing while it is not shown.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from typing import Self

from bpy.types import Bone, Material, Object

from ...core.geometry.planar import UNSCALED
from ...core.images.pictures import Region
from ...core.json.node import Json
from ..blender.armatures import armature_of
from ..blender.stored import Record, Snapshot, has, read_record
from ..rig.nodes import Node

TEXTURE = "texture"
HIDDEN = "hidden"
TINT = "tint"
DRAW_ORDER = "draw_order"
"""Keyable custom properties of a slot's pose bone."""

SHEET_MATERIALS = "rigport_sheet_materials"
"""On the armature object: the material of each image, by its number."""

RIDES = "rides"
"""The role of a draw bone that moves just as its parent does."""
SWITCH = "switch"
"""The role of one that only hides a card which other bones carry."""


@dataclass
class SlotRecord(Record):
    """The identity of a slot and the textures that it can show. It is stored on the bone."""

    KEY = "rigport_slot"
    id: int
    """Its place in the file. Records name bones by this, as names change."""
    parent: int | None = None
    """Its parent's id in the file, -1 for a root. None for a bone that was added in Blender."""
    textures: list[str] = field(default_factory=lambda: [""])
    """What each value of its `texture` property stands for."""

    def renumbered(self, new_id: Callable[[int], int]) -> Self:
        return replace(self, id=new_id(self.id), parent=None if self.parent is None else new_id(self.parent))


@dataclass
class DrawRecord(Record):
    """Which card a helper bone moves or hides, and how. It is stored on that bone."""

    KEY = "rigport_draw"
    role: str
    slot: int = -1
    texture: str = ""
    style: int = 0
    is_switch: bool = False
    bind: int = -1
    """The SkelForm bind that it stands for, or -1."""
    rot: float = 0.0
    scale: complex = UNSCALED
    offset: complex = 0j
    """With `rot` and `scale`: what it adds to the frame of that bind's bone."""

    @property
    def card(self) -> "CardRecord":
        return CardRecord(self.slot, self.texture, self.style)

    def renumbered(self, new_id: Callable[[int], int]) -> Self:
        return replace(self, slot=new_id(self.slot))


@dataclass
class CardRecord(Record):
    """Which slot shows a card, and for which texture and style. It is stored on the card's object."""

    KEY = "rigport_card"
    slot: int
    texture: str
    style: int

    def renumbered(self, new_id: Callable[[int], int]) -> Self:
        return replace(self, slot=new_id(self.slot))


@dataclass
class DrawingNote:
    """The image file or the layer that a texture was made from."""

    file: str
    name: str
    groups: list[str]
    """The names of those that the layer is in, from the outermost."""
    digest: str
    """Of its pixels when it was last read."""
    is_part: bool = True
    """False for a further image of a part, which comes in a file of its own."""


@dataclass
class TextureNote:
    """One named rectangle of a sheet."""

    name: str
    sheet: int
    region: Region
    anchor: complex | None = None
    """The pixel, from its top left as drawn, that sits on the bone. None is its middle."""
    extra: Json = field(default_factory=dict)
    canvas: Region | None = None
    """The drawing that it was trimmed from, as seen from its own top left."""
    drawing: DrawingNote | None = None


@dataclass
class StyleNote:
    """One set of textures that can be switched on in place of another."""

    name: str
    textures: list[TextureNote] = field(default_factory=list)
    switch: str | None = None
    """The armature object's custom property that turns it on. Without one, it always is."""
    extra: Json = field(default_factory=dict)
    editor: Json = field(default_factory=dict)


@dataclass
class SheetNote:
    """One image that textures are cut from."""

    filename: str | None
    """None for an image that was added in Blender, and is packed with the others on export."""
    size: tuple[int, ...]
    extra: Json = field(default_factory=dict)
    digest: str = ""
    """Of an image that was converted on import, so that its original counts while it is unchanged."""


@dataclass
class SheetsRecord(Record):
    """A 2D rig's images, styles and scale. It is stored on the armature object."""

    KEY = "rigport_sheets"
    unit: float = 0.01
    sheets: list[SheetNote] = field(default_factory=list)
    styles: list[StyleNote] = field(default_factory=list)

    def variants(self) -> dict[str, dict[int, TextureNote]]:
        """For each name, its texture in each style that has one."""
        found: dict[str, dict[int, TextureNote]] = {}
        for number, style in enumerate(self.styles):
            for texture in style.textures:
                found.setdefault(texture.name, {}).setdefault(number, texture)
        return found


def is_foreign_copy(rig: Object) -> bool:
    """Whether a rig has our properties only because FBX or glTF carried them, and so no real materials."""
    materials = rig.get(SHEET_MATERIALS, {})
    if not hasattr(materials, "values"):
        return True
    return not all(each is None or isinstance(each, Material) for each in materials.values())


def is_active(rig: Object | Snapshot, style: StyleNote) -> bool:
    return style.switch is None or bool(rig.get(style.switch, True))


def is_helper(bone: Bone | Node) -> bool:
    return has(bone, DrawRecord.KEY)


def slots_of(rig: Object) -> dict[int, tuple[str, SlotRecord]]:
    """Each slot's bone name and record, by its id."""
    return slots_among(list(armature_of(rig).bones))


def textures_by_bone(rig: Object) -> dict[str, list[str]]:
    """For each slot's bone: the texture that each number of its keys stands for."""
    return {bone: slot.textures for bone, slot in slots_of(rig).values()}


def slots_among(bones: Collection[Bone | Node]) -> dict[int, tuple[str, SlotRecord]]:
    """Each slot among some bones, with its name and record, by its id.

    A duplicated bone has a copy of the record, but is no slot.
    """
    carriers = {bone.parent.name for bone in bones if bone.parent and is_helper(bone)}

    def originals_first(bone: Bone | Node) -> tuple[bool, int, str]:
        return bone.name not in carriers, len(bone.name), bone.name

    slots: dict[int, tuple[str, SlotRecord]] = {}
    for bone in sorted(bones, key=originals_first):
        if record := read_record(bone, SlotRecord):
            slots.setdefault(record.id, (bone.name, record))
    return dict(sorted(slots.items()))


def draw_bones(rig: Object) -> dict[str, DrawRecord]:
    return {bone.name: record for bone in armature_of(rig).bones if (record := read_record(bone, DrawRecord))}


def cards_of(rig: Object) -> dict[Object, CardRecord]:
    return {part: record for part in rig.children if (record := read_record(part, CardRecord))}
