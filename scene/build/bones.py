"""Making the bones of a plan."""

from collections.abc import Sequence
from dataclasses import replace

from bpy.types import Object, PoseBone

from ..blender.armatures import armature_of
from ..blender.bones import RestBone, build_bones, colour_bone, disconnect
from ..blender.curves import CurveTarget
from ..blender.drivers import drive_bone
from ..blender.stored import UniqueNames
from ..plan.bones import BonePlan, ConstraintPlan
from ..rig.clips import clips_of
from ..rig.properties import set_properties
from ..rig.setup import SETUP_SCALE, remove_setup_keys
from .matching import match
from .names import BoneNames
from .storing import label, label_new, store


def add_bones(rig: Object, plans: Sequence[BonePlan]) -> BoneNames:
    """Make the bones that the active rig lacks, and give those that it has what they lack."""
    found = {plan: bone.name for plan, bone in match(plans, armature_of(rig).bones).items()}
    names = _names_in(rig, plans, found)
    new = [_rest_of(plan, names) for plan in plans if plan not in found]
    # All in one go, as each visit to Edit Mode takes its time. The first gives the rig its pose.
    moved = [_rest_of(plan, names) for plan in plans if plan in found and plan.replaces and plan.rest]
    if new or moved or not rig.pose:
        build_bones(rig, new, moved)
    _free_driven_bones(rig, plans, names)
    assert rig.pose
    pose_bones = dict(rig.pose.bones.items())
    for plan in plans:
        bone = pose_bones[names[plan.name]]
        if plan in found:
            label(bone.bone, plan)
            _override_setup(rig, bone, plan)
        else:
            _set_up(bone, plan)
        store(bone, plan.properties)
        for constraint in plan.constraints:
            _add_constraint(rig, bone, constraint, names)
    # Last, as a driver may read a property of any bone.
    _add_drivers(rig, plans, names)
    return names


def _names_in(rig: Object, plans: Sequence[BonePlan], found: dict[BonePlan, str]) -> BoneNames:
    unique = UniqueNames(armature_of(rig).bones.keys())
    names = {plan.name: found.get(plan) or unique.claim(plan.name) for plan in plans}
    return BoneNames({planned: name for planned, name in names.items() if name != planned})


def _rest_of(plan: BonePlan, names: BoneNames) -> RestBone:
    rest = plan.rest
    assert rest, f"The plan adds to the bone {plan.name!r}, which the rig does not have."
    if not names.changed:
        return rest
    return replace(rest, name=names[plan.name], parent=rest.parent and names[rest.parent])


def _free_driven_bones(rig: Object, plans: Sequence[BonePlan], names: BoneNames) -> None:
    """Disconnect the bones whose location a driver sets, which Blender would ignore."""
    bones = armature_of(rig).bones
    moved = [names[plan.name] for plan in plans if any(each.attribute == "location" for each in plan.drivers)]
    if connected := [name for name in moved if bones[name].use_connect]:
        disconnect(rig, connected)


def _set_up(bone: PoseBone, plan: BonePlan) -> None:
    """Give a new bone the settings that are the artist's to change from then on."""
    label_new(bone.bone, plan)
    if plan.pose_settings:
        plan.pose_settings.set_on(bone)
    if plan.colour:
        colour_bone(bone.bone, plan.colour)
    if plan.setup_scale:
        bone[SETUP_SCALE] = plan.setup_scale
        bone.scale = plan.setup_scale


def _override_setup(rig: Object, bone: PoseBone, plan: BonePlan) -> None:
    """Give a bone that is there the setup values that a plan insists on."""
    scale = plan.setup_scale if plan.existing else None
    if not (scale or plan.overrides):
        return
    remove_setup_keys(rig, bone.name, clips_of(rig))
    set_properties(bone, plan.overrides)
    if scale:
        bone[SETUP_SCALE] = scale
        bone.scale = scale


def _add_constraint(rig: Object, bone: PoseBone, plan: ConstraintPlan, names: BoneNames) -> None:
    if plan.name in bone.constraints:
        return
    constraint = bone.constraints.new(plan.kind)
    settings = {"name": plan.name, "target": rig, "subtarget": names[plan.target_bone], **plan.settings}
    for attribute, value in settings.items():
        setattr(constraint, attribute, value)


def _add_drivers(rig: Object, plans: Sequence[BonePlan], names: BoneNames) -> None:
    driven = set(map(CurveTarget.of, rig.animation_data.drivers)) if rig.animation_data else set()
    for plan in plans:
        for driver in plan.drivers:
            target = CurveTarget(names[plan.name], driver.attribute, driver.component)
            if target not in driven:
                drive_bone(rig, target, driver.expression.text, names.inputs(driver.expression))
