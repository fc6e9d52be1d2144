"""Building a material's node tree from left to right."""

from collections.abc import Mapping
from typing import Any

import bpy
from bpy.types import Material, NodeSocket, NodeTree

from . import compat
from .stored import shortened

OWN_MATERIAL = "rigport_material"
"""Marks the materials that we make."""

_COLUMN_WIDTH = 300
_ROW_HEIGHT = 360


class ShaderBuilder:
    """Adds nodes to an emptied node tree, links them, and lays them out."""

    def __init__(self, tree: NodeTree) -> None:
        self._tree = tree
        self._tree.nodes.clear()
        self._rows: dict[int, int] = {}

    def add(self, kind: str, inputs: Mapping[Any, Any] | None = None, **settings: Any) -> Any:
        """A `ShaderNode<kind>`, to the right of what feeds it. An input is a socket or a value."""
        node: Any = self._tree.nodes.new(kind if kind.startswith("Node") else f"ShaderNode{kind}")
        for name, value in settings.items():
            setattr(node, name, value)
        column = 0
        for key, source in (inputs or {}).items():
            if isinstance(source, NodeSocket) and source.node:
                self._tree.links.new(source, node.inputs[key])
                column = max(column, round(source.node.location.x / _COLUMN_WIDTH) + 1)
            else:
                node.inputs[key].default_value = source
        self._rows[column] = row = self._rows.get(column, -1) + 1
        node.location = (column * _COLUMN_WIDTH, -row * _ROW_HEIGHT)
        return node

    def math(self, operation: str, *operands: Any) -> NodeSocket:
        socket: NodeSocket = self.add("Math", dict(enumerate(operands)), operation=operation).outputs[0]
        return socket

    def vector_math(self, operation: str, *operands: Any) -> NodeSocket:
        socket: NodeSocket = self.add("VectorMath", dict(enumerate(operands)), operation=operation).outputs[0]
        return socket

    def finish(self, surface: NodeSocket) -> None:
        self.add("OutputMaterial", {"Surface": surface})


def new_material(name: str) -> tuple[Material, ShaderBuilder]:
    material = bpy.data.materials.new(shortened(name))
    material[OWN_MATERIAL] = True
    return material, ShaderBuilder(compat.node_tree_of(material))
