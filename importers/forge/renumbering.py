"""Keeping each joint on its boxes when an update finds the model renumbered, and the armature as it was."""

from collections import defaultdict
from collections.abc import Iterable

from ...formats.forge.block import Block
from ...formats.forge.grouping import OWN_JOINT_SEPARATOR, Grouping, Weights
from ...scene.forge.records import NumberingRecord
from .revision import Revision, holders_in

_Pulls = dict[str, float]
"""Each joint's weight on one box."""


def renumbered_joints(block: Block, known: Iterable[NumberingRecord]) -> Weights:
    """A block's joints on the boxes that they were meant for. `known` has its earlier versions.

    A joint is out of date if it still has the numbers that it had in one of those. Any other was written for
    the model as it is, and so was one that carries just what its group holds.
    """
    stated = block.armature.joints
    revision = Revision.among(block, known)
    if revision is None or not revision.now.boxes:
        return stated
    earlier = revision.earlier
    if (earlier.boxes, earlier.groups) == (revision.now.boxes, revision.now.groups):
        return stated | {joint: earlier.meant.get(joint, {}) for joint in revision.unchanged_joints}
    grouping = block.grouping
    pulls = _Follower(revision, grouping).pulls()
    return stated | {
        joint: {index: own[joint] for index, own in enumerate(pulls) if joint in own}
        for joint in revision.unchanged_joints
        if not _is_as_its_group(joint, grouping)
    }


def _is_as_its_group(joint: str, grouping: Grouping) -> bool:
    """A joint with several weights may have the right boxes, and yet have them in another order."""
    held = {index: 1.0 for index, owner in grouping.owners.items() if owner == joint}
    return bool(held) and grouping.weights[joint] == held and not grouping.strays


class _Follower:
    """Gives each of a model's boxes the weights that it had, or else those of its group."""

    def __init__(self, revision: Revision, grouping: Grouping) -> None:
        self._revision = revision
        self._groups = revision.now.groups
        self._joints = [revision.joint_of(group) for group in range(len(self._groups))]
        old_pulls: dict[int, _Pulls] = defaultdict(dict)
        for joint, weights in revision.earlier.meant.items():
            for index, weight in weights.items():
                old_pulls[index][joint] = weight
        old_holders = holders_in(revision.earlier)
        self._kept = {
            box: old_pulls[old]
            for box, old in revision.old_boxes.items()
            if box not in grouping.listed or not self._has_moved(box, old_holders.get(old))
        }

    def _has_moved(self, box: int, old_holder: int | None) -> bool:
        """Whether a box was put into another group, by itself or with a group that has no joint."""
        revision = self._revision
        group = revision.holders.get(box)
        if not revision.earlier.groups:
            return False
        if (None if group is None else revision.old_groups.get(group, -1)) != old_holder:
            return True
        while group is not None and self._joints[group] is None:
            if revision.has_new_parent(group):
                return True
            group = self._groups[group].parent
        return False

    def pulls(self) -> list[_Pulls]:
        return [self._pulls_of(box) for box in range(len(self._revision.now.boxes))]

    def _pulls_of(self, box: int) -> _Pulls:
        if box in self._kept:
            return self._kept[box]
        group = self._revision.holders.get(box)
        while group is not None:
            pulls = self._pulls_of_group(group)
            if pulls is not None:
                return pulls
            group = self._groups[group].parent
        return {}

    def _pulls_of_group(self, group: int) -> _Pulls | None:
        """What all of its older boxes share, or else its own joint. None if neither tells."""
        joint = self._joints[group]
        older = [self._kept[box] for box in self._groups[group].elements if box in self._kept]
        shared = [pulls for pulls in older if not any(map(self._is_for_one_box, pulls))]
        if shared and all(pulls == shared[0] for pulls in shared) and (shared[0] or joint is None):
            return shared[0]
        return None if joint is None else {joint: 1.0}

    def _is_for_one_box(self, joint: str) -> bool:
        """Such a joint also carries its box into place, and so suits no other."""
        return OWN_JOINT_SEPARATOR in joint and joint not in self._joints
