"""Writing the custom properties of a plan."""

from collections.abc import Callable, Iterable

from bpy.types import ID, Bone, PoseBone

from ..blender.stored import Record, has, keep_name, store_bytes, write_record
from ..plan.ids import SourceId
from ..plan.planned import Links, OwnValue, Planned, Stored
from ..rig.properties import Property, set_choices, set_properties

Owner = ID | Bone | PoseBone


def label_new(owner: ID | Bone, plan: Planned) -> None:
    """Give what has just been made its id, its source's name and its custom properties."""
    if plan.source_name is not None:
        keep_name(owner, plan.source_name)
    label(owner, plan)


def label(owner: ID | Bone, plan: Planned) -> None:
    """Give something its id and its custom properties."""
    if plan.id:
        write_record(owner, SourceId(plan.id))
    store(owner, plan.stored)


def store(owner: Owner, stored: Iterable[Stored], block_of: Callable[[str], ID] | None = None) -> None:
    """Write custom properties. `block_of` gives the image or material with an id, for `Links`."""
    for each in stored:
        if isinstance(each, Record):
            write_record(owner, each)
        elif isinstance(each, Property):
            _offer(owner, each)
        elif isinstance(each, OwnValue):
            _write_own(owner, each)
        else:
            assert block_of
            _link(owner, each, block_of)


def _offer(owner: Owner, wanted: Property) -> None:
    """Add a property for the artist. One that is there keeps the value that they gave it."""
    if not has(owner, wanted.name):
        set_properties(owner, [wanted])
    elif wanted.choices:
        set_choices(owner, wanted.name, wanted.choices)


def _write_own(owner: Owner, own: OwnValue) -> None:
    if isinstance(own.value, bytes):
        store_bytes(owner, own.name, own.value)
    else:
        owner[own.name] = own.value


def _link(owner: Owner, links: Links, block_of: Callable[[str], ID]) -> None:
    if not has(owner, links.name):
        owner[links.name] = {}
    held = owner[links.name]
    for key, block_id in links.ids.items():
        if key not in held:
            held[key] = block_of(block_id)
