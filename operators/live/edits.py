"""The handlers of an edit and of a new frame."""

from collections.abc import Iterable
from typing import Literal

import bpy
from bpy.types import Depsgraph, Object, Scene

from ...editing import following
from ...editing.clip_chains import move_keys_into_chain
from ...scene import sync
from ...scene.blender.armatures import armature_objects, has_current_pose
from ...scene.blender.state import current_layer
from ...scene.blender.stored import has, is_local
from ...scene.flat import edit_mode
from ...scene.flat.records import SheetsRecord
from ...scene.flat.weights import tidy_weights
from ...scene.rig import undo
from ...scene.rig.clips import playing_actions
from ...scene.rig.keying import mend_new_keys
from ...scene.rig.objects import deforming_armatures
from ...scene.table import conventions_of
from .blocks import follow_strips, follow_transitions
from .catching_up import catch_up, refresh_when_idle
from .evaluated import Evaluated
from .guards import handler_lists, is_dragging, live_rigs, may_change_data, own_rigs, watch, working

_EDITABLE: tuple[Literal["ACTION", "ARMATURE", "OBJECT", "SCENE"], ...] = (
    "ACTION",
    "ARMATURE",
    "OBJECT",
    "SCENE",
)
"""The types of data whose edits can change a rig."""


def _take_evaluated() -> Evaluated:
    evaluated = watch.evaluated
    watch.evaluated = Evaluated()
    return evaluated


def _waiting_graph(scene: Scene) -> Depsgraph | None:
    """The scene's graph with the edits that it has yet to evaluate. The one that handlers get has none."""
    layer = bpy.context.view_layer
    return layer.depsgraph if layer and layer.id_data == scene else None


def before_edit(scene: Scene, *_: object) -> None:
    """Solve the active rig ahead, as that is the one being dragged. This only saves time."""
    if not may_change_data():
        return
    graph = _waiting_graph(scene)
    if not (graph and graph.id_type_updated("ARMATURE")):
        return
    active = current_layer().objects.active
    if active and live_rigs([active]):
        with working():
            sync.solve_ahead(active)


def first_after_edit(scene: Scene, graph: Depsgraph) -> None:
    if may_change_data() and bpy.data.armatures:
        watch.evaluated.add(graph, first_after_edit, handler_lists.depsgraph_update_post)


def after_edit(scene: Scene, graph: Depsgraph) -> None:
    if not may_change_data():
        return
    evaluated = _take_evaluated()
    objects = evaluated.objects()
    _follow_weights(objects)
    if graph.id_type_updated("MATERIAL") or graph.id_type_updated("IMAGE"):
        follow_strips()
    if graph.id_type_updated("ACTION") or any(each.type == "ARMATURE" for each in objects):
        follow_transitions()
    for rig in own_rigs(_shown_by(graph, objects)):
        with working():
            refresh_when_idle(rig)
            edit_mode.follow_mode(rig)
            is_in_drag = is_dragging()
            if has_current_pose(rig):
                _follow_edit(rig, scene, graph, evaluated.has_actions, is_in_drag)
            if not is_in_drag:
                following.take_notes(rig)


def _shown_by(graph: Depsgraph, objects: Iterable[Object]) -> list[Object]:
    """The armature objects among these that a graph evaluates."""
    return [each for each in objects if each.type == "ARMATURE" and each.evaluated_get(graph).is_evaluated]


def _follow_edit(rig: Object, scene: Scene, graph: Depsgraph, has_new_keys: bool, is_in_drag: bool) -> None:
    if not is_in_drag and following.has_to_follow(rig):
        _allow_nested_evaluation(scene, graph)
        following.follow_tools(rig)
    is_light = not has_new_keys and sync.is_only_posed(rig)
    if not (is_light or is_in_drag):
        _allow_nested_evaluation(scene, graph)
        move_keys_into_chain(rig)
        following.follow_clips(rig)
        catch_up(rig, playing_actions(rig))
    if sync.solve_pose(rig, rig.evaluated_get(graph)):
        _allow_nested_evaluation(scene, graph)
    _note_played(rig, scene, has_new_keys=not is_light)


def _allow_nested_evaluation(scene: Scene, graph: Depsgraph) -> None:
    """Make it safe for us, or for a later handler, to have the scene evaluated before the handlers are over.

    If the scene itself was updated, Blender then copies it once more, but does not evaluate the copy's view
    layer unless told to. It crashes on the first object that looks into that layer.
    """
    if graph.id_type_updated("SCENE"):
        scene.update_tag()


def _follow_weights(objects: list[Object]) -> None:
    """Tidy the weights of each 2D rig's mesh that has gained or lost vertex groups."""
    for part in objects:
        if part.type != "MESH":
            continue
        count = len(part.vertex_groups)
        if count == watch.group_counts.get(part.session_uid, 0) or part.mode == "EDIT":
            continue
        rig = next((each for each in deforming_armatures(part) if has(each, SheetsRecord.KEY)), None)
        if rig and is_local(part) and part.data and is_local(part.data):
            with working():
                tidy_weights(rig, part)
            watch.group_counts[part.session_uid] = len(part.vertex_groups)


def before_frame(scene: Scene, *_: object) -> None:
    """Note whether edits are waiting.

    A script may edit a rig and go to a frame at once. Afterwards, that looks like any change of frame.
    """
    if may_change_data():
        graph = _waiting_graph(scene)
        watch.is_only_new_frame = graph is not None and not any(map(graph.id_type_updated, _EDITABLE))


def _is_plain_frame_change() -> bool:
    """Whether the change of frame that is under way brings no edit that we have yet to see to."""
    screen = bpy.context.screen
    is_playing = screen is not None and screen.is_animation_playing
    return is_playing or (watch.is_only_new_frame and not watch.has_missed_edits)


def first_after_frame(scene: Scene, graph: Depsgraph) -> None:
    if may_change_data() and bpy.data.armatures and not _is_plain_frame_change():
        watch.evaluated.add(graph, first_after_frame, handler_lists.frame_change_post)


def after_frame(scene: Scene, graph: Depsgraph) -> None:
    if not may_change_data():
        return
    is_plain = _is_plain_frame_change()
    watch.is_only_new_frame = False
    shown = _shown_by(graph, armature_objects())
    if is_plain:
        for rig in shown:
            if has(rig, undo.PLAYED_KEYS) and rig.is_editable:
                undo.note_played(rig, scene, has_new_keys=False)
            following.note_frame(rig)
        return
    watch.has_missed_edits = False
    _follow_weights(_take_evaluated().objects())
    for rig in live_rigs(shown):
        with working():
            _follow_script(rig, scene, graph)


def _follow_script(rig: Object, scene: Scene, graph: Depsgraph) -> None:
    """Catch up with what a script has changed before it went to a frame."""
    has_moved_keys = move_keys_into_chain(rig)
    mended = [mend_new_keys(rig, action) for action in playing_actions(rig)]
    is_behind = has_moved_keys or any(mended) or sync.needs_refresh(rig, playing_actions(rig))
    if is_behind:
        _allow_nested_evaluation(scene, graph)
        following.follow_clips(rig)
        sync.refresh(rig, playing_actions(rig))
        sync.solve_pose(rig, rig.evaluated_get(graph))
    following.take_notes(rig)
    _note_played(rig, scene, has_new_keys=is_behind)


def _note_played(rig: Object, scene: Scene, has_new_keys: bool) -> None:
    if conventions_of(rig).new_solver:
        undo.note_played(rig, scene, has_new_keys)
