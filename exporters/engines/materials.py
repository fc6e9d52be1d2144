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
from ..flat.images import region_of, texels_of
from ..flat.pieces import Piece
from ..flat.rig import FlatRig
from ..measured import MeasuredMaterial, pixels_shown_by
from .names import material_name
from .surfaces import Surface

_BLOCK_CUTOFF = 0.1
"""The alpha below which Minecraft draws nothing."""
_FLAT_CUTOFF = 0.5
"""The alpha below which cut-out art draws nothing: the middle of a soft edge."""
_SMALL_SPRITE = 128
"""In pixels: the longest side of a usual sprite of pixel art."""
_FEW_COLOURS = 256
_FEW_ALPHAS = 4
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
        key = (_picture_of(piece.material), region, tuple(tint))
        if key not in numbers:
            numbers[key] = len(sprites)
            sprites.append(_tinted(_cut(piece, pixels, region, flat), tint))
        places.append((numbers[key], region.shares(texels)))
    is_smooth = not _is_pixel_art(sprites) if settings.filtering == "auto" else settings.filtering == "smooth"
    (atlas,), packed = pictures.pack([_with_bleed(each) for each in sprites] if is_smooth else sprites)
    height, width, _ = atlas.shape
    placed = []
    for surface, (number, shares) in zip(surfaces, places, strict=True):
        _, region = packed[number]
        placed.append(replace(surface, uvs=pairs(region.place(shares)) / (width, height)))
    cutoff = _FLAT_CUTOFF if settings.alpha == "cutout" else None
    name = material_name(flat.rig.name, set())
    return Batch(Material(name, atlas, is_smooth, is_unlit=True, cutoff=cutoff), placed)


def _picture_of(material: MeasuredMaterial | None) -> object:
    """What is the same for materials that show the same pixels."""
    return (material.image, material.cutoff) if material and material.image else material


def _tinted(pixels: Pixels, tint: Floats) -> Pixels:
    return pixels if (tint == 1).all() else np.asarray((pixels * tint.clip(0, 1)).round().astype(np.uint8))


def _cut(piece: Piece, pixels: Pixels, region: Region, flat: FlatRig) -> Pixels:
    """A region of a piece's image. Beyond a card's texture its edge goes on, as in Blender."""
    if piece.texture is None:
        return pictures.cut(pixels, region, tiles=True)
    own = Region(*map(round, region_of(flat, piece.texture).upright))
    return pictures.cut(pictures.cut(pixels, own), region._replace(x=region.x - own.x, y=region.y - own.y))


def _is_pixel_art(sprites: list[Pixels]) -> bool:
    """Whether sprites are small, with hard edges and few colours."""
    if np.median([max(each.shape) for each in sprites]) > _SMALL_SPRITE:
        return False
    texels = np.concatenate([each.reshape(-1, 4) for each in sprites])
    visible = np.ascontiguousarray(texels[texels[:, 3] > 0])
    has_hard_edges = len(np.unique(visible[:, 3])) <= _FEW_ALPHAS
    return has_hard_edges and len(np.unique(visible.view(np.uint32))) <= _FEW_COLOURS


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
        key = (_picture_of(own), has_backs, tuple(tint))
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
