"""What a rig's channels do over all of its clips."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from bpy.types import Object

from ..blender.curve_data import CurveData
from ..blender.curves import Curves, CurveTarget
from .nodes import Node, Nodes, read_nodes


@dataclass(frozen=True)
class ChannelAnalysis:
    """Tells what a channel holds where it is not keyed, and whether it ever leaves a value."""

    nodes: Nodes
    curves_of: Callable[[CurveTarget], Sequence[CurveData]]
    """A channel's curves, from all clips."""

    @classmethod
    def of(cls, rig: Object, curves: Curves) -> "ChannelAnalysis":
        return cls(read_nodes(rig), lambda target: [CurveData.of(curve) for curve in curves.get(target, ())])

    def unkeyed_value(self, target: CurveTarget) -> float:
        """Its value in a clip that does not key it: the setup value if another clip does, else as posed."""
        node = self.nodes[target.bone]
        setup = node.setup_value(target) if self.curves_of(target) else None
        return node.posed_value(target) if setup is None else setup

    def is_always(self, target: CurveTarget, value: float) -> bool:
        bounds = (bound for curve in self.curves_of(target) for bound in curve.bounds)
        return all(abs(each - value) < 1e-6 for each in (self.unkeyed_value(target), *bounds))

    def stays(
        self, node: Node, attribute: str, value: float, components: tuple[int, ...] = (0, 1, 2)
    ) -> bool:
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
