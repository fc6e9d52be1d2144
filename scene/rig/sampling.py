"""Playing a rig's clips to see what Blender evaluates, without changing the scene."""

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property

import bpy
import numpy as np
from bpy.types import Action, Depsgraph, FCurve, FloatVectorAttribute, Object, Scene

from ...core.geometry.numbers import Flags, Floats
from ...core.geometry.spatial import transformed
from ..blender import compat
from ..blender.armatures import pose_bones
from ..blender.curves import CurveTarget, curves_by_target, driver_curves, playing_curves
from ..blender.meshes import mesh_of
from ..blender.progress import with_progress
from ..blender.state import current_scene, handlers_paused, set_temporarily
from .clips import clips_of, set_animation_aside
from .movers import Mover
from .objects import rest_matrix, with_ancestors
from .posing import pose_kept
from .setup import REST_PLACE, posed_value, set_value, setup_value
from .shared_clips import SharedClips


@dataclass(frozen=True)
class DrawnMesh:
    """What Blender renders of one mesh on each of some frames."""

    points: Floats
    """Its vertices in the rig's space. NaN on a frame where it has another number of them."""
    is_visible: Flags
    colours: Floats
    """Its object's."""


class ClipSampler:
    """Plays a rig in one clip after another, with nothing left over from the one before.

    A channel that a clip does not key is at rest if any other clip keys it, and else stays as posed.
    """

    def __init__(self, rig: Object, shared: SharedClips | None = None) -> None:
        """Without `shared`, other objects go on with whatever they play now."""
        self.rig = rig
        self._shared = shared
        self.movers: dict[Mover, Floats] = {}
        """What is watched besides the rig's own bones, each with its matrix at rest in the rig's space."""
        self.bones = {bone.name: index for index, bone in enumerate(pose_bones(rig))}
        self.clips = clips_of(rig) if rig.pose else []
        self.to_rig: Floats = np.linalg.pinv(np.array(rest_matrix(rig))) if rig.pose else np.eye(4)
        self._is_pose_kept = False

    @cached_property
    def keyed(self) -> dict[CurveTarget, list[FCurve]]:
        return curves_by_target(self.rig, self.clips)

    @cached_property
    def keyed_on_object(self) -> dict[tuple[str, int], list[FCurve]]:
        """The curves, of all clips, for each number of the armature object's own transform."""
        found: dict[tuple[str, int], list[FCurve]] = {}
        for clip in self.clips:
            for curve in playing_curves(clip, self.rig):
                if curve.data_path in REST_PLACE:
                    found.setdefault((curve.data_path, curve.array_index), []).append(curve)
        return found

    @cached_property
    def moves_as_a_whole(self) -> bool:
        """Whether the armature object may move, besides its bones."""
        rig = self.rig
        is_driven = any(driver.data_path in REST_PLACE for driver in driver_curves(rig))
        has_moving_parent = any(
            above.animation_data or above.constraints for above in with_ancestors(rig.parent)
        )
        return bool(rig.pose and (self.keyed_on_object or rig.constraints or is_driven or has_moving_parent))

    def deformations(self, action: Action | None, frames: Floats) -> Floats:
        """For each frame, the matrix that moves the vertices of each bone, of each mover, and last of none.

        They are in the space that the armature object now has.
        """
        return self.play(action, frames, {})[0]

    def play(
        self,
        action: Action | None,
        frames: Floats,
        meshes: dict[Object, int],
        stand_in: Action | None = None,
        watch: Callable[[Object], None] | None = None,
    ) -> tuple[Floats, list[DrawnMesh]]:
        """The `deformations`, and what is drawn of some meshes, each given with its number of vertices.

        The armature plays `stand_in`, if there is one, in place of its own action. `watch` is shown the
        evaluated rig on each frame.
        """
        count = len(self.bones)
        posed = np.tile(np.eye(4, dtype=np.float32).ravel(), (len(frames), count + 1))
        placed = np.empty((len(frames), 1, 4, 4))
        moved = np.empty((len(frames), len(self.movers), 4, 4))
        recorders = [_MeshRecorder(part, len(frames), vertices) for part, vertices in meshes.items()]
        for row, graph in enumerate(self.evaluated(action, stand_in, frames, list(meshes))):
            shown = self.rig.evaluated_get(graph)
            if count:
                assert shown.pose
                shown.pose.bones.foreach_get("matrix", posed[row, : count * 16])
            for column, mover in enumerate(self.movers):
                moved[row, column] = np.array(mover.evaluated(graph))
            placed[row] = self.to_rig @ np.array(shown.matrix_world) if self.moves_as_a_whole else np.eye(4)
            for recorder in recorders:
                recorder.record(row, graph)
            if watch:
                watch(shown)
        posed = posed.reshape(len(frames), -1, 4, 4).swapaxes(2, 3)  # Blender gives them column by column.
        drawn = [recorder.result(self.to_rig) for recorder in recorders]
        return self._from_rest(placed @ posed, moved), drawn

    @cached_property
    def _from_rig_to_bones(self) -> Floats:
        rest = np.array([*(bone.bone.matrix_local for bone in pose_bones(self.rig)), np.eye(4)])
        return np.asarray(np.linalg.inv(rest))

    def _from_rest(self, of_bones: Floats, of_movers: Floats) -> Floats:
        """The `deformations` that these matrices make. The last of a frame's bones is the armature object."""
        deformations: Floats = of_bones @ self._from_rig_to_bones
        if not self.movers:
            return deformations
        moved = self.to_rig @ of_movers @ np.linalg.pinv(np.array(list(self.movers.values())))
        return np.concatenate([deformations[:, :-1], moved, deformations[:, -1:]], axis=1)

    def evaluated(
        self, action: Action | None, stand_in: Action | None, frames: Floats, meshes: list[Object]
    ) -> Generator[Depsgraph, None, None]:
        """The rig and some meshes on each frame. Close it, if it may be left before its end."""
        with self._in_own_scene(action, stand_in, meshes) as scene:
            yield from _on_frames(scene, frames)

    @contextmanager
    def _in_own_scene(
        self, action: Action | None, stand_in: Action | None, meshes: list[Object]
    ) -> Iterator[Scene]:
        """A temporary scene that plays the action. Blender writes none of that one's results back."""
        moving = [each for mover in self.movers for each in mover.objects]
        watched = list(dict.fromkeys(meshes + moving))
        with self.assigned(action, stand_in), _scene_of(self.rig, watched) as scene:
            yield scene

    @contextmanager
    def keeping_pose(self) -> Iterator[None]:
        """Put the pose back afterwards. That is slow, and is done only once for all that is played within."""
        if self._is_pose_kept:
            yield
            return
        with handlers_paused(), pose_kept(self.rig):
            self._is_pose_kept = True
            try:
                yield
            finally:
                self._is_pose_kept = False

    @contextmanager
    def assigned(self, action: Action | None, stand_in: Action | None = None) -> Iterator[None]:
        """Give the rig and its objects a clip for a while. None puts them in the setup pose."""
        rig = self.rig
        shared = self._shared
        with ExitStack() as undo:
            undo.enter_context(self.keeping_pose())
            if shared:
                undo.enter_context(shared.others_playing(action))
            if rig.pose:
                animation = set_animation_aside(undo, rig)
                own_action = shared.own_action(action) if shared else action
                compat.assign_action(animation, stand_in or own_action)
                self._clear_keyed_channels()
            yield

    def _clear_keyed_channels(self) -> None:
        for target in self.keyed:
            value = setup_value(self.rig, target)
            # Each write has Blender visit every bone, so none is made in vain.
            if value is not None and value != posed_value(self.rig, target):
                set_value(self.rig, target, value)
        for attribute, component in self.keyed_on_object:
            getattr(self.rig, attribute)[component] = REST_PLACE[attribute][component]


