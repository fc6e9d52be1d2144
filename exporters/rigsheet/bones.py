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
from .tracks import channel_curve, property_states
from .tree import BoneTree, OutputBone, Trajectory


class BoneExporter:
    """Adds each of the artist's bones to the file's tree, from its keys or else from its measured motion."""

    def __init__(self, flat: FlatRig, tree: BoneTree, slack: Floats, reach: Floats) -> None:
        self.flat, self.tree, self.skeleton = flat, tree, flat.skeleton
        self._channels = flat.rig.channels
        self.trajectories = cache(self._trajectories)
        self.outputs: list[OutputBone] = []
        self._lengths: list[float] = []
        self._is_plain: list[bool] = []
        for number in range(len(self.skeleton.names)):
            self.outputs.append(self._output_bone(number, float(slack[number]), float(reach[number])))

    def _output_bone(self, number: int, pixels: float, reach: float) -> OutputBone:
        name = self.skeleton.names[number]
        parent = self.skeleton.parents[number]
        node = self.flat.nodes[name]
        record = read_record(node, BoneRecord) or BoneRecord()
        shown = float(self.skeleton.lengths[number])
        length = record.length if abs(shown - record.shown_length) < 0.02 else float(tidy(shown, 1e-3))
        self._lengths.append(length)
        bone = Bone(
            name_of(node),
            angle=rest_angle(self.skeleton, number, record),
            length=length,
            extra=record.extra,
        )
        slack = Slack(np.degrees(pixels / reach), pixels / max(abs(length), 1))
        output = OutputBone(
            bone, self.outputs[parent] if parent >= 0 else None, slack, pixels, name, is_artists=True
        )
        self._is_plain.append(self._holds_values(number))
        if self._is_plain[-1]:
            return self._add_keyed(output, number)
        return self._add_measured(output, number)

    def _add_measured(self, output: OutputBone, number: int) -> OutputBone:
        own = self.trajectories(number)
        above = self.trajectories(self.skeleton.parents[number])
        if not output.bone.length:
            return self.tree.add_measured(output, own, above)
        lengths = [
            ((trajectory.tip - trajectory.start) / heading(trajectory.angle)).real for trajectory in own
        ]
        output.bone.length = float(tidy(lengths[0][0], 1e-3)) or output.bone.length  # As in the setup pose.
        return self.tree.add_measured(output, own, above, [each / output.bone.length for each in lengths])

    def _add_keyed(self, output: OutputBone, number: int) -> OutputBone:
        flat, name = self.flat, self.skeleton.names[number]
        turn = CurveTarget(name, "rotation_euler", 2)
        factor = -np.degrees(self.skeleton.facing(number))
        stretch = CurveTarget(name, "scale", 1)
        output.bone.angle = float(tidy(output.bone.angle + factor * flat.unkeyed_value(turn), 1e-5))
        at_setup = flat.unkeyed_value(stretch)
        output.bone.length = float(tidy(output.bone.length * at_setup, 1e-5))
        for sampled in self.tree.sampled_clips[1:]:
            motion = Motion(inherits_angle=self._inherits(sampled, name)[0])
            motion.angle = channel_curve(
                sampled, turn, (output.bone.angle, factor), output.slack.degrees, self.tree.dialect
            )
            for target in self._stretch_targets(name):
                curve = channel_curve(
                    sampled, target, (1, 1 / (at_setup or 1)), output.slack.length_scale, self.tree.dialect
                )
                motion.length_scale = curve if curve.times else motion.length_scale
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
        return complex(offset) if abs(offset) > 0.02 else 0j

    def _stretch_targets(self, name: str) -> list[CurveTarget]:
        is_signed = has(self.flat.nodes[name], LENGTH_SCALE)
        return [CurveTarget(name, "scale", 1), *[CurveTarget.custom(name, LENGTH_SCALE)] * is_signed]

    def _inherits(self, sampled: SampledClip, name: str) -> list[bool]:
        """Each state that `inherit_angle` has in a clip."""
        states = property_states(sampled, CurveTarget.custom(name, INHERIT_ANGLE)).values()
        return list(dict.fromkeys(map(bool, states))) or [True]

    def _holds_values(self, number: int) -> bool:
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
        parent = self.skeleton.parents[number]
        # Our driver slides the child of a bone whose length may scale to zero.
        is_slid = node.parent is not None and has(node.parent, LENGTH_SCALE) and not node.is_connected
        if self._offset(number) and (is_slid or (parent >= 0 and not self.skeleton.is_unscaled[parent])):
            return False
        is_still = node.is_connected or self._channels.stays(
            node, "location", 0, (0, 2) if is_slid else (0, 1, 2)
        )
        return is_still and node.is_driven == is_slid

    def _inherits_as_in_game(self, number: int, node: Node) -> bool:
        skeleton = self.skeleton
        parent = self.skeleton.parents[number]
        states = [self._inherits(sampled, node.name) for sampled in self.tree.sampled_clips]
        if parent < 0:
            return all(each == [True] for each in states) or not self._offset(number)
        if not node.inherits_rotation or not (node.inherit_scale == "NONE" or skeleton.is_unscaled[parent]):
            return False
        if all(each == [True] for each in states):
            return self._is_plain[parent] or self._is_rigid(parent)
        is_as_imported = self._is_plain[parent] and skeleton.facing(parent) == 1 and not self._offset(number)
        # Its own angle counts from the rig's axes, and the game's from the world's.
        has_own_angle = OWN_ANGLE in node.own_constraints and self.flat.is_upright
        return is_as_imported and has_own_angle and all(len(each) == 1 for each in states)

    def _is_rigid(self, number: int) -> bool:
        """Whether a measured bone stays flat, so that its children's own angles still hold."""
        return all(
            np.abs(sampled.moves_of(self.skeleton.names[number])[:, :2, 2]).max() < 1e-4
            for sampled in self.tree.sampled_clips
        )

    def _stays_positive(self, name: str) -> bool:
        targets = [CurveTarget(name, "scale", axis) for axis in range(2)]
        keyed = [curve.bounds[0] for target in targets for curve in self._channels.curves_of(target)]
        return min(*map(self.flat.unkeyed_value, targets), *keyed) > 1e-4

    def _trajectories(self, number: int) -> list[Trajectory]:
        """Of a bone or, for -1, of the file's origin."""
        if number < 0:
            zeros = (np.zeros(len(sampled.frames), complex) for sampled in self.tree.sampled_clips)
            return [Trajectory(each, each.real, each) for each in zeros]
        rest = self.skeleton.rest[number]
        name = self.skeleton.names[number]
        trajectories = []
        for sampled in self.tree.sampled_clips:
            moves = sampled.moves_of(name)
            frame = moved_frame(moves, rest)
            signed = CurveTarget.custom(name, LENGTH_SCALE)
            along = moved(moves, rest.carry(np.ones(1)))[:, 0] - frame.pos
            # Along the bone itself, wherever it has a length: that is where its children are.
            rot = np.where(np.abs(along) > 1e-4, np.angle(along), frame.rot)
            stretch = sampled.values(signed) if self.flat.has_property(signed) else 1
            trajectories.append(
                Trajectory(
                    frame.pos, -np.degrees(rot) - 90, frame.pos + along * self._lengths[number] * stretch
                )
            )
        return trajectories
