"""A clip's keyframes to tracks and back. A file may have hundreds of thousands, so this works in columns."""

from itertools import chain
from operator import itemgetter
from typing import Any

import numpy as np

from .. import limits
from ..node import LARGEST_NUMBER, Json, Node
from ..numbers import Floats
from ..report import Report
from .document import (
    CONSTRAINTS,
    ELEMENTS,
    IK_CONSTRAINT,
    IK_MODE,
    MODES,
    PRESET_NAMES,
    PRESETS,
    TEXTUAL,
    Track,
    presets_of,
)

Tracks = dict[tuple[int, str], Track]

_USUAL = {
    "frame",
    "bone_id",
    "element",
    "value",
    "value_str",
    "start_handle",
    "end_handle",
    "handle_preset",
    "next_kf",
}
_OUTDATED = {"element_str", "transition", "is_snap"}
_ELEMENT_NUMBERS = {name: number for number, name in enumerate(ELEMENTS)}
_PRESET_NUMBERS = {name: number for number, name in enumerate(PRESET_NAMES)}
_CHOICES = {IK_CONSTRAINT: CONSTRAINTS, IK_MODE: MODES}
_TRANSITIONS = {
    "Linear": PRESETS["Linear"],
    # The closest Béziers to quarter sines: within 0.014% of the change.
    "SineIn": (0.3615, 0.0, 0.6738, 0.4876),
    "SineOut": (0.3262, 0.5124, 0.6385, 1.0),
}


def read_tracks(keyframes: Node, bone_count: int, report: Report) -> Tracks:
    if not isinstance(keyframes.value, list) or not keyframes.value:
        keyframes.items()  # Refuses what is no list.
        return {}
    try:
        return _tracks(keyframes.value, bone_count, keyframes, report)
    except (KeyError, TypeError, ValueError, OverflowError, AttributeError):
        # Old, sloppy or broken: go through it key by key, which also finds the place of a fault.
        usual = [key for node in keyframes.items() if (key := _usual_key(node, bone_count, report))]
        return _tracks(usual, bone_count, keyframes, report) if usual else {}


def _column(keys: list[Json], field: str) -> Floats:
    return np.fromiter(map(itemgetter(field), keys), np.float64, len(keys))


def _tracks(keys: list[Json], bone_count: int, node: Node, report: Report) -> Tracks:
    """Raises one of Python's own errors unless every key is as the newest editor writes it."""
    frames, bones, values = (_column(keys, field) for field in ("frame", "bone_id", "value"))
    elements = np.fromiter(
        map(_ELEMENT_NUMBERS.__getitem__, map(itemgetter("element"), keys)), int, len(keys)
    )
    presets = np.fromiter(
        map(_PRESET_NUMBERS.__getitem__, map(itemgetter("handle_preset"), keys)), int, len(keys)
    )
    ends = [list(map(itemgetter(field), keys)) for field in ("start_handle", "end_handle")]
    handles = np.column_stack([_column(end, axis) for end in ends for axis in "xy"])
    in_range = (frames >= 0) & (frames <= limits.CLIP_FRAMES) & (bones >= 0) & (bones < bone_count)
    is_finite = (np.abs(handles) <= LARGEST_NUMBER).all() and (np.abs(values) <= LARGEST_NUMBER).all()
    if not (in_range.all() and is_finite) or (frames % 1).any() or (bones % 1).any():
        raise ValueError
    if (np.diff(frames) < 0).any():
        report.breaks_game(node.place, "the keys are not in order of their frames, as runtimes need them")
    channels = bones.astype(int) * len(ELEMENTS) + elements
    order = np.lexsort((frames, channels))
    has_extras = not _USUAL.issuperset(chain.from_iterable(keys))
    tracks = {}
    for rows in np.split(order, np.flatnonzero(np.diff(channels[order])) + 1):
        element = ELEMENTS[elements[rows[0]]]
        track = Track(frames[rows].astype(int), values[rows], handles[rows], presets[rows])
        if element in TEXTUAL:
            track.texts = [_text(keys[row], element) for row in rows]
        if has_extras:
            extras = (Node(keys[row], "").fields_except(_USUAL | _OUTDATED) for row in rows)
            track.extras = {index: extra for index, extra in enumerate(extras) if extra}
        tracks[int(bones[rows[0]]), element] = track
    return tracks


