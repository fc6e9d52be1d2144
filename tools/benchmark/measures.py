"""Each measure gives rows of a ratio and its target."""

import gc
import json
import os
import shutil
import subprocess
import sys
import time
import timeit
import tracemalloc
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from pathlib import Path
from statistics import median
from typing import Any

import bpy
import numpy as np

from ...batch.reading import empty_scene
from ...operators.cli import bootstrap
from ...operators.cli.jobs import Job
from ...operators.cli.pool import ANSWER, worker_command
from ...operators.table import exported_formats, imported_formats
from ...scene.blender import compat
from ...scene.blender.curves import LINEAR, CurveTarget, Keys, write_curve
from ...scene.blender.state import current_layer
from ...scene.blender.stored import read_record
from ...scene.flat.records import is_helper, slots_of
from ...scene.skelform.records import CharacterRecord
from . import samples
from .samples import Size

ROUNDS = 5
STEPS = 200
FRAME = 1 / 60

Work = Callable[[], object]
ops: Any = bpy.ops
RIGPORT = (sys.executable, "-P", bootstrap.__file__, "--run", "operators.cli.commands")


@dataclass(frozen=True)
class Row:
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
        bound, result = "at least" if self.is_least else "at most", "met" if self.is_met else "MISSED"
        return f"{self.what:58} {self.ratio:6.2f}  {bound} {self.target:<4} {result:6} {self.detail}"


def seconds(work: Work, prepare: Work = lambda: None, rounds: int = ROUNDS) -> float:
    """The best of several rounds, as noise only ever adds."""
    times = []
    for _ in range(rounds):
        prepare()
        gc.collect()
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_bytes(work: Work, prepare: Work = lambda: None) -> int:
    """Of Python and numpy. Blender's own data is not counted."""
    prepare()
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def timed(what: str, ours: float, theirs: float, target: float) -> Row:
    return Row(what, ours / theirs, target, f"{ours * 1000:.1f} ms : {theirs * 1000:.1f} ms")


def _weighed(what: str, ours: float, theirs: float, target: float) -> Row:
    return Row(what, ours / theirs, target, f"{ours / 2**20:.1f} MB : {theirs / 2**20:.1f} MB")


def importing(kind: str, path: Path) -> Work:
    return lambda: getattr(ops.import_scene, imported_formats()[kind].operator)(filepath=str(path))


def _exporting(kind: str, folder: Path) -> Work:
    return lambda: getattr(ops.export_scene, exported_formats()[kind].operator)(
        filepath=str(folder / "written" / "out")
    )


def beside_gltf(character: Path, folder: Path) -> Iterator[Row]:
    glb = str(folder / "character.glb")

    def imported() -> None:
        empty_scene()
        importing("skelform", character)()

    our_import = seconds(importing("skelform", character), empty_scene)
    our_export = seconds(_exporting("skelform", folder), imported)
    their_export = seconds(lambda: ops.export_scene.gltf(filepath=glb), imported, rounds=2)
    their_import = seconds(lambda: ops.import_scene.gltf(filepath=glb), empty_scene)
    yield timed("Import of a usual character : glTF's", our_import, their_import, 0.25)
    yield timed("Its export : glTF's", our_export, their_export, 0.1)
    imported()
    yield _machinery(bpy.context.object)


def _machinery(rig: Any) -> Row:
    bones = rig.pose.bones
    helpers = sum(is_helper(bone.bone) for bone in bones)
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
        return partial(subprocess.check_call, command)

    glb, blend = (seconds(converting(suffix), rounds=3) for suffix in ("glb", "blend"))
    yield timed("Converting it to .glb : to .blend", glb, blend, 2.5)
    converting("fbx")()
    yield Row("Megabytes of its .fbx", (folder / "engine.fbx").stat().st_size / 1e6, 4, "")


def dragging(rig: Any) -> Work:
    """One step of a drag of the rig's first IK target."""
    record = read_record(rig, CharacterRecord)
    assert record
    target = rig.pose.bones[slots_of(rig)[record.chains[0].target][0]]

    def drag() -> None:
        target.location.x += 0.01
        current_layer().update()

    return drag


