"""A file's motion on bones that are not built as the file's are.

A rig that was made in Blender has other rolls, rotation modes and parents than its own export. Keys are taken
as they are wherever they mean the same. Elsewhere the file is built for a moment, played, and followed.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from bpy.types import Bone, PoseBone
from mathutils import Euler, Matrix, Quaternion

from ...core.geometry.numbers import Floats
from ...core.motion.linear_keys import needed_keys
from ...scene.blender.armatures import armature_of, is_euler, pose_bone
from ...scene.blender.curves import LINEAR, CurveTarget, Keys
from ...scene.blender.rollback import only_for_now
from ...scene.build import apply
from ...scene.flat.records import HIDDEN
from ...scene.plan.bones import BonePlan
from ...scene.plan.clips import ClipPlan, CurvePlan
from ...scene.plan.ids import source_id
from ...scene.rig.clips import clips_of
from ...scene.rig.sampling import ClipSampler
from ...scene.rig.setup import REST_POSE, setup_value
from ...scene.table import conventions_for
from .contents import rest_matrix_of
from .merge import Merge

_ALIGNED = 1e-3
"""As a part of an axis, and in Blender's units: frames that differ less are one."""
_SAMPLES_IN_A_FRAME = 4
_SLACK = 2e-4
"""In a channel's own unit: how far the keys that follow a file may stray from it."""


@dataclass
class Retargeted:
    """One clip's motion for the rig. Bones have the names of the file."""

    curves: list[CurvePlan] = field(default_factory=list)
    rest_values: list[tuple[CurveTarget, float]] = field(default_factory=list)
    turns: dict[str, Floats] = field(default_factory=dict)
    """By the name in the rig: what takes a bone's location keys to its own axes."""


def retarget(merge: Merge, clips: list[ClipPlan]) -> list[Retargeted]:
    """The motion of some of the file's clips, for the rig as it is now."""
    fits = [_ClipFit(merge, _without_hiding(merge, clip)) for clip in clips]
    motions = [fit.direct_motion() for fit in fits]
    followed = [(fit, motion) for fit, motion in zip(fits, motions, strict=True) if fit.followed]
    if followed:
        played = _play_file(merge, [fit for fit, _ in followed])
        for (fit, motion), (frames, deformations) in zip(followed, played, strict=True):
            for bone in fit.followed:
                motion.curves += _following_curves(merge, bone, frames, deformations)
    return motions


def _without_hiding(merge: Merge, clip: ClipPlan) -> ClipPlan:
    """A clip without the scale keys by which an export hides a sprite in runtimes that draw all."""
    own = {bone.name for bone in merge.names}
    hiding = {each.target.bone for each in clip.curves if each.target.custom_name == HIDDEN} - own

    def only_hides(curve: CurvePlan) -> bool:
        is_scale = curve.target.bone in hiding and curve.target.attribute == "scale"
        return is_scale and len(set(curve.keys.values.round(4).tolist()) - {0.0}) <= 1

    return replace(clip, curves=tuple(curve for curve in clip.curves if not only_hides(curve)))


def _squashed_bones(clip: ClipPlan) -> set[str]:
    """The bones whose scale has not the same keys on two of its axes."""
    scales: dict[str, list[list[float]]] = {}
    for curve in clip.curves:
        if curve.target.attribute == "scale":
            scales.setdefault(curve.target.bone, []).append(curve.keys.values.round(4).tolist())
    return {bone for bone, (first, *others) in scales.items() if first not in others}


