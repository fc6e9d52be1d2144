"""The images of a model. 2D art gets one atlas, as only the triangles of one material keep their order."""

from dataclasses import replace

import numpy as np

from ...core.files.options import EngineSettings
from ...core.geometry.model import Material
from ...core.geometry.numbers import Floats
from ...core.geometry.planar import pairs
from ...core.images import pictures
from ...core.images.pictures import Region
from ...core.images.png import Pixels
from ...core.reporting.report import Cause, Harm, Place
from ...scene.blender.curves import CurveTarget
from ...scene.flat.records import TINT
from ..flat.images import region_of, texels_of
from ..flat.pieces import Piece
from ..flat.rig import FlatRig
from ..naming import distinct
from .surfaces import Surface

_FIXED_TINT = Cause(
    "its tint is keyed, but here it stays as in the setup pose", "tint it in the game's code", Harm.LOOKS
)
_BLOCK_CUTOFF, _FLAT_CUTOFF = 0.1, 0.5
_FEW_COLOURS = 256
_SMALL_SPRITE = 128
_BLEED = 2


def on_one_atlas(
    surfaces: list[Surface], flat: FlatRig, settings: EngineSettings
) -> tuple[Material, list[Surface]]:
    """Each surface's part of its image is cut out, with its tint painted in."""
    cuts: dict[object, Pixels] = {}
    places = []
    for piece in (surface.piece for surface in surfaces):
        pixels, texels = texels_of(piece)
        region, tint = Region.around(texels), _tint_of(piece, flat)
        key = (piece.material and piece.material.image) or piece.material, region, tuple(tint)
        if key not in cuts:
            cuts[key] = (_cut(piece, pixels, region, flat) * tint.clip(0, 1)).round().astype(np.uint8)
        places.append((list(cuts).index(key), region.shares(texels)))
    is_smooth = settings.filtering == "smooth" or (
        settings.filtering == "auto" and not _is_pixel_art(list(cuts.values()))
    )
    (atlas,), regions = pictures.pack([_with_bleed(each) if is_smooth else each for each in cuts.values()])
    placed = [
        replace(surface, uvs=pairs(regions[number][1].place(shares)) / atlas.shape[1::-1])
        for surface, (number, shares) in zip(surfaces, places, strict=True)
    ]
    cutoff = _FLAT_CUTOFF if settings.alpha == "cutout" else None
    return Material(flat.rig.name, atlas, is_smooth, is_unlit=True, cutoff=cutoff), placed


def _cut(piece: Piece, pixels: Pixels, region: Region, flat: FlatRig) -> Pixels:
    """Beyond a card's texture its edge goes on, as in Blender."""
    if piece.texture is None:
        return pictures.cut(pixels, region, tiles=True)
    own = Region(*map(round, region_of(flat, piece.texture).upright))
    return pictures.cut(pictures.cut(pixels, own), region._replace(x=region.x - own.x, y=region.y - own.y))


def _tint_of(piece: Piece, flat: FlatRig) -> Floats:
    bone = piece.slot_bone(flat)
    if bone is None or not flat.has_property(CurveTarget.custom(bone, TINT)):
        return piece.tint
    targets = [CurveTarget.custom(bone, TINT, part) for part in range(4)]
    if not all(flat.rig.channels.is_always(target, flat.unkeyed_value(target)) for target in targets):
        flat.report.warn_of(_FIXED_TINT, Place.of_bone(bone))
    return np.array(list(map(flat.unkeyed_value, targets)))


def _is_pixel_art(sprites: list[Pixels]) -> bool:
    """Small, with hard edges and few colours."""
    if np.median([max(each.shape) for each in sprites]) > _SMALL_SPRITE:
        return False
    texels = np.concatenate([each.reshape(-1, 4) for each in sprites])
    texels = np.ascontiguousarray(texels[texels[:, 3] > 0])
    return len(np.unique(texels[:, 3])) <= 4 and len(np.unique(texels.view(np.uint32))) <= _FEW_COLOURS


def _with_bleed(pixels: Pixels) -> Pixels:
    """Clear pixels take the colour of a neighbour, or filtering would draw a dark line around the art."""
    pixels, has_colour = pixels.copy(), pixels[..., 3] > 0
    ahead, behind = slice(1, None), slice(None, -1)
    shifts = [((..., to), (..., source)) for to, source in ((ahead, behind), (behind, ahead))]
    for to, source in [*shifts, *(((to[1],), (source[1],)) for to, source in shifts)] * _BLEED:
        takes = has_colour[source] & ~has_colour[to]
        for channel in range(3):
            pixels[..., channel][to][takes] = pixels[..., channel][source][takes]
        has_colour[to] |= takes
    return pixels


def by_image(surfaces: list[Surface], settings: EngineSettings) -> list[tuple[Material, list[Surface]]]:
    """For a model with depth: lit, cut out as blocks are, and one material for each image."""
    groups: dict[object, tuple[Material, list[Surface]]] = {}
    names: set[str] = set()
    for surface in surfaces:
        own = surface.piece.material
        has_backs = not (own and own.hides_backs)
        key = (own and own.image) or own, has_backs
        if key not in groups:
            name = distinct((own.image or own).name if own else "plain", names)
            pixels = texels_of(surface.piece)[0]
            groups[key] = (
                Material(name, pixels, settings.filtering == "smooth", False, _BLOCK_CUTOFF, has_backs),
                [],
            )
        scale, shift = own.uv_mapping if own else (np.ones(2), np.zeros(2))
        mapped = ((surface.uvs * (1, -1) + (0, 1)) * scale + shift) * (1, -1) + (0, 1)
        groups[key][1].append(replace(surface, uvs=mapped))
    return list(groups.values())
