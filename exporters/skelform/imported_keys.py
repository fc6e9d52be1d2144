"""What a clip's keys had in the file that they came from, and Blender's keys cannot hold."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...core.geometry.numbers import Flags, Floats, Ints, tidy
from ...core.json.node import Json
from ...formats.skelform.document import BLENDING, IK_MODE, TEXTURE, Track
from ...scene.blender.curves import BEZIER
from ...scene.blender.stored import read_stored_bytes
from ...scene.skelform.keys import interpolations_of
from ...scene.skelform.records import KEY_ROW, KEY_TABLE, ClipRecord
from ..measured import MeasuredClip

_SAME_VALUE = 2e-5
"""In the element's unit: what a value may lose on its way through a single-precision key."""
_NO_CHANGE = 1e-6
"""In the element's unit. A segment that changes less is flat, and plays alike with any handles."""
_SAME_HANDLE = 1e-3
"""As a share of a segment: what a handle may lose in Blender, apart from `_HANDLE_VALUE_NOISE`."""
_HANDLE_VALUE_NOISE = 1e-4
"""In the element's unit: the rounding of a handle's height. It is a large share of a small change."""
_ELEMENTS_WITH_SPARE_VALUE = (TEXTURE, IK_MODE)
"""Their keys are read by their text, so Blender's key says nothing of the number."""


@dataclass(frozen=True)
class ImportedKeys:
    """The keys of one element of one bone, as the file had them."""

    element: str
    rows: NDArray[np.void]
    """A `KEY_ROW` for each key."""
    extras: dict[int, Json]
    """The fields that Rigport does not know, by row."""

    def start_as(self, track: Track) -> bool:
        """Whether their first is on the same frame as a track's."""
        return bool(np.array_equal(self.rows["frame"][:1], track.frames[:1]))

    def restore(self, track: Track) -> None:
        """Put back what Blender's keys could not hold, for each key that still agrees with its row."""
        keys, row_numbers = self._matches(track)
        rows = self.rows[row_numbers]
        handles = rows["handles"].astype(float)
        agrees = self._plays_alike(track, keys, handles)
        track.handles[keys[agrees]] = tidy(handles[agrees], 0)
        track.presets[keys[agrees]] = rows["preset"][agrees]

        is_unchanged = np.abs(track.values[keys] - rows["value"]) < _SAME_VALUE
        takes_value = is_unchanged | (self.element in _ELEMENTS_WITH_SPARE_VALUE)
        track.values[keys[takes_value]] = tidy(rows["value"][takes_value], 0)

        if self.extras:
            matches = zip(keys.tolist(), row_numbers.tolist(), strict=True)
            track.extras = {key: self.extras[row] for key, row in matches if row in self.extras}

    def _matches(self, track: Track) -> tuple[Ints, Ints]:
        """The numbers of the keys that are on the frame of a row, and those of their rows."""
        if np.array_equal(self.rows["frame"], track.frames):
            every = np.arange(len(self.rows))  # Also where two keys share a frame.
            return every, every
        _, keys, row_numbers = np.intersect1d(track.frames, self.rows["frame"], return_indices=True)
        return keys, row_numbers

    def _plays_alike(self, track: Track, keys: Ints, stored: Floats) -> Flags:
        """For some keys, whether the segment that arrives there would play the same with stored handles."""
        if self.element not in BLENDING:
            return np.full(len(keys), True)
        now = track.handles[keys]
        change = np.abs(np.diff(track.values, prepend=track.values[0]))[keys]
        allowed = _SAME_HANDLE + _HANDLE_VALUE_NOISE / np.maximum(change, _NO_CHANGE)
        has_same_handles = np.abs(stored - now).max(axis=1) < allowed
        kinds = interpolations_of(stored)
        is_alike = (kinds == interpolations_of(now)) & ((kinds != BEZIER) | has_same_handles)
        return np.asarray(is_alike | (change < _NO_CHANGE))


def read_imported_keys(clip: MeasuredClip, record: ClipRecord) -> dict[tuple[int, str], ImportedKeys]:
    """A clip's imported keys, by the id of their slot and by their element."""
    table = np.frombuffer(read_stored_bytes(clip, KEY_TABLE), KEY_ROW)
    ends = np.cumsum([note.count for note in record.tracks], dtype=int)
    return {
        (note.slot, note.element): ImportedKeys(note.element, rows, note.extras)
        for note, rows in zip(record.tracks, np.split(table, ends), strict=False)
    }
