"""Images, packed into the .blend on the way in and encoded again only if they were changed."""

import hashlib
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Image

from ..formats import disk, png
from ..formats.numbers import Floats
from ..formats.report import Place, RigportError
from .stored import shortened


def pack_image(name: str, data: bytes) -> Image:
    image = bpy.data.images.new(shortened(name), 1, 1, alpha=True)
    image.pack(data=data, data_len=len(data))
    image.source = "FILE"
    image.filepath_raw = f"//textures/{bpy.path.clean_name(image.name)}.png"  # Unpacking and FBX need a name.
    return image


def load_image(path: Path) -> Image:
    """Any image that Blender reads, packed."""
    data = disk.read_bytes(path)
    if data.startswith(png.SIGNATURE):
        png.size_of(data, Place(str(path)))
    image = pack_image(path.stem, data)
    if not image.size[0]:
        bpy.data.images.remove(image)
        raise RigportError(Place(str(path)), "this is not an image that Blender can read")
    return image


def pixels_of(image: Any) -> png.Pixels:
    width, height = image.size
    if not width or not height:
        raise RigportError(Place(within=f"image {image.name}"), "it is missing or cannot be read")
    buffer = np.empty(width * height * 4, np.float32)
    image.pixels.foreach_get(buffer)
    pixels = buffer.reshape(height, width, 4)[::-1]
    if image.is_float and not image.colorspace_settings.is_data:
        # Blender holds deep images linear and premultiplied.
        pixels[..., :3] = to_srgb(pixels[..., :3] / np.maximum(pixels[..., 3:], 1e-6))
    buffer *= 255  # In place: an atlas has millions of values.
    buffer += 0.5
    return (pixels.clip(0, 255) if image.is_float else pixels).astype(np.uint8)


def to_srgb(colours: Floats) -> Floats:
    linear = colours.clip(0, 1)
    return np.where(linear < 0.0031308, linear * 12.92, 1.055 * linear ** (1 / 2.4) - 0.055)


def saved_bytes(image: Image) -> bytes | None:
    """The file behind an image, unless it has been painted on since."""
    if image.is_dirty or image.source != "FILE":
        return None
    if image.packed_file:
        return bytes(image.packed_file.data)
    path = Path(bpy.path.abspath(image.filepath, library=image.library))
    return path.read_bytes() if path.is_file() else None


def png_of(image: Image) -> bytes:
    data = saved_bytes(image)
    return data if data and data.startswith(png.SIGNATURE) else png.encode(pixels_of(image))


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
