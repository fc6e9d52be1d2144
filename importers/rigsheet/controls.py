"""Two things that an anim sheet does and a plain bone cannot. Only the bones that need them get them."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ...scene.blender.curves import CurveTarget
from ...scene.plan.bones import BonePlan, ConstraintPlan, DriverPlan, Expression
from ...scene.plan.clips import ClipPlan
from ...scene.rig.properties import Property
from ...scene.rigsheet.records import INHERIT_ANGLE, LENGTH_SCALE, OWN_ANGLE
from .bare_rigs import SheetBone

# With Y last, an Euler's Y is the angle in the plane. At a bone that points down it is a half turn.
_WITHOUT_PARENTS_ANGLE: dict[str, str | float] = {
    "owner_space": "POSE",
    "target_space": "POSE",
    "map_from": "ROTATION",
    "map_to": "ROTATION",
    "from_rotation_mode": "XZY",
    "mix_mode_rot": "BEFORE",
    "from_min_y_rot": -math.pi,
    "from_max_y_rot": math.pi,
    "to_min_y_rot": 2 * math.pi,
    "to_max_y_rot": 0,
}


def with_controls(bones: list[SheetBone], clips: Sequence[ClipPlan]) -> list[BonePlan]:
    """The bones' plans, with each of the two properties that a clip keys and the bone lacks."""
    keyed = {curve.target for clip in clips for curve in clip.curves}

    def needs(bone: SheetBone, name: str) -> bool:
        has_it = bone.node is not None and name in bone.node
        return not has_it and CurveTarget.custom(bone.name, name) in keyed

    plans = []
    for bone in bones:
        plan = bone.plan
        parent = bones[bone.in_file.parent] if bone.in_file.parent >= 0 else None
        if needs(bone, LENGTH_SCALE):
            plan = _with_length_scale(plan)
        if needs(bone, INHERIT_ANGLE):
            plan = _with_own_angle(plan, parent)
        if parent and needs(parent, LENGTH_SCALE):
            plan = _following_length_scale(plan, parent)
        plans.append(plan)
    return plans


def _with_own_angle(plan: BonePlan, parent: SheetBone | None) -> BonePlan:
    """A bone that can leave out its parent's angle: a constraint then takes that away again."""
    switch = Property(INHERIT_ANGLE, True, "Add the parent's angle to this bone's", is_keyable=True)
    plan = replace(plan, properties=(*plan.properties, switch))
    if parent is None:
        return plan
    constraint = ConstraintPlan("TRANSFORM", OWN_ANGLE, parent.name, _WITHOUT_PARENTS_ANGLE)
    influence = Expression("1 - inherits", {"inherits": CurveTarget.custom(plan.name, INHERIT_ANGLE)})
    driver = DriverPlan(f'constraints["{OWN_ANGLE}"].influence', 0, influence)
    return replace(plan, constraints=(*plan.constraints, constraint), drivers=(*plan.drivers, driver))


def _with_length_scale(plan: BonePlan) -> BonePlan:
    scale = Property(LENGTH_SCALE, 1.0, "Multiplies the length, also by zero or less", is_keyable=True)
    return replace(plan, properties=(*plan.properties, scale))


def _following_length_scale(plan: BonePlan, parent: SheetBone) -> BonePlan:
    """A bone that moves to where its parent would end, if that were as long as its property says."""
    inputs = {
        "scale": CurveTarget.custom(parent.name, LENGTH_SCALE),
        "length": CurveTarget(parent.name, "length"),
    }
    shift = Expression(f"(scale - 1) * length * {parent.true_length_share:.9f}", inputs)
    return replace(plan, drivers=(*plan.drivers, DriverPlan("location", 1, shift)))
