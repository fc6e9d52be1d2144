"""Reading, checking, posing and writing rigs without Blender. `docs/scripting.md` says what is promised."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from .core.files import disk
from .core.files.commit import Origin, PendingExport
from .core.files.options import LIST_SEPARATOR, Option, ReadSettings, options_of
from .core.files.rewritten import Rewritten, on_trial
from .core.files.roles import FileRole
from .core.geometry.posed import Bone, Clip, Part, Player, Pose
from .core.reporting.language import in_english
from .core.reporting.report import Finding, Place, Report, RigportError, Severity, blamed_on
from .formats import catalog
from .formats.catalog import AnyFileFormat

__all__ = ["Bone", "Clip", "Finding", "Part", "Pose", "Rig", "RigportError", "Written", "check", "read"]

_AnyPath = str | os.PathLike[str]
_OptionValue = bool | float | _AnyPath | Sequence[_AnyPath]

_OPTIONS = (
    "encoding",
    "assets",
    "clip_length",
    "runtime",
    "rig_file",
    "sprites_file",
    "anims_file",
    "times_are_intervals",
    "texture_file",
    "geometry",
    "target",
)
"""The import options that matter without a scene."""
_COMPARED_SHARES = (0.0, 0.23, 0.51, 0.79, 1.0)
"""Of each clip: the times at which written files are posed beside the rig."""
_SAME_PLACE = 1e-4
"""In the game's units. Writing rounds numbers by far less, and nobody sees as little."""


@dataclass(frozen=True)
class Written:
    """What `Rig.write` has done."""

    files: tuple[Path, ...]
    """All of the rig's files, the main one first."""
    findings: tuple[Finding, ...]


class Rig:
    """A rig as it was read from its files. `read` makes one, and it never changes."""

    def __init__(self, path: Path, file_format: AnyFileFormat, settings: ReadSettings) -> None:
        self._path = path
        self._file_format = file_format
        self._settings = settings
        report = Report()
        digest = disk.digest_of_file(path)
        self._document = file_format.read(path, settings, report)
        report.wait()
        self._sources = report.sources if digest is None else {path: digest} | report.sources
        self._player = self._player_of(self._document, settings)
        self.format: str = file_format.name
        self.findings: tuple[Finding, ...] = tuple(report.findings)
        self.clips: tuple[Clip, ...] = self._player.clips

    def __repr__(self) -> str:
        return f"<Rig {self.format} from {self._path}>"

    def pose(self, clip: Clip | str | None = None, seconds: float = 0.0) -> Pose:
        """The rig at a time in a clip, or at rest. Beyond its ends, a clip starts over or holds."""
        if not math.isfinite(seconds):
            raise ValueError(f"seconds must be a finite number, not {seconds}")
        if clip is None:
            return self._player.pose(None, 0.0)
        number = self._number_of(clip)
        length = self.clips[number].seconds
        if self.clips[number].loops and length:
            return self._player.pose(number, seconds % length)
        return self._player.pose(number, min(max(seconds, 0.0), length))

    def write(self, path: _AnyPath, *, overwrite: bool = True) -> Written:
        """Write the rig in its own format: all of its files or, with a `RigportError`, none."""
        target = _absolute(path)
        report = Report()
        with _working_on(target):
            if self._file_format.rewritten is None:
                raise RigportError(Place(), f"{self._file_format.label} files cannot be written from here")
            rewritten = self._file_format.rewritten(self._document, target)
            self._verify(rewritten, report)
            self._pending(rewritten.files, target).commit(report, overwrite=overwrite)
        return Written(tuple(rewritten.files), tuple(report.findings))

    def _number_of(self, clip: Clip | str) -> int:
        """Clips may share a name and a length, so one of the rig's own stands for itself."""
        for number, own in enumerate(self.clips):
            if own is clip:
                return number
        name = clip.name if isinstance(clip, Clip) else clip
        names = [own.name for own in self.clips]
        if name not in names:
            cause = f"there is no clip {name!r}; it has: {', '.join(names) or 'none'}"
            raise RigportError(Place(str(self._path)), cause)
        return names.index(name)

    def _player_of(self, document: object, settings: ReadSettings) -> Player:
        if self._file_format.player is None:
            raise RigportError(Place(), f"{self._file_format.label} files cannot be posed without Blender")
        return self._file_format.player(document, settings)

    def _verify(self, rewritten: Rewritten, report: Report) -> None:
        """Read the bytes back as `check` would, and pose them beside the rig."""
        settings = self._settings_for_reading_back(rewritten.folder)
        with on_trial(rewritten.files, rewritten.folder, report, rewritten.harmless) as (copies, relayed):
            main_file, copy = next(iter(copies.items()))
            try:
                document = self._file_format.read(copy, settings, relayed)
                relayed.wait()
            except RigportError as error:
                cause = f"it would not read back, so nothing is written: {error.cause}"
                raise RigportError(Place(str(main_file), error.place.within), cause) from error
        for name in _changed_clips(self._player, self._player_of(document, settings)):
            place = Place(str(main_file), "at rest" if name is None else f"clip {name}")
            report.warn(place, "what is written does not draw just what was read")

    def _settings_for_reading_back(self, folder: Path) -> ReadSettings:
        """The defaults, as written files need no options, and the places where what they name may lie."""
        settings: ReadSettings = self._file_format.import_settings()
        name = self._file_format.assets_option
        if not name:
            return settings
        places = [str(folder)] if folder.is_dir() and LIST_SEPARATOR not in str(folder) else []
        places.append(getattr(self._settings, name))
        return replace(settings, **{name: LIST_SEPARATOR.join(places)})

    def _pending(self, files: disk.Files, target: Path) -> PendingExport:
        """No file is left as someone else has changed it. Each such is replaced, and kept as a backup."""
        own_name = str(disk.real_path(self._path))
        origin = Origin(own_name, own_name, [str(disk.real_path(path)) for path in self._sources])
        return PendingExport(files, target, list(self._sources.values()), origin, misfits=list(files))


