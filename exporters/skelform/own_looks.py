"""Keys for what a mesh does with its look by itself: swapping textures, and changing its tint."""

from collections.abc import Iterator

import numpy as np

from ...formats.skelform.document import TEXTURE, TINTS, Character, Track
from ...formats.skelform.reshaping.fitting import fitted_track
from ..flat.sampled_clip import SampledClip
from ..flat.steps import steps_of_samples
from ..flat.tolerances import TINT_TOLERANCE
from .visuals import VisualBinding

_TINT_SLACK = 2 * TINT_TOLERANCE
"""A material is measured twice in a frame, and joined by straight lines, which a curve cuts by a little."""


def look_tracks(
    binding: VisualBinding, sampled: SampledClip, character: Character
) -> Iterator[tuple[tuple[int, str], Track]]:
    """The tracks that a visual does not take from a slot, each with its bone and its element."""
    visual = binding.visual_in(character)
    if binding.slot is None and len(binding.pieces) > 1:
        steps = steps_of_samples(sampled, _shown_textures(binding, sampled, visual.texture), visual.texture)
        if steps.times:
            track = Track.of(np.array(steps.times, int), np.zeros(len(steps.times)))
            track.texts = steps.values
            yield (binding.bone, TEXTURE), track.from_frame_zero(0, visual.texture)
    if not binding.pieces:
        return
    piece, _ = binding.pieces[0]
    if piece.takes_tint and piece.mesh.may_change_tint:
        tints = sampled.drawn[piece.mesh].tints
        for element, values, setup in zip(TINTS, tints.T, visual.tint, strict=True):
            if np.abs(values - setup).max() > TINT_TOLERANCE:
                yield (
                    (binding.bone, element),
                    fitted_track(sampled.timeline, values, _TINT_SLACK, np.empty(0)),
                )


def _shown_textures(binding: VisualBinding, sampled: SampledClip, before: str) -> list[str]:
    """The texture at each time that can have a key. While none shows, the last one stays."""
    can_key = sampled.timeline.can_key
    is_visible = np.array([sampled.drawn[piece.mesh].is_visible[can_key] for piece, _ in binding.pieces])
    names = []
    for now in is_visible.T:
        before = binding.pieces[int(now.argmax())][1].name if now.any() else before
        names.append(before)
    return names
