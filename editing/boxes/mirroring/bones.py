"""The mirror images of bones."""

from dataclasses import dataclass

import bpy
import numpy as np
from bpy.types import Bone, FCurve, Object
from mathutils import Matrix

from ....core.reporting.report import Cause, Harm, Place, Report
from ....scene.blender.armatures import armature_of, pose_bone
from ....scene.blender.bones import HELPERS, RestBone, as_point, build_bones
from ....scene.blender.curves import CurveTarget, driver_curves
from ....scene.blender.stored import OWN_PREFIX, OriginalName, UniqueNames
from ....scene.boxes.bones import GROUP_BONES
from ....scene.plan.ids import SourceId

_NOT_MIRRORED = Cause("its constraints and drivers are not mirrored", "add them to the new bone", Harm.MOTION)
_BONE_SETTINGS = ("use_inherit_rotation", "inherit_scale", "use_local_location")
_POSE_SETTINGS = ("rotation_mode", "lock_location", "lock_rotation", "lock_scale")


@dataclass(frozen=True)
class Twin:
    """The mirror image of a bone."""

    name: str
    flipped_axis: int
    """The one of its own axes that points the other way than in a mirror, as a bone is never left-handed."""


Twins = dict[str, Twin]
"""By the name of the original."""


def family_of(rig: Object, name: str) -> list[Bone]:
    """A bone with those below it, parents first. A parent that only carries this one about is among them."""
    top = armature_of(rig).bones[name]
    parent = top.parent
    if parent and not parent.use_deform and len(parent.children) == 1 and parent.head_local == top.head_local:
        top = parent
    return [top, *top.children_recursive]


def mirror_bones(rig: Object, family: list[Bone], mirror: Matrix, report: Report) -> Twins:
    names = UniqueNames(armature_of(rig).bones.keys())
    twins = {bone.name: Twin(_twin_name(bone.name, names), _flipped_axis(bone, mirror)) for bone in family}
    build_bones(rig, [_mirrored(bone, twins, mirror) for bone in family])
    drivers = [(target, curve) for curve in driver_curves(rig) if (target := CurveTarget.of(curve))]
    for name, twin in twins.items():
        _copy_settings(rig, name, twin.name)
        own = [(target, curve) for target, curve in drivers if target.bone == name]
        if HELPERS in armature_of(rig).bones[name].collections:
            for target, curve in own:
                _copy_driver(rig, curve, target._replace(bone=twin.name), twins)
        elif own or pose_bone(rig, name).constraints:
            report.warn_of(_NOT_MIRRORED, Place.of_bone(name))
    return twins


def _twin_name(name: str, names: UniqueNames) -> str:
    flipped = bpy.utils.flip_name(name)
    return names.claim(flipped) if flipped != name else names.claim(name, " mirrored")


def _flipped_axis(bone: Bone, mirror: Matrix) -> int:
    """The axis that the mirror turns round the most, so that an upright bone stays upright."""
    axes = np.array(bone.matrix_local)[:3, :3]
    return int(np.diag(axes.T @ np.array(mirror)[:3, :3] @ axes).argmin())


def flip_matrix(axis: int) -> Matrix:
    return Matrix.Scale(-1, 4, np.eye(3)[axis].tolist())


def _mirrored(bone: Bone, twins: Twins, mirror: Matrix) -> RestBone:
    twin = twins[bone.name]
    matrix = np.array(mirror @ bone.matrix_local @ flip_matrix(twin.flipped_axis))
    head, along, facing = (matrix[:3, column] for column in (3, 1, 2))
    parent = bone.parent.name if bone.parent else None
    return RestBone(
        twin.name,
        as_point(head),
        as_point(head + along * bone.length),
        bone.collections[0].name if bone.collections else GROUP_BONES,
        twins[parent].name if parent in twins else parent,
        deforms=bone.use_deform,
        facing=as_point(facing),
        settings={name: getattr(bone, name) for name in _BONE_SETTINGS},
    )


def _copy_settings(rig: Object, name: str, twin: str) -> None:
    """Let a twin be posed and exported as its original is, but under its own name."""
    original = pose_bone(rig, name)
    copy = pose_bone(rig, twin)
    for setting in _POSE_SETTINGS:
        setattr(copy, setting, getattr(original, setting))
    for key, value in original.bone.items():
        if key.startswith(OWN_PREFIX) and key not in (SourceId.KEY, OriginalName.KEY):
            copy.bone[key] = value


def _copy_driver(rig: Object, original: FCurve, target: CurveTarget, twins: Twins) -> None:
    assert rig.animation_data
    copy = rig.animation_data.drivers.from_existing(src_driver=original)
    copy.data_path = target.path
    aim_at_twins(copy, twins)


def aim_at_twins(curve: FCurve, twins: Twins) -> None:
    """Let a driver read the twins of the bones that it reads."""
    assert curve.driver
    for variable in curve.driver.variables:
        for target in variable.targets:
            if target.bone_target in twins:
                target.bone_target = twins[target.bone_target].name
