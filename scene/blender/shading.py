"""Building a material's node tree from left to right."""

from collections import Counter
from collections.abc import Mapping
from typing import TypeVar

import bpy
from bpy.types import Material, Node, NodeSocket, NodeTree

from . import compat
from .stored import shortened

OWN_MATERIAL = "rigport_material"
"""Marks the materials that we make."""

_COLUMN_WIDTH = 300
_ROW_HEIGHT = 360

SocketKey = TypeVar("SocketKey", bound=str | int)
"""An input's name, or its place where several have one name."""


class ShaderBuilder:
    """Adds nodes to an emptied node tree, links them, and lays them out."""

    def __init__(self, tree: NodeTree) -> None:
        self._tree = tree
        self._tree.nodes.clear()
        self._row_counts: Counter[int] = Counter()

    def add(self, kind: str, inputs: Mapping[SocketKey, object] | None = None, **settings: object) -> Node:
        """A `ShaderNode<kind>`, to the right of what feeds it. An input is a socket or a value."""
        node = self._tree.nodes.new(kind if kind.startswith("Node") else f"ShaderNode{kind}")
        for name, value in settings.items():
            setattr(node, name, value)
        column = 0
        for key, source in (inputs or {}).items():
            socket = node.inputs[key]
            if isinstance(source, NodeSocket) and source.node:
                self._tree.links.new(source, socket)
                column = max(column, round(source.node.location.x / _COLUMN_WIDTH) + 1)
            else:
                assert hasattr(socket, "default_value")
                socket.default_value = source
        row = self._row_counts[column]
        self._row_counts[column] += 1
        node.location = (column * _COLUMN_WIDTH, -row * _ROW_HEIGHT)
        return node

    def math(self, operation: str, *operands: object) -> NodeSocket:
        return self.add("Math", dict(enumerate(operands)), operation=operation).outputs[0]

    def vector_math(self, operation: str, *operands: object) -> NodeSocket:
        return self.add("VectorMath", dict(enumerate(operands)), operation=operation).outputs[0]

    def finish(self, surface: NodeSocket) -> None:
        self.add("OutputMaterial", {"Surface": surface})


def new_material(name: str) -> tuple[Material, ShaderBuilder]:
    material = bpy.data.materials.new(shortened(name))
    material[OWN_MATERIAL] = True
    return material, ShaderBuilder(compat.node_tree_of(material))


def copy_of_nodes(original: Material, name: str) -> Material:
    """A new material with the nodes and settings of one of ours, and none of its records."""
    material = original.copy()
    material.name = shortened(name)
    material.id_properties_clear()
    material[OWN_MATERIAL] = True
    return material
