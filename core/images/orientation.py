"""Which way up a photo is. A camera stores the pixels as its sensor lay, and says so in EXIF data."""

import re
import struct

import numpy as np

from . import jpeg, png

UPRIGHT = 1
_TAG = 274
_TIFF_START = rb"(?=II\*\0|MM\0\*)"
_EXIF_STARTS = (
    (jpeg.SIGNATURE, re.compile(rb"\xff\xe1..Exif\0\0" + _TIFF_START, re.DOTALL)),
    (png.SIGNATURE, re.compile(rb"eXIf" + _TIFF_START)),
    (b"RIFF", re.compile(rb"EXIF....(?:Exif\0\0)?" + _TIFF_START, re.DOTALL)),
    (b"", re.compile(rb"\A" + _TIFF_START)),
)
"""By how a file starts: what comes before its EXIF data. That has the form of a TIFF file."""
_TURNS = {2: 0, 3: 2, 4: 2, 5: 1, 6: -1, 7: -1, 8: 1}
"""For each orientation but the upright one: the quarter turns anticlockwise that follow any mirroring."""
_MIRRORED = (2, 4, 5, 7)


def orientation_of(data: bytes) -> int:
    """The orientation that an image file states, from 1 to 8. Without a sound one, it is upright."""
    pattern = next(pattern for signature, pattern in _EXIF_STARTS if data.startswith(signature))
    found = pattern.search(data)
    try:
        stated = _stated(memoryview(data)[found.end() :]) if found else UPRIGHT
    except struct.error:
        return UPRIGHT
    return stated if stated in _TURNS else UPRIGHT


def _stated(exif: memoryview) -> int:
    order = "<" if bytes(exif[:2]) == b"II" else ">"
    (start,) = struct.unpack_from(f"{order}I", exif, 4)
    (count,) = struct.unpack_from(f"{order}H", exif, start)
    entry = struct.Struct(f"{order}H6xH2x")
    entries = entry.iter_unpack(exif[start + 2 : start + 2 + count * entry.size])
    return next((int(value) for tag, value in entries if tag == _TAG), UPRIGHT)


def stood_upright(pixels: png.Pixels, orientation: int) -> png.Pixels:
    """Stored pixels as they are meant to be seen."""
    if orientation in _MIRRORED:
        pixels = pixels[:, ::-1]
    return np.rot90(pixels, _TURNS.get(orientation, 0))
