"""Pixels: cutting them out, packing them together, and drawing triangles of them."""

import colorsys
import hashlib
import math
import zlib
from typing import NamedTuple

import numpy as np

from ..geometry.numbers import Floats, Ints
from ..geometry.planar import Points
from .png import Pixels

PADDING = 2
"""Pixels around each packed picture. They repeat its edge, so that a game which filters shows no seam."""
_ON_PIXEL = 0.01
"""In pixels. A point this little beyond a pixel's edge is on it, as UVs are rounded."""
_CLEAR = 1e-9
"""An alpha that stands for 0 in a division."""
_NO_AREA = 1e-9
"""In square pixels. A smaller triangle is a line."""
_ON_EDGE = 1e-9
"""A share of a triangle's side. A pixel's middle that is on an edge is drawn, however it is rounded."""


class Region(NamedTuple):
    """Whole pixels from the top left. A negative size runs backwards, and so mirrors."""

    x: float
    y: float
    width: float
    height: float

    @property
    def size(self) -> complex:
        return complex(abs(self.width), abs(self.height))

    @property
    def middle(self) -> complex:
        return complex(self.x + self.width / 2, self.y + self.height / 2)

    @property
    def upright(self) -> "Region":
        return Region(
            self.x + min(self.width, 0), self.y + min(self.height, 0), abs(self.width), abs(self.height)
        )

    def place(self, shares: Points) -> Points:
        """From 0..1 across the region, y down, to pixels of its image."""
        return np.asarray(self.x + shares.real * self.width + 1j * (self.y + shares.imag * self.height))

    def shares(self, places: Points) -> Points:
        return np.asarray(
            (places.real - self.x) / (self.width or 1) + 1j * (places.imag - self.y) / (self.height or 1)
        )

    @classmethod
    def around(cls, places: Points) -> "Region":
        """The smallest region of whole pixels that holds some points, and is at least one pixel large."""
        left = math.floor(places.real.min() + _ON_PIXEL)
        top = math.floor(places.imag.min() + _ON_PIXEL)
        right = math.ceil(places.real.max() - _ON_PIXEL)
        bottom = math.ceil(places.imag.max() - _ON_PIXEL)
        return cls(left, top, max(right - left, 1), max(bottom - top, 1))


def cut(pixels: Pixels, region: Region, tiles: bool = False) -> Pixels:
    """The pixels of a region. Beyond the image, its edge goes on, or it starts over if it `tiles`."""
    x, y, width, height = map(round, region.upright)
    rows = pixels.take(np.arange(y, y + height), axis=0, mode="wrap" if tiles else "clip")
    return rows.take(np.arange(x, x + width), axis=1, mode="wrap" if tiles else "clip")


def cut_with_margin(pixels: Pixels, region: Region) -> Pixels:
    """As `cut`, but all is clear beyond the image."""
    return cut(np.pad(pixels, ((1, 1), (1, 1), (0, 0))), region._replace(x=region.x + 1, y=region.y + 1))


def with_cut_alpha(pixels: Pixels, cutoff: float) -> Pixels:
    """A copy that is clear where the alpha is below a share of full opacity, and solid elsewhere."""
    hard = pixels.copy()
    hard[..., 3] = np.where(pixels[..., 3] < cutoff * 255, 0, 255)
    return hard


def drawn_region(pixels: Pixels) -> Region | None:
    """Around all that is not clear, with one more pixel for a game to filter into. None if all is clear."""
    alpha = pixels[..., 3]
    rows = np.flatnonzero(alpha.any(axis=1)).tolist()
    columns = np.flatnonzero(alpha.any(axis=0)).tolist()
    if not rows:
        return None
    return Region(columns[0] - 1, rows[0] - 1, columns[-1] - columns[0] + 3, rows[-1] - rows[0] + 3)


def digest_of_pixels(pixels: Pixels) -> str:
    """A digest of what a picture shows. The colours of clear pixels do not count."""
    shown = pixels * (pixels[..., 3:] > 0)
    return hashlib.sha1(repr(shown.shape).encode() + shown.tobytes(), usedforsecurity=False).hexdigest()


def digest_of_drawn(pixels: Pixels) -> str:
    """As `digest_of_pixels`, but clear edges do not count either."""
    return digest_of_pixels(cut_with_margin(pixels, drawn_region(pixels) or Region(0, 0, 1, 1)))


