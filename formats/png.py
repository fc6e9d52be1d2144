"""Just enough PNG to vet a file before Blender decodes it, and to write the same bytes everywhere."""

import struct
import zlib

import numpy as np
from numpy.typing import NDArray

from . import limits
from .report import Place, RigportError

Pixels = NDArray[np.uint8]
"""Rows from the top, then columns, then RGBA."""

SIGNATURE = b"\x89PNG\r\n\x1a\n"


def size_of(data: bytes, place: Place) -> tuple[int, int]:
    """Width and height of a PNG file that is whole."""
    if not data.startswith(SIGNATURE) or data[12:16] != b"IHDR":
        raise RigportError(place, "this is not a PNG image")
    if not _is_whole(data):
        raise RigportError(place, "this PNG image is damaged or cut short")
    width, height = stated_size(data)
    if not width * height:
        raise RigportError(place, "this PNG image is empty")
    limits.require_at_most(limits.IMAGE_PIXELS, width * height, "pixels", place)
    return width, height


def stated_size(data: bytes) -> tuple[int, int]:
    width, height = struct.unpack_from(">II", data, 16)
    return width, height


def encode(pixels: Pixels) -> bytes:
    height, width, _ = pixels.shape
    unfiltered_rows = np.insert(pixels.reshape(height, -1), 0, 0, axis=1)
    return b"".join(
        (
            SIGNATURE,
            _chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0)),
            _chunk(b"IDAT", zlib.compress(unfiltered_rows.tobytes())),
            _chunk(b"IEND", b""),
        )
    )


def _chunk(kind: bytes, body: bytes) -> bytes:
    return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))


def _is_whole(data: bytes) -> bool:
    start = len(SIGNATURE)
    while start + 12 <= len(data):
        length, kind = struct.unpack_from(">I4s", data, start)
        end = start + 8 + length
        if data[end : end + 4] != struct.pack(">I", zlib.crc32(data[start + 4 : end])):
            return False
        if kind == b"IEND":
            return True
        start = end + 4
    return False
