"""What moves a bone: its own channels in any clip, and constraints."""

from dataclasses import dataclass

from bpy.types import Constraint, FCurve, Object, PoseBone

from ..blender.armatures import pose_bones
from ..blender.curves import Target, value_range
from .setup import posed_value, setup_value

OWN_CONSTRAINT = "Rigport"
"""Starts the name of each constraint that we add to mimic a game."""

TO_PARENT = f"{OWN_CONSTRAINT} Parent"
"""Starts the name of those among them whose target has to be the bone's parent."""

OWN_MODIFIER = "Rigport"
"""Starts the name of each modifier that we add to mimic a game. Exporters look past those."""


Curves = dict[Target, list[FCurve]]
"""Each channel's curves, from all clips."""


def unconstrained(rig: Object) -> set[str]:
    """The bones that no constraint of the artist's moves."""
    free = {bone.name for bone in pose_bones(rig)}
    for bone in pose_bones(rig):
        for constraint in bone.constraints:
            if constraint.enabled and not constraint.name.startswith(OWN_CONSTRAINT):
                free.difference_update(each.name for each in _moved_by(constraint, bone))
    return free


def _moved_by(constraint: Constraint, bone: PoseBone) -> list[PoseBone]:
    """Blender's IK also moves the bones above its own: all of them, if its chain has no length."""
    lineage = [bone, *bone.parent_recursive]
    count = getattr(constraint, "chain_count", 1)
    starts_above = not getattr(constraint, "use_tail", True)
    return lineage[: count + starts_above] if count else lineage


@dataclass
class Judge:
    """Tells which channels never leave a value, in any clip."""

    rig: Object
    curves: Curves

    def is_always(self, target: Target, value: float) -> bool:
        if target not in self.curves:
            return abs(posed_value(self.rig, target) - value) < 1e-6
        bounds = (bound for curve in self.curves[target] for bound in value_range(curve))
        return setup_value(self.rig, target) == value and all(abs(bound - value) < 1e-6 for bound in bounds)

    def stays(
        self, bone: PoseBone, attribute: str, value: float, components: tuple[int, ...] = (0, 1, 2)
    ) -> bool:
        return all(self.is_always(Target(bone.name, attribute, component), value) for component in components)

    def turns_about_z(self, bone: PoseBone) -> bool:
        if len(bone.rotation_mode) == 3:
            return self.stays(bone, "rotation_euler", 0, components=(0, 1))
        if bone.rotation_mode == "QUATERNION":
            return self.stays(bone, "rotation_quaternion", 0, components=(1, 2, 3))
        return self.stays(bone, "rotation_axis_angle", 0, components=(0,))
