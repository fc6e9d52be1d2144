"""Atlases as images, and styles as switches on the armature object."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.files.disk import digest
from ...core.images import jpeg, png
from ...core.json.node import Node
from ...formats.skelform.document import Character, Style
from ...scene.blender.images import decode_image
from ...scene.flat.records import SheetNote, SheetsRecord, StyleNote, TextureNote
from ...scene.flat.sheets import sheet_materials, stored_sheets, style_switch
from ...scene.plan.ids import SourceIds
from ...scene.plan.parts import ImagePlan, MaterialPlan
from ...scene.plan.planned import Links, Stored
from ...scene.rig.properties import Property
from ...scene.skelform.records import ORIGINAL_ATLASES

_NEAR_CLEAR = 24
"""Of 255, in each channel: about as far as JPEG smears a flat colour."""


@dataclass(frozen=True)
class Sheets:
    """What a character's atlases and styles add to its plan."""

    record: SheetsRecord
    images: tuple[ImagePlan, ...]
    materials: tuple[MaterialPlan, ...]
    stored: tuple[Stored, ...]


def plan_sheets(character: Character, ids: SourceIds, unit: float) -> Sheets:
    record = SheetsRecord(unit)
    shown = []
    originals = {}
    for number, atlas in enumerate(character.atlases):
        name = f"{character.name} {atlas.filename.rpartition('.')[0]}"
        image = ImagePlan(id=ids.claim("image", atlas.filename), name=name, data=atlas.data)
        note = SheetNote(atlas.filename, atlas.size, atlas.extra)
        if atlas.data.startswith(jpeg.SIGNATURE):
            originals[str(number)] = image
            image = _without_clear_colour(image, character)
            note.digest = digest(image.data)
        shown.append(image)
        record.sheets.append(note)
    switches = _style_switches(character.styles)
    record.styles = list(map(_style_note, character.styles, switches))
    stored: list[Stored] = [*stored_sheets(record), *switches]
    if originals:
        stored.append(Links(ORIGINAL_ATLASES, {number: image.id for number, image in originals.items()}))
    return Sheets(record, (*shown, *originals.values()), sheet_materials(shown), tuple(stored))


def _style_switches(styles: list[Style]) -> list[Property]:
    switches: list[Property] = []
    for style in styles:
        switches.append(style_switch(style.name, style.active, taken=[each.name for each in switches]))
    return switches


def _style_note(style: Style, switch: Property) -> StyleNote:
    textures = [TextureNote(each.name, each.atlas, each.region, extra=each.extra) for each in style.textures]
    return StyleNote(style.name, textures, switch.name, style.extra, style.editor)


def _without_clear_colour(original: ImagePlan, character: Character) -> ImagePlan:
    """A PNG of a JPEG atlas, which is see-through where that has the character's clear colour."""
    clear_colour = Node(character.extra, "")["clear_color"]
    pixels = decode_image(original.name, original.data)
    apart = np.abs(pixels[..., :3].astype(np.int16) - [round(clear_colour[part].number(0)) for part in "rgb"])
    pixels[apart.max(axis=2) <= _NEAR_CLEAR, 3] = 0
    return replace(
        original, id=f"{original.id} / clear", name=f"{original.name} clear", data=png.encode(pixels)
    )
