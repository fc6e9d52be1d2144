"""Photoshop files (.psd and .psb), which most painting programs can save."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ....files import disk, limits
from ....reporting.language import tr
from ....reporting.report import Place, Report, RigportError
from ...pictures import Region
from ...png import Pixels
from ..layers import Layer, LayeredImage, layer_place, warn_of_blend_mode, warn_of_hidden
from .channels import unpack_channel
from .cursor import Cursor, damaged
from .painting import BLENDS, NORMAL, apply_mask, paint_over, pictures_in
from .records import ALPHA, LayerRecord, read_records

_SIGNATURE = b"8BPS"
_PSD = 1
_PSB = 2
_COLOUR_CHANNELS = {1: (0, 0, 0), 3: (0, 1, 2)}
"""For the colour modes Grayscale and RGB: the channels that give red, green and blue."""
_DEPTHS = (8, 16)
_DEEP_LAYERS = (b"Lr16", b"Lr32", b"Layr")
"""The blocks that may list the layers, in place of the usual section."""
_PASS_THROUGH = b"pass"


@dataclass
class _Node:
    """A layer's record with, for a group, its members from the back to the front."""

    record: LayerRecord
    members: list["_Node"] = field(default_factory=list)


def read_photoshop(path: Path, report: Report) -> LayeredImage | None:
    """The visible layers of a file. None if it has only its merged picture to offer."""
    place = Place(str(path))
    cursor = Cursor(disk.read_bytes(path), place)
    if cursor.bytes_left < len(_SIGNATURE) or cursor.code() != _SIGNATURE:
        raise RigportError(place, tr("this is not a Photoshop file"))
    version, height, width, bits, colour_mode = cursor.numbers("H8x2I2H")
    if version not in (_PSD, _PSB) or not width * height:
        raise damaged(place)
    limits.require_image_size(width, height, place)
    cursor.is_large = version == _PSB
    records = _records_of(cursor)
    if not records:
        return None
    if colour_mode not in _COLOUR_CHANNELS or bits not in _DEPTHS:
        report.warn(place, tr("its layers are merged; to keep them, save it as RGB with 8 or 16 bits"))
        return None
    regions = [region for each in records for region in (each.region, *(mask.region for mask in each.masks))]
    area = sum(region.width * region.height for region in regions)
    limits.require_at_most(limits.IMAGE_PIXELS, area, "pixels in all images", place)
    painter = _Painter(place, report, _COLOUR_CHANNELS[colour_mode], bits, cursor.is_large)
    return LayeredImage(complex(width, height), painter.layers(_nested(records, place)))


def _records_of(cursor: Cursor) -> list[LayerRecord]:
    """The layers of a file whose header has been read."""
    cursor.section()  # The palette.
    cursor.section()  # Settings and thumbnails.
    section = cursor.section(cursor.long_length())
    if not section.bytes_left:
        return []
    records = read_records(section.section(section.long_length()))
    if records or section.bytes_left < 4:
        return records
    section.section()  # The colour in which masks are shown.
    return next((read_records(block) for name, block in section.blocks() if name in _DEEP_LAYERS), [])


def _nested(records: list[LayerRecord], place: Place) -> list[_Node]:
    levels: list[list[_Node]] = [[]]
    for record in records:
        if record.starts_group:
            levels.append([])
            limits.require_at_most(limits.REFERENCES, len(levels), "levels of groups", place)
        elif record.is_group and len(levels) > 1:
            members = levels.pop()
            levels[-1].append(_Node(record, members))
        else:
            levels[-1].append(_Node(record))
    if len(levels) > 1:
        raise damaged(place)
    return levels[0]


@dataclass
class _Painter:
    """Makes the layers that show, each with its masks and with what is clipped to it."""

    place: Place
    report: Report
    colour_channels: tuple[int, int, int]
    bits: int
    is_large: bool

    def layers(self, nodes: list[_Node]) -> list[Layer]:
        """The layers of one group, from the front to the back."""
        made = []
        base = None
        for node in nodes:
            if node.record.is_clipped and node is not nodes[0]:
                self._clip(node, base)
                continue
            base = self._layer(node)
            if base:
                made.append(base)
                if node.record.blend_mode not in (NORMAL, _PASS_THROUGH):
                    warn_of_blend_mode(self._place_of(node.record), self.report)
        return made[::-1]

    def _clip(self, node: _Node, base: Layer | None) -> None:
        """Paint a clipped layer on its base. Without one, it does not show."""
        clipped = self._layer(node) if base else None
        if not (base and clipped):
            return
        mode = node.record.blend_mode
        if mode not in (*BLENDS, _PASS_THROUGH):
            warn_of_blend_mode(self._place_of(node.record), self.report)
        for target in pictures_in(base):
            for paint in pictures_in(clipped):
                paint_over(target, paint, BLENDS.get(mode, BLENDS[NORMAL]))

    def _layer(self, node: _Node) -> Layer | None:
        record = node.record
        if self._is_left_out(record):
            return None
        if record.has_effects:
            self.report.warn(self._place_of(record), tr("its effects are left out; rasterize the layer"))
        if record.is_group:
            layer = Layer(record.name, members=self.layers(node.members))
        else:
            layer = Layer(
                record.name, corner=complex(record.region.x, record.region.y), pixels=self._pixels(record)
            )
        for each in pictures_in(layer):
            each.opacity *= record.opacity
        self._apply_masks(record, layer)
        return layer

    def _is_left_out(self, record: LayerRecord) -> bool:
        """Whether a layer makes no picture. If so, that is reported."""
        if record.is_hidden:
            warn_of_hidden(self._place_of(record), self.report)
            return True
        if record.is_adjustment or (record.is_fill and not record.region.size):
            cause = tr("an adjustment or a fill has no pixels, and is left out; merge it into a layer")
            self.report.warn(self._place_of(record), cause)
            return True
        return False

    def _pixels(self, record: LayerRecord) -> Pixels:
        colours = [self._channel(record, number, record.region) for number in self.colour_channels]
        if ALPHA in record.channels:
            alpha = self._channel(record, ALPHA, record.region)
        else:
            alpha = np.full_like(colours[0], 255)
        return np.stack([*colours, alpha], axis=-1)

    def _apply_masks(self, record: LayerRecord, layer: Layer) -> None:
        for mask in record.masks:
            if mask.channel in record.channels:
                values = self._channel(record, mask.channel, mask.region)
                for each in pictures_in(layer):
                    apply_mask(each, values, complex(mask.region.x, mask.region.y), mask.beyond, mask.density)

    def _channel(self, record: LayerRecord, number: int, region: Region) -> NDArray[np.uint8]:
        cursor = Cursor(record.channels.get(number, b""), self._place_of(record), self.is_large)
        return unpack_channel(cursor, region, self.bits)

    def _place_of(self, record: LayerRecord) -> Place:
        return layer_place(self.place.file, record.name)
