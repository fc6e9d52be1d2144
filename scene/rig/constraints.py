"""Telling the artist's constraints and modifiers from those that Rigport adds."""

from bpy.types import Constraint, Object, PoseBone

from ..blender.armatures import pose_bones

OWN_CONSTRAINT = "Rigport"
"""Starts the name of each constraint that we add to mimic a game."""

TO_PARENT = f"{OWN_CONSTRAINT} Parent"
"""Starts the name of those among them whose target has to be the bone's parent."""

SOLVED_CONSTRAINT = f"{OWN_CONSTRAINT} Pin"
"""Starts the name of those that hold a bone where a solver of ours puts it."""
PIN = "rigport_pin"
"""On a bone that a solver holds: the name of the solver bone's property that has its values."""
OWN_MODIFIER = "Rigport"
"""Starts the name of each modifier that we add to mimic a game. Exporters look past those."""


def unconstrained(rig: Object) -> set[str]:
    """The bones that no constraint of the artist's moves."""
    free = {bone.name for bone in pose_bones(rig)}
    for bone in pose_bones(rig):
        for constraint in bone.constraints:
            if constraint.enabled and not constraint.name.startswith(OWN_CONSTRAINT):
                free.difference_update(each.name for each in _moved_by(constraint, bone))
    return free


def _moved_by(constraint: Constraint, bone: PoseBone) -> list[PoseBone]:
    """The bones that a constraint moves. Blender's IK also moves those above its own."""
    chain = [bone, *bone.parent_recursive]
    count = getattr(constraint, "chain_count", 1)
    if count == 0:  # A chain without a length reaches up to the root.
        return chain
    if not getattr(constraint, "use_tail", True):  # Then the chain starts at the parent.
        count += 1
    return chain[:count]
