"""What Blender has no place for, kept as typed records in custom properties.

A record is a dataclass, held as JSON text: custom properties by themselves cannot hold null,
long keys or mixed lists, and files' unknown fields have all of these.
"""

import base64
import hashlib
import json
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, is_dataclass
from dataclasses import fields as fields_of
from functools import cache
from types import UnionType
from typing import Any, ClassVar, Protocol, Self, TypeVar, cast, get_args, get_origin, get_type_hints

import bpy
from bpy.types import ID, Bone, EditBone, PoseBone, bpy_struct

from ...core.images.pictures import Region
from ...core.reporting.language import tr, translatable
from ...core.reporting.report import Place, RigportError

SCHEMA = 2
"""Goes up when what is stored changes its form or meaning. A new field with a default needs no new number."""

OWN_PREFIX = "rigport_"
"""Starts the name of each custom property that is not for the artist."""
NAME_BYTES = 63
"""The longest name, in UTF-8, that every supported Blender can hold."""
_DAMAGED = translatable("the custom property {} is damaged; undo the change to it, or delete it")
_NUMBER = re.compile(r"\.[0-9]{3,}$")
"""What Blender adds to the name of a duplicate."""
_SIDE = re.compile(r"(?:[._ -][LRlr]|[._ -]?(?i:left|right))(?:\.[0-9]+)?$")
"""The end of a name that Blender takes for a side."""


class Record:
    """The base of every dataclass that is stored as JSON in one custom property."""

    KEY: ClassVar[str]
    """The custom property's name. It is in users' files, so it never changes."""
    IS_BASIC: ClassVar[bool] = False
    """Whether a bone has it just if it was imported, and so is built as the file's is."""
    LISTED: ClassVar[Mapping[str, str]] = {}
    """What to call those of its fields whose changes an update lists."""
    ALWAYS_TAKEN: ClassVar[tuple[str, ...]] = ()
    """The fields that only describe the file, so that an update takes them even onto a rig made here."""

    COMPARED: ClassVar[tuple[str, ...]] = ()
    """On a clip: the fields that an update counts as a part of it, beside its curves."""

    def renumbered(self, new_id: Callable[[int], int]) -> Self:
        """The same record with other ids for the slots that it names."""
        return self

    def joined(self, name: str, mine: Self) -> object:
        """What a field is to hold if the file has changed it to this, and the artist to what `mine` has."""
        return getattr(self, name)


AnyRecord = TypeVar("AnyRecord", bound=Record)


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The name and custom properties of something in Blender, as plain data. Records can be read from it."""

    name: str
    properties: Mapping[str, Any] = field(repr=False)

    def __contains__(self, name: str) -> bool:
        return name in self.properties

    def __getitem__(self, name: str) -> Any:
        return self.properties[name]

    def get(self, name: str, default: Any = None) -> Any:
        return self.properties.get(name, default)


Named = ID | Bone | EditBone | PoseBone
"""Anything in Blender that has a name and custom properties."""


def plain_properties(
    owner: bpy_struct, convert: Callable[[ID], object] = lambda block: None
) -> dict[str, Any]:
    """Custom properties as numbers, text, lists and dicts. `convert` gives what stands for a data-block."""

    def plain(value: object) -> object:
        if isinstance(value, str | int | float | bytes):
            return value
        if isinstance(value, ID):
            return convert(value)
        if hasattr(value, "items"):
            return {name: plain(each) for name, each in value.items()}
        return value.to_list() if hasattr(value, "to_list") else None

    return {name: plain(value) for name, value in owner.items()}


def digest_of(state: object) -> str:
    return hashlib.sha1(repr(state).encode(), usedforsecurity=False).hexdigest()


def update_digest(owner: bpy_struct, name: str, state: object) -> bool:
    """Keep a digest of `state` in a custom property, where it follows undo. True if it was another before."""
    digest = digest_of(state)
    if owner.get(name) == digest:
        return False
    owner[name] = digest
    return True


def has(owner: bpy_struct | Snapshot, name: str) -> bool:
    """Whether something has a custom property."""
    return name in owner  # type: ignore[operator]  # The stubs do not know that `in` tells.


def property_path(name: str) -> str:
    """The data path from something to one of its custom properties."""
    return f'["{bpy.utils.escape_identifier(name)}"]'


def is_local(block: ID) -> bool:
    """Whether a data-block is wholly this file's: neither linked, nor a library override."""
    return not (block.library or block.override_library)


def description_of(owner: bpy_struct, name: str) -> dict[str, Any]:
    """A custom property's default, range, choices and tooltip."""
    return dict(_description_manager(owner, name).as_dict())


def describe(owner: bpy_struct, name: str, **changes: object) -> None:
    """Change some of a custom property's default, range, choices and tooltip."""
    if choices := description_of(owner, name).get("items"):
        changes.setdefault("items", choices)  # Blender would drop them if they were not given again.
    _description_manager(owner, name).update(**changes)


class _DescriptionManager(Protocol):
    """What `id_properties_ui` returns. The stubs say that it returns nothing."""

    def as_dict(self) -> dict[str, object]: ...

    def update(self, **changes: object) -> None: ...


def _description_manager(owner: bpy_struct, name: str) -> _DescriptionManager:
    return owner.id_properties_ui(name)  # type: ignore[func-returns-value, return-value]


