"""A copy of a material that holds still, and gives off its colours in place of taking light.

Only its shaders are exchanged. All that feeds them stays, for Cycles to evaluate. One sample of such a
material has no noise, and its alpha is in the same pass.
"""

from dataclasses import dataclass

import bpy
from bpy.types import ID, Material, Node, NodeSocket, NodeTree, ShaderNodeGroup, ShaderNodeTexImage

from .plain import glows_in_its_own_colour
from .randomness import random_number_of
from .sequences import hold_picture, plays_frames
from .wiring import (
    colour_input,
    group_of,
    group_output,
    input_of,
    node_of,
    nodes_of,
    source_of,
    sources_before,
    surface_input,
    takes_light,
)


@dataclass(frozen=True)
class ImageUse:
    """An Image Texture node in the copy."""

    node: ShaderNodeTexImage
    groups: tuple[ShaderNodeGroup, ...]
    """The group nodes that it lies within, the outermost first."""


class UnlitCopy:
    """The copy of one material. What it adds to the file is listed in `made`, for the caller to remove."""

    def __init__(self, evaluated: Material, frame: float, part_name: str, made: list[ID]) -> None:
        """An evaluated material has the values of its keys and drivers on one frame, and so has its copy."""
        self._made = made
        self.material = evaluated.copy()
        made.append(self.material)
        self.material.animation_data_clear()
        self._frame = frame
        self._part_name = part_name
        self.image_uses: list[ImageUse] = []
        self.incomplete: list[str] = []
        """The names of the image sequences that lack a file for this frame."""
        surface = surface_input(self.material)
        assert surface and evaluated.node_tree
        self._surface = surface
        self._tree = _tree_of(node_of(surface))
        self._keep_only_surface()
        self._make_unlit(self._tree, evaluated.node_tree, [surface], ())
        self._shader = source_of(surface)
        self.target = self._tree.nodes.new("ShaderNodeTexImage")
        """The node whose image Cycles bakes into."""
        self.target.select = True
        self._tree.nodes.active = self.target
        if cycles := getattr(self.material, "cycles", None):
            cycles.emission_sampling = "NONE"

    def _keep_only_surface(self) -> None:
        output = node_of(self._surface)
        for other in [node for node in self._tree.nodes if node.type == "OUTPUT_MATERIAL" and node != output]:
            self._tree.nodes.remove(other)
        output.target = "ALL"  # type: ignore[attr-defined]
        for link in list(self._tree.links):
            if link.to_node == output and link.to_socket != self._surface:
                self._tree.links.remove(link)

    def _make_unlit(
        self, tree: NodeTree, evaluated: NodeTree, ends: list[NodeSocket], groups: tuple[ShaderNodeGroup, ...]
    ) -> None:
        tree.animation_data_clear()
        for node in nodes_of(sources_before(ends)):
            original = evaluated.nodes[node.name]
            if node.mute:
                continue
            if isinstance(node, ShaderNodeTexImage) and node.image:
                self.image_uses.append(ImageUse(node, groups))
                if plays_frames(node.image) and not hold_picture(node, self._frame):
                    self.incomplete.append(node.image.name)
            elif isinstance(node, ShaderNodeGroup):
                self._copy_group(node, original, groups)
            elif node.type == "TEX_COORD":
                self._hold_object(node, original)
            elif node.type == "OBJECT_INFO":
                number = _add(node, "Value").outputs[0]
                number.default_value = random_number_of(self._part_name)  # type: ignore[attr-defined]
                _move_links(node.outputs["Random"], number)
            elif stand_in := _stand_in_for(node):
                _move_links(node.outputs[0], stand_in)

    def _copy_group(self, node: ShaderNodeGroup, original: Node, groups: tuple[ShaderNodeGroup, ...]) -> None:
        evaluated = group_of(original)
        if evaluated is None:
            return
        group = evaluated.copy()
        self._made.append(group)
        node.node_tree = group  # type: ignore[assignment]  # It is a shader's, as its original is.
        if output := group_output(group):
            self._make_unlit(group, evaluated, list(output.inputs), (*groups, node))

    def _hold_object(self, node: Node, original: Node) -> None:
        """Give a Texture Coordinate node an empty that stays where its own object is now."""
        if moving := getattr(original, "object", None):
            empty = bpy.data.objects.new("Rigport coordinates", None)
            self._made.append(empty)
            empty.matrix_world = moving.matrix_world
            node.object = empty  # type: ignore[attr-defined]

    def show_coordinates(self, use: ImageUse) -> None:
        """Let the copy show where it reads one of its images, as red and green."""
        socket = source_of(input_of(use.node, "Vector")) or _add(use.node, "UVMap").outputs[0]
        for group_node in reversed(use.groups):
            socket = _led_out(socket, group_node)
        self._tree.links.new(socket, self._surface)

    def show_colours(self) -> None:
        if self._shader:
            self._tree.links.new(self._shader, self._surface)


