"""A model's groups, as the rig's bones have them. With those, Blockbench keeps track of what moves."""

from collections import Counter, defaultdict
from copy import deepcopy

import numpy as np

from ...core.geometry.box import UNITS_PER_BLOCK, Numbers
from ...core.geometry.box_fitting import ROUNDING_NOISE, SLACK
from ...core.geometry.numbers import Floats, tidy
from ...core.geometry.spatial import transformed
from ...formats.forge.groups import GroupEditor, renumbered_groups
from ...scene.blender.stored import OriginalName, read_record
from ...scene.forge.records import BlockRecord, ElementRecord, GroupRecord, NumberingRecord
from ...scene.rig.nodes import Node
from ..measured import MeasuredRig
from .elements import ExportedElement
from .joints import Joint, bone_joints

_DEEPEST = 16
"""The most groups above any that is made here."""


def model_groups(
    rig: MeasuredRig, record: BlockRecord, parts: list[ExportedElement], to_game: Floats
) -> object:
    """The `groups` to write, or None. A model that was imported without any gets none."""
    stated = record.model_extra.get("groups")
    if stated is None and record.has_model:
        return None
    places: dict[int, int] = {}
    for place, part in enumerate(parts):
        if part.imported_index is not None:
            places.setdefault(part.imported_index, place)  # A copy comes after its original.
    listed = renumbered_groups([] if stated is None else deepcopy(stated), places, record.element_count)
    if not isinstance(listed, list):
        return listed
    editor = GroupEditor(listed)
    groups = _BoneGroups(rig, editor, to_game)
    groups.find_groups(parts, places)
    groups.sort(parts, places)
    return editor.listed if editor.groups or stated is not None else None


class _BoneGroups:
    """Finds or makes the group of each bone."""

    def __init__(self, rig: MeasuredRig, editor: GroupEditor, to_game: Floats) -> None:
        self._rig = rig
        self._editor = editor
        self._to_game = to_game
        self._joints: dict[str | None, Joint] = {each.deform_bone: each for each in bone_joints(rig, set())}
        self._names = {self._bone_of(joint): joint.name for joint in self._joints.values()}
        numbering = read_record(rig, NumberingRecord) or NumberingRecord()
        self._lost_joints = set(numbering.stated).difference(self._names.values())
        """The file's joints that no bone is named like any more."""
        self._groups: dict[Node, int] = {}

    def _bone_of(self, joint: Joint) -> Node:
        assert joint.bone
        return self._rig.nodes[joint.bone]

    def find_groups(self, parts: list[ExportedElement], places: dict[int, int]) -> None:
        """Tie bones to the file's groups: by their names, then by their boxes, then by their old names."""
        holders: dict[Node | None, Counter[int | None]] = defaultdict(Counter)
        for place in places.values():
            holders[self._carrying_bone(parts[place])][self._editor.holder_of(place)] += 1
        for joint in self._joints.values():
            self._tie(joint, self._only_group(joint.name))
        for joint in self._joints.values():
            for group, _ in holders[self._bone_of(joint)].most_common(1):
                if group is not None and self._was_made_for(group, joint):
                    self._tie(joint, group)
        for joint in self._joints.values():
            original = read_record(self._bone_of(joint), OriginalName)
            if original and original.shown not in self._rig.nodes:
                self._tie(joint, self._only_group(original.original))

    def _only_group(self, name: str) -> int | None:
        namesakes = self._editor.named(name)
        return namesakes[0] if len(namesakes) == 1 else None

    def _was_made_for(self, group: int, joint: Joint) -> bool:
        """Whether the group that holds a bone's boxes stands for that bone, under whatever name."""
        has_lost_its_joint = self._editor.name_of(group) in self._lost_joints
        return joint.is_group or has_lost_its_joint or self._is_numbered_after(joint, group)

    def _is_numbered_after(self, joint: Joint, group: int) -> bool:
        """Whether a joint has a group's name, but for the number that tells it from its namesakes."""
        name = self._editor.name_of(group)
        return len(self._editor.named(name)) > 1 and name in (joint.name, joint.name.rpartition("_")[0])

    def _tie(self, joint: Joint, group: int | None) -> None:
        """Let a group that is still free follow a bone's name and its pivot."""
        bone = self._bone_of(joint)
        if group is None or bone in self._groups or group in self._groups.values():
            return
        self._groups[bone] = group
        if not self._is_numbered_after(joint, group):
            self._editor.rename(group, joint.name)
        record = read_record(bone, GroupRecord)
        if record and record.pivot and not np.allclose(record.pivot, self._pivot_of(bone), atol=SLACK):
            self._editor.set_pivot(group, self._pivot_of(bone))

    def _pivot_of(self, bone: Node) -> Numbers:
        head = transformed(self._to_game, bone.head[None])[0] * UNITS_PER_BLOCK
        return tuple(tidy(head, ROUNDING_NOISE).tolist())

    def sort(self, parts: list[ExportedElement], places: dict[int, int]) -> None:
        """Put each box that is new, or was given to another bone, into the group of its bone."""
        for place, part in enumerate(parts):
            original = places.get(part.imported_index) if part.imported_index is not None else None
            bone = self._carrying_bone(part)
            if original is not None and (self._is_as_imported(part) or self._is_below(original, bone)):
                if original != place:
                    self._editor.put(place, self._editor.holder_of(original))
            else:
                self._editor.put(place, self._group_for(bone) if bone else None)

    def _carrying_bone(self, part: ExportedElement) -> Node | None:
        heaviest = Counter(part.weights).most_common(1)
        joint = self._joints.get(heaviest[0][0]) if heaviest and heaviest[0][1] > 0 else None
        return self._bone_of(joint) if joint else None

    def _is_as_imported(self, part: ExportedElement) -> bool:
        record = read_record(part.mesh, ElementRecord) or ElementRecord()
        return {self._name_at_import(bone) for bone in part.weights} == set(record.weights)

    def _name_at_import(self, bone: str) -> str:
        original = read_record(self._rig.nodes[bone], OriginalName)
        return original.shown if original and original.shown not in self._rig.nodes else bone

    def _is_below(self, element: int, bone: Node | None) -> bool:
        """Whether of all the bones' groups, the nearest above an element is this bone's."""
        tied = set(self._groups.values())
        nearest = next((each for each in self._editor.holders_of(element) if each in tied), None)
        return nearest == self._groups.get(bone, -1) if bone else nearest is None

    def _group_for(self, bone: Node) -> int:
        """A bone's group, which is made if need be, with those above it. A long chain stops nesting."""
        if bone not in self._groups:
            above = list(filter(self._needs_group, bone.parent.with_ancestors())) if bone.parent else []
            parent = self._group_for(above[-_DEEPEST:][0]) if above else None
            self._groups[bone] = self._editor.add(self._names[bone], self._pivot_of(bone), parent)
        return self._groups[bone]

    def _needs_group(self, bone: Node) -> bool:
        """Whether a bone above a box is more than a control or a helper."""
        return bone in self._groups or (bone.deforms and bone in self._names)
