"""Measuring clips: their keys as they are, and their motion by playing them."""

from collections.abc import Callable, Collection, Generator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
from bpy.types import Action, Depsgraph, Object

from ...core.geometry.numbers import Floats
from ...scene import sync
from ...scene.blender.curve_data import CurveData
from ...scene.blender.curves import CONSTANT, CurveTarget, is_solved, playing_curves
from ...scene.blender.state import current_scene
from ...scene.blender.stored import plain_properties
from ...scene.flat.showing import SettingsRecorder, cards_unhidden
from ...scene.rig.clips import FrameSpan, loops, transition_of
from ...scene.rig.conventions import PoseSolver
from ...scene.rig.events import read_events
from ...scene.rig.sampling import ClipSampler, outside_curves
from ...scene.rig.shared_clips import SharedClips
from ..measured import MeasuredClip, MeasuredMesh, MeshMotion, Motion, UnhiddenMotion
from .looks.shown import ShownMesh
from .objects import NodeTree

_IDLE_FRAMES = 8
"""On how many of the scene's frames the setup pose is looked at, besides those with a key."""


class ClipReader:
    """Measures the clips of one rig."""

    def __init__(
        self, sampler: ClipSampler, shared: SharedClips, tree: NodeTree, meshes: dict[Object, MeasuredMesh]
    ) -> None:
        self._sampler = sampler
        self._rig = sampler.rig
        self._shared = shared
        self._tree = tree
        self.shown = {part: [ShownMesh(mesh)] for part, mesh in meshes.items()}
        """The meshes that stand for each part. Measuring its looks may give it others."""
        self._nodes = tree.nodes
        self._curves = {clip: self._read_curves(clip) for clip in shared.clips}
        in_clips = {curve for clip in shared.clips for curve in shared.curves(clip).values()}
        self._outside = [CurveData.of(each) for each in outside_curves(self._rig) if each not in in_clips]

    def _read_curves(self, action: Action) -> list[tuple[CurveTarget | None, CurveData]]:
        """The artist's curves, each with the node's channel that it moves, if it is one."""
        curves = []
        if self._rig.pose and self._shared.own_action(action):
            curves = [(CurveTarget.of(curve), curve) for curve in playing_curves(action, self._rig)]
        for channel, curve in self._shared.curves(action).items():
            curves.append((self._tree.target_of(*channel), curve))
        return [(target, CurveData.of(curve)) for target, curve in curves if not is_solved(curve)]

    def keyed(self) -> dict[CurveTarget, list[CurveData]]:
        """Each channel's curves, from all of the rig's clips."""
        found: dict[CurveTarget, list[CurveData]] = {}
        for curves in self._curves.values():
            for target, curve in curves:
                if target and target.bone in self._nodes:
                    found.setdefault(target, []).append(curve)
        return found

    def clip(self, action: Action, reads_events: bool) -> MeasuredClip:
        curves = [curve for _, curve in self._curves[action]] + self._outside
        return MeasuredClip(
            name=self._shared.track_name(action) or action.name,
            properties=plain_properties(action),
            span=self._shared.span(action),
            loops=loops(action),
            transition=transition_of(action),
            events=read_events(action) if reads_events else {},
            curves={target: curve for target, curve in self._curves[action] if target},
            key_frames=_key_frames(curves),
            jump_frames=_jump_frames(curves),
            sample_nodes=partial(self._sample_nodes, action),
            sample=partial(self._sample, action),
        )

    def with_swaps(self, action: Action, clip: MeasuredClip) -> MeasuredClip:
        """A clip with a key and a jump on each frame where a part changes its texture."""
        swaps = [each.swap_frames(action) for own in self.shown.values() for each in own]
        return replace(
            clip,
            key_frames=np.unique(np.concatenate([clip.key_frames, *swaps])),
            jump_frames=np.unique(np.concatenate([clip.jump_frames, *swaps])),
        )

    def setup(self) -> MeasuredClip:
        """The setup pose. It is looked at on any frame where something outside the clips may move it."""
        scene = current_scene()
        idle = np.linspace(scene.frame_start, scene.frame_end, _IDLE_FRAMES).round()
        return MeasuredClip(
            name="(setup)",
            properties={},
            span=FrameSpan(0, 0),
            loops=False,
            transition=0.0,
            events={},
            curves={},
            key_frames=np.empty(0),
            jump_frames=np.empty(0),
            idle_frames=np.union1d(_key_frames(self._outside), idle),
            sample_nodes=partial(self._sample_nodes, None),
            sample=partial(self._sample, None),
            is_setup=True,
            shown_frame=scene.frame_current,
        )

    @cached_property
    def _solver(self) -> PoseSolver | None:
        return sync.solver_of(self._rig) if self._rig.pose else None

    def _up_to_date(self, action: Action | None) -> AbstractContextManager[Action | None]:
        """Gives the action to play in a clip's place, if that one's solved keys are behind."""
        own = self._shared.own_action(action)
        return self._solver.up_to_date(self._rig, own) if self._solver else nullcontext()

    def evaluated(
        self, action: Action | None, frames: Floats, parts: list[Object]
    ) -> Generator[Depsgraph, None, None]:
        """The rig and some parts on each frame of a clip, as solved now. Close it if it is left early."""
        with self._up_to_date(action) as stand_in:
            yield from self._sampler.evaluated(action, stand_in, frames, parts)

    def _sample_nodes(self, action: Action | None, frames: Floats) -> Floats:
        return self._sample(action, frames, ()).deformations

    def sample_unhidden(
        self, actions: dict[MeasuredClip, Action | None], wanted: Sequence[tuple[MeasuredClip, Floats]]
    ) -> list[UnhiddenMotion]:
        """Play some clips with all cards shown. `actions` has the action of each clip."""
        watched = {each.mesh for own in self.shown.values() for each in own if each.mesh.needs_watching}
        motions = []
        with self._sampler.keeping_pose(), cards_unhidden(self._rig) as switches:
            recorder = SettingsRecorder(self._rig, self._sampler.keyed, switches)
            for clip, frames in wanted:
                motion = self._sample(actions[clip], frames, watched, recorder.record)
                motions.append(UnhiddenMotion(motion.deformations, motion.meshes, recorder.take()))
        return motions

    def _sample(
        self,
        action: Action | None,
        frames: Floats,
        only: Collection[MeasuredMesh] | None = None,
        watch: Callable[[Object], None] | None = None,
    ) -> Motion:
        wanted = {part: own for part, own in self.shown.items() if any(_is_among(each, only) for each in own)}
        counts = {part: len(own[0].mesh.points) for part, own in wanted.items()}
        with self._up_to_date(action) as stand_in:
            deformations, drawn = self._sampler.play(action, frames, counts, stand_in, watch)
        deformations = deformations[:, self._tree.columns]
        meshes: dict[MeasuredMesh, MeshMotion] = {}
        for own, found in zip(wanted.values(), drawn, strict=True):
            offsets = found.points - own[0].mesh.skinned(deformations, self._nodes)
            of_part = MeshMotion(found.is_visible, offsets, found.colours)
            meshes |= {each.mesh: each.motion(of_part, action, frames) for each in own}
        return Motion(deformations, meshes)


def _is_among(shown: ShownMesh, only: Collection[MeasuredMesh] | None) -> bool:
    return only is None or shown.mesh in only


def _key_frames(curves: list[CurveData]) -> Floats:
    return np.unique(np.concatenate([np.empty(0), *(curve.frames for curve in curves)]))


def _jump_frames(curves: list[CurveData]) -> Floats:
    """The frames on which a held value gives way to another."""
    jumps: list[Floats] = [np.empty(0)]
    for curve in curves:
        if len(curve.frames) > 1:
            is_held = curve.interpolations[:-1] == CONSTANT
            changes = np.diff(curve.values) != 0
            jumps.append(curve.frames[1:][is_held & changes])
    return np.unique(np.concatenate(jumps))
