"""The styles and textures of an update."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from bpy.types import Object

from ...core.geometry.numbers import Floats
from ...core.geometry.planar import Points, pairs, stretched
from ...core.images import png
from ...core.images.pictures import Region
from ...core.reporting.language import tr
from ...core.reporting.report import Place
from ...scene.blender.meshes import corner_uvs_of, mesh_of
from ...scene.blender.stored import read_record
from ...scene.build.copies import keep_image
from ...scene.flat.materials import uv_bounds
from ...scene.flat.numbering import renumber_styles
from ...scene.flat.records import SheetNote, SheetsRecord, StyleNote, TextureNote, cards_of
from ...scene.flat.sheets import cut_as_shown, sheet_image, sheet_material_id, style_switch, texture_pixels
from ...scene.plan.parts import ImagePlan, MaterialPlan, Retexturing, SpriteShading
from ...scene.rig.properties import Property
from .contents import STYLES, texture_key
from .merge import Merge
from .verdicts import Verdict
from .versions import are_same, sheet_pixels


@dataclass
class MergedSheets:
    """A rig's sheets as they are to be, with all that this adds to its plan."""

    record: SheetsRecord
    switches: list[Property] = field(default_factory=list)
    images: list[ImagePlan] = field(default_factory=list)
    materials: list[MaterialPlan] = field(default_factory=list)
    retextured: dict[Object, Retexturing] = field(default_factory=dict)

    def style_number(self, name: str) -> int | None:
        return next((number for number, each in enumerate(self.record.styles) if each.name == name), None)

    def texture(self, style: str, name: str) -> TextureNote | None:
        number = self.style_number(style)
        own = [] if number is None else self.record.styles[number].textures
        return next((each for each in own if each.name == name), None)

    def uvs(self, texture: TextureNote, shares: Points) -> Floats:
        """Blender's UVs for some places within a texture."""
        return _uvs(texture.region, self.record.sheets[texture.sheet].size, shares)


def merge_sheets(merge: Merge) -> MergedSheets:
    """Settle the styles and textures. The cards' records follow a new order of the styles at once."""
    own = read_record(merge.rig, SheetsRecord) or SheetsRecord(merge.theirs.plan.unit)
    sheets = MergedSheets(own)
    _merge_styles(merge, sheets)
    before = _places_of_cards(merge.rig, own)
    _TextureMerger(merge, sheets).run()
    after = _places_of_cards(merge.rig, own)
    for card, old in before.items():
        if old != after[card]:
            _retexture(sheets, card, old, after[card])
    return sheets


class _TexturePlace(NamedTuple):
    """Where a texture lies."""

    sheet: int
    sheet_size: tuple[int, ...]
    region: Region


def _places_of_cards(rig: Object, sheets: SheetsRecord) -> dict[Object, _TexturePlace]:
    variants = sheets.variants()
    notes = {card: variants.get(each.texture, {}).get(each.style) for card, each in cards_of(rig).items()}
    return {
        card: _TexturePlace(note.sheet, tuple(sheets.sheets[note.sheet].size), note.region)
        for card, note in notes.items()
        if note
    }


def _retexture(sheets: MergedSheets, card: Object, old: _TexturePlace, new: _TexturePlace) -> None:
    uvs = corner_uvs_of(mesh_of(card))
    if uvs is not None:
        shares = old.region.shares(stretched(uvs @ (1, -1j) + 1j, complex(*old.sheet_size)))
        sheets.retextured[card] = Retexturing(
            card.name,
            _uvs(new.region, new.sheet_size, shares),
            sheet_material_id(new.sheet),
            uv_bounds(new.region, new.sheet_size),
        )


def _uvs(region: Region, sheet_size: tuple[int, ...], shares: Points) -> Floats:
    width, height = sheet_size
    return np.asarray(pairs(region.place(shares)) / (width, -height) + (0, 1))


def _merge_styles(merge: Merge, sheets: MergedSheets) -> None:
    """If the file's list has changed, take its order. The artist's own styles come first, as new ones do."""
    own = sheets.record.styles
    if STYLES not in merge.judge.theirs or (own and merge.judge.verdict(STYLES) is Verdict.LEAVE):
        return
    by_name = {style.name: style for style in reversed(own)}
    theirs = {style.name: style for style in merge.theirs.sheets.styles}
    merged = [style for style in own if style.name not in theirs or style is not by_name[style.name]]
    merged += [by_name.get(name) or _new_style(merge, sheets, style) for name, style in theirs.items()]
    places = {id(style): number for number, style in enumerate(merged)}
    renumber_styles(merge.rig, lambda old: places[id(own[old])] if old < len(own) else old)
    sheets.record.styles = merged


def _new_style(merge: Merge, sheets: MergedSheets, style: StyleNote) -> StyleNote:
    """A style of the file, yet without its textures."""
    stated = [
        each for each in merge.theirs.plan.stored if isinstance(each, Property) and each.name == style.switch
    ]
    switch = None
    if stated and sheets.record.styles:
        merge.report.note_change(tr("New styles"), style.name)
    if stated:
        taken = [*merge.rig.keys(), *(each.name for each in sheets.switches)]
        sheets.switches.append(style_switch(style.name, bool(stated[0].value), taken))
        switch = sheets.switches[-1].name
    return replace(style, textures=[], switch=switch)


