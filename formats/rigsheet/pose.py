"""How the game plays a clip."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from ...core.geometry.numbers import Floats
from ...core.geometry.planar import Points
from .document import Bone, Curve, Motion

Step = TypeVar("Step", str, int)

SAME_TIME = 1e-9
"""In seconds. A key counts as reached this much early, as sums of times are rounded."""

EASE: dict[str, Callable[[Floats], Floats]] = {
    "Linear": lambda t: t,
    "Const": np.floor,
    "SineIn": lambda t: 1 - np.cos(t * np.pi / 2),
    "SineOut": lambda t: np.sin(t * np.pi / 2),
    "SineInOut": lambda t: (1 - np.cos(t * np.pi)) / 2,
    "CubicIn": lambda t: t**3,
    "CubicOut": lambda t: 1 - (1 - t) ** 3,
    "CubicInOut": lambda t: np.where(t < 0.5, 4 * t**3, 1 - 4 * (1 - t) ** 3),
}


def sample(curve: Curve, times: Floats, default: float) -> Floats:
    """A curve's value at each time. It holds before its first key, and after its last."""
    if len(curve.times) < 2:
        return np.full(len(times), curve.values[0] if curve.times else default, float)
    keys = np.array(curve.times)
    values = np.array(curve.values, float)
    left = (np.searchsorted(keys, times + SAME_TIME) - 1).clip(0, len(keys) - 2)
    shares = ((times + SAME_TIME - keys[left]) / (keys[left + 1] - keys[left])).clip(0, 1)
    easings = np.array(curve.easings)[left]
    for easing in set(easings.tolist()):
        shares[easings == easing] = EASE[easing](shares[easings == easing])
    return np.asarray(values[left] + (values[left + 1] - values[left]) * shares)


def stepped(steps: dict[float, Step], times: Floats, default: Step) -> list[Step]:
    """At each time, the value of the last step that has been reached."""
    keys: list[float] = sorted(steps)
    values = [default, *(steps[time] for time in keys)]
    return [values[index] for index in np.searchsorted(keys, times + SAME_TIME).tolist()]


def heading(degrees: Floats | float) -> Points:
    """The direction of an angle, with y up."""
    direction: Points = -1j * np.exp(-1j * np.radians(degrees))
    return direction


def world_angle(bones: list[Bone], motions: list[Motion], index: int, times: Floats) -> Floats:
    total = np.zeros(len(times))
    while index >= 0:
        total += sample(motions[index].angle, times, bones[index].angle)
        index = bones[index].parent if motions[index].inherits_angle else -1
    return total


def world_pose(bones: list[Bone], motions: list[Motion], times: Floats) -> tuple[Points, Floats]:
    """For each time and bone: where it starts, and its world angle."""
    starts, tips = np.zeros((2, len(times), len(bones)), complex)
    angles = np.zeros(starts.shape)
    for index, (bone, motion) in enumerate(zip(bones, motions, strict=True)):
        angles[:, index] = sample(motion.angle, times, bone.angle)
        if bone.parent >= 0:
            starts[:, index] = tips[:, bone.parent]
            if motion.inherits_angle:
                angles[:, index] += angles[:, bone.parent]
        length = bone.length * sample(motion.length_scale, times, 1)
        tips[:, index] = starts[:, index] + length * heading(angles[:, index])
    return starts, angles
