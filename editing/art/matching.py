"""Telling which drawing is which texture, and how a canvas has shifted under them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product

import numpy as np
from bpy.types import Object

from ...core.images.pictures import Region, cut_with_margin, digest_of_drawn, drawn_region
from ...core.images.png import Pixels
from ...scene.blender.stored import shortened, without_number
from ...scene.flat.records import CardRecord, DrawingNote, SheetsRecord, TextureNote, cards_of, slots_of
from ...scene.flat.sheets import texture_pixels
from ..flat.drawings import Drawing

_MOST_TRIED_SHIFTS = 40
_SIGNS: tuple[Callable[[DrawingNote], Hashable], ...] = (
    lambda note: (note.name, *note.groups, note.digest),
    lambda note: (note.name, *note.groups, note.file),
    lambda note: (note.name, *note.groups),
    lambda note: note.name,
    lambda note: without_number(shortened(note.name)),
    lambda note: note.digest,
)
"""What tells that two drawings are one, from the surest sign on. The last finds a layer that was renamed."""


@dataclass(eq=False)
class Sprite:
    """One texture in one style, with the cards that show it."""

    rig: Object
    style: int
    note: TextureNote
    cards: list[Object]
    bone: str
    """The first that can show it. Empty if that was deleted."""
    is_usual: bool
    """Whether it is that bone's first texture, in the style that the others are laid over."""

    @property
    def drawing_name(self) -> str:
        return self.note.drawing.name if self.note.drawing else self.note.name

    @cached_property
    def pixels(self) -> Pixels:
        return texture_pixels(self.rig, self.note)

    @cached_property
    def last_read(self) -> DrawingNote:
        """Its drawing as it was. Without a note of that, the texture is taken to be its drawing."""
        if self.note.drawing:
            return self.note.drawing
        return DrawingNote("", self.note.name, [], digest_of_drawn(self.pixels), is_part=self.is_usual)

    @property
    def canvas(self) -> Region:
        """A texture that was not trimmed is its own canvas."""
        size = self.note.region.size
        return self.note.canvas or Region(0, 0, size.real, size.imag)


def sprites_of(rig: Object, sheets: SheetsRecord) -> list[Sprite]:
    """Every texture of a rig, with the usual ones first."""
    slots = slots_of(rig)
    cards: dict[tuple[str, int], list[tuple[Object, CardRecord]]] = defaultdict(list)
    for card, record in cards_of(rig).items():
        if record.slot in slots:
            cards[record.texture, record.style].append((card, record))
    sprites = []
    for name, variants in sheets.variants().items():
        for style, note in variants.items():
            own = sorted(cards[name, style], key=lambda pair: pair[1].slot)
            bone, slot = slots[own[0][1].slot] if own else ("", None)
            is_usual = slot is not None and slot.textures[1:2] == [name] and style == max(variants)
            sprites.append(Sprite(rig, style, note, [card for card, _ in own], bone, is_usual))
    return sorted(sprites, key=lambda sprite: not sprite.is_usual)


@dataclass
class Matches:
    """The drawings that were read, beside the textures that a rig has."""

    drawings: list[Drawing]
    sprites: list[Sprite]
    drawn_as: dict[Sprite, Drawing] = field(default_factory=dict)
    shifts: dict[tuple[complex, complex], complex] = field(default_factory=dict)
    """By the old and the new size of a canvas: where its old top left lies on the new one, y down."""

    @property
    def unmatched(self) -> list[Sprite]:
        """The textures that some bone shows, and that no drawing stands for."""
        return [sprite for sprite in self.sprites if sprite.cards and sprite not in self.drawn_as]

    @property
    def new(self) -> list[Drawing]:
        known = set(self.drawn_as.values())
        return [drawing for drawing in self.drawings if drawing not in known]

    @property
    def belong_to_rig(self) -> bool:
        canvases = {sprite.canvas.size for sprite in self.sprites}
        return bool(self.drawn_as) or any(drawing.canvas.size in canvases for drawing in self.drawings)

    def new_canvas(self, sprite: Sprite, size: complex) -> Region | None:
        """The canvas of this size, as seen from a texture's top left. None if it is not the texture's."""
        old = sprite.canvas
        shift = self.shifts.get((old.size, size), 0j if old.size == size else None)
        if shift is None:
            return None
        return Region(old.x - shift.real, old.y - shift.imag, size.real, size.imag)

    def place_of(self, sprite: Sprite) -> Region:
        """Where a texture's drawing lies now, as seen from the texture's top left."""
        drawing = self.drawn_as[sprite]
        canvas = self.new_canvas(sprite, drawing.canvas.size)
        assert canvas and drawing.pixels is not None
        height, width, _ = drawing.pixels.shape
        return Region(canvas.x - drawing.canvas.x, canvas.y - drawing.canvas.y, width, height)


