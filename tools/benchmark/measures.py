"""Each measure gives rows of a ratio and its target."""

import gc
import json
import subprocess
import sys
import time
import timeit
import tracemalloc
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from statistics import median

import bpy
import numpy as np
from bpy.types import Object

from ...batch.reading import empty_scene
from ...operators.cli import bootstrap
from ...operators.table import exported_formats, imported_formats
from ...scene.blender import compat
from ...scene.blender.armatures import pose_bone, pose_bones
from ...scene.blender.curves import LINEAR, CurveTarget, Keys, write_curve
from ...scene.blender.state import current_layer, current_scene
from ...scene.blender.stored import read_record
from ...scene.flat.records import is_helper, slots_of
from ...scene.skelform.records import CharacterRecord
from . import samples
from .baked import baked_character
from .samples import Size

ROUNDS = 5
STEPS = 200
FRAME = 1 / 60
"""In seconds: one frame of a display."""
_DRAG_STEP = 0.01
"""In Blender's units: a pixel of a 2D rig."""
MOST_GROWTH = 12
"""How many times the time and the memory may grow when the input grows tenfold."""

Work = Callable[[], object]
RIGPORT = (sys.executable, "-P", bootstrap.__file__, "--run", "operators.cli.commands")


@dataclass(frozen=True)
class Row:
    """One figure, with the target that it is held to."""

    what: str
    ratio: float
    target: float
    detail: str
    is_least: bool = False
    """Whether the target is a least value, and no greatest."""

    @property
    def is_met(self) -> bool:
        return self.ratio >= self.target if self.is_least else self.ratio <= self.target

    def __str__(self) -> str:
        bound = "at least" if self.is_least else "at most"
        result = "met" if self.is_met else "MISSED"
        return f"{self.what:58} {self.ratio:6.2f}  {bound} {self.target:<4} {result:6} {self.detail}"


def seconds(work: Work, prepare: Work = lambda: None, rounds: int = ROUNDS) -> float:
    """How long some work takes: the best of several rounds, as noise only ever adds."""
    times = []
    for _ in range(rounds):
        prepare()
        gc.collect()
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def seconds_in_turn(*works: Work) -> list[float]:
    """The best time of each work on an empty scene. They take turns, so that a slow spell meets them all."""
    rounds = [[seconds(work, empty_scene, rounds=1) for work in works] for _ in range(2 * ROUNDS)]
    return [min(times) for times in zip(*rounds, strict=True)]


def peak_bytes(work: Work, prepare: Work = lambda: None) -> int:
    """The most memory that Python and numpy hold during some work. Blender's own data is not counted."""
    prepare()
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def timed(what: str, ours: float, theirs: float, target: float) -> Row:
    return Row(what, ours / theirs, target, f"{ours * 1000:.1f} ms : {theirs * 1000:.1f} ms")


def weighed(what: str, ours: float, theirs: float, target: float) -> Row:
    return Row(what, ours / theirs, target, f"{ours / 2**20:.1f} MB : {theirs / 2**20:.1f} MB")


def importing(kind: str, path: Path) -> Callable[..., object]:
    operator = getattr(bpy.ops.import_scene, imported_formats()[kind].operator)
    return partial(operator, filepath=str(path))


def exporting(kind: str, folder: Path) -> Work:
    operator = getattr(bpy.ops.export_scene, exported_formats()[kind].operator)
    return partial(operator, filepath=str(folder / "written" / "out"))


def active_rig() -> Object:
    """The rig that was imported last."""
    assert bpy.context.object
    return bpy.context.object


def beside_gltf(character: Path, folder: Path) -> Iterator[Row]:
    glb = str(folder / "character.glb")

    def imported() -> None:
        empty_scene()
        importing("skelform", character)()

    our_export = seconds(exporting("skelform", folder), imported)
    scene_export = seconds(exporting("tscn", folder), imported)
    their_export = seconds(lambda: bpy.ops.export_scene.gltf(filepath=glb), imported, rounds=2)
    our_import, import_on_demand, their_import = seconds_in_turn(
        importing("skelform", character),
        partial(importing("skelform", character), solve_on_demand=True),
        partial(bpy.ops.import_scene.gltf, filepath=glb),
    )
    yield timed("Import of a usual character : glTF's", our_import, their_import, 0.2)
    yield timed("The same with Solve on Demand : glTF's", import_on_demand, their_import, 0.2)
    yield timed("Its export : glTF's", our_export, their_export, 0.1)
    yield timed("Its export as a Godot scene : glTF's", scene_export, their_export, 0.15)
    yield Row("Megabytes of that scene's text", (folder / "written/out.tscn").stat().st_size / 1e6, 1, "")
    baked_export = seconds(exporting("skelform", folder), partial(baked_character, folder), rounds=3)
    yield timed("Export of 40 baked parts : glTF's of the character", baked_export, their_export, 1)
    imported()
    yield _machinery(active_rig())


