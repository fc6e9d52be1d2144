"""The artist's bones as the file's: straight from their keys where they are as the importer makes them."""

from functools import cache

import numpy as np

from ...core.geometry.numbers import Floats, tidy
from ...formats.rigsheet.dialects import Slack
from ...formats.rigsheet.document import Bone, Motion
from ...formats.rigsheet.pose import heading
from ...scene.blender.curves import CurveTarget
from ...scene.blender.stored import has, name_of, read_record
from ...scene.flat.skeleton import moved, moved_frame
from ...scene.rig.nodes import Node
from ...scene.rigsheet.records import INHERIT_ANGLE, LENGTH_SCALE, OWN_ANGLE, BoneRecord, rest_angle
from ..flat.rig import FlatRig
from ..flat.sampled_clip import SampledClip
from ..flat.tolerances import SAME_PLACE
from .tracks import channel_curve, property_states
from .tree import BoneTree, OutputBone, Trajectory

_LENGTH_NOISE = 1e-3
"""In pixels: the rounding in a length that was measured in the scene."""
_SETUP_NOISE = 1e-5
"""In degrees or pixels: the rounding that a setup value brings to a bone's angle or length."""
_NO_SCALE = 1e-4
"""A scale that is no larger leaves a bone without a direction."""
_NO_TILT = 1e-4
"""In radians. A bone that tilts less out of the plane does so by rounding."""


