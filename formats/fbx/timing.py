"""The frame rate of an .fbx, and the ends of its takes. Unreal refuses one that ends between two frames."""

import math

from ...core.geometry.model import ModelClip

SAME_TIME = 1e-5
"""In seconds. A clip's length is only known in single precision."""
_HIGHEST_RATE = 120
"""Engines sample every frame, so a higher rate would make their clips too large."""
_TIME_MODES = {24: 11, 25: 10, 30: 6, 48: 5, 50: 4, 60: 3, 72: 16, 96: 15, 100: 2, 120: 1}
"""The rates that FBX has a name for."""
_CUSTOM_RATE = 14
"""The `TimeMode` with which `CustomFrameRate` counts."""


def frame_rate(clips: list[ModelClip], scene_rate: float) -> float:
    """A rate at which the most clips end on a frame: the scene's, a multiple of that, or a usual one."""
    multiples = [scene_rate * factor for factor in range(1, max(int(_HIGHEST_RATE / scene_rate), 1) + 1)]
    rates = [*multiples, *(float(rate) for rate in _TIME_MODES if rate > scene_rate)]

    def cost(rate: float) -> tuple[int, int]:
        """How many clips get longer, and by how much the worst does."""
        extras = [added_seconds(clip, rate) for clip in clips]
        return sum(extra > 0 for extra in extras), round(max(extras, default=0) / SAME_TIME)

    return min(rates, key=cost)


def stop_of(clip: ModelClip, rate: float) -> float:
    """The time of the first frame that is not before a clip's end."""
    return math.ceil((float(clip.seconds[-1]) - SAME_TIME) * rate) / rate


def added_seconds(clip: ModelClip, rate: float) -> float:
    """For how long a take holds a clip's last pose, to end on a frame."""
    extra = stop_of(clip, rate) - float(clip.seconds[-1])
    return extra if extra > SAME_TIME else 0.0


def time_mode(rate: float) -> int:
    """The `TimeMode` that states a rate."""
    return _TIME_MODES.get(int(rate), _CUSTOM_RATE) if rate == int(rate) else _CUSTOM_RATE
