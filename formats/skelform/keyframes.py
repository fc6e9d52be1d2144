"""A clip's keyframes to tracks and back. A file may have hundreds of thousands, so this works in columns."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain
from operator import itemgetter

import numpy as np

from ...core.files import limits
from ...core.geometry.numbers import Floats, Ints
from ...core.json.node import LARGEST_INTEGER, LARGEST_NUMBER, Json, Node
from ...core.reporting.language import tr
from ...core.reporting.report import Place, Report
from .document import ELEMENTS, IK_CHOICES, PRESET_NAMES, PRESETS, TEXTUAL, ZINDEX, Track, presets_of

Tracks = dict[tuple[int, str], Track]

_USUAL = {
    "frame",
    "bone_id",
    "bone_name",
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
_TRANSITIONS = {
    "Linear": PRESETS["Linear"],
    # The closest Béziers to quarter sines: within 0.014% of the change.
    "SineIn": (0.3615, 0.0, 0.6738, 0.4876),
    "SineOut": (0.3262, 0.5124, 0.6385, 1.0),
}
_TEXTUAL_NUMBERS = [_ELEMENT_NUMBERS[name] for name in TEXTUAL]
_BATCH = 1024
"""Keys that are read at once. One odd key slows only its own batch."""


class BoneLookup:
    """Finds the bone of a key: by its index or, from 0.9 on, by its name."""

    def __init__(self, count: int, names: Sequence[str] = (), prefers_names: bool = False) -> None:
        self.count = count
        self.prefers_names = prefers_names
        self.indices = {name: index for index, name in reversed(list(enumerate(names)))}

    def of_all(self, keys: list[Json]) -> Ints:
        """Each key's bone. Raises one of Python's own errors unless all are as the editor writes them."""
        if self.prefers_names:
            return _numbered(keys, "bone_name", self.indices)
        return _indices(keys, "bone_id", self.count)

    def of_one(self, key: Node, report: Report) -> int | None:
        """One key's bone, or None for a name that no bone has."""
        goes_by_name = key["bone_name"].exists and (self.prefers_names or key["bone_id"].integer(-1) < 0)
        if not goes_by_name:
            return key["bone_id"].index(self.count, "bones")
        name = key["bone_name"].text()
        if name not in self.indices:
            report.warn(Place(key.place.file), tr("no bone is called {!r}, so its keys are left out", name))
        return self.indices.get(name)


@dataclass
class _Columns:
    """Keys in the order of the file. Texts and unknown fields are by row, as few keys have them."""

    frames: Ints
    bones: Ints
    elements: Ints
    values: Floats
    handles: Floats
    presets: Ints
    texts: dict[int, str]
    extras: dict[int, Json]

    @classmethod
    def joined(cls, batches: list["_Columns"]) -> "_Columns":
        names = ("frames", "bones", "elements", "values", "handles", "presets")
        arrays = {name: np.concatenate([getattr(batch, name) for batch in batches]) for name in names}
        whole = cls(**arrays, texts={}, extras={})
        start = 0
        for batch in batches:
            whole.texts |= {start + row: text for row, text in batch.texts.items()}
            whole.extras |= {start + row: extra for row, extra in batch.extras.items()}
            start += len(batch.frames)
        return whole

    def track(self, rows: Ints) -> Track:
        track = Track(self.frames[rows], self.values[rows], self.handles[rows], self.presets[rows])
        if ELEMENTS[self.elements[rows[0]]] in TEXTUAL:
            track.texts = [self.texts[row] for row in rows.tolist()]
        if self.extras:
            found = enumerate(map(self.extras.get, rows.tolist()))
            track.extras = {index: extra for index, extra in found if extra}
        return track


