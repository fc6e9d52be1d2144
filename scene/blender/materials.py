"""A material's main image and colour, for where nothing can be baked: in the sidebar, and in old files."""

from collections.abc import Iterable
from pathlib import PurePath

import bpy
import numpy as np
from bpy.types import Image, ImageTexture, Material, Node, NodeSocket, ShaderNodeTexImage

from ...core.images import png
from . import compat
from .images import to_srgb
from .looks.wiring import surface_input, trees_of
from .shading import ShaderBuilder
from .stored import without_number

DEFAULT_GREY = (0.8, 0.8, 0.8, 1.0)
"""What Blender draws where there is no material."""
_PLAIN_SIDE = 16
"""In pixels: the side of a texture of one colour, which is the least that Minecraft's mipmaps need."""


def image_of(material: Material) -> Image | None:
    """The first image upstream of a material's output."""
    waiting = [node for node in _nodes_of(material) if node.type == "OUTPUT_MATERIAL"]
    seen: set[Node] = set()
    while waiting:
        node = waiting.pop()
        if isinstance(node, ShaderNodeTexImage) and node.image:
            return node.image
        if node not in seen:
            seen.add(node)
            sources = [source for socket in node.inputs for source in _sources_of(socket)]
            waiting += reversed(sources)
    return None


def has_lost_its_art(material: Material) -> bool:
    """Whether a material has no nodes to show an image with, as in files from before Blender 2.80."""
    if surface_input(material) is None:
        return True
    return tuple(bpy.data.version) < (2, 80) and not _images_in(material)


def stray_image_of(material: Material) -> Image | None:
    """The image that a material which `has_lost_its_art` most likely showed."""
    if images := _images_in(material):
        return image_of(material) or images[0]
    unused = _unused_images()
    for name in _names_of(material.name):
        for texture in bpy.data.textures:
            if isinstance(texture, ImageTexture) and texture.image and texture.name.lower() == name:
                return texture.image
        for image in unused:
            if name in (*_names_of(image.name), *_names_of(bpy.path.basename(image.filepath))):
                return image
    return unused[0] if len(unused) == 1 else None


def _names_of(name: str) -> list[str]:
    """A name as it is, then without a duplicate's number, then without an extension too."""
    unnumbered = without_number(name).lower()
    return [each for each in (name.lower(), unnumbered, PurePath(unnumbered).stem) if each]


def has_art_to_find(material: Material) -> bool:
    """Whether a material without nodes may have shown one of the file's images, as old ones held textures."""
    has_textures = any(isinstance(each, ImageTexture) and each.image for each in bpy.data.textures)
    is_old = has_textures or tuple(bpy.data.version) < (2, 80)
    return is_old and surface_input(material) is None and bool(_unused_images())


def _unused_images() -> list[Image]:
    """The file's images that no material has in its nodes."""
    shown = {image for material in bpy.data.materials for image in _images_in(material)}
    return [image for image in bpy.data.images if image.type == "IMAGE" and image not in shown]


def show_stray_images(materials: Iterable[Material]) -> None:
    """Give each material that has lost its art the nodes to show what an export would take for that."""
    # Each image that is put to use leaves the unused ones, so all are found first.
    strays = {material: stray_image_of(material) for material in materials if has_lost_its_art(material)}
    for material, image in strays.items():
        if image:
            shader = ShaderBuilder(compat.node_tree_of(material))
            texel = shader.add("TexImage", image=image)
            clear = shader.add("BsdfTransparent").outputs[0]
            mix = shader.add("MixShader", {0: texel.outputs["Alpha"], 1: clear, 2: texel.outputs["Color"]})
            shader.finish(mix.outputs[0])


def plain_colour(colour: Iterable[float] = DEFAULT_GREY) -> png.Pixels:
    """A small texture of one linear colour with its alpha."""
    *linear, alpha = colour
    texel = np.append(to_srgb(np.array(linear)), np.clip(alpha, 0, 1)) * 255
    return np.tile(texel.round().astype(np.uint8), (_PLAIN_SIDE, _PLAIN_SIDE, 1))


def _images_in(material: Material) -> list[Image]:
    nodes = (node for tree in trees_of(material) for node in tree.nodes)
    return [node.image for node in nodes if isinstance(node, ShaderNodeTexImage) and node.image]


def _nodes_of(material: Material) -> Iterable[Node]:
    return material.node_tree.nodes if material.node_tree else ()


def _sources_of(socket: NodeSocket) -> list[Node]:
    """The nodes that are linked into an input."""
    return [link.from_node for link in socket.links or () if link.from_node]
