"""Ending a batch cleanly on a signal, and its workers with it however it ends."""

import ctypes
import os
import queue
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from types import FrameType

_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
_PR_SET_PDEATHSIG = 1
"""Asks Linux for a signal when the parent process ends."""


class Ended(BaseException):
    """The command got a signal to end. Like `KeyboardInterrupt`, it passes every handler of errors."""

    def __init__(self, number: int) -> None:
        super().__init__(number)
        self.status = 128 + number


@dataclass
class _Signals:
    """Whether a signal has come, and whether it may interrupt the work at hand."""

    first: int = 0
    may_interrupt: bool = False

    def receive(self, number: int, frame: FrameType | None) -> None:
        self.first = self.first or number
        self.raise_if_due()

    def raise_if_due(self) -> None:
        if self.first and self.may_interrupt:
            self.may_interrupt = False  # A second signal must not interrupt the cleaning up.
            raise Ended(self.first)


_signals = _Signals()


@contextmanager
def signals_caught() -> Iterator[None]:
    """Put off the signals that end a command until it is `interruptible`, or else until its end."""
    _signals.first = 0
    with ExitStack() as undo:
        for number in _SIGNALS:
            previous = signal.getsignal(number)
            if previous is not signal.SIG_IGN:  # As under `nohup`.
                with suppress(ValueError):  # Only the main thread gets signals.
                    signal.signal(number, _signals.receive)
                    undo.callback(signal.signal, number, previous or signal.SIG_DFL)
        yield
    if _signals.first:
        raise Ended(_signals.first)


@contextmanager
def interruptible() -> Iterator[None]:
    """Let a signal raise `Ended`. It is for waiting and reading, which leave nothing half done."""
    _signals.may_interrupt = True
    try:
        _signals.raise_if_due()
        yield
    finally:
        _signals.may_interrupt = False


def lines_from_command() -> Iterator[str]:
    """A worker's standard input. The worker ends as soon as the command is gone, also in the midst of a job.

    The command's end closes that input, which a thread waits for. Blender can keep that thread from running
    for a long time, so on Linux the kernel is asked as well.
    """
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
    lines: queue.SimpleQueue[str] = queue.SimpleQueue()

    def read() -> None:
        for line in sys.stdin:
            lines.put(line)
        os._exit(0)

    threading.Thread(target=read, daemon=True).start()
    while True:
        yield lines.get()
