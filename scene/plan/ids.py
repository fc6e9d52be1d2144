"""Ids that say where a bone, a part, an image or a clip came from, whatever it is named in Blender later."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from bpy.types import ID, Bone

from ..blender.stored import Record, Snapshot, read_record


@dataclass
class SourceId(Record):
    """The id that something had in its plan. It is stored on the bone or the data-block."""

    KEY = "rigport_id"
    id: str


def source_id(owner: ID | Bone | Snapshot) -> str:
    """Empty for what the artist made, and for what came in with a release before 0.3."""
    record = read_record(owner, SourceId)
    return record.id if record else ""


class SourceIds:
    """Hands out the ids of one plan, such as `bone head`.

    They are made of the source's names and not of its numbers, which editors change with every insertion.
    """

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken = set(taken)
        self._repeats: Counter[str] = Counter()

    def claim(self, kind: str, name: str) -> str:
        """The id of the next thing of this kind and name. The second `bone head` is `bone head #2`."""
        return self._unique(f"{kind} {name}")

    def claim_within(self, owner_id: str, name: str) -> str:
        """The id of something that belongs to another thing. It has no source if that has none."""
        return self._unique(f"{owner_id} / {name}") if owner_id else ""

    def _unique(self, first: str) -> str:
        wanted = first
        while wanted in self._taken:
            self._repeats[first] += 1
            wanted = f"{first} #{self._repeats[first] + 1}"
        self._taken.add(wanted)
        return wanted
