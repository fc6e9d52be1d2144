"""What a material reads besides its own settings. That decides where, and how often, it has to be baked."""

from dataclasses import dataclass

from bpy.types import Image, Material, Node, NodeSocket, ShaderNodeTexImage

from .sequences import plays_frames
from .wiring import colouring_sources, node_of, nodes_of, source_of

_READERS_OF_MESH = {
    "AMBIENT_OCCLUSION",
    "BEVEL",
    "BUMP",
    "CAMERA",
    "FRESNEL",
    "LAYER_WEIGHT",
    "NEW_GEOMETRY",
    "NORMAL_MAP",
    "TANGENT",
    "VECT_TRANSFORM",
    "VERTEX_COLOR",
    "WIREFRAME",
}
_PLACES_IN_WORLD = {("NEW_GEOMETRY", "Position"), ("OBJECT_INFO", "Location")}


@dataclass(frozen=True)
class MaterialInputs:
    """What the nodes that colour a material read."""

    images: tuple[Image, ...]
    uv_layers: frozenset[str]
    """An empty name stands for the layer that renders."""
    reads_mesh: bool
    """Whether it reads anything of a mesh but its UVs."""
    reads_object: bool
    """Whether it reads its object's colour or custom properties."""
    reads_own_place: bool
    """Whether it reads where a point is within its object, so that the look slides when the mesh bends."""
    reads_world_place: bool

    @property
    def plays_frames(self) -> bool:
        return any(map(plays_frames, self.images))

    @property
    def only_uv_layer(self) -> str:
        """The layer that it reads, if that is just one."""
        return next(iter(self.uv_layers)) if len(self.uv_layers) == 1 else ""


def inputs_of(material: Material) -> MaterialInputs:
    sources = colouring_sources(material)
    nodes = nodes_of(sources)
    images = [node.image for node in nodes if isinstance(node, ShaderNodeTexImage) and node.image]
    layers = [_uv_layer_read_by(source) for source in sources]
    own_places = [source for source in sources if _kind(source) == ("TEX_COORD", "Object")]
    is_in_world = any(_kind(source) in _PLACES_IN_WORLD for source in sources)
    return MaterialInputs(
        images=tuple(dict.fromkeys(images)),
        uv_layers=frozenset(layer for layer in layers if layer is not None),
        reads_mesh=any(map(_reads_mesh, sources)),
        reads_object=any(map(_reads_object, nodes)),
        reads_own_place=bool(own_places),
        reads_world_place=is_in_world or any(getattr(source.node, "object", None) for source in own_places),
    )


def _kind(source: NodeSocket) -> tuple[str, str]:
    return node_of(source).type, source.name


def _has_no_coordinates(node: Node) -> bool:
    """Whether a node is a texture that falls back on its usual coordinates."""
    vector = node.inputs.get("Vector")
    return node.type.startswith("TEX_") and vector is not None and source_of(vector) is None


def _uv_layer_read_by(source: NodeSocket) -> str | None:
    node = node_of(source)
    if node.type == "UVMAP":
        return str(getattr(node, "uv_map", ""))
    if _kind(source) == ("TEX_COORD", "UV") or (node.type == "TEX_IMAGE" and _has_no_coordinates(node)):
        return ""
    return None


def _reads_mesh(source: NodeSocket) -> bool:
    node = node_of(source)
    if node.type == "TEX_COORD":
        return source.name != "UV"
    if node.type == "TEX_IMAGE":
        return getattr(node, "projection", "") != "FLAT"
    if node.type == "ATTRIBUTE":
        return not _reads_object(node)
    return node.type in _READERS_OF_MESH or _has_no_coordinates(node)


def _reads_object(node: Node) -> bool:
    return node.type == "OBJECT_INFO" or getattr(node, "attribute_type", "GEOMETRY") != "GEOMETRY"


def is_read_at_uvs(node: Node) -> bool:
    """Whether the coordinates of an Image Texture or a Mapping node are a mesh's UVs, as they are."""
    source = source_of(node.inputs["Vector"])
    if source is None:
        return node.type == "TEX_IMAGE"
    is_uv = node_of(source).type == "UVMAP" or _kind(source) == ("TEX_COORD", "UV")
    return is_uv and not node_of(source).mute
