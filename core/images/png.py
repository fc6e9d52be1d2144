"""Just enough PNG to vet a file before Blender decodes it, and to write the same bytes everywhere."""

import hashlib
import struct
import zlib
from collections import deque
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..files import limits
from ..reporting.language import tr
from ..reporting.report import Place, Report, RigportError

Pixels = NDArray[np.uint8]
"""Rows from the top, then columns, then RGBA."""

SIGNATURE = b"\x89PNG\r\n\x1a\n"

_GREY = 0
_RGB = 2
_PALETTE = 3
_GREY_ALPHA = 4
_RGBA = 6
_CHANNELS = {_GREY: 1, _RGB: 3, _PALETTE: 1, _GREY_ALPHA: 2, _RGBA: 4}
_DEPTHS = dict.fromkeys(_CHANNELS, (8, 16)) | {_GREY: (1, 2, 4, 8, 16), _PALETTE: (1, 2, 4, 8)}
_PASSES = {
    0: [(0, 0, 1, 1)],
    1: [(0, 0, 8, 8), (4, 0, 8, 8), (0, 4, 4, 8), (2, 0, 4, 4), (0, 2, 2, 4), (1, 0, 2, 2), (0, 1, 1, 2)],
}
"""By interlace method: the first column and row of each pass, and its steps across and down."""
_LAST_FILTER = 4
_SLOW_PIXELS = 1024 * 1024
_PIECE_BYTES = 2**23
"""To inflate at a time."""
_decodable: deque[bytes] = deque(maxlen=64)
"""The digests of the last good files. An export reads back the atlases that its import has checked."""


def size_of(data: bytes, place: Place, report: Report | None = None) -> tuple[int, int]:
    """Width and height of a whole PNG file. Given a report, a large one is decoded meanwhile."""
    if not data.startswith(SIGNATURE) or data[12:16] != b"IHDR":
        raise RigportError(place, tr("this is not a PNG image"))
    chunks = _chunks(data)
    if b"IEND" not in chunks or len(chunks[b"IHDR"]) != 13:
        raise RigportError(place, tr("this PNG image is damaged or cut short"))
    width, height = stated_size(data)
    if not width * height:
        raise RigportError(place, tr("this PNG image is empty"))
    limits.require_image_size(width, height, place)

    def require_pixels() -> None:
        digest = hashlib.sha256(data).digest()
        if not (digest in _decodable or _is_decodable(chunks)):
            raise RigportError(place, tr("this PNG image is damaged: its pixels cannot be decoded"))
        _decodable.append(digest)

    if report and width * height >= _SLOW_PIXELS:
        report.meanwhile(require_pixels)
    else:
        require_pixels()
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
            _chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, _RGBA, 0, 0, 0)),
            _chunk(b"IDAT", zlib.compress(unfiltered_rows.tobytes())),
            _chunk(b"IEND", b""),
        )
    )


def _chunk(kind: bytes, body: bytes) -> bytes:
    return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))


def _chunks(data: bytes) -> dict[bytes, bytearray]:
    """The joined bodies of each kind of chunk, as far as the checksums hold.

    As in Blender, a damaged chunk that only describes the image, such as a text, is passed over.
    """
    chunks: dict[bytes, bytearray] = {}
    start = len(SIGNATURE)
    view = memoryview(data)
    while start + 12 <= len(data) and b"IEND" not in chunks:
        length, kind = struct.unpack_from(">I4s", data, start)
        end = start + 8 + length
        if data[end : end + 4] == struct.pack(">I", zlib.crc32(view[start + 4 : end])):
            chunks.setdefault(kind, bytearray()).extend(view[start + 8 : end])
        elif not (kind.isalpha() and kind[:1].islower()):
            break
        start = end + 4
    return chunks


def _is_decodable(chunks: dict[bytes, bytearray]) -> bool:
    """Whether the pixels can be decoded. Blender would show a bad image as pink, without a word."""
    width, height, depth, colour, compression, filtering, interlace = struct.unpack(">II5B", chunks[b"IHDR"])
    if depth not in _DEPTHS.get(colour, ()) or compression or filtering or interlace not in _PASSES:
        return False
    if b"IDAT" not in chunks or (colour == _PALETTE and not chunks.get(b"PLTE")):
        return False
    lengths = _row_lengths(width, height, depth * _CHANNELS[colour], interlace)
    try:
        return _holds_rows(chunks[b"IDAT"], lengths)
    except zlib.error:
        return False


def _row_lengths(width: int, height: int, pixel_bits: int, interlace: int) -> list[int]:
    """The length of each row in bytes, with the one that names the row's filter."""
    lengths = []
    for left, top, across, down in _PASSES[interlace]:
        if columns := len(range(left, width, across)):
            lengths += [1 + (columns * pixel_bits + 7) // 8] * len(range(top, height, down))
    return lengths


def _holds_rows(packed: bytearray, lengths: list[int]) -> bool:
    """Whether compressed bytes hold rows of these lengths, each with a filter that exists."""
    starts = np.cumsum([0, *lengths[:-1]])
    total = sum(lengths)
    done = 0
    for piece in _inflated(packed):
        first, last = np.searchsorted(starts, (done, done + len(piece)))
        if (np.frombuffer(piece, np.uint8)[starts[first:last] - done] > _LAST_FILTER).any():
            return False
        done += len(piece)
        if done >= total:
            return True
    return False


def _inflated(packed: bytearray) -> Iterator[bytes]:
    inflater = zlib.decompressobj()
    waiting = bytes(packed)
    while not inflater.eof and (piece := inflater.decompress(waiting, _PIECE_BYTES)):
        waiting = inflater.unconsumed_tail
        yield piece