class BoneExporter:
    """Adds each of the artist's bones to the file's tree, from its keys or else from its measured motion."""

    def __init__(self, flat: FlatRig, tree: BoneTree, slack: Floats, reach: Floats) -> None:
        """`slack` and `reach` have, for each bone, the pixels that it may stray and that it reaches."""
        self.flat = flat
        self.tree = tree
        self.skeleton = flat.skeleton
        self._channels = flat.rig.channels
        self.trajectories = cache(self._trajectories)
        self.outputs: list[OutputBone] = []
        self._lengths: list[float] = []
        self._is_keyed: list[bool] = []
        """For each bone so far, whether it was written from its own keys."""
        for number in range(len(self.skeleton.names)):
            self.outputs.append(self._output_bone(number, float(slack[number]), float(reach[number])))

    def _output_bone(self, number: int, pixels: float, reach: float) -> OutputBone:
        name = self.skeleton.names[number]
        parent = self.skeleton.parents[number]
        node = self.flat.nodes[name]
        record = read_record(node, BoneRecord) or BoneRecord()
        shown = float(self.skeleton.lengths[number])
        is_as_imported = abs(shown - record.shown_length) < SAME_PLACE
        length = record.length if is_as_imported else float(tidy(shown, _LENGTH_NOISE))
        self._lengths.append(length)
        angle = rest_angle(self.skeleton, number, record)
        output = OutputBone(
            bone=Bone(name_of(node), angle=angle, length=length, extra=record.extra),
            parent=self.outputs[parent] if parent >= 0 else None,
            slack=Slack(np.degrees(pixels / reach), pixels / max(abs(length), 1)),
            pixels=pixels,
            source=name,
            is_artists=True,
        )
        is_keyed = self._has_game_curves(number)
        self._is_keyed.append(is_keyed)
        return self._add_keyed(output, number) if is_keyed else self._add_measured(output, number)

    def _add_measured(self, output: OutputBone, number: int) -> OutputBone:
        own = self.trajectories(number)
        above = self.trajectories(self.skeleton.parents[number])
        if not output.bone.length:
            return self.tree.add_measured(output, own, above)
        lengths = [
            ((trajectory.tip - trajectory.start) / heading(trajectory.angle)).real for trajectory in own
        ]
        in_setup_pose = float(tidy(lengths[0][0], _LENGTH_NOISE))
        output.bone.length = in_setup_pose or output.bone.length
        return self.tree.add_measured(output, own, above, [each / output.bone.length for each in lengths])

    def _add_keyed(self, output: OutputBone, number: int) -> OutputBone:
        name = self.skeleton.names[number]
        bone = output.bone
        dialect = self.tree.dialect

        turn = CurveTarget(name, "rotation_euler", 2)
        degrees_per_radian = -np.degrees(self.skeleton.facing(number))
        bone.angle = float(
            tidy(bone.angle + degrees_per_radian * self.flat.unkeyed_value(turn), _SETUP_NOISE)
        )

        setup_scale = self.flat.unkeyed_value(CurveTarget(name, "scale", 1))
        bone.length = float(tidy(bone.length * setup_scale, _SETUP_NOISE))
        scale_factor = 1 / (setup_scale or 1)

        for sampled in self.tree.clips:
            motion = Motion(inherits_angle=self._inherits(sampled, name)[0])
            motion.angle = channel_curve(
                sampled, turn, bone.angle, degrees_per_radian, output.slack.degrees, dialect
            )
            for target in self._stretch_targets(name):
                curve = channel_curve(sampled, target, 1, scale_factor, output.slack.length_scale, dialect)
                if curve.times:
                    motion.length_scale = curve
            output.motions.append(motion)
        self.tree.add_beside(output, self._offset(number))
        return output

    def _offset(self, number: int) -> complex:
        """From the parent's tip to a bone's head at rest, as if the parent were at angle 0."""
        rest = self.skeleton.rest
        parent = self.skeleton.parents[number]
        offset = rest.pos[number]
        if parent >= 0:
            offset = (rest[parent].locate(offset) - self._lengths[parent]) * heading(0)
        return complex(offset) if abs(offset) > SAME_PLACE else 0j

    def _stretch_targets(self, name: str) -> list[CurveTarget]:
        """The channels that can hold a bone's length scale. The last that a clip keys counts."""
        targets = [CurveTarget(name, "scale", 1)]
        if has(self.flat.nodes[name], LENGTH_SCALE):
            targets.append(CurveTarget.custom(name, LENGTH_SCALE))
        return targets

    def _inherits(self, sampled: SampledClip, name: str) -> list[bool]:
        """Each state that `inherit_angle` has in a clip."""
        states = property_states(sampled, CurveTarget.custom(name, INHERIT_ANGLE)).values()
        return list(dict.fromkeys(map(bool, states))) or [True]

    def _has_game_curves(self, number: int) -> bool:
        """Whether a bone's own curves are the game's angle and length scale."""
        name = self.skeleton.names[number]
        node = self.flat.nodes[name]
        if node.is_constrained or node.is_solved or self.flat.moves_as_a_whole:
            return False
        is_flat = (
            self.skeleton.facing(number) and node.has_euler_rotation and self._channels.turns_about_z(node)
        )
        if not (is_flat and self._stays_positive(name)):
            return False
        return self._stays_in_place(number, node) and self._inherits_as_in_game(number, node)

    def _stays_in_place(self, number: int, node: Node) -> bool:
        """Whether a bone keeps its offset from its parent's tip."""
        parent = self.skeleton.parents[number]
        # Our driver slides the child of a bone whose length may scale to zero.
        is_slid = node.parent is not None and has(node.parent, LENGTH_SCALE) and not node.is_connected
        is_parent_scaled = parent >= 0 and not self.skeleton.is_unscaled[parent]
        if self._offset(number) and (is_slid or is_parent_scaled):
            return False
        undriven_axes = (0, 2) if is_slid else (0, 1, 2)
        is_still = node.is_connected or self._channels.stays(node, "location", 0, undriven_axes)
        return is_still and node.is_driven == is_slid

    def _inherits_as_in_game(self, number: int, node: Node) -> bool:
        """Whether a bone takes its parent's angle when the game's would, and never its scale."""
        skeleton = self.skeleton
        parent = skeleton.parents[number]
        states = [self._inherits(sampled, node.name) for sampled in self.tree.sampled_clips]
        always_inherits = all(each == [True] for each in states)
        if parent < 0:
            return always_inherits or not self._offset(number)
        takes_scale = node.inherit_scale != "NONE" and not skeleton.is_unscaled[parent]
        if takes_scale or not node.inherits_rotation:
            return False
        if always_inherits:
            return self._is_keyed[parent] or self._stays_flat(parent)
        is_as_imported = self._is_keyed[parent] and skeleton.facing(parent) == 1 and not self._offset(number)
        # Its own angle counts from the rig's axes, and the game's from the world's.
        has_own_angle = OWN_ANGLE in node.own_constraints and self.flat.is_upright
        return is_as_imported and has_own_angle and all(len(each) == 1 for each in states)

    def _stays_flat(self, number: int) -> bool:
        """Whether a measured bone stays in the plane, so that its children's own angles still hold."""
        name = self.skeleton.names[number]
        tilts = (np.abs(sampled.moves_of(name)[:, :2, 2]).max() for sampled in self.tree.sampled_clips)
        return all(tilt < _NO_TILT for tilt in tilts)

    def _stays_positive(self, name: str) -> bool:
        """Whether a bone's scales in the plane never reach zero."""
        targets = [CurveTarget(name, "scale", axis) for axis in range(2)]
        lowest = [self.flat.unkeyed_value(target) for target in targets]
        lowest += [curve.bounds[0] for target in targets for curve in self._channels.curves_of(target)]
        return min(lowest) > _NO_SCALE

    def _trajectories(self, number: int) -> list[Trajectory]:
        """Where a bone is in the setup pose and in each clip. -1 stands for the file's origin."""
        return [self._trajectory(number, sampled) for sampled in self.tree.sampled_clips]

    def _trajectory(self, number: int, sampled: SampledClip) -> Trajectory:
        if number < 0:
            origins = np.zeros(len(sampled.frames), complex)
            return Trajectory(start=origins, angle=origins.real, tip=origins)
        rest = self.skeleton.rest[number]
        name = self.skeleton.names[number]
        moves = sampled.moves_of(name)
        frame = moved_frame(moves, rest)
        along = moved(moves, rest.carry(np.ones(1)))[:, 0] - frame.pos
        # Along the bone itself, wherever it has a length: that is where its children are.
        rot = np.where(np.abs(along) > _NO_SCALE, np.angle(along), frame.rot)
        signed = CurveTarget.custom(name, LENGTH_SCALE)
        stretch = sampled.values(signed) if self.flat.has_property(signed) else 1
        return Trajectory(
            start=frame.pos,
            angle=-np.degrees(rot) - 90,
            tip=frame.pos + along * self._lengths[number] * stretch,
        )
