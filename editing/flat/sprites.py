"""Choosing what a bone draws."""

from pathlib import Path

import bpy
from bpy.types import Image, Object

from ...core.images import png
from ...core.images.layered import may_have_layers
from ...core.images.pictures import Region, cut_with_margin, digest_of_drawn, drawn_region
from ...core.reporting.language import tr
from ...core.reporting.report import Place, Report
from ...scene.blender.armatures import pose_bone
from ...scene.blender.images import load_image, pack_image, pixels_of
from ...scene.blender.stored import UniqueNames, describe, read_record, write_record
from ...scene.flat.records import DRAW_ORDER, TEXTURE, CardRecord, DrawingNote, SheetsRecord, slots_of
from ...scene.flat.sheets import put_texture
from ...scene.flat.slots import ensure_slot, front_order, offer_textures
from ...scene.table import conventions_of
from ..changes import changing
from .shaped_cards import ShownCard, make_cards, shown_card
from .styles import style_number


def add_sprite(rig: Object, bone: str, path: Path, style: str, report: Report) -> None:
    """Give a bone one more texture or, with a style's name, give the one that it shows an image there."""
    sheets = read_record(rig, SheetsRecord) or SheetsRecord()
    model = shown_card(rig, bone)
    number = style_number(rig, sheets, style) if style else None
    image, canvas = _trimmed_like(load_image(path), model, bool(style), report)
    name = model.texture.name if style and model else UniqueNames(sheets.variants()).claim(path.stem)
    users = {slot: user for slot, (user, record) in slots_of(rig).items() if name in record.textures}
    models = {slot: shown_card(rig, user, name) for slot, user in users.items()}
    note = put_texture(rig, sheets, image, name, number, canvas)
    if not may_have_layers(path):  # Update Art would read its layers, where this has merged them.
        note.drawing = DrawingNote(str(path), path.stem, [], digest_of_drawn(pixels_of(image)), is_part=False)
    write_record(rig, sheets)
    if number is None or not users:
        show_texture(rig, bone, name)
        return
    with changing(rig):
        for slot, user in users.items():
            make_cards(rig, user, [CardRecord(slot, name, number)], models[slot])


def _trimmed_like(
    image: Image, model: ShownCard | None, is_variant: bool, report: Report
) -> tuple[Image, Region | None]:
    """An image, trimmed if it is a layer of the canvas that the model was trimmed from, with that canvas."""
    canvas = model.texture.canvas if model else None
    if not (model and canvas and canvas.size == complex(*image.size)):
        return image, None
    pixels = pixels_of(image)
    name = image.name
    bpy.data.images.remove(image)
    of_model = model.texture.region._replace(x=-canvas.x, y=-canvas.y)
    needed = drawn_region(pixels) or of_model
    widened = _widened(of_model, needed)
    if model.is_mesh:
        region = of_model
        if widened != of_model:
            place = Place.of_object(model.card.name)
            report.warn(place, tr("the new image reaches beyond this mesh, and is cut off there"))
    else:
        region = widened if is_variant else needed
    image = pack_image(name, png.encode(cut_with_margin(pixels, region)))
    return image, canvas._replace(x=-region.x, y=-region.y)


def _widened(region: Region, needed: Region) -> Region:
    """A region, grown to hold another. Opposite sides grow alike, as all styles share a texture's middle."""
    x = max(region.x - needed.x, needed.x + needed.width - region.x - region.width, 0)
    y = max(region.y - needed.y, needed.y + needed.height - region.y - region.height, 0)
    return Region(region.x - x, region.y - y, region.width + 2 * x, region.height + 2 * y)


def offer_texture(rig: Object, name: str, texture: str) -> int:
    """Let a bone have one of the rig's textures among its own. The number that it has there is returned."""
    model = shown_card(rig, name)
    with changing(rig):
        slot = ensure_slot(rig, name, dict(slots_of(rig).values()))
        if offer_textures(pose_bone(rig, name), slot, [texture]):
            sheets = read_record(rig, SheetsRecord) or SheetsRecord()
            styles = sheets.variants()[texture]
            make_cards(rig, name, [CardRecord(slot.id, texture, style) for style in styles], model)
    return slot.textures.index(texture)


def show_texture(rig: Object, name: str, texture: str) -> None:
    """Show one of the rig's textures on a bone. Its first is also its setup texture, and comes in front."""
    order = front_order(rig)
    if top_order := conventions_of(rig).top_draw_order:
        order = min(order, top_order)
    was = dict(slots_of(rig).values()).get(name)
    is_first = not (was and any(was.textures))
    number = offer_texture(rig, name, texture)
    bone = pose_bone(rig, name)
    bone[TEXTURE] = number
    if is_first:
        describe(bone, TEXTURE, default=number)
        bone[DRAW_ORDER] = order
        describe(bone, DRAW_ORDER, default=order)
