"""The images behind a rig's sheets and materials."""

from ...core.geometry.planar import Points, stretched
from ...core.images.pictures import Region
from ...core.images.png import Pixels
from ...core.reporting.language import tr
from ...core.reporting.report import RigportError
from ...scene.flat.records import SHEET_MATERIALS, TextureNote
from ..measured import MeasuredImage, pixels_shown_by
from .pieces import Piece
from .rig import FlatRig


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