class _ClipFit:
    """Tells for one clip which bones can take the file's keys, and which have to follow its motion."""

    def __init__(self, merge: Merge, clip: ClipPlan) -> None:
        self.clip = clip
        self._merge = merge
        self._bones = armature_of(merge.rig).bones
        self._keyed: dict[str, set[str]] = {}
        for curve in clip.curves:
            if curve.target.attribute in REST_POSE or self._moves_by_property(curve.target):
                self._keyed.setdefault(curve.target.bone, set()).add(curve.target.attribute)
        self._squashed = _squashed_bones(clip)
        self._drawing = {card.bone.name for card in merge.theirs.cards.values()}
        self._by_own_name = {name: bone for bone, name in merge.names.items()}
        self.sources = {bone: self._source_of(bone) for bone in merge.names}
        """For each bone that the rig has, the one in the file that moves its art."""
        self.followed = [
            bone for bone in merge.theirs.bones if bone in merge.names and not self._takes_keys(bone)
        ]

    def _moves_by_property(self, target: CurveTarget) -> bool:
        """Whether a custom property feeds a driver in the file's rig."""
        drivers = (driver for bone in self._merge.theirs.bones for driver in bone.drivers)
        return any(target in driver.expression.inputs.values() for driver in drivers)

    def _source_of(self, bone: BonePlan) -> BonePlan:
        merge = self._merge
        for rider in merge.riders_of(bone):
            line = [rider, *merge.theirs.ancestors_of(rider)]
            has_own_keys = any(each.name in self._keyed for each in line[: line.index(bone)])
            # A game squashes each bone along its own axes, and so a turned rider otherwise than its parent.
            is_squashed = rider.name in self._drawing and any(each.name in self._squashed for each in line)
            if has_own_keys or is_squashed:
                return rider
        return bone

    def _takes_keys(self, bone: BonePlan) -> bool:
        merge = self._merge
        own = self._bones[merge.names[bone]]
        above = [each for each in merge.theirs.ancestors_of(bone) if each.name in self._keyed]
        own_ancestors = [
            self._by_own_name[each.name] for each in own.parent_recursive if each.name in self._by_own_name
        ]
        if any(self.sources[each] is not each for each in (bone, *own_ancestors)):
            return False
        if above != [each for each in own_ancestors if each.name in self._keyed]:
            return False
        assert bone.rest
        inherits_alike = own.inherit_scale == bone.rest.settings.get("inherit_scale", "FULL")
        if not inherits_alike and any(
            self._keyed[each.name] - {"location", "rotation_euler"} for each in above
        ):
            return False
        return all(self._means_the_same(bone, own, attribute) for attribute in self._keyed.get(bone.name, ()))

    def _means_the_same(self, bone: BonePlan, own: Bone, attribute: str) -> bool:
        """Whether keys of one attribute do on the rig's bone what they do on the file's."""
        merge = self._merge
        if attribute == "location":
            return not own.use_connect
        if attribute not in REST_POSE:
            return bone not in merge.ties.bones or not merge.is_made_in_blender(bone)
        offset = self._offset_of(bone)
        if attribute == "scale":
            return bool(np.abs(offset - np.eye(4)).max() < _ALIGNED)
        mode = bone.pose_settings.rotation_mode if bone.pose_settings else "QUATERNION"
        # A flat bone only turns about its Z, so it may point anywhere in the picture.
        columns = slice(2, 4) if merge.theirs.slots else slice(4)
        is_aligned = np.abs(offset - np.eye(4))[:, columns].max() < _ALIGNED
        return bool(is_aligned and pose_bone(merge.rig, own.name).rotation_mode == mode)

    def _offset_of(self, bone: BonePlan) -> Floats:
        """The rig's bone as seen from the file's. One that came from the file counts as the file's own."""
        merge = self._merge
        if bone not in merge.ties.bones or not merge.is_made_in_blender(bone):
            return np.eye(4)
        assert bone.rest
        name = merge.names[bone]
        exported = merge.exported_bones.get(name)
        is_as_exported = (
            exported and exported.rest and merge.theirs.slots and bone.id not in merge.judge.in_step
        )
        rest = exported.rest if is_as_exported and exported and exported.rest else bone.rest
        return np.asarray(np.linalg.inv(rest_matrix_of(rest)) @ np.array(self._bones[name].matrix_local))

    def direct_motion(self) -> Retargeted:
        direct = {bone.name: bone for bone in self._merge.names if bone not in self.followed}
        motion = Retargeted()
        motion.curves = [
            each for each in self.clip.curves if each.target.bone in direct and not each.target.custom_name
        ]
        own_modes = {
            name
            for name, bone in direct.items()
            if self._means_the_same(bone, self._own(bone), "rotation_axis_angle")
        }
        motion.rest_values = [each for each in self.clip.rest_values if each[0].bone in own_modes]
        for name, bone in direct.items():
            if "location" in self._keyed.get(name, ()):
                motion.turns[self._merge.names[bone]] = self._turn_of(bone)
        return motion

    def _own(self, bone: BonePlan) -> Bone:
        return self._bones[self._merge.names[bone]]

    def _turn_of(self, bone: BonePlan) -> Floats:
        """From the axes that a bone moves along in the file to those that it does in the rig."""
        assert bone.rest
        own = self._own(bone)
        is_local = bone.rest.settings.get("use_local_location", True)
        in_file = bone if is_local else self._merge.theirs.parent_of(bone)
        in_rig = own if own.use_local_location else own.parent
        if in_file and in_rig and self._by_own_name.get(in_rig.name) is in_file:
            return self._offset_of(in_file)[:3, :3].T
        theirs = rest_matrix_of(in_file.rest)[:3, :3] if in_file and in_file.rest else np.eye(3)
        return np.asarray(np.array(in_rig.matrix_local)[:3, :3].T @ theirs if in_rig else theirs)


