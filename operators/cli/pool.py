"""Running jobs in worker processes, so that a crash or a hang costs one file and no more."""

import os
import queue
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from ...core.files.state_folder import extension_folder
from ...core.reporting.failures import HEADING, versions
from .ending import interruptible
from .jobs import Job, Outcome

ANSWER = "@rigport "
"""Marks a worker's answers among whatever else Blender prints."""
POOLED = "RIGPORT_POOLED"
"""Is in the environment of a worker that a command has started, and that is to end with it."""
EXTENSION_FOLDER = "RIGPORT_EXTENSION_FOLDER"
"""Tells a worker where the extension that started it keeps its state. The worker itself is no extension."""
_LAST_BYTES = 8000
"""How much of a crashed worker's standard error is shown."""


class Worker:
    """A process that takes one job after another, started again whenever it is lost."""

    def __init__(self, command: list[str], scratch: str) -> None:
        """All of its temporary files, and Blender's, go into `scratch`: a killed process leaves them."""
        self._command = command
        self._errors = tempfile.TemporaryFile("a+b", buffering=0, dir=scratch)  # noqa: SIM115
        self._environment = os.environ | {"TMPDIR": scratch, "TEMP": scratch, "TMP": scratch, POOLED: "1"}
        self._environment[EXTENSION_FOLDER] = str(extension_folder() or "")
        self._process: subprocess.Popen[str] | None = None
        self._is_retired = False

    def run(self, job: Job, timeout: float) -> Outcome:
        self._errors.truncate(0)
        process = self._started()
        assert process.stdin and process.stdout
        watchdog = threading.Timer(timeout, process.kill)
        deadline = time.monotonic() + timeout
        watchdog.start()
        with suppress(OSError):
            print(job.encode(), file=process.stdin, flush=True)
        answer = _next_answer(process.stdout)
        watchdog.cancel()
        if answer.endswith("\n"):
            return Outcome.decode(answer)
        self.stop()
        if time.monotonic() >= deadline:
            return Outcome.failure(job.source, f"given up after {timeout:g} seconds; --timeout allows more")
        outcome = Outcome.failure(job.source, f"Blender crashed on this file (status {process.returncode})")
        outcome.console = f"{HEADING} ({versions()}):\n{self._last_words()}"
        return outcome

    def _last_words(self) -> str:
        """The end of what the process wrote to its standard error, which is mostly Blender's chatter."""
        length = self._errors.seek(0, os.SEEK_END)
        self._errors.seek(max(length - _LAST_BYTES, 0))
        return self._errors.read().decode(errors="replace")

    def _started(self) -> subprocess.Popen[str]:
        process = self._process or subprocess.Popen(
            self._command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            encoding="utf-8",
            errors="replace",
            env=self._environment,
        )
        self._process = process
        if self._is_retired:
            process.kill()
        return process

    def retire(self) -> None:
        """Cut short the job at hand, and any that another thread is just handing over."""
        self._is_retired = True
        process = self._process  # The worker's own thread may let go of it meanwhile.
        if process:
            process.kill()

    def stop(self) -> None:
        process = self._process
        self._process = None
        if process:
            with suppress(OSError), process:
                process.kill()

    def close(self) -> None:
        self.stop()
        self._errors.close()


def _next_answer(output: Iterable[str]) -> str:
    """A worker's next answer, with its line's end. If the worker is lost, it is empty or cut short."""
    for line in output:
        if ANSWER in line:
            return line.partition(ANSWER)[2]
    return ""


def worker_command() -> list[str]:
    """The program that runs us, Blender or Python, with the script that makes it a worker."""
    script = str(Path(__file__).with_name("bootstrap.py"))
    app = getattr(sys.modules.get("bpy"), "app", None)
    blender = getattr(app, "binary_path", "")
    if blender:
        return [blender, "--background", "--factory-startup", "--disable-autoexec", "--python", script]
    return [sys.executable, "-P", script]


def run_jobs(jobs: list[Job], worker_count: int, timeout: float) -> Generator[Outcome, None, None]:
    """The outcomes, in the order of the jobs. Their staged files last until this is exhausted or closed."""
    with tempfile.TemporaryDirectory(prefix="rigport-", ignore_cleanup_errors=True) as scratch:
        workers = [Worker(worker_command(), scratch) for _ in range(worker_count)]
        try:
            yield from _run_on(workers, jobs, timeout)
        finally:
            for worker in workers:
                worker.close()


def _run_on(workers: list[Worker], jobs: list[Job], timeout: float) -> Iterator[Outcome]:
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

    with ThreadPoolExecutor(len(workers)) as executor:
        try:
            futures = [executor.submit(run, job) for job in jobs]
            for future in futures:
                with interruptible():
                    outcome = future.result()
                print(outcome.console, end="", file=sys.stderr, flush=True)
                yield outcome
        finally:
            executor.shutdown(wait=False, cancel_futures=True)
            for worker in workers:
                worker.retire()
