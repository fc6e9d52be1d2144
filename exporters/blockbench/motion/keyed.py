"""One of a group's channels from its bone's own curves, with no need to play the scene."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....core.geometry.numbers import Floats
from ....core.geometry.spatial import euler_turns, turns_about
from ....formats.blockbench.motion.animation import POSITION, ROTATION, SCALE
from ....scene.blender.curve_data import CurveData
from ....scene.blender.curves import CONSTANT, CurveTarget
from ....scene.blockbench.axes import ATTRIBUTES, BoneAxes
from ....scene.rig.nodes import Node
from ....scene.rig.setup import REST_POSE
from ...measured import MeasuredRig
from .samples import SampledClip

_OTHER_ROTATIONS = {"QUATERNION": "rotation_quaternion", "AXIS_ANGLE": "rotation_axis_angle"}


def _attribute_of(channel: str, node: Node) -> str:
    usual = ATTRIBUTES[channel]
    return _OTHER_ROTATIONS.get(node.rotation_mode, usual) if channel == ROTATION else usual


@dataclass(frozen=True)
class KeyedChannel:
    """The location, the rotation or the scale of a bone in one clip."""

    name: str
    node: Node
    axes: BoneAxes
    clip: SampledClip
    curves: tuple[CurveData | float, ...]
    """For each of its numbers: the curve, or else the value that it holds."""

    @classmethod
    def of(cls, name: str, node: Node, axes: BoneAxes, clip: SampledClip, rig: MeasuredRig) -> "KeyedChannel":
        attribute = _attribute_of(name, node)
        targets = [
            CurveTarget(node.name, attribute, component) for component in range(len(REST_POSE[attribute]))
        ]
        curves = tuple(clip.clip.curves.get(target) or rig.unkeyed_value(target) for target in targets)
        return cls(name, node, axes, clip, curves)

    def without(self, components: Collection[int]) -> "KeyedChannel":
        """The same with 0 for some of its numbers."""
        return replace(
            self,
            curves=tuple(0.0 if number in components else each for number, each in enumerate(self.curves)),
        )

    @property
    def rests(self) -> bool:
        """Whether it plainly stays as the bone is at rest, as most channels of most clips do."""
        return all(
            each.is_still and each.values[0] == rest if isinstance(each, CurveData) else each == rest
            for each, rest in zip(self.curves, REST_POSE[_attribute_of(self.name, self.node)], strict=True)
        )

    @cached_property
    def moving(self) -> dict[int, CurveData]:
        """The curves that may change, by their components."""
        curves = {number: each for number, each in enumerate(self.curves) if isinstance(each, CurveData)}
        return {number: each for number, each in curves.items() if not each.is_still}

    @cached_property
    def first_values(self) -> Floats:
        return np.array([each.values[0] if isinstance(each, CurveData) else each for each in self.curves])

    @cached_property
    def matrix(self) -> Floats | None:
        """What makes the channel's values of the curves', if they are simply multiples of those."""
        axes = self.axes
        if self.name == POSITION:
            return axes.to_channel[POSITION]
        if self.name == SCALE:  # A bone that is not aligned is only ever scaled evenly.
            return axes.to_channel[SCALE] if axes.is_aligned else np.full((3, 3), 1 / 3)
        if not (axes.is_aligned and self.node.has_euler_rotation):
            return None
        used = {*self.moving, *np.flatnonzero(self.first_values).tolist()}
        keyed_axes = [axis for axis, component in enumerate(axes.components) if component in used]
        bone_order = [letter for letter in self.node.rotation_mode if "XYZ".index(letter) in used]
        group_order = [letter for letter in axes.rotation_mode if "XYZ".index(letter) in used]
        return axes.to_channel[ROTATION] if bone_order == group_order and axes.add_up(keyed_axes) else None

    def first_times(self) -> Floats:
        """Those that show what its keys do."""
        if not self.moving:
            return np.zeros(1)
        keys = [each.frames for each in self.moving.values()]
        jumps = [each.frames[1:][each.interpolations[:-1] == CONSTANT] for each in self.moving.values()]
        return self.clip.grid(np.concatenate(keys), np.concatenate(jumps))

    def numbers_on(self, frames: Floats) -> Floats:
        """What the bone has: a row for each frame."""
        numbers = np.tile(self.first_values, (len(frames), 1))
        for component, curve in self.moving.items():
            numbers[:, component] = curve.evaluate(frames)
        return numbers

    def values(self, times: Floats) -> Floats:
        """What the group's channel has to have: a row for each time."""
        numbers = self.numbers_on(self.clip.frames_of(times))
        if self.matrix is not None:
            return numbers @ self.matrix.T
        return self.axes.keyed_angles(self.axes.axes @ self._turns(numbers) @ self.axes.axes.T)

    def _turns(self, numbers: Floats) -> Floats:
        if self.node.has_euler_rotation:
            return euler_turns(numbers, self.node.rotation_mode)
        if self.node.rotation_mode == "AXIS_ANGLE":
            return turns_about(numbers[:, 1:], numbers[:, 0])
        return turns_about(
            numbers[:, 1:], 2 * np.arctan2(np.linalg.norm(numbers[:, 1:], axis=1), numbers[:, 0])
        )
