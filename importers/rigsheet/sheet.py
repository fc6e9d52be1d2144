"""A sprite sheet as one image with one style."""

from bpy.types import Object

from ...formats.rigsheet.document import RigSheet
from ...scene.blender.images import pack_image
from ...scene.blender.stored import write_record
from ...scene.flat.cards import add_sheet
from ...scene.flat.records import SheetNote, SheetsRecord, StyleNote, TextureNote


def build_sheet(rig: Object, document: RigSheet, sheets: SheetsRecord) -> None:
    sheet = document.sheet
    if sheet.image is not None:
        number = add_sheet(
            rig, sheets, pack_image(document.name, sheet.image), SheetNote(sheet.image_path, sheet.size)
        )
        textures = [
            TextureNote(name, number, each.region, each.anchor, each.extra)
            for name, each in sheet.sprites.items()
        ]
        sheets.styles.append(StyleNote("Default", textures))
    write_record(rig, sheets)
