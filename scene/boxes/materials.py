"""The material of boxes, drawn as Minecraft draws them."""

from bpy.types import Image, Material, NodeSocket

from ..blender.shading import ShaderBuilder, new_material
from ..plan.parts import BoxShading, MaterialPlan
from .records import MaterialRecord

_ALPHA_CUTOFF = 0.1
"""The game draws a pixel with at least this alpha, and draws it solid."""


def texture_material(material_id: str, texture: str, image_id: str, shading: BoxShading) -> MaterialPlan:
    """The material that stands for one of a model's textures."""
    return MaterialPlan(
        id=material_id,
        name=f"#{texture}",
        stored=(MaterialRecord(texture),),
        image_id=image_id,
        shading=shading,
    )


def box_material(name: str, image: Image, shading: BoxShading) -> Material:
    material, shader = new_material(name)
    crop = {"Vector": _shown_frame(shader, shading)} if shading.frame_count > 1 else {}
    texel = shader.add("TexImage", crop, image=image, interpolation="Closest", extension="EXTEND")
    # Alpha is cut, not blended. This is the form in which Blender's glTF exporter recognises that.
    is_clear = shader.math("LESS_THAN", texel.outputs["Alpha"], _ALPHA_CUTOFF)
    is_solid = shader.math("SUBTRACT", 1, is_clear)
    matte = {"Base Color": texel.outputs["Color"], "Alpha": is_solid, "Roughness": 1, "Specular IOR Level": 0}
    shader.finish(shader.add("BsdfPrincipled", matte).outputs[0])
    material.use_backface_culling = True
    return material


def _shown_frame(shader: ShaderBuilder, shading: BoxShading) -> NodeSocket:
    """UVs that reach over one frame of a strip."""
    height = 1 / shading.frame_count
    crop = {
        "Vector": shader.add("UVMap").outputs[0],
        "Location": (0, 1 - (shading.shown_frame + 1) * height, 0),
        "Scale": (1, height, 1),
    }
    socket: NodeSocket = shader.add("Mapping", crop).outputs[0]
    return socket
