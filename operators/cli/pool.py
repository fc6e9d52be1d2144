"""Running jobs in worker processes, so that a crash or a hang costs one file and no more."""

import queue
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from .jobs import Job, Outcome

ANSWER = "@rigport "
"""Marks a worker's answers among whatever else Blender prints."""


class Worker:
    """A process that takes one job after another, started again whenever it is lost."""

    def __init__(self, command: list[str]) -> None:
        self._command = command
        self._process: subprocess.Popen[str] | None = None

    def run(self, job: Job, timeout: float) -> Outcome:
        pipe, nowhere = subprocess.PIPE, subprocess.DEVNULL
        self._process = process = self._process or subprocess.Popen(
            self._command, stdin=pipe, stdout=pipe, stderr=nowhere, encoding="utf-8", errors="replace"
        )
        assert process.stdin and process.stdout
        watchdog = threading.Timer(timeout, process.kill)
        deadline = time.monotonic() + timeout
        watchdog.start()
        with suppress(OSError):
            print(job.encode(), file=process.stdin, flush=True)
        answer = next((line.partition(ANSWER)[2] for line in process.stdout if ANSWER in line), "")
        watchdog.cancel()
        if answer.endswith("\n"):
            return Outcome.decode(answer)
        self.stop()
        if time.monotonic() >= deadline:
            return Outcome.failure(job.source, f"given up after {timeout:g} seconds; --timeout allows more")
        return Outcome.failure(job.source, f"Blender crashed on this file (status {process.returncode})")

    def stop(self) -> None:
        process, self._process = self._process, None
        if process:
            with suppress(OSError), process:
                process.kill()


def worker_command() -> list[str]:
    """The program that runs us, Blender or Python, with the script that makes it a worker."""
    script = str(Path(__file__).with_name("bootstrap.py"))
    blender = getattr(getattr(sys.modules.get("bpy"), "app", None), "binary_path", "")
    if blender:
        return [blender, "--background", "--factory-startup", "--disable-autoexec", "--python", script]
    return [sys.executable, "-P", script]


def run_jobs(jobs: list[Job], worker_count: int, timeout: float) -> Iterator[Outcome]:
    """The outcomes, in the order of the jobs."""
    workers = [Worker(worker_command()) for _ in range(worker_count)]
    idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def run(job: Job) -> Outcome:
        if job.refusal:
            return Outcome.failure(job.source, job.refusal)
        worker = idle.get()
        try:
            return worker.run(job, timeout)
        finally:
            idle.put(worker)

    executor = ThreadPoolExecutor(worker_count)
    try:
        yield from executor.map(run, jobs)
    finally:
        executor.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.stop()
