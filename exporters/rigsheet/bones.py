"""The artist's bones as limbs: straight from their keys where they are as the importer makes them."""

from functools import cache

import numpy as np

from ...formats.numbers import Floats, tidy
from ...formats.rigsheet.dialects import Slack
from ...formats.rigsheet.document import Bone, Motion
from ...formats.rigsheet.pose import heading
from ...scene.blender.curves import Target
from ...scene.blender.stored import has, name_of, recall
from ...scene.flat.skeleton import moved, moved_frame
from ...scene.rig.nodes import Node
from ...scene.rigsheet.records import INHERIT_ANGLE, LENGTH_SCALE, OWN_ANGLE, BoneRecord, rest_angle
from ..flat.source import Stage, Take
from .tracks import channel_curve, property_states
from .tree import Limb, Path, Tree


class BoneExporter:
    """Adds each of the artist's bones to the file's tree, from its keys or else from its measured motion."""

    def __init__(self, stage: Stage, tree: Tree, slack: Floats, reach: Floats) -> None:
        self.stage, self.tree, self.skeleton = stage, tree, stage.skeleton
        self._channels = stage.rig.channels
        self.paths = cache(self._paths)
        self.limbs: list[Limb] = []
        self._lengths: list[float] = []
        self._is_plain: list[bool] = []
        for number in range(len(self.skeleton.names)):
            self.limbs.append(self._limb(number, float(slack[number]), float(reach[number])))

    def _limb(self, number: int, pixels: float, reach: float) -> Limb:
        name = self.skeleton.names[number]
        parent = self.skeleton.parents[number]
        node = self.stage.nodes[name]
        record = recall(node, BoneRecord) or BoneRecord()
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
        limb = Limb(bone, self.limbs[parent] if parent >= 0 else None, slack, pixels, name, is_artists=True)
        self._is_plain.append(self._holds_values(number))
        if self._is_plain[-1]:
            return self._add_keyed(limb, number)
        return self._add_measured(limb, number)

    def _add_measured(self, limb: Limb, number: int) -> Limb:
        own = self.paths(number)
        above = self.paths(self.skeleton.parents[number])
        if not limb.bone.length:
            return self.tree.add_measured(limb, own, above)
        lengths = [((path.tip - path.start) / heading(path.angle)).real for path in own]
        limb.bone.length = float(tidy(lengths[0][0], 1e-3)) or limb.bone.length  # As in the setup pose.
        return self.tree.add_measured(limb, own, above, [each / limb.bone.length for each in lengths])

    def _add_keyed(self, limb: Limb, number: int) -> Limb:
        stage, name = self.stage, self.skeleton.names[number]
        turn = Target(name, "rotation_euler", 2)
        factor = -np.degrees(self.skeleton.facing(number))
        stretch = Target(name, "scale", 1)
        limb.bone.angle = float(tidy(limb.bone.angle + factor * stage.unkeyed_value(turn), 1e-5))
        at_setup = stage.unkeyed_value(stretch)
        limb.bone.length = float(tidy(limb.bone.length * at_setup, 1e-5))
        for take in self.tree.takes[1:]:
            motion = Motion(inherits_angle=self._inherits(take, name)[0])
            motion.angle = channel_curve(
                take, turn, (limb.bone.angle, factor), limb.slack.degrees, self.tree.dialect
            )
            for target in self._stretch_targets(name):
                curve = channel_curve(
                    take, target, (1, 1 / (at_setup or 1)), limb.slack.length_scale, self.tree.dialect
                )
                motion.length_scale = curve if curve.times else motion.length_scale
            limb.motions.append(motion)
        self.tree.add_beside(limb, self._offset(number))
        return limb

    def _offset(self, number: int) -> complex:
        """From the parent's tip to a bone's head at rest, as if the parent were at angle 0."""
        rest = self.skeleton.rest
        parent = self.skeleton.parents[number]
        offset = rest.pos[number]
        if parent >= 0:
            offset = (rest[parent].locate(offset) - self._lengths[parent]) * heading(0)
        return complex(offset) if abs(offset) > 0.02 else 0j

    def _stretch_targets(self, name: str) -> list[Target]:
        is_signed = has(self.stage.nodes[name], LENGTH_SCALE)
        return [Target(name, "scale", 1), *[Target.custom(name, LENGTH_SCALE)] * is_signed]

    def _inherits(self, take: Take, name: str) -> list[bool]:
        """Each state that `inherit_angle` has in a take."""
        states = property_states(take, Target.custom(name, INHERIT_ANGLE)).values()
        return list(dict.fromkeys(map(bool, states))) or [True]

    def _holds_values(self, number: int) -> bool:
        """Whether a bone's own curves are the game's angle and length scale."""
        name = self.skeleton.names[number]
        node = self.stage.nodes[name]
        if node.is_constrained or node.is_solved or self.stage.moves_as_a_whole:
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
        states = [self._inherits(take, node.name) for take in self.tree.takes]
        if parent < 0:
            return all(each == [True] for each in states) or not self._offset(number)
        if not node.inherits_rotation or not (node.inherit_scale == "NONE" or skeleton.is_unscaled[parent]):
            return False
        if all(each == [True] for each in states):
            return self._is_plain[parent] or self._is_rigid(parent)
        is_as_imported = self._is_plain[parent] and skeleton.facing(parent) == 1 and not self._offset(number)
        # Its own angle counts from the rig's axes, and the game's from the world's.
        has_own_angle = OWN_ANGLE in node.own_constraints and self.stage.is_upright
        return is_as_imported and has_own_angle and all(len(each) == 1 for each in states)

    def _is_rigid(self, number: int) -> bool:
        """Whether a measured bone stays flat, so that its children's own angles still hold."""
        return all(
            np.abs(take.moves_of(self.skeleton.names[number])[:, :2, 2]).max() < 1e-4
            for take in self.tree.takes
        )

    def _stays_positive(self, name: str) -> bool:
        targets = [Target(name, "scale", axis) for axis in range(2)]
        keyed = [curve.bounds[0] for target in targets for curve in self._channels.curves_of(target)]
        return min(*map(self.stage.unkeyed_value, targets), *keyed) > 1e-4

    def _paths(self, number: int) -> list[Path]:
        """Of a bone or, for -1, of the file's origin."""
        if number < 0:
            zeros = (np.zeros(len(take.frames), complex) for take in self.tree.takes)
            return [Path(each, each.real, each) for each in zeros]
        rest = self.skeleton.rest[number]
        name = self.skeleton.names[number]
        paths = []
        for take in self.tree.takes:
            moves = take.moves_of(name)
            frame = moved_frame(moves, rest)
            signed = Target.custom(name, LENGTH_SCALE)
            along = moved(moves, rest.carry(np.ones(1)))[:, 0] - frame.pos
            # Along the bone itself, wherever it has a length: that is where its children are.
            rot = np.where(np.abs(along) > 1e-4, np.angle(along), frame.rot)
            stretch = take.values(signed) if self.stage.has_property(signed) else 1
            paths.append(
                Path(frame.pos, -np.degrees(rot) - 90, frame.pos + along * self._lengths[number] * stretch)
            )
        return paths
