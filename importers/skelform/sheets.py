"""Atlases as packed images, and styles as switches on the armature object."""

import numpy as np
from bpy.types import Image, Object

from ...core.files.disk import digest
from ...core.images import jpeg, png
from ...core.json.node import Node
from ...formats.skelform.document import Character
from ...scene.blender.images import pack_image, pixels_of
from ...scene.blender.stored import write_record
from ...scene.flat.cards import add_sheet
from ...scene.flat.records import SheetNote, SheetsRecord, StyleNote, TextureNote
from ...scene.flat.sprites import add_style_switch
from ...scene.skelform.records import ORIGINAL_ATLASES

_NEAR_CLEAR = 24
"""Of 255, in each channel: about as far as JPEG smears a flat colour."""


def build_sheets(rig: Object, character: Character, unit: float) -> SheetsRecord:
    sheets, originals = SheetsRecord(unit), {}
    for number, atlas in enumerate(character.atlases):
        name = f"{character.name} {atlas.filename.rpartition('.')[0]}"
        image = pack_image(name, atlas.data)
        note = SheetNote(atlas.filename, atlas.size, atlas.extra)
        if atlas.data.startswith(jpeg.SIGNATURE):
            originals[str(number)], data = image, _cut_out(image, character)
            image, note.digest = pack_image(f"{name} clear", data), digest(data)
        add_sheet(rig, sheets, image, note)
    if originals:
        rig[ORIGINAL_ATLASES] = originals
    for style in character.styles:
        switch = add_style_switch(rig, style.name, style.active)
        textures = [
            TextureNote(each.name, each.atlas, each.region, extra=each.extra) for each in style.textures
        ]
        sheets.styles.append(StyleNote(style.name, textures, switch, style.extra, style.editor))
    write_record(rig, sheets)
    return sheets


def _cut_out(image: Image, character: Character) -> bytes:
    colour = Node(character.extra, "")["clear_color"]
    pixels = pixels_of(image)
    apart = np.abs(pixels[..., :3].astype(np.int16) - [round(colour[part].number(0)) for part in "rgb"])
    pixels[apart.max(axis=2) <= _NEAR_CLEAR, 3] = 0
    return png.encode(pixels)
