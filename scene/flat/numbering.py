"""Records name slots and styles by number. When a number changes, all of them have to follow."""

from collections.abc import Callable, Iterable, Mapping

from bpy.types import ID, Bone, Object

from ...core.files import limits
from ..blender.armatures import armature_of
from ..blender.stored import Record, is_local, read_record, write_record
from ..rig.clips import clips_of
from .records import CardRecord, DrawRecord, SlotRecord, cards_of, draw_bones, slots_of
from .slots import LAST_SLOT, next_slot_id


def renumber_styles(rig: Object, new_number: Callable[[int], int]) -> None:
    """Cards and draw bones know their style by its place in the list."""
    bones = armature_of(rig).bones
    marks: list[tuple[Object | Bone, CardRecord | DrawRecord]] = [*cards_of(rig).items()]
    marks += [(bones[name], mark) for name, mark in draw_bones(rig).items()]
    for owner, mark in marks:
        if mark.slot >= 0:
            mark.style = new_number(mark.style)
            write_record(owner, mark)


def renumber_slots(rig: Object, numbers: Mapping[int, int], more_kinds: Iterable[type[Record]]) -> None:
    """Give slots the ids in `numbers`. Any other id that a file could have is replaced by one that none can.

    `more_kinds` are the records of formats that name slots.
    """
    spare: dict[int, int] = {}
    first_free = next_slot_id(rig, [slot for _, slot in slots_of(rig).values()])

    def new_id(old: int) -> int:
        if old in numbers or not 0 <= old <= limits.BONES:
            return numbers.get(old, old)
        return spare.setdefault(old, first_free + len(spare))

    for slot in slots_of(rig):  # In their order, which they keep.
        new_id(slot)
    owners: list[ID | Bone] = [rig, *armature_of(rig).bones, *rig.children, *filter(is_local, clips_of(rig))]
    kinds: tuple[type[Record], ...] = (SlotRecord, DrawRecord, CardRecord, *more_kinds)
    for owner in owners:
        for kind in kinds:
            record = read_record(owner, kind)
            if record and record.renumbered(new_id) != record:
                write_record(owner, record.renumbered(new_id))
    if spare:
        rig[LAST_SLOT] = max(spare.values())
