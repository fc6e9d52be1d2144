"""Telling a material that shows just one image, or one colour, and so needs no baking."""

from dataclasses import dataclass, replace

from bpy.types import Image, Material, Node, NodeSocket, ShaderNodeTexImage

from ..images import is_shown_as_stored
from .wiring import colour_input, node_of, output_of, source_of, surface_input

_WHITE = (1.0, 1.0, 1.0)


@dataclass(frozen=True)
class PlainLook:
    """One image that is read at a mesh's UVs, or else one colour."""

    node: ShaderNodeTexImage | None
    colour: tuple[float, ...] = (*_WHITE, 1.0)
    """Linear, with its alpha. Only without an image."""
    reads_alpha: bool = False
    """Whether the image's alpha counts. If not, Blender draws its clear pixels too."""
    cutoff: float | None = None
    """The alpha below which nothing is drawn, and from which all is solid."""

    @property
    def image(self) -> Image | None:
        return self.node.image if self.node else None


def plain_look(material: Material) -> PlainLook | None:
    """What a material shows, if it is wired in one of the usual ways. Where it reads its image is not asked.

    Anything that is not known here for certain is left for Blender to evaluate.
    """
    surface = surface_input(material)
    return _look_of_shader(surface) if surface else None


def _look_of_shader(socket: NodeSocket) -> PlainLook | None:
    source = source_of(socket)
    if source is None or node_of(source).mute:
        return None
    node = node_of(source)
    if node.type == "BSDF_PRINCIPLED":
        return _look_of_principled(node)
    if node.type == "BSDF_DIFFUSE" or (node.type == "EMISSION" and _holds(node.inputs["Strength"], 1)):
        return _look_of_colour(colour_input(node))
    if node.type == "MIX_SHADER" and _is_clear(node.inputs[1]):
        return _with_alpha(_look_of_shader(node.inputs[2]), node.inputs[0])
    return _look_of_colour(socket)


def _look_of_principled(node: Node) -> PlainLook | None:
    base = node.inputs["Base Color"]
    glow = node.inputs["Emission Color"]
    strength = node.inputs["Emission Strength"]
    if _holds(strength, 0) or _is_black(glow) or glows_in_its_own_colour(node):
        return _with_alpha(_look_of_colour(base), node.inputs["Alpha"])
    if _is_black(base) and _holds(strength, 1):
        return _with_alpha(_look_of_colour(glow), node.inputs["Alpha"])
    return None


def glows_in_its_own_colour(principled: Node) -> bool:
    """Whether one output is both the colour and the emission, so that art can be seen without lamps."""
    base = source_of(principled.inputs["Base Color"])
    return base is not None and base == source_of(principled.inputs["Emission Color"])


def _look_of_colour(socket: NodeSocket | None) -> PlainLook | None:
    if socket is None:
        return None
    source = source_of(socket)
    if source is None:
        return PlainLook(None, (*numbers_in(socket)[:3], 1.0))
    node = node_of(source)
    is_image = isinstance(node, ShaderNodeTexImage) and source.name == "Color" and _shows_image_as_it_is(node)
    return PlainLook(node) if is_image and isinstance(node, ShaderNodeTexImage) else None


def _shows_image_as_it_is(node: ShaderNodeTexImage) -> bool:
    image = node.image
    mapping = node.texture_mapping
    if node.mute or image is None or mapping is None or node.projection != "FLAT":
        return False
    is_moved = any(mapping.translation[:]) or any(mapping.rotation[:]) or mapping.scale[:] != (1, 1, 1)
    return image.source in ("FILE", "GENERATED") and is_shown_as_stored(image) and not is_moved


def _with_alpha(look: PlainLook | None, alpha: NodeSocket) -> PlainLook | None:
    """A solid look, made as see-through as an input says."""
    if look is None or _holds(alpha, 1):
        return look
    if look.reads_alpha or look.colour[3] != 1:
        return None
    source = source_of(alpha)
    if look.node is None:
        return None if source else replace(look, colour=(*look.colour[:3], *numbers_in(alpha)))
    own_alpha = output_of(look.node, "Alpha")
    if source == own_alpha:
        return replace(look, reads_alpha=True)
    cutoff = _cutoff_of(alpha, own_alpha)
    return None if cutoff is None else replace(look, reads_alpha=True, cutoff=cutoff)


def _cutoff_of(alpha: NodeSocket, own_alpha: NodeSocket) -> float | None:
    """The number in `1 - (alpha < number)`, which is how glTF's importer and our boxes cut alpha."""
    subtraction = _math_before(alpha, "SUBTRACT")
    if subtraction is None or not _holds(subtraction.inputs[0], 1):
        return None
    comparison = _math_before(subtraction.inputs[1], "LESS_THAN")
    if comparison is None or source_of(comparison.inputs[0]) != own_alpha or source_of(comparison.inputs[1]):
        return None
    return numbers_in(comparison.inputs[1])[0]


def _math_before(socket: NodeSocket, operation: str) -> Node | None:
    source = source_of(socket)
    node = source.node if source else None
    is_wanted = node and node.type == "MATH" and not node.mute and getattr(node, "operation", "") == operation
    return node if is_wanted else None


def _is_clear(socket: NodeSocket) -> bool:
    source = source_of(socket)
    if source is None or node_of(source).type != "BSDF_TRANSPARENT" or node_of(source).mute:
        return False
    colour = node_of(source).inputs["Color"]
    return source_of(colour) is None and numbers_in(colour)[:3] == _WHITE


def _is_black(socket: NodeSocket) -> bool:
    return source_of(socket) is None and not any(numbers_in(socket)[:3])


def _holds(socket: NodeSocket, number: float) -> bool:
    return source_of(socket) is None and numbers_in(socket) == (number,)


def numbers_in(socket: NodeSocket) -> tuple[float, ...]:
    """What an input holds while nothing is linked into it."""
    assert hasattr(socket, "default_value")
    held = socket.default_value
    return (held,) if isinstance(held, float) else tuple(held)
