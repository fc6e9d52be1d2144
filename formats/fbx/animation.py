"""Writing the takes of an .fbx, and their curves."""

import numpy as np

from ...core.geometry.model import ModelClip
from ...core.geometry.numbers import Floats
from ...core.motion.linear_keys import INSTANT, LinearKeys, keys_in_clips
from .building import Builder, add_properties
from .document import LINEAR_KEYS, PARTS, PERCENT, ROTATION, SCALING, TICKS_PER_SECOND, TRANSLATION
from .elements import Element, Long
from .timing import SAME_TIME, stop_of

_GROUP_NAMES = {TRANSLATION: "T", ROTATION: "R", SCALING: "S", PERCENT: PERCENT}
"""What the object is called that holds the curves of a property."""
_LARGEST_TURN = 90
"""Degrees from one key to the next. Engines blend rotations the short way, so none may near a half turn."""


class TakeWriter:
    """Adds a take for each clip, and then the curves that animate properties in them."""

    def __init__(self, builder: Builder, takes: Element, clips: list[ModelClip], rate: float) -> None:
        self._builder = builder
        self._clips = clips
        self._stops = [Long(round(stop_of(clip, rate) * TICKS_PER_SECOND)) for clip in clips]
        self._layers = [
            self._add_take(takes, clip, stop) for clip, stop in zip(clips, self._stops, strict=True)
        ]

    def _add_take(self, takes: Element, clip: ModelClip, stop: Long) -> Long:
        """The ID of its one layer is returned."""
        stack = self._builder.add("AnimationStack", clip.name, "", label="AnimStack")
        # Godot 4 gives a take no length unless its start is stated too.
        times = {"LocalStart": Long(0), "LocalStop": stop, "ReferenceStart": Long(0), "ReferenceStop": stop}
        add_properties(stack.element, *((name, "KTime", "Time", "", time) for name, time in times.items()))
        take = takes.add("Take", clip.name, FileName=f"{clip.name}.tak")
        take.add("LocalTime", Long(0), stop)
        take.add("ReferenceTime", Long(0), stop)
        return self._builder.add("AnimationLayer", clip.name, "", stack.id, label="AnimLayer").id

    def animate(self, owner: Long, name: str, values: Floats, slack: float) -> None:
        """Key an object's property in every take, if any moves it. `values` has a row for each moment."""
        keys_of_clips = keys_in_clips(values, self._clips, slack)
        for layer, stop, keys in zip(self._layers, self._stops, keys_of_clips, strict=False):
            self._add_curves(layer, owner, name, _in_small_turns(keys) if name == ROTATION else keys, stop)

    def _add_curves(self, layer: Long, owner: Long, name: str, keys: LinearKeys, stop: Long) -> None:
        group = self._builder.add("AnimationCurveNode", _GROUP_NAMES[name], "", layer, label="AnimCurveNode")
        self._builder.connect(group.id, owner, name)
        firsts = zip(PARTS[name], keys.values[0].tolist(), strict=True)
        add_properties(group.element, *((part, "Number", "", "A", first) for part, first in firsts))
        ticks = (keys.seconds * TICKS_PER_SECOND).round().astype(np.int64)
        if 0 < ticks[-1] - stop <= SAME_TIME * TICKS_PER_SECOND:
            ticks[-1] = stop  # That has been rounded down to a frame.
        for part, column in zip(PARTS[name], keys.values.T, strict=True):
            curve = self._builder.add("AnimationCurve", "", "", label="AnimCurve")
            curve.element.add_all(
                Default=float(column[0]),
                KeyVer=4008,
                KeyTime=ticks,
                KeyValueFloat=column.astype(np.float32),
                KeyAttrFlags=np.array([LINEAR_KEYS], np.int32),
                KeyAttrDataFloat=np.zeros(4, np.float32),
                KeyAttrRefCount=np.array([len(column)], np.int32),
            )
            self._builder.connect(curve.id, group.id, part)


def _in_small_turns(keys: LinearKeys) -> LinearKeys:
    """The same angles, with keys added so that no step is too large. A jump stays one step."""
    turns = np.abs(np.diff(keys.values, axis=0)).max(axis=1, initial=0)
    steps = np.ceil(turns / _LARGEST_TURN).clip(1)
    steps[np.diff(keys.seconds) <= INSTANT] = 1
    seconds = np.interp(np.arange(steps.sum() + 1), np.append(0, steps.cumsum()), keys.seconds)
    columns = [np.interp(seconds, keys.seconds, column) for column in keys.values.T]
    return LinearKeys(seconds, np.column_stack(columns))
