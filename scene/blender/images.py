"""Images, packed into the .blend on the way in and encoded again only if they were changed."""

import os
import re
from itertools import count
from pathlib import Path

import bpy
import numpy as np
from bpy.types import ColorManagedInputColorspaceSettings, Image, NodeTree, Object

from ...core.files import disk, limits
from ...core.files.scratch import scratch_folder
from ...core.geometry.numbers import Floats
from ...core.images import image_sizes, png
from ...core.images.orientation import UPRIGHT, orientation_of, stood_upright
from ...core.reporting.language import tr
from ...core.reporting.report import Place, RigportError
from .stored import shortened

_NUMBERED_PART = {"TILED": re.compile("<UDIM>|<UVTILE>"), "SEQUENCE": re.compile("[0-9]+(?=[^0-9]*$)")}
"""For each source of an image that has several files, the part of its name that differs between them."""
_ANY_NUMBER = "(?:[0-9]+|u[0-9]+_v[0-9]+)"
_LEAST_ALPHA = 1e-6
"""Of full opacity. A colour is divided by no less, so that a clear pixel stays finite."""
_SRGB_TOE = 0.0031308
"""In linear light: up to here, the sRGB standard's curve is a straight line."""


def pack_image(name: str, data: bytes) -> Image:
    """A packed image from the bytes of a PNG or JPEG file."""
    image = bpy.data.images.new(shortened(name), 1, 1, alpha=True)
    image.pack(data=data, data_len=len(data))
    image.source = "FILE"
    _name_file(image, ".png")
    return image


def _name_file(image: Image, suffix: str) -> None:
    """Give a packed image a file name that no other has on any system. Unpacking and FBX need one."""
    taken = {other.filepath_raw.lower() for other in bpy.data.images if other != image}
    for number in count(1):
        stem = image.name if number == 1 else f"{image.name} {number}"
        path = f"//textures/{disk.portable_name(stem + suffix)}"
        if path.lower() not in taken:
            break
    set_packed_path(image, path)


def set_packed_path(image: Image, path: str) -> None:
    image.filepath_raw = path
    image.packed_files[0].filepath = image.filepath_raw


def link_to_file(image: Image, path: Path) -> None:
    """Let Reload fetch a packed image from a file. Without that file, the packed copy goes on showing."""
    set_packed_path(image, str(path.absolute()))


def load_image(path: Path) -> Image:
    """Any image that Blender reads, packed and upright, in the colour space that it finds in the file."""
    data = disk.read_bytes(path)
    place = Place(str(path))
    if data.startswith(png.SIGNATURE):
        png.size_of(data, place)
    image = _loaded(data) if image_sizes.require_within_limits(data, place) else None
    if image is None:
        raise RigportError(place, tr("this is not an image that Blender can read"))
    orientation = orientation_of(data)
    if orientation != UPRIGHT:  # Neither Blender nor a game turns a photo.
        return pack_image(path.stem, png.encode(stood_upright(take_pixels(image), orientation)))
    image.name = shortened(path.stem)
    _name_file(image, path.suffix)
    return image


def _loaded(data: bytes) -> Image | None:
    """A packed image. It is loaded from a copy, as Blender takes any backslash for a folder's end."""
    with scratch_folder() as folder:
        copy = folder / "image"
        copy.write_bytes(data)
        image = bpy.data.images.load(str(copy))
        if image.source != "FILE" or not image.size[0]:
            bpy.data.images.remove(image)
            return None
        image.pack()
    return image


def require_within_limits(image: Image) -> None:
    """Refuse an image with too many pixels. Call it before asking for its size, as that decodes it."""
    place = Place(within=tr("image {}", image.name))
    if image.has_data:
        limits.require_image_size(image.size[0], image.size[1], place)
    elif image.source == "GENERATED":
        limits.require_image_size(image.generated_width, image.generated_height, place)
    elif image.packed_files:
        for each in image.packed_files:
            if each.packed_file:
                image_sizes.require_within_limits(bytes(each.packed_file.data), place)
    elif image.source != "MOVIE":
        for path in _files_of(image):
            if path.is_file():
                image_sizes.require_within_limits(path.read_bytes(), place)


def _files_of(image: Image) -> list[Path]:
    """All that Blender may decode for an image. Tiles and frames are files that differ in their numbers."""
    path = file_of(image)
    if image.source not in _NUMBERED_PART or not path.parent.is_dir():
        return [path]
    fixed_parts = _NUMBERED_PART[image.source].split(path.name)
    pattern = re.compile(_ANY_NUMBER.join(map(re.escape, fixed_parts)))
    return [each for each in path.parent.iterdir() if pattern.fullmatch(each.name)]


def frame_numbers_of(sequence: Image) -> list[int]:
    """The numbers of those of a sequence's files that are there."""
    matches = (_NUMBERED_PART["SEQUENCE"].search(path.name) for path in _files_of(sequence))
    return [int(match[0]) for match in matches if match]