def as_it_plays(rig: Object, frames: Floats) -> Iterator[Object]:
    """The evaluated rig on each frame, with its action and its NLA as they are."""
    with handlers_paused(), _scene_of(rig, []) as scene:
        for graph in _on_frames(scene, frames):
            yield rig.evaluated_get(graph)


@contextmanager
def _scene_of(rig: Object, watched: list[Object]) -> Iterator[Scene]:
    with ExitStack() as undo:
        set_temporarily(undo, rig, "hide_viewport", False)
        for part in watched:
            _show_as_rendered(undo, part)
        for armature in {each.data for each in (rig, *watched) if each.pose}:
            set_temporarily(undo, armature, "pose_position", "POSE")
        scene = _new_scene(rig, watched)
        undo.callback(bpy.data.scenes.remove, scene)
        yield scene


def _on_frames(scene: Scene, frames: Floats) -> Iterator[Depsgraph]:
    for frame in with_progress(frames.tolist()):
        scene.frame_set(math.floor(frame), subframe=frame % 1)
        graph = scene.view_layers[0].depsgraph
        assert graph
        yield graph


class _MeshRecorder:
    """Gathers a `DrawnMesh`, frame by frame."""

    def __init__(self, part: Object, frame_count: int, vertex_count: int) -> None:
        self._part = part
        self._points = np.full((frame_count, vertex_count, 3), np.nan, np.float32)
        self._matrices = np.empty((frame_count, 4, 4))
        self._is_visible = np.empty(frame_count, bool)
        self._colours = np.empty((frame_count, 4))

    def record(self, row: int, graph: Depsgraph) -> None:
        shown = self._part.evaluated_get(graph)
        self._matrices[row] = [each[:] for each in shown.matrix_world[:]]  # NumPy reads a Matrix slowly.
        self._is_visible[row] = not shown.hide_render
        self._colours[row] = shown.color[:]
        positions = mesh_of(shown).attributes.get("position")
        if isinstance(positions, FloatVectorAttribute) and len(positions.data) == self._points.shape[1]:
            positions.data.foreach_get("vector", self._points[row].ravel())

    def result(self, to_rig: Floats) -> DrawnMesh:
        return DrawnMesh(transformed(to_rig @ self._matrices, self._points), self._is_visible, self._colours)


