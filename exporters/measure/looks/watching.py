"""Playing the clips, and taking a still of each subject whenever it may look otherwise than before."""

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass, field

import numpy as np
from bpy.types import Action, Depsgraph, Mesh, Object

from ....core.geometry.numbers import Flags, Floats
from ....core.motion.grid import PAST_JUMP, is_before_jump, past_jumps, sample_times
from ....scene.blender.looks.baking import Baker, Still
from ....scene.blender.looks.states import state_of
from ....scene.blender.meshes import mesh_of
from ...measured import MeasuredClip
from .subjects import Subject

_MOST_STATES = 1000
"""Of one subject. Each costs a copy of its material and a bake, so together some seconds."""
_STEP = 0.5
"""In frames. A sample between two frames tells a blend from a swap."""
_BEFORE_JUMP = 10 * PAST_JUMP
_SAME_FRAME = PAST_JUMP
"""In frames. Keys that are no further from a whole frame are on it, but for rounding."""

Playing = Callable[[Action | None, Floats, list[Object]], Generator[Depsgraph, None, None]]
"""Evaluates the rig and some parts on some frames of a clip, or of the setup pose."""


@dataclass(frozen=True, eq=False)
class Moments:
    """The frames on which one clip, or the setup pose, is looked at."""

    action: Action | None
    frames: Floats
    evaluated: Floats
    """The same, but just past each jump."""
    is_seen: Flags
    """True for whole frames and keys."""

    @classmethod
    def of_clip(cls, action: Action, clip: MeasuredClip) -> "Moments":
        start = clip.span.start
        whole = np.arange(np.ceil(start), start + clip.span.length, _STEP)
        jumps = clip.jump_frames
        keys = np.concatenate([whole, clip.key_frames]) - start
        frames = start + sample_times(
            clip.span.length,
            clip.span.length + 1,
            keys,
            jumps - start,
            lead=_BEFORE_JUMP,
            closest=_SAME_FRAME,
        )
        main = np.concatenate([whole[::2], clip.key_frames, frames[[0, -1]]])
        is_seen = np.isin((frames / _BEFORE_JUMP).round(), (main / _BEFORE_JUMP).round())
        is_seen &= ~is_before_jump(frames, jumps, lead=2 * _BEFORE_JUMP, near=_SAME_FRAME)
        return cls(action, frames, past_jumps(frames, jumps), is_seen)

    @classmethod
    def at_rest(cls, frames: Floats) -> "Moments":
        return cls(None, frames, frames, np.full(len(frames), True))


@dataclass
class Watched:
    """A subject's stills so far. A *state* is the number of one."""

    subject: Subject
    at_rest: Mesh
    stills: list[Still] = field(default_factory=list)
    states: dict[bytes, int] = field(default_factory=dict)
    """By digest."""
    is_cut_short: bool = False
    """Whether it had more states than are kept."""


class Watcher:
    """Takes the stills of some subjects."""

    def __init__(self, play: Playing, baker: Baker) -> None:
        self._play = play
        self._baker = baker

    def states_in(self, moments: Moments, all_watched: list[Watched]) -> list[list[int]]:
        """For each subject, its state at each moment."""
        found: list[list[int]] = [[] for _ in all_watched]
        parts = list(dict.fromkeys(part for each in all_watched for part in each.subject.users))
        with closing(self._play(moments.action, moments.evaluated, parts)) as graphs:
            for graph, frame in zip(graphs, moments.evaluated.tolist(), strict=True):
                for watched, states in zip(all_watched, found, strict=True):
                    state = self._state_now(watched, graph, frame)
                    before = states[-1] if states else 0
                    states.append(before if state is None else state)
        return found

    def _state_now(self, watched: Watched, graph: Depsgraph, frame: float) -> int | None:
        """None if it cannot be taken on this frame, and so stays as it was."""
        subject = watched.subject
        material = subject.material.evaluated_get(graph)
        part = subject.part.evaluated_get(graph) if subject.part else None
        posed = mesh_of(part) if part and subject.follows_mesh else None
        if posed and _counts_of(posed) != _counts_of(watched.at_rest):
            if watched.stills:  # Verifying names a mesh whose vertices change.
                return None
            posed = None
        digest = state_of(material, subject.inputs, part, posed, frame)
        if digest not in watched.states:
            if len(watched.stills) == _MOST_STATES:
                watched.is_cut_short = True
                return None
            mesh = watched.at_rest
            if posed and subject.part:
                mesh = self._baker.copy_of(posed, subject.part, watched.at_rest)
            watched.states[digest] = len(watched.stills)
            watched.stills.append(self._baker.still(material, mesh, part, frame))
        return watched.states[digest]


def _counts_of(mesh: Mesh) -> tuple[int, int, int]:
    return len(mesh.vertices), len(mesh.loops), len(mesh.polygons)
