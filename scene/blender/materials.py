"""What an exporter can read from a material: one image, or else one colour."""

from collections.abc import Iterable
from pathlib import PurePath

import bpy
import numpy as np
from bpy.types import Image, ImageTexture, Material, Node, NodeSocket, ShaderNodeTexImage

from ...core.geometry.numbers import Floats
from ...core.images import png
from . import compat
from .images import to_srgb
from .shading import OWN_MATERIAL
from .stored import has

_DEFAULT_GREY = (0.8, 0.8, 0.8)
"""What Blender draws where there is no material."""


def image_of(material: Material) -> Image | None:
    node = _image_node(material)
    return node.image if isinstance(node, ShaderNodeTexImage) else None


def stray_image_of(material: Material) -> Image | None:
    """The image of a material that has no nodes to show one, as in files from before Blender 2.80."""
    nodes = _nodes_of(material)
    is_shaded = any(node.type == "OUTPUT_MATERIAL" and node.inputs[0].is_linked for node in nodes)
    if is_shaded and compat.uses_nodes(material) and tuple(bpy.data.version) >= (2, 80):
        return None
    for node in nodes:
        if isinstance(node, ShaderNodeTexImage) and node.image:
            return node.image
    texture = bpy.data.textures.get(material.name)
    if isinstance(texture, ImageTexture) and texture.image:
        return texture.image
    return _unused_image_for(material)


def _unused_image_for(material: Material) -> Image | None:
    """Of the images that no material shows, the one that is named as this material, or else the only one."""
    shown = {image_of(each) for each in bpy.data.materials}
    unused = [image for image in bpy.data.images if image.type == "IMAGE" and image not in shown]
    for image in unused:
        if PurePath(image.name).stem.lower() == material.name.lower():
            return image
    return unused[0] if len(unused) == 1 else None


def alters_image(material: Material) -> bool:
    """Whether nodes move or recolour a material's image. Ours do, but only as the game does."""
    node = _image_node(material)
    if node is None or has(material, OWN_MATERIAL):
        return False
    moves = any(source.type not in ("UVMAP", "TEX_COORD") for source in _sources_of(node.inputs[0]))
    users = [link.to_node for link in node.outputs["Color"].links or () if link.to_node]
    recolours = any(
        output.type != "SHADER" for user in users if user.type != "REROUTE" for output in user.outputs
    )
    return moves or recolours


def uv_mapping_of(material: Material) -> tuple[Floats, Floats]:
    """The scale and the shift of the Mapping node before a material's image, if it has one."""
    source = _uv_source(material)
    if source is None or source.type != "MAPPING" or getattr(source, "vector_type", "") != "POINT":
        return np.ones(2), np.zeros(2)
    scale = np.array(_numbers_in(source.inputs["Scale"])[:2])
    shift = np.array(_numbers_in(source.inputs["Location"])[:2])
    return scale, shift


def uv_layer_of(material: Material) -> str:
    """The UV layer that a material names for its image, if any."""
    return str(getattr(_uv_source(material), "uv_map", ""))


def _uv_source(material: Material) -> Node | None:
    """The node that tells a material's image where to be read."""
    node = _image_node(material)
    sources = _sources_of(node.inputs[0]) if node else []
    return sources[0] if sources else None


def _image_node(material: Material) -> Node | None:
    """The image node that gives a material its colour: the first upstream of its output."""
    waiting = [node for node in _nodes_of(material) if node.type == "OUTPUT_MATERIAL"]
    seen: set[Node] = set()
    while waiting:
        node = waiting.pop()
        if isinstance(node, ShaderNodeTexImage) and node.image:
            return node
        if node not in seen:
            seen.add(node)
            sources = [source for socket in node.inputs for source in _sources_of(socket)]
            waiting += reversed(sources)
    return None


def plain_colour(material: Material | None) -> png.Pixels:
    """A small texture that stands in for a material without an image."""
    colour = _base_colour(material) if material else _DEFAULT_GREY
    texel = np.append(to_srgb(np.array(colour[:3])), 1) * 255
    return np.tile(texel.round().astype(np.uint8), (16, 16, 1))


def _base_colour(material: Material) -> tuple[float, ...]:
    """The colour of the last linked node that has one, or else the one for the viewport."""
    colour = material.diffuse_color[:]
    for node in _nodes_of(material):
        socket = node.inputs.get("Base Color") or node.inputs.get("Color")
        if socket and any(output.is_linked for output in node.outputs):
            colour = _numbers_in(socket)
    return colour


def uses_object_colour(material: Material) -> bool:
    return any(node.type == "OBJECT_INFO" for node in _nodes_of(material))


def _nodes_of(material: Material) -> Iterable[Node]:
    return material.node_tree.nodes if material.node_tree else ()


def _sources_of(socket: NodeSocket) -> list[Node]:
    """The nodes that are linked into an input."""
    return [link.from_node for link in socket.links or () if link.from_node]


def _numbers_in(socket: NodeSocket) -> tuple[float, ...]:
    """What a colour or vector input holds while nothing is linked into it."""
    assert hasattr(socket, "default_value")
    return tuple(socket.default_value)
