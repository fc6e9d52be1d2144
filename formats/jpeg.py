"""Just enough JPEG to vet a file before Blender decodes it."""

import struct

from . import limits
from .report import Place, RigportError

SIGNATURE = b"\xff\xd8"
_END = b"\xff\xd9"
_FRAME_MARKERS = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}


def size_of(data: bytes, place: Place) -> tuple[int, int]:
    start = len(SIGNATURE)
    while start + 9 <= len(data) and data[start] == 0xFF:
        marker, length, _, height, width = struct.unpack_from(">BHBHH", data, start + 1)
        if marker in _FRAME_MARKERS and width and height and data.find(_END, start) > 0:
            limits.require_at_most(limits.IMAGE_PIXELS, width * height, "pixels", place)
            return width, height
        start += 1 if marker == 0xFF else 2 + length
    raise RigportError(place, "this JPEG image is damaged or cut short")
