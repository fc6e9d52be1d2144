"""The groups of the file: one for each node, and one for each box that moves otherwise than any node does."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...core.geometry.box import Numbers
from ...core.geometry.numbers import Floats, tidy
from ...core.geometry.spatial import euler_angles, euler_turns, split_scale, transformed
from ...formats.blockbench.model import Group, GroupKind
from ...formats.blockbench.motion.pose import own_matrix
from ...formats.blockbench.spelling import ZERO
from ...scene.blender.stored import distinct, name_of, read_record
from ...scene.blockbench.axes import ALIGNED, BoneAxes, is_quarter_turn, nearest_quarter_turn
from ...scene.blockbench.records import GroupRecord
from ...scene.rig.nodes import Node
from ...scene.rig.setup import REST_POSE
from ..measured import MeasuredRig
from .motion.samples import SampledClip
from .output import Output
from .parts import Part

PLACE_NOISE = 3e-4
"""In sixteenths: what 32-bit floats and a chain of rotations may have added to a number that was typed."""

ANGLE_NOISE = 2e-3
"""The same in degrees."""

_ROOT = "root"
"""The group that stands for the armature object, or holds what no bone does."""

_RESHAPED_SHARE = 1 / 4
"""Of the tolerance. A box that ever leaves its skin by more gets a group that follows its corners."""


@dataclass(eq=False)
class Mount:
    """A group, with what moves it in Blender."""

    group: Group
    parent: "Mount | None"
    node: Node | None = None
    """None for the armature object itself, and for a `part`."""
    axes: BoneAxes | None = None
    """None unless the node's own channels could stand for the group's."""
    record: GroupRecord | None = None
    part: Part | None = None
    """For a group that is made for one part, to hide it or to follow its corners."""
    follows_corners: bool = False
    matrix: Floats = field(init=False)
    """From the group to the model, at rest."""

    def __post_init__(self) -> None:
        self.matrix = _matrix_of(self.parent) @ own_matrix(self.group)


def _matrix_of(mount: Mount | None) -> Floats:
    return mount.matrix if mount else np.eye(4)


def as_numbers(values: Floats, noise: float) -> Numbers:
    return tuple(tidy(values, noise).tolist())


def angles_of(turn: Floats, near: Numbers = ZERO) -> Numbers:
    """The degrees of a rotation. Of all that would do, they are the nearest to some others."""
    return as_numbers(np.degrees(euler_angles(turn[None], np.radians(near))[0]), ANGLE_NOISE)


class Groups:
    """Settles the groups of one export."""

    def __init__(
        self,
        rig: MeasuredRig,
        parts: list[Part],
        clips: Sequence[SampledClip],
        to_model: Floats,
        output: Output,
    ) -> None:
        self._rig = rig
        self._clips = clips
        self._to_model = to_model
        self._output = output
        self._keys = set(rig.nodes)
        self._carried: dict[str | None, list[Part]] = defaultdict(list)
        for part in parts:
            self._carried[part.carrier].append(part)
        self._parents = {node.parent for node in rig.nodes.values()}
        self._root: Mount | None = None
        self._by_node: dict[str, Mount] = {}
        self._of_parts: list[Mount] = []
        for node in sorted(rig.nodes.values(), key=lambda node: len(list(node.with_ancestors()))):
            self._by_node[node.name] = self._mount_for_node(node)

    def holder_of(self, part: Part, tolerance: float) -> Mount | None:
        """The group that a part is to be in, given the tolerance in sixteenths. Ask once for each."""
        if self._clips and part.box and (not part.has_one_carrier or self._is_reshaped(part, tolerance)):
            return self._mount_for_part(part, None, angles_of(part.box.shape.frame), follows_corners=True)
        carrier = self._top() if part.carrier is None else self._by_node[part.carrier]
        if self._clips and part.mesh.may_hide:
            return self._mount_for_part(part, carrier, ZERO, follows_corners=False)
        return carrier or self._loose_holder()

    def settled(self) -> list[Mount]:
        """All of them, with names that a game can tell apart. The imported ones are in their old order."""
        of_nodes = sorted(
            self._by_node.values(), key=lambda each: each.record.order if each.record else math.inf
        )
        mounts = [*of_nodes, *([self._root] if self._root else []), *self._of_parts]
        if not self._output.is_project:
            taken: dict[object, set[str]] = defaultdict(set)
            for group in (mount.group for mount in mounts):
                among = None if group.kind is GroupKind.GROUP else (group.parent, group.kind)
                group.name = distinct(group.name, taken[among])
        return sorted(mounts, key=lambda mount: mount is not self._root)

    def _top(self) -> Mount | None:
        return self._root_mount() if self._rig.moves_as_a_whole else None

    def _loose_holder(self) -> Mount | None:
        """A game file has no place outside its bones."""
        return None if self._output.is_project else self._root_mount()

    def _root_mount(self) -> Mount:
        self._root = self._root or Mount(Group(distinct(_ROOT, self._keys), _ROOT), None)
        return self._root

    def _mount_for_node(self, node: Node) -> Mount:
        record = read_record(node, GroupRecord)
        kind = self._kind_of(node, record)
        parent = self._by_node[node.parent.name] if node.parent else self._top()
        if parent is None and kind is not GroupKind.GROUP:
            parent = self._loose_holder()
        relative = np.linalg.solve(_matrix_of(parent), self._to_model @ node.rest)
        scale = float(np.linalg.norm(relative[:3, 1]))
        bone_axes = relative[:3, :3] / scale
        group = Group(node.name, name_of(node), parent.group.key if parent else None, kind=kind)
        group.pivot = as_numbers(relative[:3, 3], PLACE_NOISE)
        group.rotation = self._rest_rotation(node, record.rotation if record else ZERO, bone_axes, parent)
        if record and record.kind == kind:
            group.source = record.source
        return Mount(group, parent, node, _axes_in(group, bone_axes, scale), record)

    def _kind_of(self, node: Node, record: GroupRecord | None) -> GroupKind:
        """A locator that has come to hold something or to move has to be a group."""
        if (
            record is None
            or record.kind == GroupKind.GROUP
            or node in self._parents
            or self._carried[node.name]
        ):
            return GroupKind.GROUP
        may_slide = record.kind == GroupKind.NULL_OBJECT and self._output.is_project
        still = [name for name in REST_POSE if not (may_slide and name == "location")]
        return GroupKind(record.kind) if node.is_free and self._rests(node, still) else GroupKind.GROUP

    def _rests(self, node: Node, attributes: list[str]) -> bool:
        return all(
            self._rig.channels.stays(node, attribute, rest, (component,))
            for attribute in attributes
            for component, rest in enumerate(REST_POSE[attribute])
        )

    def _rest_rotation(self, node: Node, noted: Numbers, bone_axes: Floats, parent: Mount | None) -> Numbers:
        """A group scales along its own axes, so those may have to be the bone's. Else they suit its boxes."""
        if self._output.is_java_block:
            return ZERO
        if is_quarter_turn(euler_turns(np.radians(noted)).T @ bone_axes):
            return noted
        turn = split_scale(bone_axes[None])[0][0]
        along_bone = angles_of(turn @ nearest_quarter_turn(turn).T)
        if self._scales_unevenly(node):
            return along_bone
        frames = [
            _matrix_of(parent)[:3, :3].T @ part.box.shape.frame
            for part in self._carried[node.name]
            if part.box
        ]

        def upright_boxes(angles: Numbers) -> int:
            return sum(is_quarter_turn(euler_turns(np.radians(angles)).T @ frame) for frame in frames)

        return max((noted, ZERO, along_bone), key=upright_boxes)

    def _scales_unevenly(self, node: Node) -> bool:
        if node.is_free and self._rests(node, ["scale"]):
            return False
        return any(clip.scales_unevenly(node) for clip in self._clips)

    def _is_reshaped(self, part: Part, tolerance: float) -> bool:
        if not part.mesh.other_movers:
            return False
        return any(clip.farthest_off_skin(part) > tolerance * _RESHAPED_SHARE for clip in self._clips)

    def _mount_for_part(
        self, part: Part, parent: Mount | None, rotation: Numbers, follows_corners: bool
    ) -> Mount:
        points = transformed(
            np.linalg.solve(_matrix_of(parent), self._to_model), part.mesh.points[part.vertices]
        )
        pivot = as_numbers((points.min(axis=0) + points.max(axis=0)) / 2, PLACE_NOISE)
        group = Group(
            distinct(part.name, self._keys), part.name, parent.group.key if parent else None, pivot, rotation
        )
        self._of_parts.append(Mount(group, parent, part=part, follows_corners=follows_corners))
        return self._of_parts[-1]


def _axes_in(group: Group, bone_axes: Floats, scale: float) -> BoneAxes | None:
    """None for a bone of an armature object that is mirrored, or scaled unevenly."""
    axes = BoneAxes(
        group.rotation,
        euler_turns(np.radians(group.rotation)).T @ bone_axes,
        float(tidy(scale, scale * 1e-5)),
    )
    if axes.is_aligned:
        return replace(axes, axes=nearest_quarter_turn(axes.axes))
    is_rotation = np.abs(bone_axes.T @ bone_axes - np.eye(3)).max() < ALIGNED and np.linalg.det(bone_axes) > 0
    return axes if is_rotation else None
