"""Images, packed into the .blend on the way in and encoded again only if they were changed."""

import hashlib
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Image, Material, Node, ShaderNodeTexImage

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
    return np.asarray((pixels.clip(0, 1) * 255).round(), np.uint8)


def to_srgb(colours: Floats) -> Floats:
    linear = colours.clip(0, 1)
    return np.where(linear < 0.0031308, linear * 12.92, 1.055 * linear ** (1 / 2.4) - 0.055)


def plain_colour(material: Material | None) -> png.Pixels:
    """A small texture that stands in for a material without an image."""
    colour = material.diffuse_color[:] if material else (0.8, 0.8, 0.8)
    for node in material.node_tree.nodes if material and material.node_tree else ():
        socket: Any = node.inputs.get("Base Color") or node.inputs.get("Color")
        if socket and any(output.is_linked for output in node.outputs):
            colour = socket.default_value[:]
    texel = np.append(to_srgb(np.array(colour[:3])), 1) * 255
    return np.tile(texel.round().astype(np.uint8), (16, 16, 1))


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


def image_of(material: Material) -> Image | None:
    """The image that gives a material its colour: the first one upstream of its output."""
    nodes = material.node_tree.nodes if material.node_tree else ()
    waiting: list[Node] = [node for node in nodes if node.type == "OUTPUT_MATERIAL"]
    seen: set[Node] = set()
    while waiting:
        node = waiting.pop()
        if isinstance(node, ShaderNodeTexImage) and node.image:
            return node.image
        if node not in seen:
            seen.add(node)
            links = [link for socket in node.inputs for link in socket.links or ()]
            waiting += reversed([link.from_node for link in links if link.from_node])
    return None