def match_drawings(drawings: list[Drawing], sprites: list[Sprite]) -> Matches:
    matches = Matches(drawings, sprites)
    for sign in _SIGNS:
        _match_by(matches, sign)
    by_canvas: dict[tuple[complex, complex], list[Sprite]] = defaultdict(list)
    for sprite, drawing in matches.drawn_as.items():
        by_canvas[sprite.canvas.size, drawing.canvas.size].append(sprite)
    for sizes, own in by_canvas.items():
        matches.shifts[sizes] = _canvas_shift({sprite: matches.drawn_as[sprite] for sprite in own})
    return matches


def _match_by(matches: Matches, sign: Callable[[DrawingNote], Hashable]) -> None:
    """Pair the drawings and the textures that are still single, where both give the same sign."""
    new = matches.new
    single: dict[Hashable, list[Sprite]] = defaultdict(list)
    for sprite in matches.sprites:
        if new and sprite not in matches.drawn_as:
            single[sign(sprite.last_read)].append(sprite)
    for drawing in new:
        if alike := single[sign(drawing.note)]:
            matches.drawn_as[alike.pop(0)] = drawing


def _canvas_shift(drawn_as: dict[Sprite, Drawing]) -> complex:
    """Where the old top left of a canvas lies on the new one. No file says so, but its layers do."""
    sprite, drawing = next(iter(drawn_as.items()))
    growth = drawing.canvas.size - sprite.canvas.size
    if sprite.note.canvas is None:  # It has no place but its middle.
        return complex(growth.real // 2, growth.imag // 2)
    unchanged = [old for old, new in drawn_as.items() if old.last_read.digest == new.note.digest]
    moves = Counter(_corner_moves(old, drawn_as[old])[0] for old in unchanged)
    shift, count = moves.most_common(1)[0] if moves else (0j, 0)
    if not growth:  # Then layers have moved on it, unless nearly all did so alike.
        return shift if count > max(1, len(drawn_as) / 2) else 0j
    return shift if count > 1 else _best_overlap(drawn_as, growth)


def _corner_moves(sprite: Sprite, drawing: Drawing) -> list[complex]:
    """How far each corner of a drawing's outline has moved on the canvas, starting at the top left."""
    assert drawing.pixels is not None
    old = drawn_region(sprite.pixels) or Region(0, 0, 0, 0)
    height, width, _ = drawing.pixels.shape
    x = sprite.canvas.x - drawing.canvas.x - old.x
    y = sprite.canvas.y - drawing.canvas.y - old.y
    return [complex(*each) for each in product((x, x + width - old.width), (y, y + height - old.height))]


def _best_overlap(drawn_as: dict[Sprite, Drawing], growth: complex) -> complex:
    """Of the likely shifts of a canvas, the one by which the drawings cover their old selves best."""
    anchors = [complex(growth.real * x // 2, growth.imag * y // 2) for x, y in product((1, 0, 2), repeat=2)]
    moves = Counter(move for old, new in drawn_as.items() for move in set(_corner_moves(old, new)))
    likely = [move for move, _ in moves.most_common(_MOST_TRIED_SHIFTS)]
    # A canvas that has kept its width or its height has not shifted that way.
    along_growth = [complex(each.real * bool(growth.real), each.imag * bool(growth.imag)) for each in likely]

    def overlap(shift: complex) -> float:
        return sum(_overlap(old, new, shift) for old, new in drawn_as.items())

    return max(dict.fromkeys(anchors + along_growth), key=overlap)


def _overlap(sprite: Sprite, drawing: Drawing, shift: complex) -> float:
    """The share of a texture that its drawing covers, if the canvas has shifted by so much."""
    assert drawing.pixels is not None
    height, width, _ = sprite.pixels.shape
    x = drawing.canvas.x - sprite.canvas.x + shift.real
    y = drawing.canvas.y - sprite.canvas.y + shift.imag
    old = sprite.pixels[..., 3]
    new = cut_with_margin(drawing.pixels, Region(x, y, width, height))[..., 3]
    return float(np.minimum(old, new).sum() / max(old.sum(), 1))
