"""The images of a model. 2D art gets one atlas, as only the triangles of one material keep their order."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.files.options import EngineSettings
from ...core.geometry.model import Material
from ...core.geometry.numbers import Floats
from ...core.geometry.planar import pairs
from ...core.images import pictures
from ...core.images.pictures import Region
from ...core.images.png import Pixels
from ..flat.images import art_of, picture_of, stays_sharp, texels_of
from ..flat.rig import FlatRig
from ..measured import MeasuredMaterial, pixels_shown_by
from .names import material_name
from .surfaces import Surface

_BLOCK_CUTOFF = 0.1
"""The alpha below which Minecraft draws nothing."""
_FLAT_CUTOFF = 0.5
"""The alpha below which cut-out art draws nothing: the middle of a soft edge."""
_BLEED = 2
"""In pixels: how far colours are spread into what is clear around them."""

_ALL = slice(None)
_BUT_FIRST = slice(1, None)
_BUT_LAST = slice(None, -1)
_NEIGHBOURS = [
    ((_ALL, _BUT_FIRST), (_ALL, _BUT_LAST)),
    ((_ALL, _BUT_LAST), (_ALL, _BUT_FIRST)),
    ((_BUT_FIRST, _ALL), (_BUT_LAST, _ALL)),
    ((_BUT_LAST, _ALL), (_BUT_FIRST, _ALL)),
]
"""Rows and columns of an image, each with those of the pixels to their left, right, top and bottom."""


class Batch(NamedTuple):
    """The surfaces that are drawn with one material, with their UVs in its image."""

    material: Material
    surfaces: list[Surface]


def on_one_atlas(surfaces: list[Surface], flat: FlatRig, settings: EngineSettings) -> Batch:
    """Flat art with one unlit material. Each surface's part of its image is cut out, and tinted."""
    sprites: list[Pixels] = []
    numbers: dict[object, int] = {}
    places = []
    for surface in surfaces:
        piece = surface.piece
        pixels, texels = texels_of(piece)
        region = Region.around(texels)
        tint = piece.setup_tint(flat)
        key = (picture_of(piece.material), region, tuple(tint))
        if key not in numbers:
            numbers[key] = len(sprites)
            sprites.append(_tinted(art_of(piece, pixels, region, flat), tint))
        places.append((numbers[key], region.shares(texels)))
    pieces = [surface.piece for surface in surfaces]
    is_smooth = not stays_sharp(settings.filtering, pieces, [max(each.shape) for each in sprites], sprites)
    (atlas,), packed = pictures.pack([_with_bleed(each) for each in sprites] if is_smooth else sprites)
    height, width, _ = atlas.shape
    placed = []
    for surface, (number, shares) in zip(surfaces, places, strict=True):
        _, region = packed[number]
        placed.append(replace(surface, uvs=pairs(region.place(shares)) / (width, height)))
    cutoff = _FLAT_CUTOFF if settings.alpha == "cutout" else None
    name = material_name(flat.rig.name, set())
    return Batch(Material(name, atlas, is_smooth, is_unlit=True, cutoff=cutoff), placed)


def _tinted(pixels: Pixels, tint: Floats) -> Pixels:
    return pixels if (tint == 1).all() else np.asarray((pixels * tint.clip(0, 1)).round().astype(np.uint8))


def _with_bleed(pixels: Pixels) -> Pixels:
    """A copy whose clear pixels have a neighbour's colour, lest filtering draw a dark line around the art."""
    pixels = pixels.copy()
    has_colour = pixels[..., 3] > 0
    for _ in range(_BLEED):
        for own, neighbours in _NEIGHBOURS:
            takes = has_colour[neighbours] & ~has_colour[own]
            for channel in range(3):
                plane = pixels[..., channel]
                plane[own][takes] = plane[neighbours][takes]
            has_colour[own] |= takes
    return pixels


def by_image(surfaces: list[Surface], flat: FlatRig, settings: EngineSettings) -> list[Batch]:
    """A model with depth, with one lit material for each image and tint."""
    batches: dict[object, Batch] = {}
    names: set[str] = set()
    for surface in surfaces:
        own = surface.piece.material
        has_backs = not (own and own.hides_backs)
        tint = surface.piece.setup_tint(flat)
        key = (picture_of(own), has_backs, tuple(tint))
        if key not in batches:
            pixels = _tinted(pixels_shown_by(own, is_alpha_as_stored=True), tint)
            material = Material(
                name=material_name((own.image or own).name if own else "plain", names),
                pixels=pixels,
                is_smooth=settings.filtering == "smooth",
                is_unlit=False,
                cutoff=_cutoff_for(own, pixels, settings),
                is_double_sided=has_backs,
            )
            batches[key] = Batch(material, [])
        batches[key].surfaces.append(surface)
    return list(batches.values())


def _cutoff_for(material: MeasuredMaterial | None, pixels: Pixels, settings: EngineSettings) -> float | None:
    """Only what is half clear is blended, as engines cannot sort that by depth."""
    if material and material.cutoff is not None:
        return material.cutoff
    alpha = pixels[..., 3]
    blends = settings.alpha == "blend" and ((alpha > 0) & (alpha < 255)).any()
    return None if blends else _BLOCK_CUTOFF
