"""The size that an image file states, for every kind that Blender reads, found without decoding it."""

import re
import struct
from collections.abc import Callable, Iterator

from ..files import limits
from ..reporting.report import Place, Report
from . import jpeg, png

Size = tuple[int, int]

_TIFF_WIDTH = 256
_TIFF_HEIGHT = 257
_TIFF_SHORT = 3
_TIFF_LONG = 4
_TARGA_KINDS = (1, 2, 3, 9, 10, 11)
_TARGA_DEPTHS = (8, 15, 16, 24, 32)


def stated_size(data: bytes) -> Size | None:
    """Width and height, or None if the file is no image or its header is damaged."""
    reader = next((reader for start, reader in _READERS if data.startswith(start)), _other)
    try:
        return reader(data)
    except (struct.error, ValueError, IndexError, KeyError, OverflowError):
        return None


def require_within_limits(data: bytes, place: Place) -> Size | None:
    """As `stated_size`, but an image with too many pixels is refused."""
    size = stated_size(data)
    if size:
        limits.require_image_size(*size, place)
    return size


def size_of_whole(data: bytes, place: Place, report: Report | None = None) -> Size:
    """Width and height of a PNG or JPEG file. Any other is refused, and so is a damaged one."""
    return jpeg.size_of(data, place) if data.startswith(jpeg.SIGNATURE) else png.size_of(data, place, report)


def _at(layout: str, offset: int) -> Callable[[bytes], Size]:
    """A reader of a width and a height that lie at a fixed place."""

    def read(data: bytes) -> Size:
        width, height = struct.unpack_from(layout, data, offset)
        return abs(width), abs(height)

    return read


def _height_first(layout: str, offset: int) -> Callable[[bytes], Size]:
    return lambda data: _at(layout, offset)(data)[::-1]


def _bitmap(data: bytes) -> Size:
    is_oldest_kind = struct.unpack_from("<I", data, 14) == (12,)
    return _at("<HH" if is_oldest_kind else "<ii", 18)(data)


def _webp(data: bytes) -> Size | None:
    match data[8:16]:
        case b"WEBPVP8X":
            return 1 + int.from_bytes(data[24:27], "little"), 1 + int.from_bytes(data[27:30], "little")
        case b"WEBPVP8L":
            (bits,) = struct.unpack_from("<I", data, 21)
            return 1 + (bits & 0x3FFF), 1 + (bits >> 14 & 0x3FFF)
        case b"WEBPVP8 ":
            width, height = struct.unpack_from("<HH", data, 26)
            return width & 0x3FFF, height & 0x3FFF
    return None


def _tiff(data: bytes) -> Size:
    """The size of its first picture, which is the one that Blender shows."""
    order = "<" if data.startswith(b"II") else ">"
    is_big = struct.unpack_from(f"{order}H", data, 2) == (43,)
    offset, count = ("Q", "Q") if is_big else ("I", "H")
    (start,) = struct.unpack_from(order + offset, data, 8 if is_big else 4)
    (entries,) = struct.unpack_from(order + count, data, start)
    entry = struct.Struct(f"{order}HH{offset}{struct.calcsize(order + offset)}s")
    first = start + struct.calcsize(order + count)
    sides: dict[int, int] = {}
    for tag, kind, _, value in entry.iter_unpack(data[first : first + entries * entry.size]):
        if tag in (_TIFF_WIDTH, _TIFF_HEIGHT):
            layout = {_TIFF_SHORT: "H", _TIFF_LONG: "I"}.get(kind, offset)
            sides.setdefault(tag, struct.unpack_from(order + layout, value)[0])
    return sides[_TIFF_WIDTH], sides[_TIFF_HEIGHT]


def _openexr(data: bytes) -> Size | None:
    start = 8
    while data[start]:
        end = data.index(0, data.index(0, start) + 1) + 1
        if data[start:end] == b"dataWindow\0box2i\0":
            left, top, right, bottom = struct.unpack_from("<4i", data, end + 4)
            return abs(right - left) + 1, abs(bottom - top) + 1
        start = end + 4 + struct.unpack_from("<I", data, end)[0]
    return None


def _radiance(data: bytes) -> Size | None:
    found = re.search(rb"\n[-+]([XY]) +([0-9]{1,12}) +[-+][XY] +([0-9]{1,12})", data)
    if found is None:
        return None
    first = int(found[2])
    second = int(found[3])
    return (first, second) if found[1] == b"X" else (second, first)


def _jpeg_2000(data: bytes) -> Size:
    """The size of its stream of code, which is what a decoder believes."""
    right, bottom, left, top = struct.unpack_from(">4I", data, data.index(b"\xff\x4f\xff\x51") + 8)
    return abs(right - left), abs(bottom - top)


def _other(data: bytes) -> Size | None:
    """The size of an image of a kind that has no signature at their start."""
    if data[4:8] == b"ftyp":
        return max(_avif_extents(data), key=lambda size: size[0] * size[1], default=None)
    is_targa = data[1] < 2 and data[2] in _TARGA_KINDS and data[16] in _TARGA_DEPTHS
    return _at("<HH", 12)(data) if is_targa else None


def _avif_extents(data: bytes) -> Iterator[Size]:
    """All the sizes that it states: one for the picture, and others for its tiles and its thumbnail."""
    for found in re.finditer(rb"\0\0\0\x14ispe", data):
        yield _at(">II", found.end() + 4)(data)


_READERS: list[tuple[bytes | tuple[bytes, ...], Callable[[bytes], Size | None]]] = [
    (png.SIGNATURE, png.stated_size),
    (jpeg.SIGNATURE, jpeg.stated_size),
    (b"RIFF", _webp),
    (b"BM", _bitmap),
    ((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"), _tiff),
    (b"v/1\x01", _openexr),
    (b"#?", _radiance),
    ((b"\0\0\0\x0cjP  ", b"\xff\x4f\xff\x51"), _jpeg_2000),
    (b"8BPS", _height_first(">II", 14)),
    (b"DDS ", _height_first("<II", 12)),
    (b"SDPX", _at(">II", 772)),
    (b"XPDS", _at("<II", 772)),
    (b"\x80\x2a\x5f\xd7", _at(">II", 200)),  # Cineon
    (b"\xd7\x5f\x2a\x80", _at("<II", 200)),
    (b"\x01\xda", _at(">HH", 6)),  # Iris
    (b"\xda\x01", _at("<HH", 6)),
]