def read_tracks(keyframes: Node, bone_count: int | BoneLookup, report: Report) -> Tracks:
    bones = BoneLookup(bone_count) if isinstance(bone_count, int) else bone_count
    if not isinstance(keyframes.value, list | None):
        raise keyframes.expected(tr("a list"))
    starts = range(0, len(keyframes.value or ()), _BATCH)
    batches = [batch for start in starts if (batch := _read_batch(keyframes, start, bones, report))]
    if not batches:
        return {}
    keys = _Columns.joined(batches)
    if (np.diff(keys.frames) < 0).any():
        report.breaks_game(keyframes.place, tr("the keys are not in order of their frames, as runtimes need"))
    channels = keys.bones * len(ELEMENTS) + keys.elements
    order = np.lexsort((keys.frames, channels))
    return {
        (int(keys.bones[rows[0]]), ELEMENTS[keys.elements[rows[0]]]): keys.track(rows)
        for rows in np.split(order, np.flatnonzero(np.diff(channels[order])) + 1)
    }


def _read_batch(keyframes: Node, start: int, bones: BoneLookup, report: Report) -> _Columns | None:
    keys = keyframes.value[start : start + _BATCH]
    nodes = (Node(key, keyframes, index) for index, key in enumerate(keys, start))
    try:
        columns = _columns(keys, bones)
    except (KeyError, TypeError, ValueError, OverflowError, AttributeError):
        return _read_one_by_one(nodes, bones, report)
    if not _USUAL.issuperset(chain.from_iterable(keys)):
        columns.extras = _extras(nodes)
    return columns


def _read_one_by_one(nodes: Iterable[Node], bones: BoneLookup, report: Report) -> _Columns | None:
    """Read keys that are old, sloppy or broken. This also finds the place of a fault."""
    usual = {}
    for node in nodes:
        element = _element(node, report)
        bone = bones.of_one(node, report) if element else None
        if element and bone is not None:
            usual[node] = _usual_key(node, element, bone, report)
    if not usual:
        return None
    columns = _columns(list(usual.values()), BoneLookup(bones.count))
    columns.extras = _extras(usual)
    return columns


def _extras(nodes: Iterable[Node]) -> dict[int, Json]:
    known = _USUAL | _OUTDATED
    return {row: extra for row, node in enumerate(nodes) if (extra := node.fields_except(known))}


def _columns(keys: list[Json], bones: BoneLookup) -> _Columns:
    """Read keys at once. Raises one of Python's own errors unless all are as the newest editor has them."""
    ends = [list(map(itemgetter(field), keys)) for field in ("start_handle", "end_handle")]
    elements = _numbered(keys, "element", _ELEMENT_NUMBERS)
    values = _numbers(keys, "value")
    if (np.abs(values[elements == _ELEMENT_NUMBERS[ZINDEX]]) > LARGEST_INTEGER).any():
        raise ValueError
    textual = np.flatnonzero(np.isin(elements, _TEXTUAL_NUMBERS)).tolist()
    return _Columns(
        frames=_indices(keys, "frame", limits.CLIP_FRAMES + 1),
        bones=bones.of_all(keys),
        elements=elements,
        values=values,
        handles=np.column_stack([_numbers(end, axis) for end in ends for axis in "xy"]),
        presets=_numbered(keys, "handle_preset", _PRESET_NUMBERS),
        texts={row: _text(keys[row]) for row in textual},
        extras={},
    )


def _column(keys: list[Json], field: str, types: set[type]) -> list[object]:
    column = list(map(itemgetter(field), keys))
    if not types.issuperset(map(type, column)):  # numpy would take text and booleans without a word.
        raise TypeError
    return column


def _numbers(keys: list[Json], field: str) -> Floats:
    numbers = np.fromiter(_column(keys, field, {int, float}), np.float64, len(keys))
    if not np.abs(numbers).max() <= LARGEST_NUMBER:  # Nor is NaN.
        raise ValueError
    return numbers


def _indices(keys: list[Json], field: str, count: int) -> Ints:
    indices = np.fromiter(_column(keys, field, {int}), np.int64, len(keys))
    if indices.min() < 0 or indices.max() >= count:
        raise ValueError
    return indices


def _numbered(keys: list[Json], field: str, numbers: dict[str, int]) -> Ints:
    return np.fromiter(map(numbers.__getitem__, map(itemgetter(field), keys)), np.int64, len(keys))


def _text(key: Json) -> str:
    text: str = key.get("value_str", "").encode().decode()  # Fails on all but whole text.
    if text not in IK_CHOICES.get(key["element"], (text,)):
        raise ValueError
    return text


