"""Errors and warnings, each with the file and the place that it is about."""

from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from enum import IntEnum, StrEnum
from pathlib import Path

from .failures import print_failure
from .language import tr

_MOST_REPEATS = 10


@dataclass(frozen=True)
class Place:
    """A file, and a line, a JSON path or a thing in the scene. Either may be unknown."""

    file: str = ""
    within: str = ""
    bone: str = field(default="", compare=False)
    object: str = field(default="", compare=False)
    """With `bone`: what to select in Blender, if anything."""

    @classmethod
    def of_bone(cls, name: str, clip: str | None = None) -> "Place":
        within = tr("bone {}", name) if clip is None else tr("bone {}, clip {}", name, clip)
        return cls(within=within, bone=name)

    @classmethod
    def of_object(cls, name: str, kind: str = "mesh") -> "Place":
        return cls(within=f"{tr(kind)} {name}", object=name)

    def describe(self, message: str) -> str:
        return ": ".join(part for part in (self.file, self.within, message) if part)


class RigportError(Exception):
    """Input that cannot be used. Its text is a whole message for the user."""

    def __init__(self, place: Place, cause: str) -> None:
        super().__init__(place.describe(cause))
        self.place = place
        self.cause = cause


class UnexpectedError(RigportError):
    """A fault of Rigport's own, and not of its input."""


class Severity(StrEnum):
    ERROR = "error"
    WARNING = "warning"
    NOTE = "note"
    """Worth knowing, although the game shows just what Blender does."""


class Harm(IntEnum):
    """How much a kind of loss matters, from the least. The worst is listed first."""

    DETAIL = 0
    LOOKS = 1
    MOTION = 2
    MISSING = 3


@dataclass(frozen=True)
class Cause:
    """A kind of loss. People get one line for all the findings of one cause.

    Its texts are English, and `message` translates them.
    """

    reason: str
    advice: str
    harm: Harm = Harm.DETAIL
    remedy: str = ""
    """The export option that mends it when ticked, if there is one. The sidebar offers it as a button."""
    tool: str = ""
    """The operator that mends it in the scene, if there is one. That is offered in the same way."""

    def message(self, detail: str = "") -> str:
        """What people are told, in their language. `detail` says what happens at one place."""
        what = ": ".join(filter(None, (detail, tr(self.reason))))
        return f"{what}; {tr(self.advice)}"


@dataclass(frozen=True)
class Finding:
    """One thing that is wrong or lost, at one place."""

    severity: Severity
    place: Place
    message: str
    cause: Cause | None = None
    size: float = 0.0
    """How large it is, to tell the worst of its cause."""

    def __str__(self) -> str:
        return self.place.describe(self.message)


@dataclass
class Report:
    """What one import, export or check has to say, gathered and shown at its end."""

    findings: list[Finding] = field(default_factory=list)
    sources: dict[Path, str] = field(default_factory=dict, kw_only=True)
    """The files on disk that an import took a rig from, each with the digest of its bytes."""
    changes: dict[str, list[str]] = field(default_factory=dict, kw_only=True)
    """What an update did to a rig: names, under headings."""
    _refusal: RigportError | None = None
    _known: set[Finding] = field(default_factory=set)
    _repeats: Counter[tuple[str, str]] = field(default_factory=Counter)
    _pending: list[Future[None]] = field(default_factory=list)

    def warn(self, place: Place, message: str) -> None:
        """Note something that is lost, approximated or suspect."""
        self._add(Finding(Severity.WARNING, place, message))

    def warn_of(self, cause: Cause, place: Place, detail: str = "", size: float = 0.0) -> None:
        """Note a loss of a known cause. `detail` says what happens at this place."""
        self._add(Finding(Severity.WARNING, place, cause.message(detail), cause, size))

    def remark_on(self, cause: Cause, place: Place) -> None:
        """Note something that is left out, but that Blender does not show either."""
        self._add(Finding(Severity.NOTE, place, cause.message(), cause))

    @property
    def has_faults(self) -> bool:
        """Whether there is any error or warning."""
        return any(finding.severity is not Severity.NOTE for finding in self.findings)

    def note_change(self, heading: str, name: str) -> None:
        """Note one thing that an update has changed as it should."""
        listed = self.changes.setdefault(heading, [])
        if name not in listed:
            listed.append(name)

    def breaks_game(self, place: Place, message: str) -> None:
        """Note something that the game fails on, although its meaning is clear enough to go on."""
        self._repeats[place.file, message] += 1
        repeats = self._repeats[place.file, message]
        if repeats <= _MOST_REPEATS:  # A habit shows at every key of a file, and would bury all else.
            ending = tr("; further ones in this file are not listed") if repeats == _MOST_REPEATS else ""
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
            try:
                self._pending.pop(0).result()
            except RigportError as error:  # Other threads than Blender's own speak English.
                raise RigportError(error.place, tr(error.cause)) from error

    def _add(self, finding: Finding) -> None:
        if finding not in self._known:
            self._known.add(finding)
            self.findings.append(finding)


class RelayedReport(Report):
    """A report that hands its findings on to another, each as `translate` has it. None drops one."""

    def __init__(self, target: Report, translate: Callable[[Finding], Finding | None]) -> None:
        super().__init__()
        self._target = target
        self._translate = translate

    def _add(self, finding: Finding) -> None:
        if translated := self._translate(finding):
            self._target._add(translated)


@contextmanager
def blamed_on(file: object = "") -> Iterator[None]:
    """Turn whatever goes wrong into one `RigportError` that names a file, if one is given."""
    try:
        yield
    except RigportError as error:
        if error.place.file:
            raise
        raise type(error)(replace(error.place, file=str(file)), error.cause) from error
    except OSError as error:
        raise RigportError(Place(str(error.filename or file)), error.strerror or str(error)) from error
    except MemoryError:
        raise RigportError(Place(str(file)), tr("there is not enough memory for this")) from None
    except Exception as error:
        print_failure(error)
        first_line = str(error).strip().partition("\n")[0]
        cause = tr(
            "Rigport failed unexpectedly ({}: {}); please report this with the details from the console",
            type(error).__name__,
            first_line,
        )
        raise UnexpectedError(Place(str(file)), cause) from error