def read(path: _AnyPath, **options: _OptionValue) -> Rig:
    """The rig in a file, whose content tells its format. Raises `RigportError` if the file is refused."""
    source = _absolute(path)
    values = _option_values(options)
    with _working_on(source):
        file_format = _format_of(source)
        return Rig(source, file_format, _settings(file_format, values))


def check(path: _AnyPath, **options: _OptionValue) -> tuple[Finding, ...]:
    """What `rigport check` finds in a file or in a mod's jar. A refusal is one of the findings."""
    source = _absolute(path)
    values = _option_values(options)
    members = catalog.archive_members(source)
    checked = [member for member, role in members.items() if role in (FileRole.RIG, FileRole.SUPPORT)]
    findings: list[Finding] = []
    for file in checked or [source]:
        report = Report()
        try:
            with _working_on(file):
                file_format = _format_of(file)
                file_format.check(file, _settings(file_format, values), report, with_support=not checked)
        except RigportError as error:
            report.findings.append(Finding(Severity.ERROR, error.place, error.cause))
        findings += report.findings
    return tuple(dict.fromkeys(findings))


def _absolute(path: _AnyPath) -> Path:
    """Without `..`, as the folders around a file say what it is, and with its links as they are."""
    return Path(os.path.abspath(path))  # noqa: PTH100


@contextmanager
def _working_on(path: Path) -> Iterator[None]:
    with in_english(), blamed_on(path):
        yield


def _format_of(path: Path) -> AnyFileFormat:
    file_format = catalog.format_of(path)
    if file_format is None:
        labels = ", ".join(each.label for each in catalog.FILE_FORMATS.values())
        raise RigportError(Place(), f"this is none of: {labels}")
    return file_format


def _reading_options() -> dict[str, tuple[object, Option]]:
    """By name, with its default: each of `_OPTIONS`, as its format describes it."""
    return {
        name: (default, about)
        for file_format in catalog.FILE_FORMATS.values()
        for name, default, about in options_of(file_format.import_settings, for_check=True)
        if name in _OPTIONS
    }


def _option_values(options: Mapping[str, _OptionValue]) -> dict[str, object]:
    """The options as settings hold them. One that is misspelt or of the wrong kind is the script's fault."""
    known = _reading_options()
    for name in options:
        if name not in known:
            raise TypeError(f"there is no option {name!r}; there are: {', '.join(known)}")
    return {name: _option_value(name, value, *known[name]) for name, value in options.items()}


def _option_value(name: str, value: _OptionValue, default: object, about: Option) -> object:
    if about.is_list and isinstance(value, list | tuple):
        value = LIST_SEPARATOR.join(map(os.fspath, value))
    elif about.is_path and isinstance(value, os.PathLike):
        value = os.fspath(value)
    elif type(value) is int and isinstance(default, float):
        value = float(value)
    if not isinstance(value, type(default)):
        raise TypeError(f"{name} must be a {type(default).__name__}, not {value!r}")
    if about.choices and value not in about.choices:
        raise ValueError(f"{name} must be one of {', '.join(about.choices)}, not {value!r}")
    if isinstance(value, float) and not about.minimum <= value < math.inf:
        raise ValueError(f"{name} must be a number from {about.minimum:g} on, not {value}")
    return value


def _settings(file_format: AnyFileFormat, values: Mapping[str, object]) -> ReadSettings:
    """Options of other formats are passed over, so that one call serves for any file."""
    own = {name for name, _, _ in options_of(file_format.import_settings, for_check=True)}
    settings: ReadSettings = file_format.import_settings(**{name: values[name] for name in own & set(values)})
    return settings


def _changed_clips(ours: Player, written: Player) -> Iterator[str | None]:
    """The names of the clips that two players draw differently. None stands for the rest pose."""
    if not _draw_alike(ours.pose(None, 0.0), written.pose(None, 0.0)):
        yield None
    for number, (own, other) in enumerate(zip(ours.clips, written.clips, strict=True)):
        # By shares, as the length of a clip may be said by a file that is not written.
        for share in _COMPARED_SHARES:
            wanted = ours.pose(number, share * own.seconds)
            if not _draw_alike(wanted, written.pose(number, share * other.seconds)):
                yield own.name
                break


def _draw_alike(first: Pose, second: Pose) -> bool:
    def outline(pose: Pose) -> list[tuple[str, tuple[str, ...], int]]:
        return [(part.name, part.textures, len(part.vertices)) for part in pose.parts]

    if outline(first) != outline(second):
        return False
    return bool(np.abs(first.vertices - second.vertices).max(initial=0) < _SAME_PLACE)
