"""A rig without a hierarchy, for glTF and FBX: there, a child cannot undo its parent's uneven scale."""

import numpy as np
from bpy.types import Action, Object
from mathutils import Matrix, Quaternion

from ..formats.numbers import Floats
from ..formats.spatial import split_scale
from ..scene.blender import compat
from ..scene.blender.armatures import pose_bones
from ..scene.blender.bones import detach_all
from ..scene.blender.curves import LINEAR, CurveTarget, Keys, write_curve
from ..scene.blender.drivers import remove_drivers
from ..scene.rig.clips import FrameSpan
from ..scene.rig.sampling import ClipSampler

_NEXT_TO_NOTHING = 1e-6
"""In place of a scale of zero, from which Blender's exporters cannot tell a rotation."""


def flatten(rig: Object) -> None:
    """Key every bone's place in the rig on each frame, and take away all else that moves it."""
    sampler, names = ClipSampler(rig), [bone.name for bone in pose_bones(rig)]
    rests = np.array([bone.bone.matrix_local for bone in pose_bones(rig)])
    frames = {clip: _frames(clip) for clip in sampler.clips}
    poses = {
        clip: np.linalg.inv(rests) @ sampler.deformations(clip, each)[:, :-1] @ rests
        for clip, each in frames.items()
    }
    setup = np.linalg.inv(rests) @ sampler.deformations(None, np.zeros(1))[0, :-1] @ rests
    remove_drivers(rig, lambda driver: True)
    detach_all(rig)
    for bone in pose_bones(rig):
        for constraint in list(bone.constraints):
            bone.constraints.remove(constraint)
        bone.rotation_mode = "QUATERNION"
        bone.matrix_basis = Matrix(setup[names.index(bone.name)].tolist())
    for clip, matrices in poses.items():
        compat.remove_curves(clip, compat.curves_of(clip, rig.animation_data), rig.animation_data)
        for name, own in zip(names, matrices.swapaxes(0, 1), strict=True):
            _write_keys(clip, name, frames[clip], own)


def _frames(clip: Action) -> Floats:
    span = FrameSpan.exactly(clip)
    return np.asarray(span.start + np.arange(np.ceil(span.length - 1e-3) + 1))


def _write_keys(clip: Action, bone: str, frames: Floats, matrices: Floats) -> None:
    turns, scales = split_scale(matrices[:, :3, :3])
    rotations: list[Quaternion] = [Matrix(turn).to_quaternion() for turn in turns.tolist()]
    channels = {
        "location": matrices[:, :3, 3],
        "rotation_quaternion": np.array(rotations),
        "scale": np.where(np.abs(scales) < _NEXT_TO_NOTHING, _NEXT_TO_NOTHING, scales),
    }
    for attribute, values in channels.items():
        for component, column in enumerate(values.T):
            write_curve(
                clip, CurveTarget(bone, attribute, component), Keys.alike(frames, column, LINEAR), bone
            )