def _text(key: Json, element: str) -> str:
    text: str = key.get("value_str", "").encode().decode()  # Fails on all but whole text.
    if text not in _CHOICES.get(element, (text,)):
        raise ValueError
    return text


def _usual_key(node: Node, bone_count: int, report: Report) -> Json | None:
    named = node["element_str"] if node["element_str"].exists else node["element"]
    element = named.text()
    if element not in ELEMENTS:
        if element.lower() not in map(str.lower, ELEMENTS):
            report.breaks_game(named.place, f"the editor knows no element {element!r}; this key is left out")
            return None
        element = named.choice(ELEMENTS)
    frame = max(node["frame"].integer(), 0)
    if frame > limits.CLIP_FRAMES:
        raise node["frame"].error(f"frame {frame:,} is beyond the limit of {limits.CLIP_FRAMES:,}")
    value, text, handles = node["value"].number(0), node["value_str"].text(""), _handles(node)
    if choices := _CHOICES.get(element):
        # Old files have only the number. Where there is a string, even an empty one, runtimes go by that.
        by_number = choices[int(value)] if value in range(len(choices)) and _is_numbered(node) else choices[0]
        text = node["value_str"].choice(choices) if text else by_number
    preset = node["handle_preset"].value
    return node.fields_except(_OUTDATED) | {
        "frame": frame,
        "bone_id": node["bone_id"].index(bone_count, "bones"),
        "element": element,
        "value": value,
        "value_str": text,
        "start_handle": {"x": handles[0], "y": handles[1]},
        "end_handle": {"x": handles[2], "y": handles[3]},
        "handle_preset": preset
        if preset in PRESET_NAMES
        else PRESET_NAMES[presets_of(np.array([handles]))[0]],
    }


def _is_numbered(node: Node) -> bool:
    return node["element_str"].exists


def _handles(key: Node) -> tuple[float, ...]:
    start, end = key["start_handle"], key["end_handle"]
    if not (start.exists or end.exists):
        return _TRANSITIONS[key["transition"].choice(_TRANSITIONS, "Linear")]
    if isinstance(start.value, dict):
        return (start["x"].number(), start["y"].number(), end["x"].number(), end["y"].number())
    return (1 / 3, start.number(), 2 / 3, end.number())


def write_keyframes(tracks: Tracks, links_keys: bool) -> list[Json]:
    """In order of frames. `links_keys` adds `next_kf`, which layouts after 0.4 need."""
    keys: list[Json] = []
    is_last: list[bool] = []
    for (bone, element), track in sorted(
        tracks.items(), key=lambda item: (item[0][0], ELEMENTS.index(item[0][1]))
    ):
        keys += _keys_of(bone, element, track)
        is_last += [False] * (len(track.frames) - 1) + [True]
    order = np.argsort([key["frame"] for key in keys], kind="stable")
    following = np.where(is_last, -1, np.roll(np.argsort(order), -1)).tolist()
    for key, successor in zip(keys, following, strict=True) if links_keys else ():
        key["next_kf"] = successor
    return [keys[index] for index in order.tolist()]


def _keys_of(bone: int, element: str, track: Track) -> list[Json]:
    columns: Any = (
        track.frames.tolist(),
        track.values.tolist(),
        track.handles.tolist(),
        track.presets.tolist(),
    )
    keys: list[Json] = [
        {
            "frame": frame,
            "bone_id": bone,
            "element": element,
            "value": value,
            "start_handle": {"x": x1, "y": y1},
            "end_handle": {"x": x2, "y": y2},
            "handle_preset": PRESET_NAMES[preset],
        }
        for frame, value, (x1, y1, x2, y2), preset in zip(*columns, strict=True)
    ]
    for key, text in zip(keys, track.texts, strict=False):
        key["value_str"] = text
    for index, extra in track.extras.items():
        keys[index] |= extra
    return keys
