"""The material of boxes, drawn as Minecraft draws them."""

from bpy.types import Image, Material, Node, NodeTree, ShaderNodeMapping

from ..blender.shading import new_material
from ..plan.parts import BoxShading, MaterialPlan
from .records import MaterialRecord

_ALPHA_CUTOFF = 0.1
"""The game draws a pixel with at least this alpha, and draws it solid."""
_CROP = "One Frame"
"""The name of the node that picks a frame of a strip."""
_NODE_SPACING = 250


def texture_material(material_id: str, texture: str, image_id: str, shading: BoxShading) -> MaterialPlan:
    """The material that stands for one of a model's textures."""
    return MaterialPlan(
        id=material_id,
        name=f"#{texture}",
        stored=(MaterialRecord(texture, shading.frame_count),),
        image_id=image_id,
        shading=shading,
    )


def box_material(name: str, image: Image, shading: BoxShading) -> Material:
    material, shader = new_material(name)
    texel = shader.add("TexImage", image=image, interpolation="Closest", extension="EXTEND")
    if shading.frame_count > 1:
        assert material.node_tree
        crop_to_frame(material.node_tree, texel, shading.frame_count, shading.shown_frame)
    # Alpha is cut, not blended. This is the form in which Blender's glTF exporter recognises that.
    is_clear = shader.math("LESS_THAN", texel.outputs["Alpha"], _ALPHA_CUTOFF)
    is_solid = shader.math("SUBTRACT", 1, is_clear)
    matte = {"Base Color": texel.outputs["Color"], "Alpha": is_solid, "Roughness": 1, "Specular IOR Level": 0}
    shader.finish(shader.add("BsdfPrincipled", matte).outputs[0])
    material.use_backface_culling = not shading.shows_backs
    return material


def crop_to_frame(tree: NodeTree, texel: Node, frame_count: int, shown_frame: int = 0) -> None:
    """Let UVs reach over one frame of the strip in an image node, unless the artist has wired its input."""
    if not texel.inputs["Vector"].is_linked:
        _add_crop(tree, texel)
    crop = tree.nodes.get(_CROP)
    if isinstance(crop, ShaderNodeMapping):
        height = 1 / frame_count
        for name, value in (("Location", (0, 1 - (shown_frame + 1) * height, 0)), ("Scale", (1, height, 1))):
            socket = crop.inputs[name]
            assert hasattr(socket, "default_value")
            socket.default_value = value


def _add_crop(tree: NodeTree, texel: Node) -> None:
    crop = tree.nodes.new("ShaderNodeMapping")
    crop.name = _CROP
    crop.label = _CROP
    crop.location = (texel.location.x - _NODE_SPACING, texel.location.y)
    uvs = tree.nodes.new("ShaderNodeUVMap")
    uvs.location = (crop.location.x - _NODE_SPACING, crop.location.y)
    tree.links.new(uvs.outputs[0], crop.inputs["Vector"])
    tree.links.new(crop.outputs[0], texel.inputs["Vector"])
