"""Painting masks and clipped layers into the pixels of a layer, as a sprite is only one picture."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ....geometry.numbers import Floats
from ..layers import Layer

NORMAL = b"norm"
Blend = Callable[[Floats, Floats], Floats]
"""The colour that a blend mode makes of the one below and the one above, all from 0 to 1."""


def _screen(below: Floats, above: Floats) -> Floats:
    return below + above - below * above


def _hard_light(below: Floats, above: Floats) -> Floats:
    return np.where(above <= 0.5, 2 * below * above, _screen(below, 2 * above - 1))


BLENDS: dict[bytes, Blend] = {
    NORMAL: lambda below, above: above,
    b"mul ": np.multiply,
    b"scrn": _screen,
    b"dark": np.minimum,
    b"lite": np.maximum,
    b"over": lambda below, above: _hard_light(above, below),
    b"hLit": _hard_light,
    b"lddg": lambda below, above: np.minimum(below + above, 1),
    b"lbrn": lambda below, above: np.maximum(below + above - 1, 0),
}
"""The blend modes that a clipped layer keeps, by their names in the file."""


def pictures_in(layer: Layer) -> list[Layer]:
    """A layer itself, or all the layers in a group, from the back to the front."""
    if layer.picture is not None:
        return [layer]
    return [each for member in reversed(layer.members) for each in pictures_in(member)]


def apply_mask(layer: Layer, mask: NDArray[np.uint8], corner: complex, beyond: int, density: float) -> None:
    """Multiply a layer's alpha by a mask whose top left is at `corner`."""
    pixels = _pixels_of(layer)
    shares = _laid_over(layer, mask, corner, beyond) / np.float32(255)
    pixels[..., 3] = (pixels[..., 3] * (1 - density * (1 - shares))).round()


def paint_over(base: Layer, clipped: Layer, blend: Blend) -> None:
    """Paint a layer on the one that it is clipped to, whose alpha stays as it is."""
    pixels = _pixels_of(base)
    paint = _laid_over(base, _pixels_of(clipped), clipped.corner, 0)
    is_painted = paint[..., 3] > 0
    below = pixels[is_painted, :3] / 255
    above = paint[is_painted] / 255
    cover = above[:, 3:] * clipped.opacity
    mixed = below + cover * (blend(below, above[:, :3]) - below)
    pixels[is_painted, :3] = (mixed * 255).round()


def _pixels_of(layer: Layer) -> NDArray[np.uint8]:
    assert layer.pixels is not None
    return layer.pixels


def _laid_over(layer: Layer, values: NDArray[np.uint8], corner: complex, beyond: int) -> NDArray[np.uint8]:
    """What another picture has on each of a layer's pixels."""
    height, width, _ = _pixels_of(layer).shape
    laid = np.full((height, width, *values.shape[2:]), beyond, np.uint8)
    shift = corner - layer.corner
    left = int(shift.real)
    top = int(shift.imag)
    shared = values[max(-top, 0) : max(height - top, 0), max(-left, 0) : max(width - left, 0)]
    laid[max(top, 0) :, max(left, 0) :][: shared.shape[0], : shared.shape[1]] = shared
    return laid
