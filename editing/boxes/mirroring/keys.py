"""The mirror image of a bone's motion."""

from bpy.types import Action, FCurve, Object

from ....core.reporting.report import Cause, Harm, Place, Report
from ....scene.blender import compat
from ....scene.blender.armatures import pose_bone
from ....scene.blender.bulk import set_all
from ....scene.blender.curves import KEY_POINTS, REST_GROUP, CurveTarget, bone_curves, key_choices, key_pairs
from ....scene.blender.stored import is_local
from ....scene.rig.clips import clips_of, own_version
from ....scene.rig.setup import REST_POSE
from .bones import Twins

_CURVE_MODIFIERS = Cause(
    "of its curves' modifiers, only Cycles is mirrored", "add the others to the new bone", Harm.MOTION
)
_KEY_CHOICES = ("type", "interpolation", "easing", "handle_left_type", "handle_right_type")
_KEY_NUMBERS = ("back", "amplitude", "period")
_CYCLE_SETTINGS = ("mode_before", "mode_after", "cycles_before", "cycles_after", "mute")


def mirror_keys(rig: Object, twins: Twins, report: Report) -> None:
    """Give each twin the motion of its original, in every clip."""
    for clip in filter(is_local, clips_of(rig)):
        if any(target.bone in twins for target in bone_curves(clip, rig)):
            _mirror_clip(rig, own_version(rig, clip), twins, report)


def _mirror_clip(rig: Object, action: Action, twins: Twins, report: Report) -> None:
    for target, curve in bone_curves(action, rig).items():
        if target.bone not in twins or target.attribute not in REST_POSE:
            continue
        twin = twins[target.bone]
        is_rest_value = curve.group is not None and curve.group.name == REST_GROUP
        group = REST_GROUP if is_rest_value else twin.name
        path = target._replace(bone=twin.name).path
        copy = compat.new_curve(action, path, target.component, group, rig.animation_data)
        _copy_keys(curve, copy, _sign_of(target, twin.flipped_axis))
        if any(modifier.type != "CYCLES" for modifier in curve.modifiers):
            report.warn_of(_CURVE_MODIFIERS, Place.of_bone(target.bone, action.name))
    action.update_tag()


def _sign_of(target: CurveTarget, flipped_axis: int) -> int:
    """In a mirror, a shift along the flipped axis is reversed, and so is a turn about either other."""
    if target.attribute == "location":
        return -1 if target.component == flipped_axis else 1
    if target.attribute == "scale":
        return 1
    # A quaternion starts with its w, and an axis and angle with the angle.
    axis = target.component if target.attribute == "rotation_euler" else target.component - 1
    return 1 if axis in (-1, flipped_axis) else -1


def _copy_keys(original: FCurve, copy: FCurve, sign: int) -> None:
    keys = copy.keyframe_points
    keys.add(len(original.keyframe_points))
    for attribute in _KEY_CHOICES:
        set_all(keys, attribute, key_choices(original, attribute))
    for attribute in KEY_POINTS:
        set_all(keys, attribute, key_pairs(original, attribute) * (1, sign))
    for key, source in zip(keys, original.keyframe_points, strict=True):
        for attribute in _KEY_NUMBERS:
            setattr(key, attribute, getattr(source, attribute))
    copy.extrapolation = original.extrapolation
    copy.auto_smoothing = original.auto_smoothing
    for modifier in original.modifiers:
        if modifier.type == "CYCLES":
            cycles = copy.modifiers.new("CYCLES")
            for setting in _CYCLE_SETTINGS:
                setattr(cycles, setting, getattr(modifier, setting))


def mirror_pose(rig: Object, twins: Twins) -> None:
    """Pose each twin as its original is now, for the channels that no clip keys."""
    for name, twin in twins.items():
        for attribute in REST_POSE:
            values = getattr(pose_bone(rig, name), attribute)[:]
            signs = [
                _sign_of(CurveTarget(name, attribute, each), twin.flipped_axis) for each in range(len(values))
            ]
            setattr(pose_bone(rig, twin.name), attribute, [a * b for a, b in zip(values, signs, strict=True)])
