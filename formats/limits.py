"""Limits on what a file may hold. They are far above real use, and keep a bad file from exhausting the machine."""

from .report import Place, RigportError

FILE_BYTES = 256 * 2**20
"""One file, or all that is unpacked from one archive."""
IMAGE_PIXELS = 16384 * 16384
NESTING = 200
BONES = 10_000
"""Also of a Forge model's elements, and of a character's sprites in all their styles."""
CLIP_FRAMES = 100_000
CLIP_SECONDS = 3600


def require_at_most(limit: float, amount: float, what: str, place: Place) -> None:
    if amount > limit:
        raise RigportError(place, f"{amount:,.0f} {what} are beyond the limit of {limit:,}")
