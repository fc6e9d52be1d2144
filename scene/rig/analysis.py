"""What a rig's channels do over all of its clips."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from bpy.types import Object

from ..blender.curve_data import CurveData
from ..blender.curves import Curves, CurveTarget
from .nodes import Node, Nodes, read_nodes

_SAME_VALUE = 1e-6
"""In a channel's own unit. Values this close differ only by the rounding of 32-bit floats."""


@dataclass(frozen=True)
class ChannelAnalysis:
    """Tells what a channel holds where it is not keyed, and whether it ever leaves a value."""

    nodes: Nodes
    curves_of: Callable[[CurveTarget], Sequence[CurveData]]
    """A channel's curves, from all clips."""

    @classmethod
    def of(cls, rig: Object, curves: Curves) -> "ChannelAnalysis":
        def curves_of(target: CurveTarget) -> list[CurveData]:
            return [CurveData.of(curve) for curve in curves.get(target, ())]

        return cls(read_nodes(rig), curves_of)

    def unkeyed_value(self, target: CurveTarget) -> float:
        """Its value in a clip that does not key it: the setup value if another clip does, else as posed."""
        node = self.nodes[target.bone]
        setup = node.setup_value(target) if self.curves_of(target) else None
        return node.posed_value(target) if setup is None else setup

    def is_always(self, target: CurveTarget, value: float) -> bool:
        """Whether a channel has this value in every clip, from start to end."""
        extremes = [self.unkeyed_value(target)]
        for curve in self.curves_of(target):
            extremes += curve.bounds
        return all(abs(each - value) < _SAME_VALUE for each in extremes)

    def stays(
        self, node: Node, attribute: str, value: float, components: tuple[int, ...] = (0, 1, 2)
    ) -> bool:
        """Whether these components of a node's location, rotation or scale always have this value."""
        return all(
            self.is_always(CurveTarget(node.name, attribute, component), value) for component in components
        )

    def turns_about_z(self, node: Node) -> bool:
        """Whether a node turns about its own Z axis only, if at all."""
        if node.has_euler_rotation:
            return self.stays(node, "rotation_euler", 0, components=(0, 1))
        if node.rotation_mode == "QUATERNION":
            return self.stays(node, "rotation_quaternion", 0, components=(1, 2, 3))
        return self.stays(node, "rotation_axis_angle", 0, components=(0,))
