"""Holding an armature to its model's groups.

An armature knows boxes only by their numbers, and Blockbench numbers them anew whenever one is added, deleted
or moved in its outliner. A group that is named like a joint still says which boxes that joint is meant for.
"""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from ...core.json.node import Json
from .groups import Group, groups_of, listed_elements

Weights = dict[str, dict[int, float]]
"""For each joint, its weight on each element."""

OWN_JOINT_SEPARATOR = "/"
"""An export calls a joint that carries a single box after its bone and that box, with this between."""


@dataclass(frozen=True)
class Grouping:
    """A model's groups beside an armature's joints."""

    weights: Mapping[str, Mapping[int, float]]
    groups: Sequence[Group]
    names: Sequence[str]
    """Of the elements. Empty for one without."""
    listed: Collection[int]
    """The elements that the groups know of, also those at the top."""

    @classmethod
    def of(cls, weights: Weights, model_fields: Json, names: Sequence[str]) -> "Grouping":
        """Groups that list more elements than there are belong to another model, and tell nothing."""
        listed = listed_elements(model_fields)
        if max(listed, default=0) >= len(names):
            return cls(weights, [], names, ())
        return cls(weights, groups_of(model_fields, len(names)), names, listed)

    @cached_property
    def joints_of_groups(self) -> dict[Group, str]:
        """The joint of each group that has one. A name that several groups have tells nothing."""
        counts = Counter(group.name for group in self.groups)
        return {
            each: each.name for each in self.groups if each.name in self.weights and counts[each.name] == 1
        }

    @cached_property
    def owners(self) -> dict[int, str]:
        """For each element below such a group, the joint of the nearest."""
        joints: dict[Group | None, str | None] = {}
        for group in self.groups:
            joints[group] = self.joints_of_groups.get(group, joints.get(group.parent))
        return {index: joint for group in self.groups if (joint := joints[group]) for index in group.elements}

    @cached_property
    def own_joints(self) -> dict[str, int]:
        """The element that each joint is named after, for those that an export made for a single box."""
        counts = Counter(self.names)
        places = {name: index for index, name in enumerate(self.names) if name and counts[name] == 1}
        groups = {group.name for group in self.groups}
        parts = {
            joint: joint.rpartition(OWN_JOINT_SEPARATOR) for joint in self.weights if joint not in groups
        }
        boxes = {joint: box for joint, (bone, _, box) in parts.items() if bone in groups}
        return {
            joint: places[box]
            for joint, box in boxes.items()
            if box in places and len(self.weights[joint]) == 1
        }

    @cached_property
    def _carriers(self) -> dict[int, set[str]]:
        carriers: dict[int, set[str]] = {index: set() for index in range(len(self.names))}
        for joint, weights in self.weights.items():
            for index, weight in weights.items():
                if weight and index in carriers:
                    carriers[index].add(joint)
        return carriers

    @cached_property
    def _free_joints(self) -> set[str]:
        """The joints that the model says nothing of."""
        return set(self.weights).difference(self.joints_of_groups.values(), self.own_joints)

    @cached_property
    def loose_joints(self) -> set[str]:
        """Those whose groups were not made for them, as they also hold boxes of joints without groups."""
        free = {joint for joint in self._free_joints if OWN_JOINT_SEPARATOR not in joint}
        return {
            owner
            for index, owner in self.owners.items()
            if self._carriers[index] & free and owner not in self._carriers[index]
        }

    @cached_property
    def strays(self) -> list[int]:
        """The elements that other joints carry than the model says."""
        return [index for index in self._carriers if self._is_stray(index)]

    def _is_stray(self, index: int) -> bool:
        carriers = self._carriers[index]
        own = self._own_joints_of(index)
        if own or not carriers.isdisjoint(self.own_joints):
            return own != carriers.intersection(self.own_joints)
        if carriers & self._free_joints or index not in self.listed:
            return False
        owner = self.owners.get(index)
        if carriers:
            return owner not in carriers
        return owner is not None and owner not in self.loose_joints

    def _own_joints_of(self, index: int) -> set[str]:
        return {joint for joint, named in self.own_joints.items() if named == index}

    def mended(self) -> Weights:
        """The weights with each stray on the joint that the model gives it, and on no other."""
        if not self.strays:
            return {joint: dict(weights) for joint, weights in self.weights.items()}
        kept = set(self._carriers).difference(self.strays)
        mended = {
            joint: {index: weight for index, weight in weights.items() if index in kept}
            for joint, weights in self.weights.items()
        }
        for index in self.strays:
            owner = self.owners.get(index)
            for joint in self._own_joints_of(index) or ([owner] if owner else []):
                mended[joint][index] = (
                    next(iter(self.weights[joint].values())) if joint in self.own_joints else 1.0
                )
        return {joint: dict(sorted(weights.items())) for joint, weights in mended.items()}

    def carriers_of(self, index: int) -> list[str]:
        return sorted(self._carriers[index])
