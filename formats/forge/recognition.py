"""Telling a mod's files apart, from each other and from other formats, in folders and in its jar."""

import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path

from ...core.files import disk
from ...core.files.roles import FileRole
from ...core.json.glimpse import Fields, fields_of, glimpse, objects_by_name, objects_in
from ...core.reporting.report import RigportError
from .mods.assets import locate

ARCHIVE_EXTENSIONS = (".jar", ".zip")
DERIVED_KEY = "__rigport_half_of"
"""Marks the still and the moving half that an export makes of a model, and names the whole."""
_MEMBER = re.compile(r"(?i)(^|/)assets/[^/]+/(armatures|models|asms|blockstates)/.+\.json$")
_FIELDS_BY_FOLDER = {
    "armatures": ("joints", "clips"),
    "asms": ("parameters", "clips", "states", "transitions", "start_state"),
    "blockstates": ("variants", "multipart", "defaults", "model"),
}
_MODEL_FIELDS = {"parent", "textures", "display", "overrides", "ambientocclusion", "loader"}
_MISSPELT = 0.75
"""How alike two names are, from 0 to 1, if one is the other with a slip or two."""


def is_forge_file(path: Path, head: bytes) -> bool:
    return role_of(path, head) is not None and not _is_blockbench_project(path, head)


def role_of(path: Path, head: bytes) -> FileRole | None:
    """The part that a file plays: by its content or, if that shows too little, by the folder that it is in.

    A Blockbench project counts as a model here, so that a script which loads it as one learns what it is.
    """
    if head.startswith(b"PK"):
        return FileRole.RIG if any(_roles_in_archive(path)) else None
    is_derived = DERIVED_KEY in glimpse(head).fields
    if is_armature(path, head):
        return FileRole.COMPANION if is_derived else FileRole.RIG
    if _shows(head, _has_elements) or _is_blockbench_project(path, head):
        return FileRole.COMPANION if is_derived else FileRole.MODEL
    if is_state_machine(path, head) or _is_blockstate(path, head):
        return FileRole.SUPPORT
    return FileRole.COMPANION if _belongs_in(path, head, "models") else None


def is_armature(path: Path, head: bytes) -> bool:
    if _shows(head, _has_joints) or glimpse(head).fields == {"joints": {}}:
        return True
    return _belongs_in(path, head, "armatures") and "start_state" not in glimpse(head).fields


def is_in_armatures_folder(path: Path) -> bool:
    return _is_in(path, "armatures")


def is_state_machine(path: Path, head: bytes) -> bool:
    return _shows(head, _has_states) or _belongs_in(path, head, "asms")


def _is_blockstate(path: Path, head: bytes) -> bool:
    return _shows(head, lambda top: "forge_marker" in top) or _belongs_in(path, head, "blockstates")


def _is_blockbench_project(path: Path, head: bytes) -> bool:
    """Whether it is a .bbmodel, whose elements look like a model's."""
    if path.suffix.lower() == ".bbmodel":
        return True
    return _shows(head, lambda top: "model_format" in fields_of(top.get("meta")))


def _shows(head: bytes, has_sign: Callable[[Fields], bool]) -> bool:
    return any(map(has_sign, glimpse(head).possible_tops()))


def _has_joints(top: Fields) -> bool:
    """Whether there are clips of joints, or joints with weights on elements, or an armature's bare frame."""
    if any("joint_clips" in clip for clip in objects_by_name(top.get("clips"))):
        return True
    if not isinstance(top.get("joints"), dict):
        return False
    weights = [weight for joint in objects_by_name(top["joints"]) for weight in joint.items()]
    if weights:
        return any(index.isdigit() and isinstance(weight, list) for index, weight in weights)
    return isinstance(top.get("clips"), dict)


def _has_elements(top: Fields) -> bool:
    """Whether there is a list of boxes, or a list of that name among a model's other fields."""
    elements = top.get("elements")
    listed = elements if isinstance(elements, list) else [elements]  # Its bracket may be lost.
    for element in objects_in(listed):
        if isinstance(element.get("from"), list) or isinstance(element.get("faces"), dict):
            return True
    return isinstance(elements, list) and isinstance(top.get("textures"), dict)


def _has_states(top: Fields) -> bool:
    """Any state machine may have a start and states. Forge's has clips and parameters too."""
    return "start_state" in top and ("clips" in top or "parameters" in top)


def _belongs_in(path: Path, head: bytes, kind: str) -> bool:
    """Whether a file is in the folder for one kind, and has a field of that kind or is too broken to tell."""
    if not _is_in(path, kind):
        return False
    seen = glimpse(head)
    if seen.is_damaged or not seen.fields:
        return True
    if kind == "models":  # Other formats use that folder too, so a near miss is no sign there.
        return not _MODEL_FIELDS.isdisjoint(seen.fields)
    known = _FIELDS_BY_FOLDER[kind]
    return any(get_close_matches(name.lower(), known, cutoff=_MISSPELT) for name in seen.fields)


def _is_in(path: Path, kind: str) -> bool:
    return path.suffix.lower() == ".json" and locate(path.absolute(), kind) is not None


def main_file_of(path: Path) -> Path:
    """For a model, where its armature is or would be. Any other file stands for itself."""
    tree = locate(path.absolute(), "models")
    if tree is None:
        return path.absolute()
    assets, location = tree
    return assets.joinpath(*location.parts("armatures", ".json"))


def archive_members(path: Path) -> dict[Path, FileRole]:
    """The armatures, models, state machines and blockstates in a mod's jar, by paths that lead through it."""
    return dict(_roles_in_archive(path))


def _roles_in_archive(path: Path) -> Iterator[tuple[Path, FileRole]]:
    if path.suffix.lower() not in ARCHIVE_EXTENSIONS:
        return
    with suppress(RigportError, OSError), disk.open_archive(path, str(path)) as archive:
        top = zipfile.Path(archive)
        for name in sorted(filter(_MEMBER.search, archive.namelist())):
            head = _bytes_of_member(top / name)
            role = role_of(path / name, head)
            if role and not _is_blockbench_project(path / name, head):
                yield path / name, role


def _bytes_of_member(member: zipfile.Path) -> bytes:
    with suppress(RigportError):  # Reading it in earnest will say what is wrong.
        return disk.read_bytes(member)
    return b""
