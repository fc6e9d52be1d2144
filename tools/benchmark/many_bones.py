"""How the time grows with the bones. Making thousands meets work that grows faster in Blender itself."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from pathlib import Path

import bpy

from ...batch.reading import empty_scene
from ...scene.blender import compat
from ...scene.blender.armatures import pose_bones
from . import bare, samples
from .measures import MOST_GROWTH, Row, active_rig, exporting, importing, seconds, timed
from .samples import Size


@dataclass(frozen=True)
class _Seconds:
    """What a rig of one size takes."""

    importing: float
    exporting: float
    floor: float
    """For a bare script to make as many bones, meshes and curves as the import does."""


def many_bones(folder: Path) -> Iterator[Row]:
    for kind, count in product(samples.WRITERS, (60, 200)):
        few = _measured(kind, count, folder)
        many = _measured(kind, 10 * count, folder)
        what = f"From {count} to {10 * count} bones, {kind}"
        own = (many.importing - many.floor, few.importing - few.floor)
        row = timed(f"{what} import, above the floor", *own, MOST_GROWTH)
        ratios = f"in all {many.importing / few.importing:.1f}, the floor {many.floor / few.floor:.1f}"
        yield replace(row, detail=f"{row.detail}; {ratios}")
        yield timed(f"{what} export", many.exporting, few.exporting, MOST_GROWTH)
    many_frames = _bare_playing(2000)
    few_frames = _bare_playing(200)
    yield timed("From 200 to 2000 bones, a bare script's playing", many_frames, few_frames, MOST_GROWTH)


def _bare_playing(bones: int) -> float:
    """The seconds for some frames of a rig that has a draw bone and a sprite for each bone."""
    empty_scene()
    rig = bare.build_rig(bare.Amounts(bones=2 * bones, meshes=bones, curves=0))
    return seconds(partial(bare.play, rig, frames=50))


def _measured(kind: str, bones: int, folder: Path) -> _Seconds:
    path = samples.WRITERS[kind](folder, Size(bones=bones, keys=5, elements=bones))
    reading = seconds(importing(kind, path), empty_scene, rounds=3)
    writing = seconds(exporting(kind, folder), rounds=3)
    rig = active_rig()
    curves = sum(len(compat.all_curves(action)) for action in bpy.data.actions)
    amounts = bare.Amounts(len(pose_bones(rig)), len(rig.children), curves)
    return _Seconds(reading, writing, seconds(partial(bare.build_rig, amounts), empty_scene, rounds=3))
