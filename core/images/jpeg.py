"""Just enough JPEG to vet a file before Blender decodes it."""

import re
import struct

from ..files import limits
from ..reporting.language import tr
from ..reporting.report import Place, RigportError

SIGNATURE = b"\xff\xd8"
_END = b"\xff\xd9"
_FRAMES = (0xC0, 0xC1, 0xC2)
"""Baseline, extended and progressive: the kinds that every decoder reads."""
_ANY_FRAMES = frozenset(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_MARKER = re.compile(rb"\xff([^\x00\x01\xd0-\xd8\xff])")
"""One that starts a segment."""
_QUANTISATION = 0xDB
_SCAN = 0xDA
_FILLER = 0xFF


def size_of(data: bytes, place: Place) -> tuple[int, int]:
    segments = _segments(data)
    frame = next((segments[marker] for marker in _FRAMES if marker in segments), None)
    is_whole = _QUANTISATION in segments and _SCAN in segments and data.find(_END, segments[_SCAN]) > 0
    if frame is None or not is_whole:
        raise RigportError(place, tr("this JPEG image is damaged or cut short"))
    height, width = struct.unpack_from(">HH", data, frame + 1)
    if not width * height:
        raise RigportError(place, tr("this JPEG image is empty"))
    limits.require_image_size(width, height, place)
    return width, height


def stated_size(data: bytes) -> tuple[int, int] | None:
    """The size that a decoder would find. It also takes rarer kinds of frame, and passes over stray bytes."""
    start = len(SIGNATURE)
    while marker := _MARKER.search(data, start):
        if marker[1][0] in _ANY_FRAMES:
            height, width = struct.unpack_from(">HH", data, marker.end() + 3)
            return width, height
        start = marker.end() + struct.unpack_from(">H", data, marker.end())[0]
    return None


def _segments(data: bytes) -> dict[int, int]:
    """Where the body of each kind of segment starts, up to the first scan."""
    segments: dict[int, int] = {}
    start = len(SIGNATURE)
    while start + 9 <= len(data) and data[start] == _FILLER and _SCAN not in segments:
        marker, length = struct.unpack_from(">BH", data, start + 1)
        segments.setdefault(marker, start + 4)
        start += 1 if marker == _FILLER else 2 + length
    return segments
