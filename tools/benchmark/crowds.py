"""What Rigport's handlers cost in a full scene."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from statistics import median
from unittest.mock import patch

import bpy

from ...batch.reading import empty_scene
from ...operators.live.evaluated import Evaluated
from ...operators.live.handlers import handlers
from ...scene.blender import compat
from ...scene.blender.state import current_layer, current_scene
from .measures import Row, Work, active_rig, dragging, importing, timed

_RIGS = 20
_OBJECTS = 20_000
_STEPS = 40


def crowds(character: Path) -> Iterator[Row]:
    empty_scene()
    importing("skelform", character)()
    drag = dragging(active_rig())
    alone = _handler_seconds(drag)
    for _ in range(_RIGS - 1):
        importing("skelform", character)()
    yield timed(f"Our share of an IK drag among {_RIGS} rigs : alone", _handler_seconds(drag), alone, 1.2)
    yield from _unrelated_work(f"{_RIGS} rigs", most_ms=5)
    empty_scene()
    for number in range(_OBJECTS):
        current_scene().collection.objects.link(bpy.data.objects.new(f"prop {number:05}", None))
    yield from _unrelated_work(f"{_OBJECTS:,} objects", most_ms=1)
    importing("skelform", character)()
    yield from _unrelated_work(f"{_OBJECTS:,} objects and a rig", most_ms=1)


def _unrelated_work(crowd: str, most_ms: float) -> Iterator[Row]:
    other = bpy.data.objects.new("other", None)
    current_scene().collection.objects.link(other)
    other.keyframe_insert("location", index=0)
    assert other.animation_data and other.animation_data.action
    key = compat.curves_of(other.animation_data.action)[0].keyframe_points[0]

    def edit() -> None:
        key.co[1] += 1
        current_layer().update()

    def next_frame() -> None:
        current_scene().frame_set(current_scene().frame_current % 20 + 1)

    for what, work in (("another object's key", edit), ("a frame change", next_frame)):
        yield Row(f"Our ms for {what}, {crowd}", 1000 * _handler_seconds(work), most_ms, "")


def _handler_seconds(work: Work) -> float:
    """The median time that the handlers take for one step of some work."""
    totals: list[float] = []

    def timing(handler: Callable[..., None]) -> Callable[..., None]:
        def timed_handler(*given: object) -> None:
            start = time.perf_counter()
            handler(*given)
            totals[-1] += time.perf_counter() - start

        return timed_handler

    with ExitStack() as undo:
        for host, handler in handlers():
            place = host.index(handler)
            undo.callback(host.__setitem__, place, handler)
            host[place] = timing(handler)
        # The handlers that come first check that they do, so what they call is timed in their stead.
        undo.enter_context(patch.object(Evaluated, "add", timing(Evaluated.add)))
        for _ in range(_STEPS):
            totals.append(0.0)
            work()
    return median(totals)
