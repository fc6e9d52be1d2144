"""The images behind a rig's sheets and materials."""

from collections.abc import Iterable

import numpy as np

from ...core.geometry.planar import Points, stretched
from ...core.images.pictures import Region, cut
from ...core.images.png import Pixels
from ...core.reporting.language import tr
from ...core.reporting.report import RigportError
from ...scene.flat.records import SHEET_MATERIALS, TextureNote
from ..measured import MeasuredImage, MeasuredMaterial, pixels_shown_by
from .pieces import Piece
from .rig import FlatRig

LONGEST_SIDE = 4096
"""In pixels, of a new atlas: a size of texture that graphics cards commonly take."""
_SMALL_SPRITE = 128
"""In pixels: the longest side of a usual sprite of pixel art."""
_FEW_COLOURS = 256
_FEW_ALPHAS = 4


def sheet_image(flat: FlatRig, number: int) -> MeasuredImage:
    """The image that the material of one of the rig's sheets shows now."""
    material = flat.rig.get(SHEET_MATERIALS, {}).get(str(number))
    image: MeasuredImage | None = material.image if material else None
    if image is None:
        raise RigportError(flat.rig.place, tr("the material of its image {} has lost the image", number))
    return image


def region_of(flat: FlatRig, texture: TextureNote) -> Region:
    """Where a texture is now, as its image may have been replaced by a larger or smaller one."""
    old_width, old_height = flat.sheets.sheets[texture.sheet].size
    new_width, new_height = sheet_image(flat, texture.sheet).size()
    x, y, width, height = texture.region
    return Region(
        x * new_width / old_width,
        y * new_height / old_height,
        width * new_width / old_width,
        height * new_height / old_height,
    )


def texels_of(piece: Piece) -> tuple[Pixels, Points]:
    """A piece's image, and its UVs in that image's pixels."""
    pixels = pixels_shown_by(piece.material)
    height, width = pixels.shape[:2]
    return pixels, stretched(piece.uvs, complex(width, height))


def picture_of(material: MeasuredMaterial | None) -> object:
    """What is the same for materials that show the same pixels."""
    return (material.image, material.cutoff) if material and material.image else material


def art_of(piece: Piece, pixels: Pixels, region: Region, flat: FlatRig) -> Pixels:
    """A region of a piece's image. Beyond a card's texture its edge goes on, as in Blender."""
    if piece.texture is None:
        return cut(pixels, region, tiles=True)
    own = Region(*map(round, region_of(flat, piece.texture).upright))
    return cut(cut(pixels, own), region._replace(x=region.x - own.x, y=region.y - own.y))


def stays_sharp(
    filtering: str, pieces: list[Piece], longest_sides: list[float], sprites: Iterable[Pixels]
) -> bool:
    """Whether the sprites of some pieces are to be enlarged without smoothing, by the option Filtering."""
    if filtering != "auto":
        return filtering == "pixel"
    pictured = [piece.material for piece in pieces if piece.material and piece.material.image]
    is_asked_for = bool(pictured) and all(material.is_unsmoothed for material in pictured)
    return is_asked_for or _is_pixel_art(longest_sides, sprites)


def _is_pixel_art(longest_sides: list[float], sprites: Iterable[Pixels]) -> bool:
    """Whether sprites are small, with hard edges and few colours. Large ones are not looked at."""
    if not longest_sides or np.median(longest_sides) > _SMALL_SPRITE:
        return False
    texels = np.concatenate([each.reshape(-1, 4) for each in sprites])
    visible = np.ascontiguousarray(texels[texels[:, 3] > 0])
    has_hard_edges = len(np.unique(visible[:, 3])) <= _FEW_ALPHAS
    return has_hard_edges and len(np.unique(visible.view(np.uint32))) <= _FEW_COLOURS
