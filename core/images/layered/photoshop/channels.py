"""Unpacking one channel of a Photoshop layer."""

import zlib

import numpy as np
from numpy.typing import NDArray

from ...pictures import Region
from .cursor import Cursor, damaged

_RAW = 0
_RUN_LENGTHS = 1
_ZIP = 2
_ZIP_OF_DIFFERENCES = 3
_NO_PACKET = 128
"""Of the byte that starts a packet. One below it is followed by plain bytes, and one above by a run."""


def unpack_channel(cursor: Cursor, region: Region, bits: int) -> NDArray[np.uint8]:
    """A channel's rows, with 8 bits to a value however many the file has."""
    width = int(region.width)
    height = int(region.height)
    if not width * height:
        return np.zeros((0, 0), np.uint8)
    value_type = np.dtype(f">u{bits // 8}")
    method = cursor.number("H")
    data = _unpacked(cursor, method, width * value_type.itemsize, height)
    values = np.frombuffer(data, value_type).reshape(height, width)
    if method == _ZIP_OF_DIFFERENCES:
        values = values.cumsum(axis=1, dtype=value_type.newbyteorder("="))
    if bits == 16:
        values = (values.astype(np.uint32) + 128) // 257
    return values.astype(np.uint8)


def _unpacked(cursor: Cursor, method: int, row_bytes: int, height: int) -> bytes:
    size = row_bytes * height
    if method == _RAW:
        data = bytes(cursor.take(size))
    elif method == _RUN_LENGTHS:
        lengths = cursor.numbers(f"{height}{'I' if cursor.is_large else 'H'}")
        rows = [cursor.take(length) for length in lengths]
        data = b"".join(_row(bytes(row), row_bytes, cursor) for row in rows)
    elif method in (_ZIP, _ZIP_OF_DIFFERENCES):
        data = _inflated(cursor, size)
    else:
        raise damaged(cursor.place)
    if len(data) != size:
        raise damaged(cursor.place)
    return data


def _row(packed: bytes, length: int, cursor: Cursor) -> bytearray:
    """One row that was packed by the method PackBits."""
    row = bytearray()
    start = 0
    while start < len(packed) and len(row) < length:
        header = packed[start]
        start += 1
        if header < _NO_PACKET:
            row += packed[start : start + header + 1]
            start += header + 1
        elif header > _NO_PACKET:
            row += packed[start : start + 1] * (257 - header)
            start += 1
    if len(row) != length:
        raise damaged(cursor.place)
    return row


def _inflated(cursor: Cursor, size: int) -> bytes:
    try:
        return zlib.decompressobj().decompress(cursor.rest(), size)
    except zlib.error:
        raise damaged(cursor.place) from None
