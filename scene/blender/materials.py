"""What an exporter can read from a material: one image, or else one colour."""

from pathlib import PurePath
from typing import Any

import bpy
import numpy as np
from bpy.types import Image, Material, Node, ShaderNodeTexImage

from ...core.geometry.numbers import Floats
from ...core.images import png
from . import compat
from .images import to_srgb
from .shading import OWN_MATERIAL
from .stored import has


def image_of(material: Material) -> Image | None:
    node = _image_node(material)
    return node.image if node else None


def stray_image_of(material: Material) -> Image | None:
    """The image of a material that has no nodes to show one, as in files from before Blender 2.80."""
    nodes = material.node_tree.nodes if material.node_tree else ()
    is_shaded = any(node.type == "OUTPUT_MATERIAL" and node.inputs[0].is_linked for node in nodes)
    if is_shaded and compat.uses_nodes(material) and tuple(bpy.data.version) >= (2, 80):
        return None
    own = [node.image for node in nodes if isinstance(node, ShaderNodeTexImage) and node.image]
    shown = {image_of(each) for each in bpy.data.materials}
    unused = [image for image in bpy.data.images if image.type == "IMAGE" and image not in shown]
    by_texture = getattr(bpy.data.textures.get(material.name), "image", None)
    namesakes = [image for image in unused if PurePath(image.name).stem.lower() == material.name.lower()]
    return next(filter(None, (*own, by_texture, *namesakes, *(unused if len(unused) == 1 else ()))), None)


def alters_image(material: Material) -> bool:
    """Whether nodes move or recolour a material's image. Ours do, but only as the game does."""
    node = _image_node(material)
    if node is None or has(material, OWN_MATERIAL):
        return False
    sources = [link.from_node for link in node.inputs[0].links or () if link.from_node]
    moves = any(source.type not in ("UVMAP", "TEX_COORD") for source in sources)
    users = [link.to_node for link in node.outputs["Color"].links or () if link.to_node]
    return moves or any(
        output.type != "SHADER" for user in users if user.type != "REROUTE" for output in user.outputs
    )


def uv_mapping_of(material: Material) -> tuple[Floats, Floats]:
    """The scale and the shift of the Mapping node before a material's image, if it has one."""
    node = _image_node(material)
    source = node.inputs[0].links[0].from_node if node and node.inputs[0].links else None
    if source is None or source.type != "MAPPING" or source.vector_type != "POINT":
        return np.ones(2), np.zeros(2)
    return np.array(source.inputs["Scale"].default_value[:2]), np.array(
        source.inputs["Location"].default_value[:2]
    )


def uv_layer_of(material: Material) -> str:
    """The UV layer that a material names for its image, if any."""
    node = _image_node(material)
    links = node.inputs[0].links if node else None
    return str(getattr(links[0].from_node, "uv_map", "")) if links else ""


def _image_node(material: Material) -> Any:
    """The one that gives a material its colour: the first upstream of its output."""
    nodes = material.node_tree.nodes if material.node_tree else ()
    waiting: list[Node] = [node for node in nodes if node.type == "OUTPUT_MATERIAL"]
    seen: set[Node] = set()
    while waiting:
        node = waiting.pop()
        if isinstance(node, ShaderNodeTexImage) and node.image:
            return node
        if node not in seen:
            seen.add(node)
            links = [link for socket in node.inputs for link in socket.links or ()]
            waiting += reversed([link.from_node for link in links if link.from_node])
    return None


def plain_colour(material: Material | None) -> png.Pixels:
    """A small texture that stands in for a material without an image."""
    colour = material.diffuse_color[:] if material else (0.8, 0.8, 0.8)
    for node in material.node_tree.nodes if material and material.node_tree else ():
        socket: Any = node.inputs.get("Base Color") or node.inputs.get("Color")
        if socket and any(output.is_linked for output in node.outputs):
            colour = socket.default_value[:]
    texel = np.append(to_srgb(np.array(colour[:3])), 1) * 255
    return np.tile(texel.round().astype(np.uint8), (16, 16, 1))


def uses_object_colour(material: Material) -> bool:
    nodes = material.node_tree.nodes if material.node_tree else ()
    return any(node.type == "OBJECT_INFO" for node in nodes)
