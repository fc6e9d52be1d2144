"""The unlit material of 2D art: one for each image, shared by all the cards that are cut from it."""

from collections import Counter

import bpy
from bpy.types import Image, Material, NodeSocket, NodeTree

from ...core.images.pictures import Region
from ..blender.looks.wiring import colouring_sources, nodes_of
from ..blender.shading import ShaderBuilder, new_material
from ..blender.state import current_scene
from ..plan.planned import OwnValue

UV_MIN = "uv_min"
UV_MAX = "uv_max"
"""Custom properties of a card. The shader keeps its UVs between them, so that no neighbour bleeds in."""

_UV_INSET = 0.05
"""In pixels: enough that rounding never picks the next one."""
_TINT_GROUP = "Rigport Tint"
_TINT_SOCKETS = (("Color", "INPUT"), ("Tint", "INPUT"), ("Color", "OUTPUT"))

# The sRGB curve is a straight line near black, its toe, and a power above that.
_TOE_END_SRGB = 0.04045
_TOE_END_LINEAR = 0.0031308
_TOE_SLOPE = 12.92
_GAMMA = 2.4
_GAIN = 1.055
_OFFSET = 0.055

_NODE_COUNTS = {
    "ATTRIBUTE": 2,
    "BSDF_TRANSPARENT": 1,
    "GAMMA": 2,
    "GROUP": 1,
    "GROUP_INPUT": 1,
    "MATH": 2,
    "MIX_SHADER": 1,
    "OBJECT_INFO": 1,
    "TEX_IMAGE": 1,
    "UVMAP": 1,
    "VECT_MATH": 13,
}
"""Those of a sheet's material, with its group. Every release has made the same."""

_SPARE_BOUNCES = 8
_MOST_BOUNCES = 1024


def sheet_material(image: Image) -> Material:
    material, shader = new_material(image.name)
    uv = _uv_within_bounds(shader)
    texel = shader.add("TexImage", {"Vector": uv}, image=image, interpolation="Closest", extension="EXTEND")
    tint = shader.add("ObjectInfo")
    tinted = shader.add(
        "Group", {0: texel.outputs["Color"], 1: tint.outputs["Color"]}, node_tree=_tint_group()
    )
    alpha = shader.math("MULTIPLY", texel.outputs["Alpha"], tint.outputs["Alpha"])
    clear = shader.add("BsdfTransparent")
    shader.finish(shader.add("MixShader", {0: alpha, 1: clear.outputs[0], 2: tinted.outputs[0]}).outputs[0])
    assert material.node_tree
    material.node_tree.nodes.active = texel  # Solid shading shows the active image.
    material.surface_render_method = "DITHERED"  # Needs no sorting, so layers never pop.
    if cycles := getattr(material, "cycles", None):
        cycles.emission_sampling = "NONE"
    return material


def is_unedited(material: Material) -> bool:
    """Whether a material has just the nodes that `sheet_material` gives one."""
    nodes = nodes_of(colouring_sources(material))
    return Counter(node.type for node in nodes) == _NODE_COUNTS and not any(node.mute for node in nodes)


def _uv_within_bounds(shader: ShaderBuilder) -> NodeSocket:
    low = shader.add("Attribute", attribute_type="OBJECT", attribute_name=UV_MIN)
    high = shader.add("Attribute", attribute_type="OBJECT", attribute_name=UV_MAX)
    # An object without these has zeros, and is not held in.
    is_free = shader.math("COMPARE", high.outputs["Fac"], 0, 0)
    limit = shader.vector_math("ADD", high.outputs["Vector"], is_free)
    above_low = shader.vector_math("MAXIMUM", shader.add("UVMap").outputs[0], low.outputs["Vector"])
    return shader.vector_math("MINIMUM", above_low, limit)


def _tint_group() -> NodeTree:
    """The node group that tints a colour as games do: they multiply sRGB values, and not linear ones."""
    if group := bpy.data.node_groups.get(_TINT_GROUP):
        return group
    group = bpy.data.node_groups.new(_TINT_GROUP, "ShaderNodeTree")
    assert group.interface
    for name, side in _TINT_SOCKETS:
        # The type stubs know no socket type but the default.
        group.interface.new_socket(name, in_out=side, socket_type="NodeSocketColor")  # type: ignore[arg-type]
    shader = ShaderBuilder(group)
    inputs = shader.add("NodeGroupInput")
    tinted = shader.vector_math("MULTIPLY", _to_srgb(shader, inputs.outputs[0]), inputs.outputs[1])
    shader.add("NodeGroupOutput", {0: _to_linear(shader, tinted)})
    return group


def _to_srgb(shader: ShaderBuilder, linear: NodeSocket) -> NodeSocket:
    above_toe = shader.vector_math("MAXIMUM", linear, _grey(_TOE_END_LINEAR))
    power = shader.add("Gamma", {0: above_toe, 1: 1 / _GAMMA}).outputs[0]
    curve = shader.vector_math("MULTIPLY_ADD", power, _grey(_GAIN), _grey(-_OFFSET))
    toe = shader.vector_math("MULTIPLY", linear, _grey(_TOE_SLOPE))
    return shader.vector_math("MINIMUM", curve, toe)


def _to_linear(shader: ShaderBuilder, srgb: NodeSocket) -> NodeSocket:
    raised = shader.vector_math("MULTIPLY_ADD", srgb, _grey(1 / _GAIN), _grey(_OFFSET / _GAIN))
    power = shader.add("Gamma", {0: raised, 1: _GAMMA}).outputs[0]
    curve = shader.vector_math("MAXIMUM", power, _grey(_TOE_END_LINEAR))
    from_toe_end = shader.vector_math("SUBTRACT", srgb, _grey(_TOE_END_SRGB))
    below_toe_end = shader.vector_math("MINIMUM", from_toe_end, _grey(0))
    return shader.vector_math("MULTIPLY_ADD", below_toe_end, _grey(1 / _TOE_SLOPE), curve)


def _grey(value: float) -> tuple[float, float, float]:
    return value, value, value


def uv_bounds(region: Region, sheet_size: tuple[int, ...]) -> tuple[OwnValue, OwnValue]:
    """The properties that keep a card's UVs within a region of its sheet."""
    x, y, width, height = region.upright
    left = (x + _UV_INSET) / sheet_size[0]
    right = (x + width - _UV_INSET) / sheet_size[0]
    top = 1 - (y + _UV_INSET) / sheet_size[1]
    bottom = 1 - (y + height - _UV_INSET) / sheet_size[1]
    return OwnValue(UV_MIN, (left, bottom, 0.0)), OwnValue(UV_MAX, (right, top, 0.0))


def adapt_render_settings(layer_count: int, is_fresh: bool) -> None:
    """Let the scene render 2D art as it is.

    Cycles goes black behind too many see-through layers, and a film look would dull the colours.
    """
    scene = current_scene()
    if cycles := getattr(scene, "cycles", None):
        needed = min(layer_count + _SPARE_BOUNCES, _MOST_BOUNCES)
        cycles.transparent_max_bounces = max(cycles.transparent_max_bounces, needed)
    view = scene.view_settings
    if is_fresh and view and str(view.view_transform) == "AgX":
        view.view_transform = "Standard"  # type: ignore[assignment]
