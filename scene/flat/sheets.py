"""A 2D rig's images and styles."""

from collections.abc import Iterable, Sequence

from bpy.types import Image, Object

from ...core.images.pictures import Region, cut
from ...core.images.png import Pixels
from ...core.reporting.language import tr
from ...core.reporting.report import Place, RigportError
from ..blender.images import pixels_of
from ..blender.materials import image_of
from ..blender.stored import UniqueNames, has
from ..plan.parts import ImagePlan, MaterialPlan, SpriteShading
from ..plan.planned import Links
from ..rig.properties import Property, set_properties
from .materials import sheet_material
from .records import SHEET_MATERIALS, SheetNote, SheetsRecord, StyleNote, TextureNote, is_active

DEFAULT_STYLE = "Default"


def sheet_material_id(number: int) -> str:
    return f"sheet {number}"


def sheet_materials(images: Sequence[ImagePlan]) -> tuple[MaterialPlan, ...]:
    """The material for each of a new rig's sheets, in their order."""
    return tuple(
        MaterialPlan(
            id=sheet_material_id(number), name=image.name, image_id=image.id, shading=SpriteShading()
        )
        for number, image in enumerate(images)
    )


def stored_sheets(sheets: SheetsRecord) -> tuple[SheetsRecord | Links, ...]:
    """What the armature object holds of its sheets: their record, and their materials."""
    ids = {str(number): sheet_material_id(number) for number in range(len(sheets.sheets))}
    if not ids:
        return (sheets,)
    return sheets, Links(SHEET_MATERIALS, ids)


def style_switch(style: str, is_on: bool, taken: Iterable[str]) -> Property:
    """The property of the armature object that turns a style on, with a name that is not `taken`."""
    name = UniqueNames(taken).claim(f"style {style}")
    return Property(name, is_on, "Use this style's textures. Of several that have one, the first counts")


def add_style_switch(rig: Object, style: str, is_on: bool) -> str:
    """Give a rig the property that turns a style on. Its name is returned."""
    switch = style_switch(style, is_on, rig.keys())
    set_properties(rig, [switch])
    return switch.name


def put_texture(
    rig: Object,
    sheets: SheetsRecord,
    image: Image,
    name: str,
    style: int | None = None,
    canvas: Region | None = None,
) -> TextureNote:
    """Make a whole image a texture, in place of any that has its name in the style.

    The usual style is the last active one, which the others are laid over. The record is yet to be written.
    """
    note = _usual_style(rig, sheets) if style is None else sheets.styles[style]
    if not has(rig, SHEET_MATERIALS):
        rig[SHEET_MATERIALS] = {}
    rig[SHEET_MATERIALS][str(len(sheets.sheets))] = sheet_material(image)
    width, height = image.size
    return note_whole_image(sheets, note, name, (width, height), canvas)


def note_whole_image(
    sheets: SheetsRecord, style: StyleNote, name: str, size: tuple[int, int], canvas: Region | None
) -> TextureNote:
    """Add a sheet to the record that is all one texture, in place of any with its name in the style."""
    texture = TextureNote(name, len(sheets.sheets), Region(0, 0, *size), canvas=canvas)
    sheets.sheets.append(SheetNote(None, size))
    style.textures = [*(each for each in style.textures if each.name != name), texture]
    return texture


def sheet_image(rig: Object, sheet: int) -> Image | None:
    material = rig.get(SHEET_MATERIALS, {}).get(str(sheet))
    return image_of(material) if material else None


def texture_pixels(rig: Object, note: TextureNote) -> Pixels:
    image = sheet_image(rig, note.sheet)
    if image is None:
        raise RigportError(Place(within=tr("image {}", note.name)), tr("it is missing or cannot be read"))
    return cut_as_shown(pixels_of(image), note.region)


def cut_as_shown(sheet: Pixels, region: Region) -> Pixels:
    """A texture's pixels. A region with a negative size shows its picture mirrored."""
    row_step = -1 if region.height < 0 else 1
    column_step = -1 if region.width < 0 else 1
    return cut(sheet, region)[::row_step, ::column_step]


def _usual_style(rig: Object, sheets: SheetsRecord) -> StyleNote:
    active = [style for style in sheets.styles if is_active(rig, style)]
    if active:
        return active[-1]
    sheets.styles.append(StyleNote(DEFAULT_STYLE))
    return sheets.styles[-1]
