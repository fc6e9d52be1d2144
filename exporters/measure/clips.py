"""Measuring clips: their keys as they are, and their motion by playing them."""

from contextlib import AbstractContextManager, nullcontext
from functools import cached_property, partial

import numpy as np
from bpy.types import Action, FCurve, Object

from ...formats.numbers import Floats
from ...scene import sync
from ...scene.blender.curve_data import CurveData
from ...scene.blender.curves import CONSTANT, CurveTarget, is_solved, playing_curves
from ...scene.blender.meshes import mesh_of
from ...scene.blender.state import current_scene
from ...scene.blender.stored import plain_properties
from ...scene.rig.clips import FrameSpan, loops, transition_of
from ...scene.rig.conventions import PoseSolver
from ...scene.rig.events import read_events
from ...scene.rig.nodes import Nodes
from ...scene.rig.objects import with_ancestors
from ...scene.rig.sampling import ClipSampler, outside_curves, own_curves
from ..measured import MeasuredClip, MeasuredMesh, MeshMotion, Motion

_IDLE_FRAMES = 8


class ClipReader:
    """Measures the clips of one rig."""

    def __init__(self, sampler: ClipSampler, nodes: Nodes, meshes: dict[Object, MeasuredMesh]) -> None:
        self._sampler, self._rig, self._nodes, self._meshes = sampler, sampler.rig, nodes, meshes
        self._curves = {clip: self._read_curves(clip) for clip in sampler.clips}
        self._outside = [CurveData.of(curve) for curve in outside_curves(self._rig)]
        self._mesh_key_frames = _key_frames([CurveData.of(curve) for curve in self._curves_of_meshes()])

    def _read_curves(self, action: Action) -> list[tuple[CurveTarget | None, CurveData]]:
        """The artist's curves, each with the bone's channel that it moves, if it is one."""
        authored = (curve for curve in playing_curves(action, self._rig) if not is_solved(curve))
        return [(CurveTarget.of(curve), CurveData.of(curve)) for curve in authored]

    def _curves_of_meshes(self) -> list[FCurve]:
        owners = {each for part in self._meshes for each in with_ancestors(part)}.difference(
            with_ancestors(self._rig)
        )
        shape_keys = {mesh_of(part).shape_keys for part in self._meshes} - {None}
        return own_curves(owners | shape_keys)

    def keyed(self) -> dict[CurveTarget, list[CurveData]]:
        """Each channel's curves, from all of the rig's clips."""
        found: dict[CurveTarget, list[CurveData]] = {}
        for target, curve in (pair for curves in self._curves.values() for pair in curves):
            if target and target.bone in self._nodes:
                found.setdefault(target, []).append(curve)
        return found

    def clip(self, action: Action, reads_events: bool) -> MeasuredClip:
        curves = [curve for _, curve in self._curves[action]] + self._outside
        return MeasuredClip(
            name=action.name,
            properties=plain_properties(action),
            span=FrameSpan.exactly(action),
            loops=loops(action),
            transition=transition_of(action),
            events=read_events(action) if reads_events else {},
            curves={target: curve for target, curve in self._curves[action] if target},
            key_frames=_key_frames(curves),
            jump_frames=_jump_frames(curves),
            mesh_key_frames=self._mesh_key_frames,
            sample_nodes=partial(self._sample_nodes, action),
            sample=partial(self._sample, action),
        )

    def setup(self) -> MeasuredClip:
        """The setup pose. It is looked at on any frame where something outside the clips may move it."""
        scene, none = current_scene(), np.empty(0)
        idle = np.linspace(scene.frame_start, scene.frame_end, _IDLE_FRAMES).round()
        return MeasuredClip(
            name="(setup)",
            properties={},
            span=FrameSpan(0, 0),
            loops=False,
            transition=0.0,
            events={},
            curves={},
            key_frames=none,
            jump_frames=none,
            mesh_key_frames=np.unique(
                np.concatenate([self._mesh_key_frames, _key_frames(self._outside), idle])
            ),
            sample_nodes=partial(self._sample_nodes, None),
            sample=partial(self._sample, None),
            is_setup=True,
        )

    @cached_property
    def _solver(self) -> PoseSolver | None:
        return sync.solver_of(self._rig)

    def _up_to_date(self, action: Action | None) -> AbstractContextManager[Action | None]:
        return self._solver.up_to_date(self._rig, action) if action and self._solver else nullcontext(action)

    def _sample_nodes(self, action: Action | None, frames: Floats) -> Floats:
        with self._up_to_date(action) as played:
            return self._sampler.deformations(played, frames)

    def _sample(self, action: Action | None, frames: Floats) -> Motion:
        counts = {part: len(mesh.points) for part, mesh in self._meshes.items()}
        with self._up_to_date(action) as played:
            deformations, drawn = self._sampler.play(played, frames, counts)
        meshes = {
            mesh: MeshMotion(each.is_visible, each.points - mesh.skinned(deformations, self._nodes))
            for mesh, each in zip(self._meshes.values(), drawn, strict=True)
        }
        return Motion(deformations, meshes)


def _key_frames(curves: list[CurveData]) -> Floats:
    return np.unique(np.concatenate([np.empty(0), *(curve.frames for curve in curves)]))


def _jump_frames(curves: list[CurveData]) -> Floats:
    moving = (curve for curve in curves if len(curve.frames) > 1)
    jumps = (
        each.frames[1:][(each.interpolations[:-1] == CONSTANT) & (np.diff(each.values) != 0)]
        for each in moving
    )
    return np.unique(np.concatenate([np.empty(0), *jumps]))