def require_images_within_limits(objects: list[Object]) -> None:
    """Refuse any image with too many pixels in the materials of some objects."""
    materials = {slot.material for each in objects for slot in each.material_slots if slot.material}
    waiting: list[NodeTree] = [material.node_tree for material in materials if material.node_tree]
    while waiting:
        for node in waiting.pop().nodes:
            if image := getattr(node, "image", None):
                require_within_limits(image)
            if group := getattr(node, "node_tree", None):
                waiting.append(group)


def pixels_of(image: Image) -> png.Pixels:
    """An image's pixels as a game would read them: bytes in sRGB with straight alpha, top row first."""
    require_within_limits(image)
    width, height = image.size
    if not width or not height:
        raise RigportError(Place(within=tr("image {}", image.name)), tr("it is missing or cannot be read"))
    buffer = np.empty(width * height * 4, np.float32)
    image.pixels.foreach_get(buffer)  # type: ignore[attr-defined]  # The stubs take it for one number.
    pixels = buffer.reshape(height, width, 4)[::-1]
    if _is_premultiplied(image):
        pixels[..., :3] /= np.maximum(pixels[..., 3:], _LEAST_ALPHA)
    if _is_linear(image):
        pixels[..., :3] = to_srgb(pixels[..., :3])
    if image.alpha_mode == "NONE":
        pixels[..., 3] = 1
    buffer *= 255  # In place: an atlas has millions of values.
    buffer += 0.5
    return pixels.clip(0, 255, out=pixels).astype(np.uint8)


def _is_premultiplied(image: Image) -> bool:
    """Whether an image's colours are multiplied by its alpha in memory.

    Blender does that to a deep image on loading, unless the channels are to stay apart.
    """
    modes = ("PREMUL", "STRAIGHT") if image.is_float else ("PREMUL",)
    return image.alpha_mode in modes and not _colour_space(image).is_data


def _is_linear(image: Image) -> bool:
    """Whether an image's colours are linear in memory. Blender converts only a deep image on loading."""
    return not _colour_space(image).is_data and (image.is_float or _has_linear_file(image))


def to_srgb(colours: Floats) -> Floats:
    linear = colours.clip(0, 1)
    return np.where(linear < _SRGB_TOE, linear * 12.92, 1.055 * linear ** (1 / 2.4) - 0.055)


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


def own_file(image: Image) -> Path | None:
    """The file on disk that an image was read from, even if either has been painted on since."""
    path = file_of(image)
    if image.source != "FILE" or not os.path.isfile(path):  # noqa: PTH113 (It takes any text for a path.)
        return None
    packed_from = image.packed_files[0].filepath if image.packed_files else ""
    source = Path(bpy.path.abspath(packed_from, library=image.library))
    if (
        packed_from
        and disk.real_path(source) != disk.real_path(path)
        and saved_bytes(image) != path.read_bytes()
    ):
        return None
    return disk.real_path(path)


def is_painted(image: Image) -> bool:
    """Whether an image has pixels that came from no file. When Blender packs those, it notes no path."""
    return image.is_dirty or any(not each.filepath for each in image.packed_files)


def png_of(image: Image) -> bytes:
    """The image's own file if that is a PNG which a game shows as Blender does, else one made anew."""
    data = saved_bytes(image)
    is_plain = image.alpha_mode in ("STRAIGHT", "CHANNEL_PACKED") and not _has_linear_file(image)
    if is_plain and data and data.startswith(png.SIGNATURE):
        return data
    return png.encode(pixels_of(image))


def is_shown_as_stored(image: Image) -> bool:
    """Whether `pixels_of` gives the colours that a material shows of an image, in its colour space."""
    space = _colour_space(image)
    return space.name in ("sRGB", "Linear Rec.709", "") or (image.is_float and not space.is_data)


def size_of(image: Image) -> tuple[int, int]:
    """An image's size, or that of one frame or tile of it. (0, 0) if it is missing."""
    require_within_limits(image)
    if image.size[0] or image.source != "SEQUENCE":
        return image.size[0], image.size[1]
    for path in _files_of(image):  # Blender has no size for a sequence without a frame 0.
        if size := image_sizes.stated_size(path.read_bytes()) if path.is_file() else None:
            return size
    return 0, 0


def _has_linear_file(image: Image) -> bool:
    return _colour_space(image).name.startswith("Linear")


def _colour_space(image: Image) -> ColorManagedInputColorspaceSettings:
    assert image.colorspace_settings
    return image.colorspace_settings


def take_pixels(image: Image) -> png.Pixels:
    """The pixels of an image that was loaded only to be read, and is then removed."""
    try:
        return pixels_of(image)
    finally:
        bpy.data.images.remove(image)


def decode_image(name: str, data: bytes) -> png.Pixels:
    """The pixels of a PNG or JPEG file. `name` is for messages."""
    return take_pixels(pack_image(name, data))
