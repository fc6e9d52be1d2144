"""Blender as a decoder of image files. It leaves no image behind."""

import bpy
from bpy.types import Image

from ...core.images.png import Pixels
from .images import pack_image, pixels_of


def take_pixels(image: Image) -> Pixels:
    """The pixels of an image that was loaded only to be read, and is then removed."""
    try:
        return pixels_of(image)
    finally:
        bpy.data.images.remove(image)


def decode_image(name: str, data: bytes) -> Pixels:
    """The pixels of a PNG or JPEG file. `name` is for messages."""
    return take_pixels(pack_image(name, data))