def _element(key: Node, report: Report) -> str | None:
    node = key["element_str"] if key["element_str"].exists else key["element"]
    name = node.text()
    if name in ELEMENTS:
        return name
    if name.strip().lower() in map(str.lower, ELEMENTS):
        return node.choice(ELEMENTS)
    report.breaks_game(node.place, tr("the editor knows no element {!r}; this key is left out", name))
    return None


def _usual_key(key: Node, element: str, bone: int, report: Report) -> Json:
    frame = max(key["frame"].integer(), 0)
    if frame > limits.CLIP_FRAMES:
        raise key["frame"].error(tr("frame {:,} is beyond the limit of {:,}", frame, limits.CLIP_FRAMES))
    value = key["value"].number(0)
    handles = _handles(key)
    if element == ZINDEX and abs(value) > LARGEST_INTEGER:
        raise key["value"].beyond(LARGEST_INTEGER, value)
    text = _choice(key, IK_CHOICES[element]) if element in IK_CHOICES else key["value_str"].text("")
    return {
        "frame": frame,
        "bone_id": bone,
        "element": element,
        "value": value,
        "value_str": text,
        "start_handle": {"x": handles[0], "y": handles[1]},
        "end_handle": {"x": handles[2], "y": handles[3]},
        "handle_preset": _preset(key["handle_preset"], handles, report),
    }


def _choice(key: Node, choices: tuple[str, ...]) -> str:
    """The choice that a key names. Old files have only its number; else runtimes go by the string."""
    if key["value_str"].text(""):
        return key["value_str"].choice(choices)
    number = key["value"].number(0)
    is_numbered = key["element_str"].exists and number in range(len(choices))
    return choices[int(number) if is_numbered else 0]


def _preset(node: Node, handles: tuple[float, ...], report: Report) -> str:
    """A key's preset. It only labels the handles, so they stand in for one that is absent or unknown."""
    name = node.text("")
    if name in PRESET_NAMES:
        return name
    if node.exists:
        report.breaks_game(node.place, tr("the editor knows no handle preset {!r}", name))
    return _preset_of(handles)


@lru_cache(maxsize=64)
def _preset_of(handles: tuple[float, ...]) -> str:
    return PRESET_NAMES[int(presets_of(np.array([handles]))[0])]


def _handles(key: Node) -> tuple[float, ...]:
    start = key["start_handle"]
    end = key["end_handle"]
    if not (start.exists or end.exists):
        return _TRANSITIONS[key["transition"].choice(_TRANSITIONS, "Linear")]
    if isinstance(start.value, dict):
        return (start["x"].number(), start["y"].number(), end["x"].number(), end["y"].number())
    return (1 / 3, start.number(), 2 / 3, end.number())


def write_keyframes(tracks: Tracks, links_keys: bool) -> list[Json]:
    """The keys of a clip, in order of frames. `links_keys` adds `next_kf`, which layouts after 0.4 need."""
    keys: list[Json] = []
    is_last: list[bool] = []
    for bone, element in sorted(tracks, key=lambda channel: (channel[0], ELEMENTS.index(channel[1]))):
        track = tracks[bone, element]
        keys += _keys_of(bone, element, track)
        is_last += [False] * (len(track.frames) - 1) + [True]
    order = np.argsort([key["frame"] for key in keys], kind="stable")
    if links_keys:
        following = np.where(is_last, -1, np.roll(np.argsort(order), -1)).tolist()
        for key, successor in zip(keys, following, strict=True):
            key["next_kf"] = successor
    return [keys[index] for index in order.tolist()]


def _keys_of(bone: int, element: str, track: Track) -> list[Json]:
    handles: list[list[float]] = track.handles.tolist()
    rows = zip(track.frames.tolist(), track.values.tolist(), handles, track.presets.tolist(), strict=True)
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
        for frame, value, (x1, y1, x2, y2), preset in rows
    ]
    for key, text in zip(keys, track.texts, strict=False):
        key["value_str"] = text
    for index, extra in track.extras.items():
        keys[index] |= extra
    return keys
