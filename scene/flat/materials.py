"""The unlit material of 2D art: one for each image, shared by all the cards that are cut from it."""

from typing import Any

import bpy
from bpy.types import Image, Material, NodeSocket, NodeTree, Object

from ...core.images.pictures import Region
from ..blender.shading import ShaderBuilder, new_material
from ..blender.state import current_scene

UV_MIN, UV_MAX = "uv_min", "uv_max"
"""Custom properties of a card. The shader keeps its UVs between them, so that no neighbour bleeds in."""

_TINT_GROUP = "Rigport Tint"
_TOE_SRGB, _TOE_LINEAR, _TOE_SLOPE = 0.04045, 0.0031308, 12.92


def sheet_material(image: Image) -> Material:
    material, shader = new_material(image.name)
    low, high = (
        shader.add("Attribute", attribute_type="OBJECT", attribute_name=name) for name in (UV_MIN, UV_MAX)
    )
    # An object without these has zeros, and is not held in.
    is_free = shader.math("COMPARE", high.outputs["Fac"], 0, 0)
    limit = shader.vector_math("ADD", high.outputs["Vector"], is_free)
    uv = shader.vector_math("MAXIMUM", shader.add("UVMap").outputs[0], low.outputs["Vector"])
    inside = {"Vector": shader.vector_math("MINIMUM", uv, limit)}
    texel = shader.add("TexImage", inside, image=image, interpolation="Closest", extension="EXTEND")
    tint = shader.add("ObjectInfo")
    colour = shader.add(
        "Group", {0: texel.outputs["Color"], 1: tint.outputs["Color"]}, node_tree=_tint_group()
    )
    alpha = shader.math("MULTIPLY", texel.outputs["Alpha"], tint.outputs["Alpha"])
    return _unlit(material, shader, colour.outputs[0], alpha, texel)


def _unlit(
    material: Material, shader: ShaderBuilder, colour: NodeSocket, alpha: NodeSocket, texel: Any
) -> Material:
    shader.finish(
        shader.add("MixShader", {0: alpha, 1: shader.add("BsdfTransparent").outputs[0], 2: colour}).outputs[0]
    )
    texel.id_data.nodes.active = texel  # Solid shading shows the active image.
    material.surface_render_method = "DITHERED"  # Needs no sorting, so layers never pop.
    if cycles := getattr(material, "cycles", None):
        cycles.emission_sampling = "NONE"
    return material


def _tint_group() -> NodeTree:
    """Games multiply the stored sRGB values, and Blender hands out linear ones."""
    if group := bpy.data.node_groups.get(_TINT_GROUP):
        return group
    group = bpy.data.node_groups.new(_TINT_GROUP, "ShaderNodeTree")
    assert group.interface
    for name, side in (("Color", "INPUT"), ("Tint", "INPUT"), ("Color", "OUTPUT")):
        add_socket: Any = group.interface.new_socket
        add_socket(name, in_out=side, socket_type="NodeSocketColor")
    shader = ShaderBuilder(group)
    linear, tint = shader.add("NodeGroupInput").outputs[:2]
    bent = shader.add(
        "Gamma", {0: shader.vector_math("MAXIMUM", linear, (_TOE_LINEAR,) * 3), 1: 1 / 2.4}
    ).outputs[0]
    bent = shader.vector_math("MULTIPLY_ADD", bent, (1.055,) * 3, (-0.055,) * 3)
    stored = shader.vector_math("MINIMUM", bent, shader.vector_math("MULTIPLY", linear, (_TOE_SLOPE,) * 3))
    tinted = shader.vector_math("MULTIPLY", stored, tint)
    raised = shader.vector_math("MULTIPLY_ADD", tinted, (1 / 1.055,) * 3, (0.055 / 1.055,) * 3)
    curve = shader.vector_math(
        "MAXIMUM", shader.add("Gamma", {0: raised, 1: 2.4}).outputs[0], (_TOE_LINEAR,) * 3
    )
    below_toe = shader.vector_math(
        "MINIMUM", shader.vector_math("SUBTRACT", tinted, (_TOE_SRGB,) * 3), (0, 0, 0)
    )
    shader.add(
        "NodeGroupOutput", {0: shader.vector_math("MULTIPLY_ADD", below_toe, (1 / _TOE_SLOPE,) * 3, curve)}
    )
    return group


def clamp_uvs_to(card: Object, region: Region, size: tuple[int, ...]) -> None:
    x, y, width, height = region.upright
    inset = 0.05  # Of a pixel: enough that rounding never picks the next one.
    card[UV_MIN] = ((x + inset) / size[0], 1 - (y + height - inset) / size[1], 0.0)
    card[UV_MAX] = ((x + width - inset) / size[0], 1 - (y + inset) / size[1], 0.0)


def adapt_render_settings(layer_count: int, is_fresh: bool) -> None:
    """Cycles goes black behind too many see-through layers, and a film look would dull the art."""
    scene: Any = current_scene()
    if hasattr(scene, "cycles"):
        scene.cycles.transparent_max_bounces = max(
            scene.cycles.transparent_max_bounces, min(layer_count + 8, 1024)
        )
    if is_fresh and scene.view_settings.view_transform == "AgX":
        scene.view_settings.view_transform = "Standard"
