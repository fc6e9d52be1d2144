"""How a runtime plays a character: its keys, and where its vertices land."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.geometry.numbers import Flags, Floats
from ...core.geometry.planar import Points, Pose, stretched, turned
from .document import (
    BLENDING,
    CONSTRAINTS,
    HIDDEN,
    IK_CONSTRAINT,
    IK_MODE,
    MIMIC,
    MODES,
    MOTION,
    SNAP,
    TEXTUAL,
    Bind,
    Chain,
    Character,
    Clip,
    Mesh,
    Track,
    Visual,
)
from .rules import USUAL, Rules
from .solve import Hierarchy, Reach, path_angle, solve

_BISECTIONS = 30
_SAME_FRAME = 1e-6
"""In frames. A key counts as reached this much early, as times in seconds are rounded."""


def bezier(along: Floats, first: Floats | float, second: Floats | float) -> Floats:
    """One coordinate of the curve that runs from 0 to 1 through two handles."""
    return np.asarray(3 * along * (1 - along) * ((1 - along) * first + along * second) + along**3)


def eased(shares: Floats, handles: Floats) -> Floats:
    """The share of a segment's change at each share of its time."""
    x1, y1, x2, y2 = handles.T
    snaps = (y1 == SNAP) & (y2 == SNAP)
    is_straight = (x1 == y1) & (x2 == y2)
    if (snaps | is_straight).all():  # Most tracks are, and need no search.
        return np.where(snaps, 0.0, shares)
    along = np.full(len(shares), 0.5)
    for step in range(2, _BISECTIONS):
        along += np.sign(shares - bezier(along, x1, x2)) / 2**step
    return np.where(snaps, 0.0, bezier(along, y1, y2))


def blended(track: Track, frames: Floats) -> Floats:
    """A track's value at each frame. It holds before its first key, and after its last."""
    arriving = np.searchsorted(track.frames, frames + _SAME_FRAME)
    before = (arriving - 1).clip(min=0)
    after = arriving.clip(max=len(track.frames) - 1)
    shares = (frames - track.frames[before]) / np.maximum(track.frames[after] - track.frames[before], 1)
    change = track.values[after] - track.values[before]
    return np.asarray(track.values[before] + change * eased(shares.clip(0, 1), track.handles[after]))


def played(character: Character, clip: Clip | None, bone: int, element: str, frames: Floats) -> NDArray[Any]:
    """An element's value at each frame: numbers or, for a textual element, strings."""
    setup = character.setup_value(bone, element)
    track = clip.tracks.get((bone, element)) if clip else None
    if track is None:
        return np.full(len(frames), setup)
    if element in BLENDING:
        return blended(track, frames)
    steps = [setup, *(track.texts if element in TEXTUAL else track.values)]
    return np.array(steps)[np.searchsorted(track.frames, frames + _SAME_FRAME)]


def hierarchy_of(character: Character) -> Hierarchy:
    return Hierarchy(np.array([bone.parent for bone in character.bones], int), character.rules.inheritance)


def local_pose(character: Character, clip: Clip | None, frames: Floats) -> Pose:
    local = Pose.at_rest(len(frames), len(character.bones))
    for bone in range(len(character.bones)):
        x, y, rot, scale_x, scale_y = (played(character, clip, bone, element, frames) for element in MOTION)
        local[:, bone] = Pose(x + 1j * y, rot, scale_x + 1j * scale_y)
    return local


def solved_chains(character: Character) -> list[Chain]:
    """The chains that the editor solves."""
    if character.baked_ik:
        return []
    aimed = [chain for chain in character.chains if chain.bones and chain.target >= 0]
    return [chain for chain in aimed if not character.is_disabled(chain)]


def world_pose(character: Character, clip: Clip | None, frames: Floats) -> Pose:
    """Each bone's frame in the world at each frame, with IK and without physics."""
    reaches = [_reach(character, clip, chain, frames) for chain in solved_chains(character)]
    return solve(hierarchy_of(character), local_pose(character, clip, frames), reaches)


def _reach(character: Character, clip: Clip | None, chain: Chain, frames: Floats) -> Reach:
    first = chain.bones[0]
    last = chain.bones[-1]
    is_arc = played(character, clip, first, IK_MODE, frames) == MODES[1]
    sides = [CONSTRAINTS.index(name) for name in played(character, clip, first, IK_CONSTRAINT, frames)]
    mimics = played(character, clip, last, MIMIC, frames) != 0
    return Reach(chain.bones, chain.target, is_arc, np.array(sides), mimics)


def unseen(character: Character, clip: Clip | None, frames: Floats) -> Flags:
    """For each frame and bone, whether it or an ancestor is hidden."""
    hidden = [played(character, clip, bone, HIDDEN, frames) != 0 for bone in range(len(character.bones))]
    return hierarchy_of(character).passed_down(np.array(hidden, bool).reshape(-1, len(frames)).T)


def pivot_shift(owner: Pose, offset: Points | complex, rules: Rules = USUAL) -> Points:
    return rules.pivot_shift(owner, offset)


def neighbours(binds: list[Bind], index: int) -> tuple[int, int]:
    """The bones before and after a path bind, or -1."""
    before = binds[index - 1].bone if index else -1
    after = binds[index + 1].bone if index + 1 < len(binds) else -1
    return before, after


def vertices(visual: Visual, owner: int, size: complex, world: Pose, rules: Rules = USUAL) -> Points:
    """For each moment, where the vertices are when the texture has that size."""
    mesh = visual.mesh or Mesh.rectangle(size)
    pivot = Pose(0j, visual.pivot_rot, visual.pivot_scale)
    points = world[:, [owner]].then(pivot).carry(mesh.points)
    for index, bind in enumerate(mesh.binds):
        if bind.bone < 0:
            continue
        frame = world[:, bind.bone].then(pivot)
        angle = path_angle(world, bind.bone, *neighbours(mesh.binds, index)) if bind.is_path else None
        for vertex, weight in bind.weights:
            if angle is None:
                points[:, vertex] += weight * (frame.carry(mesh.points[vertex]) - points[:, vertex])
            else:
                points[:, vertex] = frame.pos + weight * turned(mesh.points[vertex], angle)
    return np.asarray(points + pivot_shift(world[:, [owner]], stretched(size, visual.pivot_pos), rules))
