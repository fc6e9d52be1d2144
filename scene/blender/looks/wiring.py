"""Following a material's links, to see which nodes have a part in its colour."""

from collections.abc import Iterable

from bpy.types import ID, Material, Node, NodeSocket, NodeTree, ShaderNodeGroup, ShaderNodeTree

from .. import compat
from ..state import current_scene

_COLOUR_INPUTS = ("Base Color", "Color", "Alpha", "Emission Color", "Emission Strength")
"""All that counts of a shader that takes light. Roughness, normals and the like only say how it is lit."""


def surface_input(material: Material) -> NodeSocket | None:
    """The input that takes what the scene's engine draws. None if nothing is linked into one."""
    tree = material.node_tree
    if not (compat.uses_nodes(material) and isinstance(tree, ShaderNodeTree)):
        return None
    output = tree.get_output_node("CYCLES" if str(current_scene().render.engine) == "CYCLES" else "EEVEE")
    if output is None or source_of(output.inputs[0]) is None:
        return None
    return output.inputs[0]


def source_of(socket: NodeSocket) -> NodeSocket | None:
    """The output that feeds an input, through any reroutes."""
    if not socket.is_linked:  # This is much quicker to ask than `links`.
        return None
    for link in socket.links or ():
        if link.is_valid and not link.is_muted and link.from_node:
            is_reroute = link.from_node.type == "REROUTE"
            return source_of(link.from_node.inputs[0]) if is_reroute else link.from_socket
    return None


def node_of(socket: NodeSocket) -> Node:
    assert socket.node
    return socket.node


def takes_light(node: Node) -> bool:
    """Whether a node is a shader whose look depends on the scene's lamps."""
    is_shader = node.type.startswith("BSDF_") or node.type in ("SUBSURFACE_SCATTERING", "EEVEE_SPECULAR")
    return is_shader and node.type != "BSDF_TRANSPARENT"


def input_of(node: Node, name: str) -> NodeSocket:
    return node.inputs[name]


def output_of(node: Node, name: str) -> NodeSocket:
    return node.outputs[name]


def colour_input(shader: Node) -> NodeSocket | None:
    return shader.inputs.get("Base Color") or shader.inputs.get("Color")


def group_of(node: Node) -> NodeTree | None:
    return node.node_tree if isinstance(node, ShaderNodeGroup) else None


def group_output(tree: NodeTree) -> Node | None:
    outputs = (node for node in tree.nodes if node.type == "GROUP_OUTPUT")
    return next((node for node in outputs if getattr(node, "is_active_output", False)), None)


def sources_before(sockets: Iterable[NodeSocket]) -> list[NodeSocket]:
    """The outputs within one tree that have a part in the colour at some inputs, the nearest first."""
    waiting = list(sockets)
    sources: dict[NodeSocket, None] = {}
    seen: set[Node] = set()
    for socket in waiting:  # It grows meanwhile.
        source = source_of(socket) if socket.enabled else None
        if source is None:
            continue
        sources[source] = None
        node = node_of(source)
        if node not in seen:
            seen.add(node)
            waiting += [each for each in node.inputs if not takes_light(node) or each.name in _COLOUR_INPUTS]
    return list(sources)


def nodes_of(sources: Iterable[NodeSocket]) -> list[Node]:
    return list(dict.fromkeys(map(node_of, sources)))


def colouring_sources(material: Material) -> list[NodeSocket]:
    """The outputs that have a part in a material's colour, also those within node groups."""
    surface = surface_input(material)
    return _sources_with_groups([surface]) if surface else []


def _sources_with_groups(sockets: Iterable[NodeSocket]) -> list[NodeSocket]:
    sources = sources_before(sockets)
    for node in nodes_of(sources):
        group = group_of(node)
        output = group_output(group) if group else None
        if output:
            sources += _sources_with_groups(output.inputs)
    return sources


def trees_of(material: Material) -> list[NodeTree]:
    """A material's own node tree, and every group within it."""
    trees: list[NodeTree] = [material.node_tree] if material.node_tree else []
    for tree in trees:  # It grows meanwhile.
        for node in tree.nodes:
            group = group_of(node)
            if group and group not in trees:
                trees.append(group)
    return trees


def animated_blocks(material: Material) -> list[ID]:
    """Those of a material's trees that may have keys or drivers, and itself if it may."""
    blocks: list[Material | NodeTree] = [material, *trees_of(material)]
    return [block for block in blocks if block.animation_data]
