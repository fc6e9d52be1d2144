"""Groups and locators as bones, each of which points along what it holds."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ...core.geometry.box import UNITS_PER_BLOCK, corners_between
from ...core.geometry.numbers import Floats
from ...core.geometry.spatial import transformed
from ...formats.blockbench.model import Group, GroupKind, Model
from ...formats.blockbench.motion.pose import own_matrix, rest_matrices
from ...scene.blender.bones import PoseSettings, RestBone, as_point
from ...scene.blender.stored import UniqueNames, name_of, read_record
from ...scene.blockbench.axes import POINTINGS, BoneAxes
from ...scene.blockbench.records import GroupRecord
from ...scene.boxes.bones import GROUP_BONES
from ...scene.boxes.records import TO_BLENDER
from ...scene.plan.bones import BonePlan
from ...scene.plan.ids import SourceIds
from ...scene.plan.rig import ExistingRig

_LOCATORS = "Locators"
"""A bone collection."""

_UP = "+y"
_SHORTEST_BONE = 2.0
"""In sixteenths of a block."""

_OFF_CENTRE = 1 / 8
"""Of its size: what a group holds has to lie further to one side of its pivot for its bone to point there."""

_IN_LINE = 1 / 4
"""Of its distance along a bone: a child that is no further to the side is where the bone ends."""


@dataclass(frozen=True)
class GroupBone:
    """A group's bone."""

    plan: BonePlan
    axes: BoneAxes
    matrix: Floats
    """From the group to the model, at rest."""


def plan_bones(
    model: Model, ids: SourceIds, unit: float, counterpart: ExistingRig | None
) -> dict[str, GroupBone]:
    """By the group's key, parents first. Those of a `counterpart` point as before, for its keys' sake."""
    matrices = rest_matrices(model)
    held = _held_points(model)
    joints = _joints_of_children(model)
    kept = _pointings_of(counterpart)
    unique = UniqueNames()
    # A locator may be called like a group, which has the first choice.
    by_kind = sorted(model.groups, key=lambda group: group.kind is not GroupKind.GROUP)
    names = {group.key: unique.claim(group.name) for group in by_kind}
    orders = {group.key: order for order, group in enumerate(model.groups)}
    bones = {}
    for group in model.parents_first:
        spokes = held[group.key] - group.pivot
        pointing = kept.get(group.key) or kept.get(group.name) or _pointing_at(spokes)
        axes = BoneAxes(group.rotation, POINTINGS[pointing], UNITS_PER_BLOCK / unit)
        length = _length(axes.axes[:, 1], spokes, joints[group.key])
        record = GroupRecord(
            group.key, group.name, orders[group.key], pointing, group.rotation, group.kind, group.source
        )
        plan = BonePlan(
            id=ids.claim("bone", group.key),
            name=names[group.key],
            source_name=group.name,
            stored=(record,),
            rest=_rest_bone(group, names, matrices[group.key], axes, length),
            pose_settings=PoseSettings(axes.rotation_mode),
        )
        bones[group.key] = GroupBone(plan, axes, matrices[group.key])
    return bones


def _pointings_of(rig: ExistingRig | None) -> dict[str, str]:
    """By the key and by the name of each group that a rig has a bone for."""
    pointings = {}
    for node in rig.nodes.values() if rig else ():
        record = read_record(node, GroupRecord)
        if record and record.kind == GroupKind.GROUP and record.pointing in POINTINGS:
            pointings[name_of(node)] = record.pointing
            pointings.setdefault(record.key, record.pointing)
    return pointings


def _held_points(model: Model) -> dict[str, Floats]:
    """Points that span each group's elements or, if it has none, all that its children hold."""
    own: dict[str | None, list[Floats]] = defaultdict(list)
    for element in model.elements:
        own[element.group].append(element.points())
    of_children: dict[str | None, list[Floats]] = defaultdict(list)
    held = {}
    for group in reversed(model.parents_first):
        points = np.concatenate([np.empty((0, 3)), *(own[group.key] or of_children[group.key])])
        held[group.key] = points
        if len(points):
            bounds = corners_between(points.min(axis=0), points.max(axis=0))
            of_children[group.parent].append(transformed(own_matrix(group), bounds))
    return held


def _joints_of_children(model: Model) -> dict[str | None, list[Floats]]:
    """The way from each group's pivot to that of each of its children."""
    pivots = {group.key: group.pivot for group in model.groups}
    joints: dict[str | None, list[Floats]] = defaultdict(list)
    for group in model.groups:
        if group.parent is not None and group.kind is GroupKind.GROUP:
            joints[group.parent].append(np.subtract(group.pivot, pivots[group.parent]))
    return joints


def _pointing_at(spokes: Floats) -> str:
    if not len(spokes):
        return _UP
    middle = (spokes.min(axis=0) + spokes.max(axis=0)) / 2
    axis = int(np.abs(middle).round(3).argmax())
    if abs(middle[axis]) <= _OFF_CENTRE * np.ptp(spokes[:, axis]):
        return _UP
    return ("+" if middle[axis] > 0 else "-") + "xyz"[axis]


def _length(direction: Floats, spokes: Floats, joints: list[Floats]) -> float:
    """As far as the last child in line, so that a limb's bones meet, or else to the end of what it holds."""
    in_line = [
        along
        for joint in joints
        if (along := float(joint @ direction)) >= _SHORTEST_BONE
        and np.linalg.norm(joint - along * direction) <= _IN_LINE * along
    ]
    return max(in_line) if in_line else float((spokes @ direction).max(initial=_SHORTEST_BONE))


def _rest_bone(
    group: Group, names: dict[str, str], matrix: Floats, axes: BoneAxes, length: float
) -> RestBone:
    to_blender = TO_BLENDER @ matrix
    head = transformed(to_blender, np.array([group.pivot]))[0] / axes.scale
    _, along, facing = (to_blender[:3, :3] @ axes.axes).T
    is_group = group.kind is GroupKind.GROUP
    return RestBone(
        names[group.key],
        as_point(head),
        as_point(head + along * length / axes.scale),
        GROUP_BONES if is_group else _LOCATORS,
        None if group.parent is None else names[group.parent],
        deforms=is_group,
        facing=as_point(facing),
    )
