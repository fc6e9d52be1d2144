"""Errors and warnings, each with the file and the place that it is about."""

from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path

_MOST_REPEATS = 10


@dataclass(frozen=True)
class Place:
    """A file, and a line, a JSON path or a thing in the scene. Either may be unknown."""

    file: str = ""
    within: str = ""

    def describe(self, message: str) -> str:
        return ": ".join(part for part in (self.file, self.within, message) if part)


class RigportError(Exception):
    """Input that cannot be used. Its text is a whole message for the user."""

    def __init__(self, place: Place, cause: str) -> None:
        super().__init__(place.describe(cause))
        self.place = place
        self.cause = cause


class Severity(StrEnum):
    ERROR = "error"
    WARNING = "warning"


@dataclass(frozen=True)
class Finding:
    severity: Severity
    place: Place
    message: str

    def __str__(self) -> str:
        return self.place.describe(self.message)


@dataclass
class Report:
    """What one import, export or check has to say, gathered and shown at its end."""

    findings: list[Finding] = field(default_factory=list)
    sources: dict[Path, str] = field(default_factory=dict, kw_only=True)
    """The files on disk that an import took a rig from, each with the digest of its bytes."""
    _refusal: RigportError | None = None
    _known: set[Finding] = field(default_factory=set)
    _repeats: Counter[tuple[str, str]] = field(default_factory=Counter)
    _pending: list[Future[None]] = field(default_factory=list)

    def warn(self, place: Place, message: str) -> None:
        """Note something that is lost, approximated or suspect."""
        self._add(Finding(Severity.WARNING, place, message))

    def breaks_game(self, place: Place, message: str) -> None:
        """Note something that the game fails on, although its meaning is clear enough to go on."""
        self._repeats[place.file, message] += 1
        repeats = self._repeats[place.file, message]
        if repeats <= _MOST_REPEATS:  # A habit shows at every key of a file, and would bury all else.
            ending = "; further ones in this file are not listed" if repeats == _MOST_REPEATS else ""
            self._add(Finding(Severity.ERROR, place, message + ending))

    @contextmanager
    def reading_on(self) -> Iterator[None]:
        """Put off a refusal until `raise_refusal`, so that a check lists every fault and not the first."""
        try:
            yield
        except RigportError as error:
            self._refusal = self._refusal or error
            self._add(Finding(Severity.ERROR, error.place, error.cause))

    def raise_refusal(self) -> None:
        if self._refusal:
            raise self._refusal

    def meanwhile(self, check: Callable[[], None]) -> None:
        """Run a slow check in a thread while the work goes on. `wait` raises what it does."""
        pool = ThreadPoolExecutor(1)
        self._pending.append(pool.submit(check))
        pool.shutdown(wait=False)

    def wait(self) -> None:
        while self._pending:
            self._pending.pop(0).result()

    def _add(self, finding: Finding) -> None:
        if finding not in self._known:
            self._known.add(finding)
            self.findings.append(finding)


@contextmanager
def blamed_on(file: object) -> Iterator[None]:
    """Turn whatever goes wrong into one `RigportError` that names a file."""
    try:
        yield
    except RigportError as error:
        if error.place.file:
            raise
        raise RigportError(Place(str(file), error.place.within), error.cause) from error
    except OSError as error:
        raise RigportError(Place(str(error.filename or file)), error.strerror or str(error)) from error
    except MemoryError:
        raise RigportError(Place(str(file)), "there is not enough memory for this") from None
    except Exception as error:
        cause = f"Rigport failed unexpectedly, please report this: {type(error).__name__}: {error}"
        raise RigportError(Place(str(file)), cause) from error
