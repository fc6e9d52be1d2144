"""Images, packed into the .blend on the way in and encoded again only if they were changed."""

import re
from itertools import count
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Image, Object

from ...core.files import disk, limits
from ...core.geometry.numbers import Floats
from ...core.images import image_sizes, png
from ...core.reporting.language import tr
from ...core.reporting.report import Place, RigportError
from .stored import shortened

_NUMBERED_PART = {"TILED": re.compile("<UDIM>|<UVTILE>"), "SEQUENCE": re.compile("[0-9]+(?=[^0-9]*$)")}
"""For each source of an image that has several files, the part of its name that differs between them."""
_ANY_NUMBER = "(?:[0-9]+|u[0-9]+_v[0-9]+)"


def pack_image(name: str, data: bytes) -> Image:
    """A packed image from the bytes of a PNG or JPEG file."""
    image = bpy.data.images.new(shortened(name), 1, 1, alpha=True)
    image.pack(data=data, data_len=len(data))
    image.source = "FILE"
    _name_file(image, ".png")
    return image


def _name_file(image: Image, suffix: str) -> None:
    """Unpacking and FBX need a file name, and one that no other image has on any system."""
    taken = {other.filepath_raw.lower() for other in bpy.data.images if other != image}
    stems = (image.name + (f" {number}" if number > 1 else "") for number in count(1))
    paths = (f"//textures/{disk.portable_name(stem + suffix)}" for stem in stems)
    image.filepath_raw = next(path for path in paths if path.lower() not in taken)
    image.packed_files[0].filepath = image.filepath_raw


def load_image(path: Path) -> Image:
    """Any image that Blender reads, packed, in the colour space that Blender finds in the file."""
    data, place = disk.read_bytes(path), Place(str(path))
    if data.startswith(png.SIGNATURE):
        png.size_of(data, place)
    image = bpy.data.images.load(str(path)) if image_sizes.require_within_limits(data, place) else None
    if image is None or image.source != "FILE" or not image.size[0]:
        if image:
            bpy.data.images.remove(image)
        raise RigportError(place, tr("this is not an image that Blender can read"))
    image.name = shortened(path.stem)
    image.pack()
    _name_file(image, path.suffix)
    return image


def require_within_limits(image: Image) -> None:
    """Refuse an image with too many pixels. Call it before asking for its size, as that decodes it."""
    place = Place(within=tr("image {}", image.name))
    if image.has_data:
        limits.require_image_size(image.size[0], image.size[1], place)
    elif image.source == "GENERATED":
        limits.require_image_size(image.generated_width, image.generated_height, place)
    elif image.packed_files:
        for packed in filter(None, (each.packed_file for each in image.packed_files)):
            image_sizes.require_within_limits(bytes(packed.data), place)
    elif image.source != "MOVIE":
        for path in filter(Path.is_file, _files_of(image)):
            image_sizes.require_within_limits(path.read_bytes(), place)


def _files_of(image: Image) -> list[Path]:
    """All that Blender may decode for an image. Tiles and frames are files that differ in their numbers."""
    path = file_of(image)
    if image.source not in _NUMBERED_PART or not path.parent.is_dir():
        return [path]
    pattern = re.compile(_ANY_NUMBER.join(map(re.escape, _NUMBERED_PART[image.source].split(path.name))))
    return [each for each in path.parent.iterdir() if pattern.fullmatch(each.name)]


def require_images_within_limits(objects: list[Object]) -> None:
    """The same for each image in the materials of some objects."""
    materials = {slot.material for each in objects for slot in each.material_slots if slot.material}
    waiting: list[Any] = [material.node_tree for material in materials if material.node_tree]
    while waiting:
        for node in waiting.pop().nodes:
            if image := getattr(node, "image", None):
                require_within_limits(image)
            if group := getattr(node, "node_tree", None):
                waiting.append(group)


def pixels_of(image: Any) -> png.Pixels:
    require_within_limits(image)
    width, height = image.size
    if not width or not height:
        raise RigportError(Place(within=tr("image {}", image.name)), tr("it is missing or cannot be read"))
    buffer = np.empty(width * height * 4, np.float32)
    image.pixels.foreach_get(buffer)
    pixels = buffer.reshape(height, width, 4)[::-1]
    if _is_premultiplied(image):
        pixels[..., :3] /= np.maximum(pixels[..., 3:], 1e-6)
    if _is_linear(image):
        pixels[..., :3] = to_srgb(pixels[..., :3])
    if image.alpha_mode == "NONE":
        pixels[..., 3] = 1
    buffer *= 255  # In place: an atlas has millions of values.
    buffer += 0.5
    return pixels.clip(0, 255, out=pixels).astype(np.uint8)


def _is_premultiplied(image: Any) -> bool:
    """Blender multiplies a deep image by its alpha on loading, unless the channels are to stay apart."""
    modes = ("PREMUL", "STRAIGHT") if image.is_float else ("PREMUL",)
    return image.alpha_mode in modes and not image.colorspace_settings.is_data


def _is_linear(image: Any) -> bool:
    """Blender makes a deep image linear on loading. Any other stays in its colour space."""
    return not image.colorspace_settings.is_data and (image.is_float or _has_linear_file(image))


def to_srgb(colours: Floats) -> Floats:
    linear = colours.clip(0, 1)
    return np.where(linear < 0.0031308, linear * 12.92, 1.055 * linear ** (1 / 2.4) - 0.055)


def saved_bytes(image: Image) -> bytes | None:
    """The file behind an image, unless it has been painted on since."""
    if image.is_dirty or image.source != "FILE":
        return None
    if image.packed_file:
        return bytes(image.packed_file.data)
    path = file_of(image)
    return path.read_bytes() if path.is_file() else None


def file_of(image: Image) -> Path:
    return Path(bpy.path.abspath(image.filepath, library=image.library))


def png_of(image: Any) -> bytes:
    """The image's own file if that is a PNG which a game shows as Blender does, else one made anew."""
    data = saved_bytes(image)
    is_plain = image.alpha_mode in ("STRAIGHT", "CHANNEL_PACKED") and not _has_linear_file(image)
    return data if is_plain and data and data.startswith(png.SIGNATURE) else png.encode(pixels_of(image))


def _has_linear_file(image: Any) -> bool:
    return bool(image.colorspace_settings.name.startswith("Linear"))
