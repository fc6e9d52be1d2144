"""Setup values: what a channel holds in a clip that does not key it."""

from collections.abc import Callable, Iterable, Sequence

from bpy.types import Action, FCurve, Object, PoseBone

from ..blender import compat, curves
from ..blender.armatures import pose_bone
from ..blender.curve_data import CurveData
from ..blender.curves import CurveTarget
from ..blender.stored import Snapshot, describe, description_of, has

Numbers = float | Sequence[float]
"""What a keyable property or a part of a transform holds: one number, or one for each component."""

REST_POSE = {
    "location": (0, 0, 0),
    "rotation_euler": (0, 0, 0),
    "rotation_quaternion": (1, 0, 0, 0),
    "rotation_axis_angle": (0, 0, 1, 0),
    "scale": (1, 1, 1),
}
REST_PLACE = REST_POSE | {
    f"delta_{name}": rest for name, rest in REST_POSE.items() if name != "rotation_axis_angle"
}
"""The same for an object, which also has delta transforms."""

SETUP_SCALE = "setup_scale"
"""On a pose bone, as a rest pose cannot hold scale."""

_WHOLE_TURNS = ("rotation_quaternion", "rotation_axis_angle")
_KEYABLE = "rigport_keyable"
"""On a pose bone: which of its custom properties are ours. The default of each is its setup value."""


def add_property(
    bone: PoseBone, name: str, value: Numbers, choices: Sequence[str] = (), **about: object
) -> None:
    """Give a bone a keyable custom property. That plays on without the add-on, unlike a registered one."""
    bone[name] = value
    if choices:
        about["items"] = [(str(number), label, "") for number, label in enumerate(choices)]
    describe(bone, name, default=value, **about)
    bone[_KEYABLE] = " ".join(dict.fromkeys([*keyable_properties(bone), name]))


def keyable_properties(bone: PoseBone | Snapshot) -> list[str]:
    return [name for name in str(bone.get(_KEYABLE, "")).split() if has(bone, name)]


def posed_value(rig: Object, target: CurveTarget) -> float:
    bone = pose_bone(rig, target.bone)
    name = target.custom_name
    return component_of(bone[name] if name else getattr(bone, target.attribute), target)


def setup_value(rig: Object, target: CurveTarget) -> float | None:
    """A channel's setup value. None for what is neither a transform nor one of our properties."""
    bone = pose_bone(rig, target.bone)
    return setup_value_of(bone, target, lambda name: description_of(bone, name)["default"])


def setup_value_of(
    owner: PoseBone | Snapshot, target: CurveTarget, default_of: Callable[[str], Numbers]
) -> float | None:
    """As `setup_value`, for a pose bone or a snapshot of one. `default_of` gives a property's default."""
    if name := target.custom_name:
        values = default_of(name) if name in keyable_properties(owner) else None
    elif target.attribute == "scale":
        values = owner.get(SETUP_SCALE) or REST_POSE["scale"]
    else:
        values = REST_POSE.get(target.attribute)
    return None if values is None else component_of(values, target)


def set_value(rig: Object, target: CurveTarget, value: float) -> None:
    bone = pose_bone(rig, target.bone)
    name = target.custom_name
    held = bone[name] if name else getattr(bone, target.attribute)
    if hasattr(held, "__len__"):
        held[target.component] = value
    elif name:
        bone[name] = type(held)(value)


def is_stepped(rig: Object, target: CurveTarget) -> bool:
    """Whether a channel holds whole numbers, and so never blends."""
    name = target.custom_name
    return name is not None and isinstance(pose_bone(rig, target.bone).get(name), int)


def fill_gaps(rig: Object, action: Action, keyed: Iterable[CurveTarget]) -> bool:
    """Key the setup value of each channel that would linger from other clips. False if none would."""
    if not compat.takes_curves(action):
        return False
    present = set(map(CurveTarget.of, compat.curves_of(action, rig.animation_data)))
    missing = sorted(target for target in keyed if target not in present)
    gaps = {target: value for target in missing if (value := setup_value(rig, target)) is not None}
    for target, value in gaps.items():
        interpolation = curves.CONSTANT if is_stepped(rig, target) else curves.LINEAR
        curves.write_rest_value(action, target, value, interpolation, rig.animation_data)
    return bool(gaps)


def open_gaps(rig: Object, action: Action) -> bool:
    """The reverse of `fill_gaps`, for a clip that plays over another. False if it has no such keys."""
    playing = curves.bone_curves(action, rig)
    fillers = {target: curve for target, curve in playing.items() if _is_filler(rig, target, curve)}
    # The numbers of these rotations mean nothing one by one.
    turned = {target[:2] for target in playing.keys() - fillers.keys() if target.attribute in _WHOLE_TURNS}
    unwanted = [curve for target, curve in fillers.items() if target[:2] not in turned]
    compat.remove_curves(action, unwanted, rig.animation_data)
    return bool(unwanted)


def _is_filler(rig: Object, target: CurveTarget, curve: FCurve) -> bool:
    """Whether a curve is still no more than our key of the setup value."""
    assert rig.pose
    if len(curve.keyframe_points) > 1 or target.bone not in rig.pose.bones:
        return False
    return CurveData.of(curve).holds_only(setup_value(rig, target) or 0)


def remove_setup_keys(rig: Object, bone: str, actions: list[Action]) -> None:
    """Remove the curves that only hold a bone's setup values, before those change."""
    for action in actions:
        fillers = [
            curve
            for target, curve in curves.bone_curves(action, rig).items()
            if target.bone == bone and _is_filler(rig, target, curve)
        ]
        compat.remove_curves(action, fillers, rig.animation_data)


def adopt_as_setup(rig: Object, bone: PoseBone, actions: list[Action]) -> None:
    """Make a bone's scale and properties its setup values."""
    remove_setup_keys(rig, bone.name, actions)
    bone[SETUP_SCALE] = bone.scale[:]
    for name in keyable_properties(bone):
        describe(bone, name, default=bone[name])


def component_of(value: Numbers, target: CurveTarget) -> float:
    return float(value if isinstance(value, int | float) else value[target.component])
