"""Many files on the command line: what a second worker gains, and whether a worker's memory grows."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from ...operators.cli.jobs import Job
from ...operators.cli.pool import ANSWER, worker_command
from . import bare, samples
from .measures import RIGPORT, Row, seconds, timed, weighed
from .samples import Size

_FILES = 200
_LEAST_SPEED_UP = 1.7


def batch(folder: Path) -> Iterator[Row]:
    source = samples.skelform(folder, Size())
    inputs = folder / "batch"
    inputs.mkdir()
    files = [shutil.copy(source, inputs / f"{number}.skf") for number in range(_FILES)]

    def seconds_with(workers: int) -> float:
        command = [*RIGPORT, "convert", str(inputs), "--to", "blend", "--overwrite"]
        command += ["-o", str(folder / "out"), "--jobs", str(workers)]
        return seconds(partial(subprocess.check_call, command), rounds=2)

    speed_up = timed("200 files: --jobs 1 : --jobs 2", seconds_with(1), seconds_with(2), _LEAST_SPEED_UP)
    yield replace(speed_up, is_least=True)
    alone = seconds(partial(_run_bare, 1, folder), rounds=2)
    in_two = seconds(partial(_run_bare, 2, folder), rounds=2)
    floor = timed("A bare script that saves as many: one : two", alone, in_two, _LEAST_SPEED_UP)
    yield replace(floor, is_least=True)
    if sys.platform == "linux":
        output = str(folder / "one.blend")
        jobs = [Job("convert", str(file), output, "blend", {"overwrite": True}) for file in files]
        resident = _resident_bytes(jobs)
        yield weighed("One worker's memory after 200 files : after 20", resident[-1], resident[19], 1.1)


def _run_bare(processes: int, folder: Path) -> None:
    """Have some Blenders without Rigport share the making and saving of the files."""
    command = [sys.executable, "-P", bare.__file__, str(_FILES // processes)]
    running = [subprocess.Popen([*command, folder / f"{number}.blend"]) for number in range(processes)]
    for process in running:
        if process.wait():
            raise subprocess.CalledProcessError(process.returncode, process.args)


def _resident_bytes(jobs: list[Job]) -> list[int]:
    """The memory of one worker after each of some jobs."""
    sizes = []
    with subprocess.Popen(
        worker_command(), stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as worker:
        assert worker.stdin and worker.stdout
        for job in jobs:
            print(job.encode(), file=worker.stdin, flush=True)
            next(line for line in worker.stdout if ANSWER in line)
            resident_pages = int(Path(f"/proc/{worker.pid}/statm").read_text().split()[1])
            sizes.append(resident_pages * os.sysconf("SC_PAGE_SIZE"))
        worker.kill()
    return sizes
