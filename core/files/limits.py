"""Limits on what a file may hold: far above real use, they keep a bad one from exhausting the machine."""

from ..reporting.language import tr
from ..reporting.report import Place, RigportError

FILE_BYTES = 256 * 2**20
"""One file, or all that is unpacked from one archive."""
JSON_VALUES = 25_000_000
"""In one file. Parsed, a value takes up to thirty times the bytes that spell it."""
IMAGE_PIXELS = 16384 * 16384
"""One image, or all those of one rig."""
IMAGE_SIDE = 65_535
NESTING = 400
"""Levels of JSON. Each generation of a rig sheet's bones takes two."""
REFERENCES = 100
"""Steps from a Forge model to its last parent, or from a texture variable to its texture."""
BONES = 10_000
"""Also of sprites in all their styles, and of Forge joints, elements, texture variables and events."""
MAGNITUDE = 1_000_000
"""A length in pixels or a scale, also added up down a chain. Far beyond, 32 bits lose a bone's length."""
CLIPS = 2_000
CLIP_FRAMES = 100_000
"""Also the samples of a Forge channel."""
CLIP_SECONDS = 3600
_MOST_SPELT_OUT = 1e15
"""A larger amount gets an exponent in a message."""


def require_at_most(limit: float, amount: float, what: str, place: Place) -> None:
    if amount > limit:
        spelt = f"{amount:,.0f}" if amount < _MOST_SPELT_OUT else f"{amount:.3g}"
        raise RigportError(place, tr("{} {} are beyond the limit of {:,}", spelt, tr(what), limit))


def require_image_size(width: int, height: int, place: Place) -> None:
    require_at_most(IMAGE_PIXELS, width * height, "pixels", place)
    require_at_most(IMAGE_SIDE, max(width, height), "pixels on a side", place)


class ImageBudget:
    """Holds all the images of a rig to the limits of one, as many small ones can be too much together."""

    def __init__(self) -> None:
        self._pixels = 0
        self._bytes = 0

    def spend(self, size: tuple[int, int], data: bytes, place: Place) -> None:
        self._pixels += size[0] * size[1]
        self._bytes += len(data)
        require_at_most(IMAGE_PIXELS, self._pixels, "pixels in all images", place)
        require_at_most(FILE_BYTES, self._bytes, "bytes in all images", place)