def _play_file(merge: Merge, fits: list[_ClipFit]) -> list[tuple[Floats, dict[str, Floats]]]:
    """For each clip: some frames, and on each how the file deforms the art of each of the rig's bones."""
    plan = merge.theirs.plan
    own = set(merge.names)
    bones = [
        bone if bone in own or bone not in merge.theirs.bones else replace(bone, setup_scale=None)
        for bone in plan.bones
    ]
    clips = tuple(replace(fit.clip, existing="", replaces=False) for fit in fits)
    carrier_of = conventions_for(plan.format).carrier_of
    played = []
    with only_for_now():
        stand_in = apply(replace(plan, bones=tuple(bones), parts=(), clips=clips, solves_on_demand=False))
        sampler = ClipSampler(stand_in)
        actions = {source_id(action): action for action in clips_of(stand_in)}
        for fit in fits:
            frames = _frames_of(fit.clip)
            moves = sampler.deformations(actions[fit.clip.id], frames)
            columns = {
                merge.names[bone]: sampler.bones[carrier_of(armature_of(stand_in).bones[source.name]).name]
                for bone, source in fit.sources.items()
            }
            played.append((frames, {name: moves[:, column] for name, column in columns.items()}))
    return played


def _frames_of(clip: ClipPlan) -> Floats:
    grid = np.arange(0, clip.last_frame, 1 / _SAMPLES_IN_A_FRAME)
    return np.unique(
        np.concatenate([grid, [clip.last_frame], *(each.keys.frames for each in clip.curves)]).round(3)
    )


def _following_curves(
    merge: Merge, bone: BonePlan, frames: Floats, deformations: dict[str, Floats]
) -> list[CurvePlan]:
    """The keys by which one of the rig's bones is deformed as the file has it."""
    posed = pose_bone(merge.rig, merge.names[bone])
    curves = []
    for attribute, columns in _channels(posed, deformations).items():
        targets = [CurveTarget(posed.name, attribute, component) for component in range(columns.shape[1])]
        setups = [setup_value(merge.rig, target) or 0 for target in targets]
        if np.abs(columns - setups).max() > _SLACK:
            for target, values in zip(targets, columns.T, strict=True):
                kept = needed_keys(frames, values[:, None], _SLACK)
                curves.append(
                    CurvePlan(target._replace(bone=bone.name), Keys.alike(frames[kept], values[kept], LINEAR))
                )
    return curves


def _channels(posed: PoseBone, deformations: dict[str, Floats]) -> dict[str, Floats]:
    """A bone's location, rotation and scale on each frame. A parent that the file lacks goes along."""
    bone = posed.bone
    moving = next((each.name for each in bone.parent_recursive if each.name in deformations), None)
    rest = bone.matrix_local
    parents_rest = bone.parent.matrix_local if bone.parent else Matrix()
    rows = []
    previous = None
    for row, move in enumerate(deformations[bone.name]):
        above = Matrix(deformations[moving][row]) if moving else Matrix()
        parents = (
            {"parent_matrix": above @ parents_rest, "parent_matrix_local": parents_rest}
            if bone.parent
            else {}
        )
        basis = bone.convert_local_to_pose(Matrix(move) @ rest, rest, invert=True, **parents)
        previous = _parts_of(basis, posed.rotation_mode, previous)
        rows.append(previous)
    locations, turns, scales = (np.array(each) for each in zip(*rows, strict=True))
    if is_euler(posed.rotation_mode):
        return {"location": locations, "rotation_euler": turns, "scale": scales}
    if posed.rotation_mode == "QUATERNION":
        return {"location": locations, "rotation_quaternion": turns, "scale": scales}
    return {"location": locations, "rotation_axis_angle": _as_axis_angles(turns), "scale": scales}


_Parts = tuple[Floats, Floats, Floats]


def _parts_of(basis: Matrix, mode: str, previous: _Parts | None) -> _Parts:
    """A matrix as a location, a rotation that is near to the one before, and a scale."""
    axes = np.array(basis)[:3, :3]
    scale = np.linalg.norm(axes, axis=0)
    if np.linalg.det(axes) < 0:  # Of a flat bone's axes, one is mirrored: whichever leaves it turned less.
        scale[0 if axes[0, 0] < axes[1, 1] else 1] *= -1
    turn = Matrix(axes / np.where(scale == 0, 1, scale)).to_quaternion()
    if is_euler(mode):
        near = Euler(previous[1].tolist() if previous else (0, 0, 0), mode)
        return np.array(basis.translation), np.array(turn.to_euler(mode, near)), scale
    turn.make_compatible(Quaternion(previous[1].tolist()) if previous else Quaternion())
    return np.array(basis.translation), np.array(turn), scale


def _as_axis_angles(quaternions: Floats) -> Floats:
    """Each turn as an angle and an axis. Where there is no turn, the axis is that of the largest one."""
    sines = np.linalg.norm(quaternions[:, 1:], axis=1)
    largest = quaternions[sines.argmax(), 1:] if sines.max() > _SLACK else np.array([0.0, 1.0, 0.0])
    axes = np.where((sines > _SLACK)[:, None], quaternions[:, 1:], largest)
    signs = np.where(axes @ largest < 0, -1, 1)
    angles = np.unwrap(2 * np.arctan2(sines * signs, quaternions[:, 0]))
    return np.column_stack([angles, axes * (signs / np.linalg.norm(axes, axis=1))[:, None]])
