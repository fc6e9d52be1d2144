"""The artist's keys as the file's, one for one, where it can play them as Blender does."""

import numpy as np

from ....core.geometry.numbers import Floats
from ....formats.blockbench.motion.animation import Interpolation, Key
from ....formats.blockbench.motion.easings import Easing
from ....scene.blender.curve_data import CurveData
from ....scene.blender.curves import BEZIER, CONSTANT, LINEAR, SAME_FRAME
from ....scene.blockbench.keys import as_easing
from ..output import Output
from .keyed import KeyedChannel
from .thinned import rounded_vectors, with_handles


def own_keys(channel: KeyedChannel, output: Output) -> list[Key] | None:
    """None for a channel that has to be sampled."""
    curves = list(channel.moving.values())
    start = channel.clip.clip.span.start - SAME_FRAME
    if (
        channel.matrix is None
        or not curves
        or not all(each.is_only_keys and each.frames[0] >= start for each in curves)
    ):
        return None
    kinds = set(np.concatenate([each.interpolations[:-1] for each in curves]).tolist())
    if kinds <= {LINEAR, CONSTANT}:
        return _straight_keys(channel, channel.matrix)
    if not all(np.array_equal(each.frames, curves[0].frames) for each in curves):
        return None
    if kinds <= {LINEAR, BEZIER}:
        return _bezier_keys(channel, channel.matrix) if output.has_beziers else None
    return _eased_keys(channel, channel.matrix, output)


def _keys_on(frames: Floats, before: Floats, after: Floats, channel: KeyedChannel) -> list[Key]:
    times = channel.clip.times_of(frames).clip(0).tolist()
    return [
        Key(*fields) for fields in zip(times, rounded_vectors(before), rounded_vectors(after), strict=True)
    ]


def _straight_keys(channel: KeyedChannel, matrix: Floats) -> list[Key]:
    """A key wherever any of the curves has one. It jumps where one of those has held its value."""
    frames = np.unique(np.concatenate([each.frames for each in channel.moving.values()]))
    frames = frames[np.append(np.diff(frames) > SAME_FRAME, True)]
    after = channel.numbers_on(frames)
    before = after.copy()
    all_hold = np.full(len(frames) - 1, True)
    for component, curve in channel.moving.items():
        last_keys = np.searchsorted(curve.frames, frames[:-1], "right") - 1
        holds = (curve.interpolations[last_keys] == CONSTANT) & (last_keys >= 0)
        before[1:, component] = np.where(holds, after[:-1, component], after[1:, component])
        all_hold &= holds
    before[1:][all_hold] = after[1:][all_hold]
    keys = _keys_on(frames, before @ matrix.T, after @ matrix.T, channel)
    for number in np.flatnonzero(all_hold).tolist():
        keys[number].interpolation = Interpolation.STEP
    return keys


def _plain_keys(channel: KeyedChannel, matrix: Floats) -> list[Key]:
    frames = next(iter(channel.moving.values())).frames
    values = channel.numbers_on(frames) @ matrix.T
    return _keys_on(frames, values, values, channel)


def _bezier_keys(channel: KeyedChannel, matrix: Floats) -> list[Key] | None:
    keys = _plain_keys(channel, matrix)
    handles = np.zeros((2, len(keys), 3, 2))
    for component, curve in channel.moving.items():
        handles[:, :, component] = _handles_of(curve)
    frames = handles[..., 0]
    # An axis of the group that mixes several of the bone's needs one time for their handles.
    sources = [[each for each in channel.moving if abs(row[each]) > 1e-6] or [0] for row in matrix]
    if any(np.ptp(frames[..., own], axis=-1).max() > SAME_FRAME for own in sources):
        return None
    start = channel.clip.clip.span.start
    times = channel.clip.times_of(frames[..., [own[0] for own in sources]] + start)
    return with_handles(keys, times, handles[..., 1] @ matrix.T)


def _handles_of(curve: CurveData) -> Floats:
    """From each key to its two handles, as Blender plays them: none reaches past a neighbour."""
    places = np.column_stack([curve.frames, curve.values])
    steps = np.diff(places, axis=0)
    is_bent = (curve.interpolations[:-1] == BEZIER)[:, None]
    leaving = np.where(is_bent, curve.right_handles[:-1] - places[:-1], steps / 3)
    arriving = np.where(is_bent, curve.left_handles[1:] - places[1:], -steps / 3)
    for handles in (leaving, arriving):
        handles /= np.maximum(np.abs(handles[:, :1]) / steps[:, :1], 1)
    return np.array([np.vstack([-leaving[:1], arriving]), np.vstack([leaving, -arriving[-1:]])])


def _eased_keys(channel: KeyedChannel, matrix: Floats, output: Output) -> list[Key] | None:
    """Each stretch has one easing for all axes, so the curves that change in it have to agree."""
    keys = _plain_keys(channel, matrix)
    for number in range(len(keys) - 1):
        changing = [each for each in channel.moving.values() if _changes(each, number)]
        shapes = {_shape_of(each, number) for each in changing} or {(LINEAR, None)}
        interpolation, easing = shapes.pop()
        if shapes or not (interpolation in (LINEAR, CONSTANT) or (easing and output.has_easing(easing))):
            return None
        keys[number + 1].easing = easing
        if interpolation == CONSTANT:
            keys[number].interpolation = Interpolation.STEP
    return keys


def _changes(curve: CurveData, stretch: int) -> bool:
    return bool(curve.values[stretch] != curve.values[stretch + 1] or curve.interpolations[stretch] == BEZIER)


def _shape_of(curve: CurveData, stretch: int) -> tuple[int, Easing | None]:
    assert curve.overshoots is not None
    interpolation = int(curve.interpolations[stretch])
    return interpolation, as_easing(
        interpolation, int(curve.easings[stretch]), float(curve.overshoots[stretch])
    )
