"""Two versions of a block's model side by side: which boxes and which groups are the same."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from ...formats.forge.block import Block
from ...formats.forge.groups import group_names
from ...formats.forge.model import Element
from ...scene.boxes.records import BoxSigns
from ...scene.forge.records import GroupNote, NumberingRecord
from ..boxes.matching import match_boxes


def numbering_of(block: Block) -> NumberingRecord:
    elements = block.model.elements if block.model else []
    groups = block.grouping.groups
    names = group_names(block.model_groups)
    boxes = [_signs_of(element, names.get(index, "")) for index, element in enumerate(elements)]
    places = {group: place for place, group in enumerate(groups)}
    notes = [
        GroupNote(each.name, places[each.parent] if each.parent else None, each.pivot, each.elements)
        for each in groups
    ]
    meant = block.armature.joints
    return NumberingRecord(boxes, block.stated_joints or meant, meant, notes)


def _signs_of(element: Element, group: str) -> BoxSigns:
    textures = (face.variable for face in element.faces.values())
    return BoxSigns.of(group, element.name or "", element.placed_corners(), textures)


@dataclass(frozen=True)
class Revision:
    """A block as its files are now, and the earlier version that those come from.

    Boxes and groups are known by their places, in `now` unless they are called old.
    """

    now: NumberingRecord
    earlier: NumberingRecord

    @classmethod
    def among(cls, block: Block, known: Iterable[NumberingRecord]) -> "Revision | None":
        """With the likeliest of some earlier versions, or the first of several that are as likely."""
        now = numbering_of(block)
        return max((cls(now, each) for each in known), key=cls._likelihood, default=None)

    def _likelihood(self) -> tuple[int, ...]:
        earlier = self.earlier
        is_mended = earlier.meant != earlier.stated
        return (
            len(self.unchanged_joints),
            earlier.boxes == self.now.boxes,
            is_mended,
            earlier.groups == self.now.groups,
        )

    @property
    def unchanged_joints(self) -> list[str]:
        """Those that have the same numbers in both files."""
        return [
            joint for joint, weights in self.now.stated.items() if self.earlier.stated.get(joint) == weights
        ]

    @cached_property
    def old_boxes(self) -> dict[int, int]:
        return match_boxes(self.now.boxes, self.earlier.boxes)

    @cached_property
    def old_groups(self) -> dict[int, int]:
        """A group is known by its name if no other has that, and else by the boxes that it holds."""
        old_names = self._old_names
        matches = {place: old_names[name] for name, place in self._new_names.items() if name in old_names}
        old_holders = holders_in(self.earlier)
        shared = Counter(
            (place, old_holders.get(self.old_boxes.get(box, -1))) for box, place in self.holders.items()
        )
        for (place, old), _ in shared.most_common():
            if old is not None and place not in matches and old not in matches.values():
                matches[place] = old
        for place, group in reversed(list(enumerate(self.now.groups))):  # One may hold only other groups.
            old = self.earlier.groups[matches[place]].parent if place in matches else None
            if (
                group.parent is not None
                and group.parent not in matches
                and old not in (None, *matches.values())
            ):
                assert old is not None
                matches[group.parent] = old
        return matches

    @cached_property
    def holders(self) -> dict[int, int]:
        return holders_in(self.now)

    @cached_property
    def _new_names(self) -> dict[str, int]:
        return _unique_names(self.now.groups)

    @cached_property
    def _old_names(self) -> dict[str, int]:
        return _unique_names(self.earlier.groups)

    def has_new_parent(self, group: int) -> bool:
        """Whether a group is new, or lies in another than it did."""
        if group not in self.old_groups:
            return True
        parent = self.now.groups[group].parent
        old_parent = self.earlier.groups[self.old_groups[group]].parent
        return old_parent is not None if parent is None else self.old_groups.get(parent, -1) != old_parent

    def joint_of(self, group: int) -> str | None:
        """The joint that is named like a group, or like it was."""
        old = self.old_groups.get(group)
        names = {self.now.groups[group].name: self._new_names}
        if old is not None:
            names.setdefault(self.earlier.groups[old].name, self._old_names)
        fitting = (name for name, unique in names.items() if name in unique)
        return next((name for name in fitting if name in self.now.stated), None)


def holders_in(numbering: NumberingRecord) -> dict[int, int]:
    """The group of each box that is in one."""
    return {box: place for place, group in enumerate(numbering.groups) for box in group.elements}


def _unique_names(groups: list[GroupNote]) -> dict[str, int]:
    counts = Counter(group.name for group in groups)
    return {group.name: place for place, group in enumerate(groups) if counts[group.name] == 1}