def _machinery(rig: Object) -> Row:
    bones = pose_bones(rig)
    helpers = len([bone for bone in bones if is_helper(bone.bone)])
    drivers = sum(len(each.animation_data.drivers) for each in (rig, *rig.children) if each.animation_data)
    constraints = sum(len(bone.constraints) for bone in bones)
    ratio = (helpers + drivers + constraints) / (len(bones) - helpers)
    return Row(
        "Helpers, drivers and constraints for each of its bones",
        ratio,
        4,
        f"{helpers} + {drivers} + {constraints}",
    )


def for_engines(character: Path, folder: Path) -> Iterator[Row]:
    def converting(suffix: str) -> Work:
        command = [
            *RIGPORT,
            "convert",
            str(character),
            "-o",
            str(folder / f"engine.{suffix}"),
            "--overwrite",
        ]
        return partial(subprocess.run, command, check=True, capture_output=True)

    glb = seconds(converting("glb"), rounds=3)
    blend = seconds(converting("blend"), rounds=3)
    yield timed("Converting it to .glb : to .blend", glb, blend, 2.5)
    converting("fbx")()
    yield Row("Megabytes of its .fbx", (folder / "engine.fbx").stat().st_size / 1e6, 4, "")


def dragging(rig: Object) -> Work:
    """One step of a drag of the rig's first IK target."""
    record = read_record(rig, CharacterRecord)
    assert record
    target_name, _ = slots_of(rig)[record.chains[0].target]
    target = pose_bone(rig, target_name)

    def drag() -> None:
        target.location.x += _DRAG_STEP
        current_layer().update()

    return drag


def interaction(character: Path) -> Iterator[Row]:
    empty_scene()
    importing("skelform", character)()
    drag = dragging(active_rig())

    def next_frame() -> None:
        scene = current_scene()
        scene.frame_set((scene.frame_current + 1) % (scene.frame_end + 1))

    for what, work, target_share in (
        ("A frame change", next_frame, 0.25),
        ("A drag of an IK target", drag, 1),
    ):
        usual = median(timeit.repeat(work, number=1, repeat=STEPS))
        yield timed(f"{what} : a 60 Hz frame", usual, FRAME, target_share)


def many_keys(folder: Path) -> Iterator[Row]:
    path = samples.skelform(folder, Size(bones=200, keys=170))
    with zipfile.ZipFile(path) as archive:
        text = archive.read("armature.json")
    keys = Keys.alike(np.arange(170.0), np.zeros(170), LINEAR)

    def write_curves() -> None:
        action = compat.new_action("bulk")
        for number in range(1000):
            bone = f"bone {number // 5}"
            write_curve(action, CurveTarget(bone, "location", number % 5), keys, bone)

    work = importing("skelform", path)
    ours, parsing, writing = seconds_in_turn(work, partial(json.loads, text), write_curves)
    yield timed("Import of 170,000 keys : json.loads and bulk writes", ours, parsing + writing, 1.5)
    our_bytes = peak_bytes(work, empty_scene)
    parse_bytes = peak_bytes(lambda: json.loads(text))
    yield weighed("Its memory : that parse's", our_bytes, parse_bytes, 1.5)


def growth(folder: Path) -> Iterator[Row]:
    small = {"bones": Size(bones=30), "keys": Size(keys=100)}
    own = {
        "forge": {"elements": Size(elements=60)},
        "skelform": {"vertices": Size(vertices=1000)},
        "rigsheet": {},
    }
    for kind, more in own.items():
        for name, size in (small | more).items():
            tenfold = replace(size, **{name: 10 * getattr(size, name)})
            small_costs = _costs(kind, size, folder)
            large_costs = _costs(kind, tenfold, folder)
            for direction, before in small_costs.items():
                after = large_costs[direction]
                what = f"Ten times the {name}, {kind} {direction}"
                yield timed(f"{what}: time", after.seconds, before.seconds, MOST_GROWTH)
                yield weighed(f"{what}: memory", after.peak_bytes, before.peak_bytes, MOST_GROWTH)


@dataclass(frozen=True)
class _Cost:
    """What one import or export takes."""

    seconds: float
    peak_bytes: int


def _costs(kind: str, size: Size, folder: Path) -> dict[str, _Cost]:
    reading = importing(kind, samples.WRITERS[kind](folder, size))
    writing = exporting(kind, folder)
    return {
        "import": _Cost(seconds(reading, empty_scene, 3), peak_bytes(reading, empty_scene)),
        "export": _Cost(seconds(writing, rounds=3), peak_bytes(writing)),
    }