def chequer(name: str) -> Pixels:
    """A stand-in for a missing image, in a colour of its own, so that parts can still be told apart."""
    hue = zlib.crc32(name.encode()) % 360 / 360
    shades = np.array([(*colorsys.hsv_to_rgb(hue, 0.45, value), 1) for value in (0.85, 0.6)])
    squares = (np.indices((16, 16)) // 2).sum(axis=0) % 2
    return np.asarray((shades[squares] * 255).astype(np.uint8))


def pack(
    pictures: list[Pixels], longest_side: float = math.inf
) -> tuple[list[Pixels], list[tuple[int, Region]]]:
    """Sheets, and the sheet and region of each picture."""
    sizes, places = shelves([(picture.shape[1], picture.shape[0]) for picture in pictures], longest_side)
    sheets = [np.zeros((height, width, 4), np.uint8) for width, height in sizes]
    for picture, (sheet, region) in zip(pictures, places, strict=True):
        left = int(region.x) - PADDING
        top = int(region.y) - PADDING
        padded = np.pad(picture, ((PADDING, PADDING), (PADDING, PADDING), (0, 0)), "edge")
        sheets[sheet][top : top + padded.shape[0], left : left + padded.shape[1]] = padded
    return sheets, places


def shelves(
    unpadded: list[tuple[int, int]], longest_side: float = math.inf
) -> tuple[list[tuple[int, int]], list[tuple[int, Region]]]:
    """The sizes of sheets, and a sheet and region for each size. They stand on shelves, the tallest first."""
    sizes = [(width + 2 * PADDING, height + 2 * PADDING) for width, height in unpadded]
    square = min(math.sqrt(sum(width * height for width, height in sizes)), longest_side)
    sheet_width = _power_of_two(max(square, *(width for width, _ in sizes)))
    places: dict[int, tuple[int, Region]] = {}
    heights = [0]
    x = 0
    y = 0
    for index in sorted(range(len(sizes)), key=lambda index: -sizes[index][1]):
        width, height = sizes[index]
        if x + width > sheet_width:
            x = 0
            y = heights[-1]
        if y and y + height > longest_side:
            heights.append(0)
            x = 0
            y = 0
        region = Region(x + PADDING, y + PADDING, width - 2 * PADDING, height - 2 * PADDING)
        places[index] = (len(heights) - 1, region)
        x += width
        heights[-1] = max(heights[-1], y + height)
    sheet_sizes = [(sheet_width, _power_of_two(height)) for height in heights]
    return sheet_sizes, [places[index] for index in range(len(sizes))]


def _power_of_two(least: float) -> int:
    return 1 << max(math.ceil(math.log2(least)), 0)


def draw(
    canvas: Pixels, places: Points, triangles: Ints, picture: Pixels, texels: Points, tint: Floats
) -> None:
    """Lay a textured mesh over a canvas, unfiltered. `places` and `texels` are in pixels, y down."""
    area = Region.around(places)
    left = max(int(area.x), 0)
    top = max(int(area.y), 0)
    right = max(int(area.x + area.width), 0)
    bottom = max(int(area.y + area.height), 0)
    patch = canvas[top:bottom, left:right]
    layer = np.zeros(patch.shape, np.float32)
    for corners, sources in zip(places[triangles] - complex(left, top), texels[triangles], strict=True):
        rows, columns, found = _covered(corners, sources, *patch.shape[:2])
        down = found.imag.clip(0, picture.shape[0] - 1)
        across = found.real.clip(0, picture.shape[1] - 1)
        layer[rows, columns] = picture[down.astype(int), across.astype(int)] * tint.clip(0, 1)
    over = layer[..., 3:] / 255
    under = patch[..., 3:] / 255 * (1 - over)
    colour = (layer[..., :3] * over + patch[..., :3] * under) / np.maximum(over + under, _CLEAR)
    patch[:] = np.concatenate([colour, (over + under) * 255], axis=-1).round()


def _covered(corners: Points, sources: Points, height: int, width: int) -> tuple[Ints, Ints, Points]:
    """The row and column of each pixel whose middle is in a triangle, and where it takes its colour from."""
    first, second = corners[1:] - corners[0]
    area = (first.conjugate() * second).imag
    box = Region.around(corners)
    bottom = min(box.y + box.height, height) if abs(area) > _NO_AREA else 0
    rows = np.arange(max(box.y, 0), bottom, dtype=int)
    columns = np.arange(max(box.x, 0), min(box.x + box.width, width), dtype=int)
    spokes = columns + 0.5 + 1j * (rows[:, None] + 0.5) - corners[0]
    along = (spokes.conjugate() * second).imag / (area or 1)
    across = (first.conjugate() * spokes).imag / (area or 1)
    inside = np.nonzero((along >= -_ON_EDGE) & (across >= -_ON_EDGE) & (along + across <= 1 + _ON_EDGE))
    found = (
        sources[0] + along[inside] * (sources[1] - sources[0]) + across[inside] * (sources[2] - sources[0])
    )
    return rows[inside[0]], columns[inside[1]], found
