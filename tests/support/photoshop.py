"""Photoshop files, written byte by byte in any of the forms that the format allows."""

import struct
import zlib
from dataclasses import dataclass, field

import numpy as np

RAW, RLE, ZIP, PREDICTED = range(4)


@dataclass
class Layer:
    """With `members`, from the back to the front, it is a group."""

    name: str
    pixels: np.ndarray = field(default_factory=lambda: np.zeros((0, 0, 4), np.uint8))
    corner: tuple = (0, 0)
    opacity: int = 255
    mode: bytes = b"norm"
    is_clipped: bool = False
    is_hidden: bool = False
    mask: np.ndarray | None = None
    mask_corner: tuple = (0, 0)
    mask_beyond: int = 0
    mask_flags: int = 0
    members: list | None = None
    blocks: dict = field(default_factory=dict)


def patch(name, colour, box, **settings):
    """A layer of one colour. `box` is its x, y, width and height."""
    x, y, width, height = box
    return Layer(name, np.full((height, width, 4), colour, np.uint8), (x, y), **settings)


def write(path, size, layers, packing=RLE, bits=8, colour_mode=3):
    """`layers` are from the back to the front. The suffix .psb makes the large kind of file."""
    writer = _Writer(path.suffix == ".psb", packing, bits)
    width, height = size
    header = b"8BPS" + struct.pack(">H6xH2I2H", 1 + writer.is_large, 3, height, width, bits, colour_mode)
    listed = writer.listed(list(_rows(layers)))
    if bits == 8:
        section = writer.sized(listed) + bytes(4)
    else:
        section = writer.sized(b"") + bytes(4) + b"8BIMLr16" + writer.sized(listed)
    merged = bytes(2) + b"\xff" * (3 * width * height * bits // 8)
    path.write_bytes(header + bytes(8) + writer.sized(section) + merged)
    return path


def _rows(layers):
    for layer in layers:
        blocks = dict(layer.blocks)
        if layer.members is not None:
            yield Layer("</Layer group>"), {b"lsct": struct.pack(">I", 3)}
            yield from _rows(layer.members)
            blocks[b"lsct"] = struct.pack(">I", 1) + b"8BIM" + layer.mode
        yield layer, blocks


def _sized(data):
    return struct.pack(">I", len(data)) + data


def _box(corner, values):
    x, y = corner
    return struct.pack(">4i", y, x, y + values.shape[0], x + values.shape[1])


def _pack_bits(row):
    packed = b""
    for start in range(0, len(row), 7):
        piece = row[start : start + 7]
        is_run = len(piece) > 1 and len(set(piece)) == 1
        packed += bytes([257 - len(piece), piece[0]]) if is_run else bytes([len(piece) - 1]) + piece
    return packed


@dataclass
class _Writer:
    is_large: bool
    packing: int
    bits: int

    def length(self, data):
        return struct.pack(">Q" if self.is_large else ">I", len(data))

    def sized(self, data):
        return self.length(data) + data

    def listed(self, rows):
        records = struct.pack(">h", len(rows))
        pixels = b""
        for layer, blocks in rows:
            planes = dict(zip((0, 1, 2, -1), np.moveaxis(layer.pixels, 2, 0), strict=True))
            if layer.mask is not None:
                planes[-2] = layer.mask
            channels = {number: self.channel(values) for number, values in planes.items()}
            records += self.record(layer, channels, blocks)
            pixels += b"".join(channels.values())
        return records + pixels + bytes(-len(records + pixels) % 4)

    def record(self, layer, channels, blocks):
        record = _box(layer.corner, layer.pixels) + struct.pack(">H", len(channels))
        record += b"".join(struct.pack(">h", number) + self.length(data) for number, data in channels.items())
        record += b"8BIM" + layer.mode + bytes([layer.opacity, layer.is_clipped, 2 * layer.is_hidden, 0])
        mask = b""
        if layer.mask is not None:
            mask = _box(layer.mask_corner, layer.mask) + bytes([layer.mask_beyond, layer.mask_flags, 0, 0])
        letters = layer.name.encode("utf-16-be")
        details = _sized(mask) + _sized(bytes((0, 0, 255, 255)) * 2) + b"\x03old"
        for name, data in {b"luni": struct.pack(">I", len(letters) // 2) + letters, **blocks}.items():
            details += b"8BIM" + name + _sized(data + bytes(-len(data) % 4))
        return record + _sized(details)

    def channel(self, values):
        if not values.size:
            return bytes(2)
        wide = values.astype(np.uint16) * 257 if self.bits == 16 else values
        if self.packing == PREDICTED:
            wide = np.diff(wide, axis=1, prepend=np.zeros_like(wide[:, :1]))
        rows = [row.astype(f">u{self.bits // 8}").tobytes() for row in wide]
        if self.packing == RLE:
            rows = list(map(_pack_bits, rows))
            rows.insert(0, struct.pack(f">{len(rows)}{'I' if self.is_large else 'H'}", *map(len, rows)))
        data = b"".join(rows)
        return struct.pack(">H", self.packing) + (zlib.compress(data) if self.packing >= ZIP else data)