class _TextureMerger:
    """Brings in the textures that the file has changed.

    A rig that has the file's old sheets gets its new ones. Any other gets an image for each texture.
    """

    def __init__(self, merge: Merge, sheets: MergedSheets) -> None:
        self._merge = merge
        self._sheets = sheets
        self._record = sheets.record
        self._file_sheets = [
            number for number, each in enumerate(sheets.record.sheets) if each.filename is not None
        ]

    def run(self) -> None:
        taken = [
            key for key, (style, note) in self._merge.theirs.textures.items() if self._takes(key, style, note)
        ]
        on_file_sheets = [key for key in taken if self._goes_on_file_sheet(key)]
        if on_file_sheets:
            self._swap_sheets(set(on_file_sheets))
        for key in taken:
            if key not in on_file_sheets:
                style, theirs = self._merge.theirs.textures[key]
                sheet = sheet_pixels(self._merge.theirs, theirs.sheet, self._merge.decoded)
                note = self._own_note(style, theirs)
                if note.canvas and note.region.size != theirs.region.size:
                    note.canvas = None  # Where it lies on the canvas is not known any more.
                self._give_own_image(note, cut_as_shown(sheet, theirs.region))

    def _takes(self, key: str, style: str, theirs: TextureNote) -> bool:
        """Whether the rig is to have the file's version of a texture. If so, that is told."""
        merge = self._merge
        verdict = merge.judge.verdict(key)
        if verdict is Verdict.LEAVE or self._sheets.style_number(style) is None:
            return False
        place = Place(within=tr("image {}", theirs.name))
        own = self._sheets.texture(style, theirs.name)
        if own is None and key in merge.judge.ours:
            merge.warn_of_left_out(place)
            return False
        if own is None:
            merge.report.note_change(tr("New textures"), theirs.name)
            return True
        image = sheet_image(merge.rig, own.sheet)
        if image and verdict is Verdict.TAKE_AND_KEEP_MINE and not image.use_fake_user:
            keep_image(image)
        merge.tell(verdict, tr("Changed textures"), theirs.name, place, image.name if image else "")
        return True

    def _goes_on_file_sheet(self, key: str) -> bool:
        style, theirs = self._merge.theirs.textures[key]
        own = self._sheets.texture(style, theirs.name)
        return own.sheet in self._file_sheets if own else bool(self._file_sheets)

    def _own_note(self, style: str, theirs: TextureNote) -> TextureNote:
        """The rig's note of one of the file's textures. One that is made here has yet to get its place."""
        note = self._sheets.texture(style, theirs.name)
        if note is None:
            note = TextureNote(theirs.name, -1, theirs.region)
            self._record.styles[self._sheets.style_number(style) or 0].textures.append(note)
        note.anchor = theirs.anchor
        note.extra = theirs.extra
        return note

    def _swap_sheets(self, taken: set[str]) -> None:
        """Put the file's sheets in the place of the old ones, after cutting out what only the rig has."""
        merge = self._merge
        moving = set(taken)
        for style in self._record.styles:
            for note in [each for each in style.textures if each.sheet in self._file_sheets]:
                key = texture_key(style.name, note.name)
                if key in taken or self._is_as_in_file(key):
                    moving.add(key)
                else:
                    self._give_own_image(note, texture_pixels(merge.rig, note))
        numbers = self._adopt_sheets()
        for key, (style_name, theirs) in merge.theirs.textures.items():
            if key in moving:
                note = self._own_note(style_name, theirs)
                note.sheet = numbers[theirs.sheet]
                note.region = theirs.region

    def _is_as_in_file(self, key: str) -> bool:
        judge = self._merge.judge
        if key not in judge.theirs:
            return False
        return are_same(judge.theirs[key], judge.ours.get(key)) or not judge.is_changed_here(key)

    def _adopt_sheets(self) -> list[int]:
        """Give each of the file's sheets the number of an old one, or a new one. Those are returned."""
        sheets = self._record.sheets
        free = list(self._file_sheets)
        numbers = []
        for theirs, note in enumerate(self._merge.theirs.sheets.sheets):
            number = free.pop(0) if free else len(sheets)
            sheets[number : number + 1] = [replace(note, digest="")]
            image = self._merge.theirs.sheet_image(theirs)
            self._show(number, image)
            numbers.append(number)
        for number in free:
            sheets[number].filename = None  # No export takes it, as no texture lies on it.
        return numbers

    def _give_own_image(self, note: TextureNote, pixels: png.Pixels) -> None:
        sheets = self._record.sheets
        others = [each for style in self._record.styles for each in style.textures if each is not note]
        if (
            note.sheet < 0
            or note.sheet in self._file_sheets
            or any(each.sheet == note.sheet for each in others)
        ):
            note.sheet = len(sheets)
            sheets.append(SheetNote(None, ()))
        height, width, _ = pixels.shape
        sheets[note.sheet].size = (width, height)
        note.region = Region(0, 0, width, height)
        self._show(
            note.sheet,
            ImagePlan(id=f"{sheet_material_id(note.sheet)} / image", name=note.name, data=png.encode(pixels)),
        )

    def _show(self, sheet: int, image: ImagePlan) -> None:
        self._sheets.images.append(image)
        self._sheets.materials.append(
            MaterialPlan(
                id=sheet_material_id(sheet),
                name=image.name,
                image_id=image.id,
                shading=SpriteShading(),
                replaces=True,
            )
        )
