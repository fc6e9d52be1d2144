"""From a densely measured value to a track of few keys."""

from collections.abc import Iterator

import numpy as np

from ....core.geometry.numbers import Floats, tidy
from ....core.motion.thinning import Timeline, thin
from ..document import PRESETS, Track
from ..pose import bezier


def fitted_track(
    timeline: Timeline, values: Floats, tolerance: float, authored: Floats, bends: bool = True
) -> Track:
    """A track within `tolerance` of the values. Without `bends`, every segment is straight."""
    if np.ptp(values) <= tolerance / 20:
        return Track.of(np.zeros(1, int), tidy(values[:1], tolerance / 200))
    places, handles = thin(timeline, values, tolerance, authored, _easings if bends else _straight)
    frames = timeline.times[places].round().astype(int)
    return Track.of(frames, tidy(values[places], tolerance / 200), np.array([PRESETS["Linear"], *handles]))


def _straight(times: Floats, shares: Floats) -> Iterator[tuple[tuple[float, ...], Floats]]:
    yield PRESETS["Linear"], times


def _easings(times: Floats, shares: Floats) -> Iterator[tuple[tuple[float, ...], Floats]]:
    yield from _straight(times, shares)
    yield PRESETS["Snap"], np.floor(times)
    if len(times) > 3:
        # With x at thirds a Bézier is a plain cubic, which runtimes solve exactly.
        basis = np.column_stack([bezier(times, 1, 0), bezier(times, 0, 1)]) - times[:, None] ** 3
        heights = np.linalg.lstsq(basis, shares - times**3, rcond=None)[0]
        first, second = heights.clip(-100, 100).round(5).tolist()
        yield (1 / 3, first, 2 / 3, second), bezier(times, first, second)
