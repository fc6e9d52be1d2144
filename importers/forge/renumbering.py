"""Keeping each joint on its boxes when an update finds the model renumbered, and the armature as it was."""

from collections import defaultdict
from collections.abc import Iterable

from ...formats.forge.block import Block
from ...formats.forge.grouping import OWN_JOINT_SEPARATOR, Grouping, Weights
from ...formats.forge.groups import Group, group_names
from ...formats.forge.model import Element
from ...scene.boxes.records import BoxSigns
from ...scene.forge.records import NumberingRecord
from ..boxes.matching import match_boxes

_Pulls = dict[str, float]
"""Each joint's weight on one box."""


def numbering_of(block: Block) -> NumberingRecord:
    elements = block.model.elements if block.model else []
    groups = group_names(block.model_groups)
    boxes = [_signs_of(element, groups.get(index, "")) for index, element in enumerate(elements)]
    meant = block.armature.joints
    pivots = {joint: group.pivot for group, joint in block.grouping.joints_of_groups.items() if group.pivot}
    return NumberingRecord(boxes, block.stated_joints or meant, meant, pivots)


def _signs_of(element: Element, group: str) -> BoxSigns:
    textures = (face.variable for face in element.faces.values())
    return BoxSigns.of(group, element.name or "", element.placed_corners(), textures)


def nearest_numbering(now: NumberingRecord, known: Iterable[NumberingRecord]) -> NumberingRecord | None:
    """The earlier version of a block that its files most likely come from."""

    def nearness(earlier: NumberingRecord) -> tuple[int, ...]:
        is_mended = earlier.meant != earlier.stated
        has_same_pivots = earlier.pivots == now.pivots
        return len(_unchanged_joints(now, earlier)), earlier.boxes == now.boxes, is_mended, has_same_pivots

    return max(known, key=nearness, default=None)


def _unchanged_joints(now: NumberingRecord, earlier: NumberingRecord) -> list[str]:
    return [joint for joint, weights in now.stated.items() if earlier.stated.get(joint) == weights]


def renumbered_joints(block: Block, known: Iterable[NumberingRecord]) -> Weights:
    """A block's joints on the boxes that they were meant for. `known` has its earlier versions.

    A joint is out of date if it still has the numbers that it had in one of those. Any other was written for
    the model as it is, and so was one that carries just what its group holds.
    """
    now = numbering_of(block)
    earlier = nearest_numbering(now, known)
    if earlier is None or not now.boxes:
        return now.stated
    unchanged = _unchanged_joints(now, earlier)
    if earlier.boxes == now.boxes:
        return now.stated | {joint: earlier.meant.get(joint, {}) for joint in unchanged}
    grouping = block.grouping
    pulls = _Follower(grouping, now.boxes, earlier).pulls()
    return now.stated | {
        joint: {index: own[joint] for index, own in enumerate(pulls) if joint in own}
        for joint in unchanged
        if not _is_as_its_group(joint, grouping)
    }


def _is_as_its_group(joint: str, grouping: Grouping) -> bool:
    """A joint with several weights may have the right boxes, and yet have them in another order."""
    held = {index: 1.0 for index, owner in grouping.owners.items() if owner == joint}
    return bool(held) and grouping.weights[joint] == held and not grouping.strays


class _Follower:
    """Gives each of a model's boxes the weights that it had, or else those of its group."""

    def __init__(self, grouping: Grouping, boxes: list[BoxSigns], earlier: NumberingRecord) -> None:
        self._boxes = boxes
        self._joints = grouping.joints_of_groups
        self._groups = {index: group for group in grouping.groups for index in group.elements}
        self._old_groups = {box.group for box in earlier.boxes}
        matches = match_boxes(boxes, earlier.boxes)
        old_pulls: dict[int, _Pulls] = defaultdict(dict)
        for joint, weights in earlier.meant.items():
            for index, weight in weights.items():
                old_pulls[index][joint] = weight
        self._kept = {new: old_pulls[old] for new, old in matches.items()}
        self._moved = {
            new
            for new, old in matches.items()
            if new in grouping.listed and self._has_changed_group(boxes[new].group, earlier.boxes[old].group)
        }

    def _has_changed_group(self, new: str, old: str) -> bool:
        """Whether a box was put elsewhere. That is not so if its group has only been renamed."""
        if new == old:
            return False
        return new in self._old_groups or new in self._joints.values() or not new

    def pulls(self) -> list[_Pulls]:
        return [self._pulls_of(index) for index in range(len(self._boxes))]

    def _pulls_of(self, index: int) -> _Pulls:
        if index in self._kept and index not in self._moved:
            return self._kept[index]
        group = self._groups.get(index)
        while group:
            pulls = self._pulls_of_group(group)
            if pulls is not None:
                return pulls
            group = group.parent
        return {}

    def _pulls_of_group(self, group: Group) -> _Pulls | None:
        """What all of its older boxes share, or else its own joint. None if neither tells."""
        staying = [self._kept[each] for each in group.elements if each in self._kept.keys() - self._moved]
        # A joint for a single box also carries that into place, so it suits no other.
        shared = [each for each in staying if not any(OWN_JOINT_SEPARATOR in joint for joint in each)]
        if shared and all(each == shared[0] for each in shared) and (shared[0] or group not in self._joints):
            return shared[0]
        return {self._joints[group]: 1.0} if group in self._joints else None
