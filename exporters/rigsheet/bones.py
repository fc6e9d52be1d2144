"""The artist's bones as limbs: straight from their keys where they are as the importer makes them."""

from functools import cache

import numpy as np

from ...formats.numbers import Floats, tidy
from ...formats.rigsheet.dialects import Slack
from ...formats.rigsheet.document import Bone, Motion
from ...formats.rigsheet.pose import heading
from ...scene.curves import Target, driven_bones, value_range
from ...scene.flat.skeleton import Judge, moved, moved_frame, unconstrained
from ...scene.rig import pose_bone
from ...scene.rigsheet import INHERIT_ANGLE, LENGTH_SCALE, OWN_ANGLE, BoneRecord, rest_angle
from ...scene.stored import has, name_of, recall
from ..flat.stage import Stage, Take
from .limbs import Limb, Path, Tree
from .tracks import channel_curve, property_steps


class BoneExporter:
    def __init__(self, stage: Stage, tree: Tree, slack: Floats, reach: Floats) -> None:
        self.stage, self.tree, self.skeleton = stage, tree, stage.skeleton
        self._judge, self._driven = Judge(stage.rig, stage.player.keyed), driven_bones(stage.rig)
        self.paths = cache(self._paths)
        self.limbs: list[Limb] = []
        self._lengths: list[float] = []
        self._is_plain: list[bool] = []
        self._free = unconstrained(stage.rig)
        for number in range(len(self.skeleton.names)):
            self.limbs.append(self._limb(number, float(slack[number]), float(reach[number])))

    def _limb(self, number: int, pixels: float, reach: float) -> Limb:
        name, parent = self.skeleton.names[number], int(self.skeleton.hierarchy.parents[number])
        blender_bone = pose_bone(self.stage.rig, name).bone
        record, shown = recall(blender_bone, BoneRecord) or BoneRecord(), float(self.skeleton.lengths[number])
        length = record.length if abs(shown - record.shown_length) < 0.02 else float(tidy(shown, 1e-3))
        self._lengths.append(length)
        bone = Bone(
            name_of(blender_bone),
            angle=rest_angle(self.skeleton, number, record),
            length=length,
            extra=record.extra,
        )
        slack = Slack(np.degrees(pixels / reach), pixels / max(abs(length), 1))
        limb = Limb(bone, self.limbs[parent] if parent >= 0 else None, slack, pixels, name, is_artists=True)
        self._is_plain.append(self._holds_values(number))
        if self._is_plain[-1]:
            return self._add_keyed(limb, number)
        own = self.paths(number)
        scales = (
            [((path.tip - path.start) / heading(path.angle)).real / length for path in own]
            if length
            else None
        )
        if scales:  # The rig has the length of the setup pose.
            bone.length = float(tidy(length * scales[0][0], 1e-3)) or length
            scales = [each * length / bone.length for each in scales]
        return self.tree.add_measured(limb, own, self.paths(parent), scales)

    def _add_keyed(self, limb: Limb, number: int) -> Limb:
        player, name = self.stage.player, self.skeleton.names[number]
        turn, factor = Target(name, "rotation_euler", 2), -np.degrees(self.skeleton.facing(number))
        stretch = Target(name, "scale", 1)
        limb.bone.angle = float(tidy(limb.bone.angle + factor * player.unkeyed_value(turn), 1e-5))
        at_setup = player.unkeyed_value(stretch)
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
        rest, parent = self.skeleton.rest, int(self.skeleton.hierarchy.parents[number])
        offset = (
            rest.pos[number]
            if parent < 0
            else (rest[parent].locate(rest.pos[number]) - self._lengths[parent]) * heading(0)
        )
        return complex(offset) if abs(offset) > 0.02 else 0j

    def _stretch_targets(self, name: str) -> list[Target]:
        signed = (
            [Target.custom(name, LENGTH_SCALE)] if has(pose_bone(self.stage.rig, name), LENGTH_SCALE) else []
        )
        return [Target(name, "scale", 1), *signed]

    def _inherits(self, take: Take, name: str) -> list[bool]:
        """Each state that `inherit_angle` has in a take."""
        target = Target.custom(name, INHERIT_ANGLE)
        if not take.has_property(target):
            return [True]
        steps = {0.0: round(self.stage.player.unkeyed_value(target))} | property_steps(take, target)
        return list(dict.fromkeys(map(bool, steps.values())))

    def _holds_values(self, number: int) -> bool:
        skeleton, judge, name = self.skeleton, self._judge, self.skeleton.names[number]
        posed, parent = pose_bone(self.stage.rig, name), int(skeleton.hierarchy.parents[number])
        if name not in self._free or self.stage.player.moves_as_a_whole or not skeleton.facing(number):
            return False
        is_slid = posed.parent is not None and has(posed.parent, LENGTH_SCALE) and not posed.bone.use_connect
        own_angle = posed.constraints.get(OWN_ANGLE)
        conditions = (
            not self._offset(number)
            or ((parent < 0 or skeleton.is_unscaled[parent]) and not is_slid and own_angle is None),
            parent < 0 or self._is_plain[parent] or self._is_rigid(parent),
            own_angle is None or (self._is_plain[parent] and skeleton.facing(parent) == 1),
            parent < 0 or posed.bone.inherit_scale == "NONE" or skeleton.is_unscaled[parent],
            posed.bone.use_inherit_rotation and len(posed.rotation_mode) == 3 and judge.turns_about_z(posed),
            posed.bone.use_connect or judge.stays(posed, "location", 0, (0, 2) if is_slid else (0, 1, 2)),
            (name in self._driven) == is_slid,
            self._stays_positive(name),
            own_angle is None
            or (posed.parent is not None and getattr(own_angle, "subtarget", "") == posed.parent.name),
            all(len(self._inherits(take, name)) == 1 for take in self.tree.takes),
        )
        return all(conditions)

    def _is_rigid(self, number: int) -> bool:
        """Whether a measured bone stays flat, so that its children's own angles still hold."""
        return all(
            np.abs(take.moves[:, self.stage.player.bones[self.skeleton.names[number]], :2, 2]).max() < 1e-4
            for take in self.tree.takes
        )

    def _stays_positive(self, name: str) -> bool:
        targets = [Target(name, "scale", axis) for axis in range(2)]
        keyed = [
            value_range(curve)[0] for target in targets for curve in self.stage.player.keyed.get(target, ())
        ]
        return min(*map(self.stage.player.unkeyed_value, targets), *keyed) > 1e-4

    def _paths(self, number: int) -> list[Path]:
        """Of a bone or, for -1, of the file's origin."""
        if number < 0:
            return [
                Path(nowhere := np.zeros(len(take.frames), complex), nowhere.real, nowhere)
                for take in self.tree.takes
            ]
        rest, name, paths = self.skeleton.rest[number], self.skeleton.names[number], []
        for take in self.tree.takes:
            moves = take.moves[:, self.stage.player.bones[name]]
            frame, signed = moved_frame(moves, rest), Target.custom(name, LENGTH_SCALE)
            along = moved(moves, rest.carry(np.ones(1)))[:, 0] - frame.pos
            # Along the bone itself, wherever it has a length: that is where its children are.
            rot = np.where(np.abs(along) > 1e-4, np.angle(along), frame.rot)
            stretch = take.values(signed) if take.has_property(signed) else 1
            paths.append(
                Path(frame.pos, -np.degrees(rot) - 90, frame.pos + along * self._lengths[number] * stretch)
            )
        return paths
