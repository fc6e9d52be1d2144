"""Finding the two files that go with one."""

from collections.abc import Callable
from pathlib import Path

from ...core.files import disk
from ...core.json.glimpse import HEAD_BYTES
from ...core.json.jsonfile import JsonReader
from ...core.json.node import Json
from ...core.reporting.language import tr
from ...core.reporting.report import Place, Report, RigportError
from .names import ANIMS, RIG, SPRITES, shared_name, sibling
from .recognition import may_have_role, role_of

_MOST_FOLDERS = 100


def find_companion(path: Path, role: str, fits: Callable[[Json], bool]) -> Path | None:
    """The one file in that role that goes with `path`: by its name if that tells, else by its content."""
    beside = _json_files(path.parent, path)
    if named := _named_companion(path, role, beside):
        return named
    candidates = _rigs_for(path, beside) if role == RIG else _sheets_for(path, role, beside, fits)
    if len(candidates) > 1:
        names = ", ".join(each.name for each in candidates)
        raise RigportError(
            Place(str(path)),
            tr("several {} files fit it: {}; name one in the option {}_file", role, names, role),
        )
    return candidates[0] if candidates else None


def other_sheets(rig: Path, taken: Path | None, fits: Callable[[Json], bool]) -> list[Path]:
    """The anim sheets beside a rig that fit it too. Those of other rigs count only if it has none."""
    beside = _json_files(rig.parent, rig)
    sheets = [each for each in beside if each != taken and _has_role(each, ANIMS)]
    rigs = [rig]
    if sheets and taken:
        rigs += [each for each in beside if _has_role(each, RIG)]
    fitting = []
    for sheet in sheets:
        if _owner(sheet, rigs) in (None, rig):
            clips = _fields_in(sheet)
            if any(clips.values()) and fits(clips):
                fitting.append(sheet)
    return fitting


def _named_companion(path: Path, role: str, beside: list[Path]) -> Path | None:
    """The file that is named as an export would name it, unless it is plainly something else."""
    named = [each for each in beside if _go_together(each, path, role) and each.is_file()]
    named = [each for each in named if may_have_role(each, _head_of(each), role)]
    for each in named:
        if _go_together(each, path, role, fold=str):
            return each
    return named[0] if named and not _has_twin(path, beside) else None


def _fields_in(file: Path) -> Json:
    """A file's top fields. One that cannot be parsed has a single field, without a name or a value."""
    data = disk.read_bytes(file)
    try:
        return JsonReader(Report()).read(data, "").fields()
    except RigportError:
        return {"": None}


def _json_files(folder: Path, but: Path | None = None) -> list[Path]:
    try:
        return sorted(each for each in folder.iterdir() if each.suffix.lower() == ".json" and each != but)
    except OSError:
        return []


def _has_twin(path: Path, beside: list[Path]) -> bool:
    """Whether another file differs from it by letter case alone, which can then not be forgiven."""
    return any(each.name.lower() == path.name.lower() for each in beside)


def _go_together(other: Path, path: Path, role: str, fold: Callable[[str], str] = str.lower) -> bool:
    """Whether `other`, in that role, and `path` are named as an export names them."""
    if role == RIG:
        return any(fold(sibling(other, each).name) == fold(path.name) for each in (SPRITES, ANIMS))
    return fold(sibling(path, role).name) == fold(other.name)


def _owner(sheet: Path, rigs: list[Path]) -> Path | None:
    """The rig whose name a sheet shares most, if one does more than all others."""
    scores = {}
    for rig in rigs:
        is_named_for_it = _go_together(rig, sheet, RIG, fold=str)
        letters, is_whole_name = shared_name(rig, sheet)
        if is_named_for_it or letters:
            scores[rig] = (is_named_for_it, letters, is_whole_name)
    highest = max(scores.values(), default=None)
    best = [rig for rig, score in scores.items() if score == highest]
    return best[0] if len(best) == 1 else None


def _in_sibling_folders(path: Path, role: str) -> list[Path]:
    """The files in that role that share its name in the folders beside its own, unless a rig is there."""
    try:
        folders = sorted(
            each for each in path.parent.parent.iterdir() if each != path.parent and each.is_dir()
        )
    except OSError:
        return []
    found = []
    for folder in folders[:_MOST_FOLDERS]:
        named = [each for each in _json_files(folder) if _shares_name(each, path, role)]
        if role == RIG or not any(_has_role(each, RIG) for each in named):
            found += [each for each in named if _has_role(each, role)]
    return found


def _shares_name(other: Path, path: Path, role: str) -> bool:
    letters, _ = shared_name(other, path) if role == RIG else shared_name(path, other)
    return letters > 0


def _rigs_for(sheet: Path, beside: list[Path]) -> list[Path]:
    rigs = [each for each in beside if _has_role(each, RIG)]
    if not rigs:
        own_role = role_of(sheet, disk.read_bytes(sheet)) or ANIMS
        for rig in _in_sibling_folders(sheet, RIG):
            # A rig elsewhere that has such a sheet beside it does not need this one.
            if not any(_has_role(each, own_role) for each in _json_files(rig.parent)):
                rigs.append(rig)
    owner = _owner(sheet, rigs)
    return [owner] if owner else rigs


def _sheets_for(rig: Path, role: str, beside: list[Path], fits: Callable[[Json], bool]) -> list[Path]:
    """The sheets that fit: its own beside it, or else its own in other folders, or else nobody's."""
    rigs = [rig, *(each for each in beside if _has_role(each, RIG))]
    sheets = [each for each in beside if _has_role(each, role)]
    for candidates, owner in ((sheets, rig), (_in_sibling_folders(rig, role), rig), (sheets, None)):
        found = [each for each in candidates if _owner(each, rigs) == owner and fits(_fields_in(each))]
        if found:
            namesakes = [each for each in found if each.stem == rig.stem]
            return namesakes if len(namesakes) == 1 else found
    return []


def _has_role(path: Path, role: str) -> bool:
    return path.is_file() and role_of(path, _head_of(path)) == role


def _head_of(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(HEAD_BYTES)
