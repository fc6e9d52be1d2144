"""Giving a bone's location or scale keys other axes."""

import numpy as np
from bpy.types import Action, FCurve, Object

from ...core.geometry.numbers import Floats
from ..blender import compat, curves
from ..blender.bulk import set_all
from ..blender.curve_data import CurveData
from ..blender.curves import KEY_POINTS, CurveTarget, Keys, key_pairs

_ALIGNED = 1e-4
"""A number of a turning matrix that is smaller than this is 0, but for the rounding of a rest pose."""


def is_unturned(matrix: Floats) -> bool:
    return bool(np.abs(matrix - np.eye(3)).max() < _ALIGNED)


def swaps_axes_only(matrix: Floats) -> bool:
    """Whether a matrix takes each axis to another, so that no two curves have to be mixed."""
    return bool(((np.abs(matrix) > _ALIGNED).sum(axis=0) == 1).all())


def turn_keys(rig: Object, action: Action, bone: str, attribute: str, matrix: Floats) -> None:
    """Let the three curves of an attribute play what `matrix` makes of their values."""
    playing = curves.bone_curves(action, rig)
    targets = [CurveTarget(bone, attribute, axis) for axis in range(3)]
    own = {axis: playing[target] for axis, target in enumerate(targets) if target in playing}
    if not own or is_unturned(matrix):
        return
    if swaps_axes_only(matrix):
        for axis, curve in own.items():
            curve.array_index = int(np.abs(matrix[:, axis]).argmax())
            _multiply(curve, matrix[curve.array_index, axis])
    else:
        data = {axis: CurveData.of(curve) for axis, curve in own.items()}
        for axis, keys in enumerate(_mixed(data, matrix, action.frame_range[:])):
            if axis in own:
                curves.replace_keys(own[axis], keys)
            elif keys.values.any():
                made = compat.new_curve(action, targets[axis].path, axis, bone, rig.animation_data)
                curves.replace_keys(made, keys)
    action.update_tag()


def _multiply(curve: FCurve, factor: float) -> None:
    for attribute in KEY_POINTS:
        set_all(curve.keyframe_points, attribute, key_pairs(curve, attribute) * (1, factor))


def _mixed(data: dict[int, CurveData], matrix: Floats, frame_range: tuple[float, ...]) -> list[Keys]:
    """The keys for each new axis. Curves that were keyed together keep their keys, and others are sampled."""
    shares = np.where(np.abs(matrix) > _ALIGNED, matrix, 0)[:, list(data)]
    model = max(data.values(), key=lambda each: len(each.frames))
    if all(_is_keyed_like(each, model) for each in data.values()):
        left, values, right = shares @ np.array([_heights(each, model) for each in data.values()]).swapaxes(
            0, 1
        )
        return [
            Keys(
                model.frames,
                values[axis],
                model.interpolations,
                (
                    _with_heights(model.left_handles, left[axis]),
                    _with_heights(model.right_handles, right[axis]),
                ),
                model.easings,
            )
            for axis in range(3)
        ]
    keyed = np.concatenate([frame_range, *(each.frames for each in data.values())])
    frames = np.union1d(keyed, np.arange(np.ceil(keyed.min()), keyed.max()))
    sampled = shares @ np.array([each.evaluate(frames) for each in data.values()])
    return [Keys.alike(frames, values, curves.LINEAR) for values in sampled]


def _is_keyed_like(curve: CurveData, model: CurveData) -> bool:
    """Whether a curve stays still, or differs from another only in the heights of its keys and handles."""
    if not curve.is_only_keys:
        return False
    if len(curve.frames) == 1:
        return True
    return (
        np.array_equal(curve.frames, model.frames)
        and np.array_equal(curve.interpolations, model.interpolations)
        and np.array_equal(curve.easings, model.easings)
        and np.allclose(curve.left_handles[:, 0], model.left_handles[:, 0])
        and np.allclose(curve.right_handles[:, 0], model.right_handles[:, 0])
    )


def _heights(curve: CurveData, model: CurveData) -> Floats:
    """Of the left handles, the keys and the right handles, on each of the model's frames."""
    rows = np.array([curve.left_handles[:, 1], curve.values, curve.right_handles[:, 1]])
    return np.broadcast_to(rows, (3, len(model.frames)))


def _with_heights(handles: Floats, heights: Floats) -> Floats:
    return np.column_stack([handles[:, 0], heights])