def interaction(character: Path) -> Iterator[Row]:
    empty_scene()
    importing("skelform", character)()
    context: Any = bpy.context
    drag = dragging(context.object)

    def next_frame() -> None:
        scene = context.scene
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
            write_curve(
                action,
                CurveTarget(f"bone {number // 5}", "location", number % 5),
                keys,
                f"bone {number // 5}",
            )

    floor = seconds(lambda: json.loads(text)) + seconds(write_curves, empty_scene)
    work = importing("skelform", path)
    yield timed("Import of 170,000 keys : json.loads and bulk writes", seconds(work, empty_scene), floor, 1.5)
    yield _weighed(
        "Its memory : that parse's", peak_bytes(work, empty_scene), peak_bytes(lambda: json.loads(text)), 1.5
    )


def growth(folder: Path) -> Iterator[Row]:
    small = {"bones": Size(bones=30), "keys": Size(keys=100)}
    own = {
        "forge": {"elements": Size(elements=60)},
        "skelform": {"vertices": Size(vertices=1000)},
        "rigsheet": {},
    }
    for kind, more in own.items():
        for name, size in (small | more).items():
            before, after = (
                _costs(kind, each, folder)
                for each in (size, replace(size, **{name: 10 * getattr(size, name)}))
            )
            for (direction, (time_before, bytes_before)), (time_after, bytes_after) in zip(
                before.items(), after.values(), strict=True
            ):
                yield timed(f"Ten times the {name}, {kind} {direction}: time", time_after, time_before, 12)
                yield _weighed(
                    f"Ten times the {name}, {kind} {direction}: memory", bytes_after, bytes_before, 12
                )


def many_bones(folder: Path) -> Iterator[Row]:
    for kind, count in product(samples.WRITERS, (60, 200)):
        before, after = (
            _times(kind, Size(bones=each, keys=5, elements=each), folder) for each in (count, 10 * count)
        )
        for direction, small, large in zip(("import", "export"), before, after, strict=True):
            yield timed(f"From {count} to {10 * count} bones, {kind} {direction}", large, small, 12)


def _times(kind: str, size: Size, folder: Path) -> tuple[float, float]:
    rounds = 3 if size.bones < 1000 else 1
    reading = importing(kind, samples.WRITERS[kind](folder, size))
    return seconds(reading, empty_scene, rounds), seconds(_exporting(kind, folder), rounds=rounds)


def _costs(kind: str, size: Size, folder: Path) -> dict[str, tuple[float, int]]:
    reading = importing(kind, samples.WRITERS[kind](folder, size))
    writing = _exporting(kind, folder)
    return {
        "import": (seconds(reading, empty_scene, 3), peak_bytes(reading, empty_scene)),
        "export": (seconds(writing, rounds=3), peak_bytes(writing)),
    }


def batch(folder: Path) -> Iterator[Row]:
    source, inputs = samples.skelform(folder, Size()), folder / "batch"
    inputs.mkdir()
    files = [shutil.copy(source, inputs / f"{number}.skf") for number in range(200)]
    command = [*RIGPORT, "convert", str(inputs), "--to", "blend", "--overwrite"]
    one, two = (
        seconds(
            partial(subprocess.check_call, [*command, "-o", str(folder / "out"), "--jobs", jobs]), rounds=2
        )
        for jobs in "12"
    )
    yield replace(timed("200 files: --jobs 1 : --jobs 2", one, two, 1.6), is_least=True)
    if sys.platform == "linux":
        resident = _resident_bytes(
            [
                Job("convert", str(file), str(folder / "one.blend"), "blend", {"overwrite": True})
                for file in files
            ]
        )
        yield _weighed("One worker's memory after 200 files : after 20", resident[-1], resident[19], 1.1)


def _resident_bytes(jobs: list[Job]) -> list[int]:
    """After each job, all of which one process does."""
    sizes = []
    with subprocess.Popen(
        worker_command(), stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as worker:
        assert worker.stdin and worker.stdout
        for job in jobs:
            print(job.encode(), file=worker.stdin, flush=True)
            next(line for line in worker.stdout if ANSWER in line)
            sizes.append(
                int(Path(f"/proc/{worker.pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
            )
        worker.kill()
    return sizes
