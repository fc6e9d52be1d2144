"""Playing a rig's clips to see what Blender evaluates, without changing the scene."""

import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from typing import Any

import bpy
import numpy as np
from bpy.types import Action, FCurve, Object, Scene

from ...formats.numbers import Floats
from ..blender import compat
from ..blender.armatures import pose_bones
from ..blender.curves import CONSTANT, Target, curves_by_target, is_solved, playing_curves, read_keys
from ..blender.progress import counted
from ..blender.state import current_scene, set_for_now, unwatched
from .clips import animation_of, clips_of
from .objects import lineage, rest_matrix
from .posing import pose_kept
from .setup import REST_PLACE, posed_value, set_value, setup_value


class Player:
    """Shows a rig in one clip after another, with nothing left over from the one before.

    A channel that a clip does not key is at rest if any other clip keys it, and else stays as posed.
    """

    def __init__(self, rig: Object) -> None:
        self.rig = rig
        self.bones = {bone.name: index for index, bone in enumerate(pose_bones(rig))}
        self.clips = clips_of(rig)

    @cached_property
    def keyed(self) -> dict[Target, list[FCurve]]:
        return curves_by_target(self.rig, self.clips)

    @cached_property
    def _keyed_on_object(self) -> set[tuple[str, int]]:
        curves = (curve for clip in self.clips for curve in playing_curves(clip, self.rig))
        return {(curve.data_path, curve.array_index) for curve in curves if curve.data_path in REST_PLACE}

    @cached_property
    def movers(self) -> set[Object]:
        """Those of the armature object and its parents that may move by themselves."""
        rig = self.rig
        drivers = rig.animation_data.drivers if rig.animation_data else ()
        is_driven = any(driver.data_path in REST_PLACE for driver in drivers)
        parents = {above for above in lineage(rig.parent) if above.animation_data or above.constraints}
        return parents | {rig} if self._keyed_on_object or rig.constraints or is_driven else parents

    @property
    def moves_as_a_whole(self) -> bool:
        """Whether the armature object may move, besides its bones."""
        return bool(self.movers)

    def unkeyed_value(self, target: Target) -> float:
        setup = setup_value(self.rig, target) if target in self.keyed else None
        return posed_value(self.rig, target) if setup is None else setup

    def key_frames(self, action: Action | None) -> tuple[Floats, Floats]:
        """Every frame with a key, and those among them at which a value jumps."""
        frames: list[Floats] = [np.empty(0)]
        jumps = frames.copy()
        curves = playing_curves(action, self.rig) + outside_curves(self.rig) if action else ()
        for keys in (read_keys(curve) for curve in curves if not is_solved(curve)):
            frames.append(keys.frames)
            jumps.append(
                keys.frames[1:][(keys.interpolations[:-1] == CONSTANT) & (np.diff(keys.values) != 0)]
            )
        return np.unique(np.concatenate(frames)), np.unique(np.concatenate(jumps))

    def deformations(self, action: Action | None, frames: Floats) -> Floats:
        """For each frame, the matrix that moves each bone's vertices and, last, those of no bone.

        They are in the space that the armature object now has.
        """
        count = len(self.bones)
        posed = np.tile(np.eye(4, dtype=np.float32).ravel(), (len(frames), count + 1))
        placed = np.empty((len(frames), 1, 4, 4))
        to_rig = np.linalg.pinv(np.array(rest_matrix(self.rig)))
        for row, shown in enumerate(self.poses(action, frames)):
            shown.pose.bones.foreach_get("matrix", posed[row, : count * 16])
            placed[row] = to_rig @ np.array(shown.matrix_world) if self.moves_as_a_whole else np.eye(4)
        rest = np.array([*(bone.bone.matrix_local for bone in pose_bones(self.rig)), np.eye(4)])
        return np.asarray(placed @ posed.reshape(len(frames), -1, 4, 4).swapaxes(2, 3) @ np.linalg.inv(rest))

    def poses(self, action: Action | None, frames: Floats) -> Iterator[Any]:
        """The evaluated armature object at each frame."""
        with self._staged(action) as stage:
            for frame in counted(frames.tolist()):
                stage.frame_set(math.floor(frame), subframe=frame % 1)
                graph = stage.view_layers[0].depsgraph
                assert graph
                yield self.rig.evaluated_get(graph)

    @contextmanager
    def _staged(self, action: Action | None) -> Iterator[Scene]:
        """A scene of its own, as Blender writes none of that one's results back."""
        rig = self.rig
        with ExitStack() as undo:
            undo.enter_context(unwatched())
            undo.enter_context(pose_kept(rig))
            if rig.animation_data is None:
                undo.callback(rig.animation_data_clear)
            animation = animation_of(rig)
            set_for_now(undo, animation, "use_tweak_mode", False)
            set_for_now(undo, animation, "use_nla", False)
            set_for_now(undo, rig, "hide_viewport", False)
            set_for_now(undo, rig.data, "pose_position", "POSE")
            undo.callback(compat.restore_action, animation, animation.action, compat.assigned_slot(animation))
            compat.assign_action(animation, action)
            self._clear_keyed_channels()
            stage = _new_stage(rig)
            undo.callback(bpy.data.scenes.remove, stage)
            yield stage

    def _clear_keyed_channels(self) -> None:
        for target in self.keyed:
            if (value := setup_value(self.rig, target)) is not None:
                set_value(self.rig, target, value)
        for attribute, component in self._keyed_on_object:
            getattr(self.rig, attribute)[component] = REST_PLACE[attribute][component]


def _new_stage(rig: Object) -> Scene:
    """The rig alone is quickest, but a driver may ask for the scene that it plays in."""
    drivers = (curve.driver for curve in animation_of(rig).drivers if curve.driver)
    reads_scene = any(each.type == "CONTEXT_PROP" for driver in drivers for each in driver.variables)
    scene = current_scene()
    stage = scene.copy() if reads_scene else bpy.data.scenes.new("Rigport sampling")
    stage.render.fps, stage.render.fps_base = scene.render.fps, scene.render.fps_base
    stage.render.frame_map_new = stage.render.frame_map_old
    if rig not in stage.collection.objects.values():
        stage.collection.objects.link(rig)
    return stage


def outside_curves(rig: Object) -> list[FCurve]:
    """The curves of other objects that move a rig: its parents, and what its constraints aim at."""
    constraints = [*rig.constraints, *(each for bone in pose_bones(rig) for each in bone.constraints)]
    targets = [getattr(each, name, None) for each in constraints for name in ("target", "pole_target")]
    movers = {mover for target in (rig, *targets) for mover in lineage(target)} - {rig}
    animations = [
        mover.animation_data for mover in sorted(movers, key=lambda mover: mover.name) if mover.animation_data
    ]
    return [
        curve
        for each in animations
        if each.action
        for curve in compat.curves_of(each.action, each)
        if not curve.is_empty
    ]