def write_record(owner: bpy_struct, record: Record) -> None:
    owner[record.KEY] = json.dumps({"schema": SCHEMA} | vars(record), default=_as_json)


def change_record(owner: Named, kind: type[Record], **changes: object) -> None:
    """Change some fields of a record that is there, and keep those that only a subclass has."""
    read_record(owner, kind)  # It says if the record is damaged.
    owner[kind.KEY] = json.dumps(json.loads(owner[kind.KEY]) | changes, default=_as_json)


def store_bytes(owner: bpy_struct, name: str, data: bytes) -> None:
    """Keep bytes as Base64 text. Raw ones abort Blender's Alembic exporter, and trip others."""
    owner[name] = base64.b64encode(data).decode("ascii")


def read_stored_bytes(owner: Named | Snapshot, name: str) -> bytes:
    """The bytes in a custom property, or none. Schema 1 held them raw."""
    held = owner.get(name, b"")
    try:
        return held if isinstance(held, bytes) else base64.b64decode(held)
    except (ValueError, TypeError):
        raise RigportError(Place(within=owner.name), tr(_DAMAGED, name)) from None


def _as_json(value: object) -> object:
    return [value.real, value.imag] if isinstance(value, complex) else vars(value)


def read_record(owner: Named | Snapshot, kind: type[AnyRecord]) -> AnyRecord | None:
    """The record of this kind that something has, if any. One that cannot be read raises `RigportError`."""
    if not has(owner, kind.KEY):
        return None
    try:
        fields = json.loads(owner[kind.KEY])
        if fields["schema"] <= SCHEMA:
            record: AnyRecord = _rebuilder(cast(type, kind))(fields)
            return record
        cause = tr("the custom property {} was saved by a newer Rigport; update the add-on", kind.KEY)
    except (ValueError, TypeError, KeyError, AttributeError):
        cause = tr(_DAMAGED, kind.KEY)
    raise RigportError(Place(within=owner.name), cause)


@cache
def _rebuilder(kind: type) -> Callable[[Any], Any]:
    """What makes a value of this type from its parsed JSON."""
    container = get_origin(kind)
    inner = get_args(kind)
    if kind in (complex, Region):
        return lambda value: kind(*value)
    if container is UnionType:
        return lambda value: None if value is None else _rebuilder(inner[0])(value)
    if container in (list, tuple):
        return lambda value: container(map(_rebuilder(inner[0]), value))
    if container is dict:
        key_kind, item_kind = inner
        return lambda value: {key_kind(key): _rebuilder(item_kind)(item) for key, item in value.items()}
    if isinstance(kind, type) and is_dataclass(kind):
        hints = get_type_hints(kind)
        parts = {each.name: _rebuilder(hints[each.name]) for each in fields_of(kind)}
        return lambda value: kind(
            **{name: parts[name](item) for name, item in value.items() if name in parts}
        )
    return lambda value: value


@dataclass
class OriginalName(Record):
    """The file's name for a thing, which Blender may have changed. It counts until the user renames it."""

    KEY = "rigport_name"
    original: str
    shown: str


def keep_name(owner: Named, original: str) -> None:
    """Note what a file calls something, for `name_of`."""
    write_record(owner, OriginalName(original, owner.name))


def name_of(owner: Named | Snapshot) -> str:
    """What a file called something, unless the user has renamed it since."""
    kept = read_record(owner, OriginalName)
    return kept.original if kept and kept.shown == owner.name else owner.name


def without_number(name: str) -> str:
    """A name without what Blender adds to that of a duplicate."""
    return _NUMBER.sub("", name)


def name_before_copying(owner: Named | Snapshot) -> str:
    """What a file called something, or the thing that it is a duplicate of, unless it was renamed since."""
    kept = read_record(owner, OriginalName)
    if kept and without_number(kept.shown) == without_number(owner.name):
        return kept.original
    return owner.name


def shortened(name: str, limit: int = NAME_BYTES) -> str:
    """As much of a name as every Blender version can hold."""
    return name.replace("\0", "").encode()[:limit].decode(errors="ignore")


def distinct(name: str, taken: set[str]) -> str:
    """A name that a file does not have yet, which is added to `taken`. It may be of any length."""
    found = name
    number = 1
    while found in taken:
        number += 1
        found = f"{name}_{number}"
    taken.add(found)
    return found


class UniqueNames:
    """Hands out names that Blender will take as they are."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken = set(taken)
        self._repeats: dict[str, int] = {}

    def claim_beside(self, model: str, suffix: str) -> str:
        """As `claim`, for a bone that is named after another. A side stays last, for Blender to flip."""
        side = _SIDE.search(model)
        if side is None or not side.start():
            return self.claim(model, suffix)
        separator = " " if side[0][0].isalpha() else ""
        return self.claim(model[: side.start()], suffix + separator + side[0])

    def claim(self, wanted: str, suffix: str = "") -> str:
        """A name that is still free: as much of `wanted` as fits, the suffix, and a number if need be."""
        stem = shortened(wanted, NAME_BYTES - len(suffix.encode())) or "unnamed"
        base = stem + suffix
        name = base
        while name in self._taken:
            self._repeats[base] = self._repeats.get(base, 0) + 1
            number = f".{self._repeats[base]:03}"
            name = shortened(base, NAME_BYTES - len(number)) + number
        self._taken.add(name)
        return name
