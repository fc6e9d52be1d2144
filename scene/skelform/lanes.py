"""Keeping the solved keys of several characters apart in a clip that they share.

Each character has a *lane*, whose number is in the names of its pins' properties. Those that would get the
same keys stay in one lane, so that a crowd costs no more than one of them.
"""

from itertools import count

from bpy.types import Action, Object

from ..blender.armatures import armature_objects
from ..blender.stored import has
from ..rig.clips import actions_on
from ..rig.conventions import LANE, SOLVED_FOR

_MARK = " of "


def lane_of(rig: Object) -> int:
    return int(rig.get(LANE, 0))


def in_lane(name: str, lane: int) -> str:
    """The name that a custom property has in a lane."""
    return f"{name}{_MARK}{lane}" if lane else name


def lane_in(name: str) -> int:
    """The reverse of `in_lane`."""
    _, _, number = name.partition(_MARK)
    return int(number) if number.isdecimal() else 0


def others_with(action: Action, rig: Object) -> list[Object]:
    """The other solved characters that have an action."""
    if action.users < 2:
        return []
    others = [each for each in armature_objects() if each != rig and has(each, SOLVED_FOR)]
    return [each for each in others if action in actions_on(each)]


def choose_lane(rig: Object, solved_for: str) -> bool:
    """Move a character to another lane, if it shares its own with a different one. True if it was moved.

    `solved_for` is a digest of all that its solved keys depend on, besides the clip.
    """
    if rig.get(SOLVED_FOR) != solved_for:
        rig[SOLVED_FOR] = solved_for
    own = set(actions_on(rig))
    unlike = [each for each in armature_objects() if each.get(SOLVED_FOR, solved_for) != solved_for]
    taken = {lane_of(each) for each in unlike if not own.isdisjoint(actions_on(each))}
    if lane_of(rig) not in taken:
        return False
    rig[LANE] = next(lane for lane in count() if lane not in taken)
    return True