def _show_as_rendered(undo: ExitStack, part: Object) -> None:
    """Give an object's viewport switches those of the render, as only the viewport can be evaluated alone."""
    animation = part.animation_data
    keyed = compat.curves_of(animation.action, animation) if animation and animation.action else []
    for curve in keyed + driver_curves(part):
        if curve.data_path == "hide_viewport":
            set_temporarily(undo, curve, "mute", True)
    set_temporarily(undo, part, "hide_viewport", False)
    for modifier in part.modifiers:
        set_temporarily(undo, modifier, "show_viewport", modifier.show_render)


def _new_scene(rig: Object, meshes: list[Object]) -> Scene:
    """A scene to play these objects in. An empty one is quickest, but a driver may read the user's."""
    drivers = [curve.driver for each in (rig, *meshes) for curve in driver_curves(each) if curve.driver]
    reads_scene = any(each.type == "CONTEXT_PROP" for driver in drivers for each in driver.variables)
    shown = current_scene()
    scene = shown.copy() if reads_scene else bpy.data.scenes.new("Rigport sampling")
    for setting in ("fps", "fps_base", "use_simplify", "simplify_subdivision"):
        setattr(scene.render, setting, getattr(shown.render, setting))
    scene.render.frame_map_new = scene.render.frame_map_old
    for part in {rig, *meshes}.difference(scene.collection.objects):
        scene.collection.objects.link(part)
    return scene


def outside_curves(rig: Object) -> list[FCurve]:
    """The curves of other objects that move a rig: its parents, and what its constraints aim at."""
    constraints = [*rig.constraints, *(each for bone in pose_bones(rig) for each in bone.constraints)]
    targets = [getattr(each, name, None) for each in constraints for name in ("target", "pole_target")]
    movers = {mover for target in (rig, *targets) for mover in with_ancestors(target)} - {rig}
    curves: list[FCurve] = []
    for mover in sorted(movers, key=lambda each: each.name):
        animation = mover.animation_data
        if animation and animation.action:
            curves += compat.curves_of(animation.action, animation)
    return [curve for curve in curves if not curve.is_empty]
