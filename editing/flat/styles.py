"""Adding, renaming and removing a character's styles."""

from bpy.types import Object

from ...core.reporting.language import tr
from ...core.reporting.report import Place, RigportError
from ...scene.blender import compat
from ...scene.blender.curves import driver_curves
from ...scene.blender.stored import has, property_path, read_record, write_record
from ...scene.flat.cards import remove_cards
from ...scene.flat.numbering import renumber_styles
from ...scene.flat.records import SheetsRecord, StyleNote, cards_of, draw_bones
from ...scene.flat.sheets import DEFAULT_STYLE, add_style_switch
from ...scene.rig.clips import clips_of
from ..changes import changing


def style_number(rig: Object, sheets: SheetsRecord, name: str) -> int:
    names = [style.name for style in sheets.styles]
    if name not in names:
        raise RigportError(Place(within=rig.name), tr("it has no style {!r}", name))
    return names.index(name)


def add_style(rig: Object, name: str) -> None:
    """Add a style that is switched on and comes first, so that its textures show in place of the others'."""
    sheets = read_record(rig, SheetsRecord) or SheetsRecord()
    sheets.styles = sheets.styles or [StyleNote(DEFAULT_STYLE)]
    _require_free(sheets, name)
    with changing(rig):
        sheets.styles.insert(0, StyleNote(name, switch=add_style_switch(rig, name, True)))
        renumber_styles(rig, lambda old: old + 1)
        write_record(rig, sheets)


def rename_style(rig: Object, old: str, new: str) -> None:
    sheets = read_record(rig, SheetsRecord) or SheetsRecord()
    style = sheets.styles[style_number(rig, sheets, old)]
    if new == old:
        return
    _require_free(sheets, new)
    with changing(rig):
        style.name = new
        switch = style.switch
        if switch and has(rig, switch):
            is_on = bool(rig.pop(switch))
            style.switch = add_style_switch(rig, new, is_on)
            _follow_renaming(rig, switch, style.switch)
        write_record(rig, sheets)


def remove_style(rig: Object, name: str) -> None:
    """Remove a style, with its cards."""
    sheets = read_record(rig, SheetsRecord) or SheetsRecord()
    number = style_number(rig, sheets, name)
    if len(sheets.styles) == 1:
        raise RigportError(Place(), tr("The only style cannot be removed"))
    with changing(rig):
        cards = [card for card, mark in cards_of(rig).items() if mark.style == number]
        helpers = [bone for bone, mark in draw_bones(rig).items() if mark.slot >= 0 and mark.style == number]
        remove_cards(rig, cards, helpers)
        style = sheets.styles.pop(number)
        if style.switch:
            rig.pop(style.switch, None)
        renumber_styles(rig, lambda old: old - (old > number))
        write_record(rig, sheets)


def _require_free(sheets: SheetsRecord, name: str) -> None:
    if not name.strip():
        raise RigportError(Place(), tr("Give the style a name"))
    if any(style.name == name for style in sheets.styles):
        raise RigportError(Place(), tr("There is a style {!r} already", name))


def _follow_renaming(rig: Object, old: str, new: str) -> None:
    """Aim the keys and drivers of a rig's custom property at its new name."""
    old_path = property_path(old)
    keyed = [curve for clip in clips_of(rig) for curve in compat.curves_of(clip, rig.animation_data)]
    for curve in keyed + driver_curves(rig):
        if curve.data_path == old_path:
            curve.data_path = property_path(new)
