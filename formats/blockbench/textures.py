"""The image files of a model."""

from dataclasses import replace

from ...core.images.image_sizes import size_of_whole
from ...core.reporting.report import Cause, Harm, Place, Report, RigportError
from .model import Texture

MISSING_TEXTURE = Cause(
    "its texture was not found, so a chequer stands in for it",
    "put the PNG file beside the model, or open it in the Image Editor",
    Harm.LOOKS,
)

_WHOLE_FRAMES = 0.05
"""An image whose height is this near to a number of frames has so many."""


def with_image(texture: Texture, data: bytes, place: Place, report: Report) -> Texture:
    """A texture with the bytes of its file. If those are damaged, that is said, and it stays without."""
    try:
        size_of_whole(data, place)
    except RigportError as error:
        report.warn(error.place, error.cause)
        return texture
    return replace(texture, data=data)


def frames_in(image_size: tuple[int, int], uv_size: tuple[float, ...]) -> float:
    """How many times an image has the shape that the UVs span, one below the other."""
    count = image_size[1] / image_size[0] * uv_size[0] / uv_size[1]
    return round(count) if abs(count - round(count)) < _WHOLE_FRAMES else count


def frame_count_of(image_size: tuple[int, int], uv_size: tuple[float, ...]) -> int:
    """That of an image which may be animated."""
    count = frames_in(image_size, uv_size)
    return max(int(count), 1) if count == int(count) else 1
