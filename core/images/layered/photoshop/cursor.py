"""Reading a Photoshop file's numbers and sections, never beyond the section that holds them."""

import struct
from collections.abc import Iterator

from ....reporting.language import tr
from ....reporting.report import Place, RigportError

_BLOCK_SIGNATURES = (b"8BIM", b"8B64")
_LONG_BLOCKS = frozenset(b"LMsk Lr16 Lr32 Layr Mt16 Mt32 Mtrn Alph FMsk lnk2 FEid FXid PxSD".split())
"""In a .psb, these blocks state their length in eight bytes."""


def damaged(place: Place) -> RigportError:
    return RigportError(place, tr("this Photoshop file is damaged or cut short"))


class Cursor:
    """A place in one section of a file. `is_large` is for a .psb, in which some numbers are twice as long."""

    def __init__(self, data: bytes | memoryview, place: Place, is_large: bool = False) -> None:
        self._unread = memoryview(data)
        self.place = place
        self.is_large = is_large

    @property
    def bytes_left(self) -> int:
        return len(self._unread)

    def take(self, count: int) -> memoryview:
        if not 0 <= count <= self.bytes_left:
            raise damaged(self.place)
        taken = self._unread[:count]
        self._unread = self._unread[count:]
        return taken

    def rest(self) -> memoryview:
        return self.take(self.bytes_left)

    def numbers(self, layout: str) -> tuple[int, ...]:
        """The next numbers, given in the letters of `struct`."""
        packing = struct.Struct(f">{layout}")
        return packing.unpack(self.take(packing.size))

    def number(self, layout: str) -> int:
        return self.numbers(layout)[0]

    def code(self) -> bytes:
        """The four letters that name a block or a blend mode."""
        return bytes(self.take(4))

    def long_length(self) -> int:
        """A length that has eight bytes in a .psb, and else four."""
        return self.number("Q" if self.is_large else "I")

    def section(self, length: int | None = None) -> "Cursor":
        """The next bytes. Without a `length`, they start with theirs."""
        data = self.take(self.number("I") if length is None else length)
        return Cursor(data, self.place, self.is_large)

    def blocks(self) -> Iterator[tuple[bytes, "Cursor"]]:
        """The named blocks that fill the rest of the section."""
        while self._reach_block():
            self.code()
            name = self.code()
            yield name, self.section(self.long_length() if name in _LONG_BLOCKS else None)

    def _reach_block(self) -> bool:
        """Pass over the padding, which programs add as they like. False if no block follows."""
        for padding in range(4):
            if bytes(self._unread[padding : padding + 4]) in _BLOCK_SIGNATURES:
                self.take(padding)
                return True
        return False