def _led_out(socket: NodeSocket, group_node: ShaderNodeGroup) -> NodeSocket:
    """A new output of a group node, which gives what a socket within the group does."""
    group = group_node.node_tree
    assert group and group.interface
    added = group.interface.new_socket("Coordinates", in_out="OUTPUT", socket_type="NodeSocketVector")
    output = group_output(group)
    assert output
    group.links.new(socket, next(each for each in output.inputs if each.identifier == added.identifier))
    return next(each for each in group_node.outputs if each.identifier == added.identifier)


def _stand_in_for(node: Node) -> NodeSocket | None:
    """What takes the place of a node's first output, unless that can stay."""
    if node.type == "BSDF_PRINCIPLED":
        return _unlit_principled(node)
    if node.type == "BSDF_TRANSPARENT":
        # A holdout clears the pixel, where a ray that went on might hit another face.
        mix = _add(node, "MixShader")
        _feed(mix.inputs[0], _colour_of(node))
        _feed(mix.inputs[2], _add(node, "Holdout").outputs[0])
        return mix.outputs[0]
    if takes_light(node):
        return _emission(node, _colour_of(node))
    if node.type == "SHADERTORGB":  # Cycles cannot evaluate it. Unlit, a shader gives just its colour.
        shaders = [each for each in nodes_of(sources_before(node.inputs)) if colour_input(each)]
        return _colour_of(shaders[0]) if shaders else None
    return None


def _unlit_principled(node: Node) -> NodeSocket:
    solid = _emission(node, _colour_of(node))
    if not glows_in_its_own_colour(node):
        glow = _add(node, "Emission")
        _feed_alike(glow.inputs["Color"], node.inputs["Emission Color"])
        _feed_alike(glow.inputs["Strength"], node.inputs["Emission Strength"])
        both = _add(node, "AddShader")
        _feed(both.inputs[0], solid)
        _feed(both.inputs[1], glow.outputs[0])
        solid = both.outputs[0]
    mix = _add(node, "MixShader")
    _feed_alike(mix.inputs[0], node.inputs["Alpha"])
    _feed(mix.inputs[1], _add(node, "Holdout").outputs[0])
    _feed(mix.inputs[2], solid)
    return mix.outputs[0]


def _colour_of(shader: Node) -> NodeSocket:
    """An output with a shader's colour."""
    socket = colour_input(shader)
    if socket and (source := source_of(socket)):
        return source
    constant = _add(shader, "RGB").outputs[0]
    if socket:
        _copy_value(constant, socket)
    return constant


def _emission(beside: Node, colour: NodeSocket) -> NodeSocket:
    emission = _add(beside, "Emission")
    _feed(emission.inputs["Color"], colour)
    return emission.outputs[0]


def _tree_of(node: Node) -> NodeTree:
    assert isinstance(node.id_data, NodeTree)
    return node.id_data


def _add(beside: Node, kind: str) -> Node:
    return _tree_of(beside).nodes.new(f"ShaderNode{kind}")


def _feed(socket: NodeSocket, source: NodeSocket) -> None:
    _tree_of(node_of(socket)).links.new(source, socket)


def _feed_alike(socket: NodeSocket, model: NodeSocket) -> None:
    """Give an input the link or the value that another has."""
    if source := source_of(model):
        _feed(socket, source)
    else:
        _copy_value(socket, model)


def _copy_value(socket: NodeSocket, model: NodeSocket) -> None:
    assert hasattr(socket, "default_value") and hasattr(model, "default_value")
    socket.default_value = model.default_value


def _move_links(old: NodeSocket, new: NodeSocket) -> None:
    for socket in [link.to_socket for link in old.links or () if link.to_socket and not link.is_muted]:
        _feed(socket, new)
