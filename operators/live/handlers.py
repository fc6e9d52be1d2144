"""The handlers that keep imported rigs live while they are edited.

Blender frees data without a word to Python, so only names and numbers are kept from one call to the next.
"""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Literal, Protocol, cast

import bpy
from bpy.app.handlers import persistent
from bpy.types import Action, Depsgraph, Object, Scene

from ...core.reporting.report import RigportError, blamed_on
from ...editing import following
from ...editing.clip_chains import move_keys_into_chain
from ...scene import migration, sync
from ...scene.blender import compat
from ...scene.blender.armatures import armature_objects, has_current_pose
from ...scene.blender.state import are_handlers_active, current_layer, current_scene, handlers_paused
from ...scene.blender.stored import has, is_local
from ...scene.flat import edit_mode
from ...scene.flat.records import SheetsRecord
from ...scene.flat.weights import tidy_weights
from ...scene.rig import undo
from ...scene.rig.clips import clips_of, playing_actions
from ...scene.rig.keying import mend_new_keys
from ...scene.rig.objects import deforming_armatures
from ...scene.rig.posing import PoseSnapshot
from ...scene.table import conventions_of
from ..exporting import last_result
from .evaluated import Evaluated, Handler

_IDLE_SECONDS = 0.5
"""How long after an edit the clips that are not playing are brought up to date."""
_EDITABLE: tuple[Literal["ACTION", "ARMATURE", "OBJECT", "SCENE"], ...] = (
    "ACTION",
    "ARMATURE",
    "OBJECT",
    "SCENE",
)
"""The types of data whose edits can change a rig."""
_JOBS = ("RENDER", "OBJECT_BAKE")
"""The jobs that read the scene on another thread."""
_DRAGS = ("TRANSFORM_OT", "GRAPH_OT", "ACTION_OT", "NLA_OT", "POSE_OT", "POSELIB_OT")
"""Blender's modal operators of these kinds hold on to curves and keys for as long as they run."""
_MAIN_THREAD = threading.get_ident()
"""Blender's, which loads add-ons. With the bpy module, that need not be Python's."""


@dataclass
class _Watch:
    """What the handlers remember from one call to the next."""

    has_missed_edits: bool = True
    is_only_new_frame: bool = False
    """Whether nothing was edited before the change of frame that is under way."""
    evaluated: Evaluated = field(default_factory=Evaluated)
    edited: set[int] = field(default_factory=set)
    """The rigs whose other clips are yet to be brought up to date, by `session_uid`."""
    group_counts: dict[int, int] = field(default_factory=dict)
    """The number of vertex groups that each mesh had, by its `session_uid`."""


class _HandlerLists(Protocol):
    """`bpy.app.handlers`, whose type stubs have the wrong arguments for most handlers."""

    depsgraph_update_pre: list[Handler]
    depsgraph_update_post: list[Handler]
    frame_change_pre: list[Handler]
    frame_change_post: list[Handler]
    load_pre: list[Handler]
    load_post: list[Handler]
    save_pre: list[Handler]
    undo_pre: list[Handler]
    undo_post: list[Handler]
    redo_pre: list[Handler]
    redo_post: list[Handler]


_watch = _Watch()
_handler_lists = cast(_HandlerLists, bpy.app.handlers)


def _may_change_data() -> bool:
    """Whether a handler may work now. If not, it is noted that an edit may have been missed.

    It may not while we work on the scene ourselves, or a job such as a render has it on another thread.
    """
    is_free = threading.get_ident() == _MAIN_THREAD and are_handlers_active() and not _is_job_running()
    if not is_free:
        _watch.has_missed_edits = True
    return is_free


def _is_job_running() -> bool:
    is_running: Callable[..., object] = bpy.app.is_job_running  # The type stubs say that it returns nothing.
    if any(map(is_running, _JOBS)):
        return True
    # An export in the background, such as Alembic's, shows only by locking the interface.
    manager = bpy.context.window_manager
    return bool(manager and manager.is_interface_locked)


def _own_rigs(objects: Iterable[Object]) -> list[Object]:
    """The rigs among some objects that we keep up to date, and may change now."""
    if not _may_change_data():
        return []
    return [rig for rig in objects if sync.needs_sync(rig) and rig.is_editable]


def _live_rigs(objects: Iterable[Object]) -> list[Object]:
    """Those of `_own_rigs` whose pose matches their bones."""
    return [rig for rig in _own_rigs(objects) if has_current_pose(rig)]


def _take_evaluated() -> Evaluated:
    evaluated = _watch.evaluated
    _watch.evaluated = Evaluated()
    return evaluated


def _waiting_graph(scene: Scene) -> Depsgraph | None:
    """The scene's graph with the edits that it has yet to evaluate. The one that handlers get has none."""
    layer = bpy.context.view_layer
    return layer.depsgraph if layer and layer.id_data == scene else None


@contextmanager
def _working() -> Iterator[None]:
    """Work on one rig. An unexpected failure goes to the console, and the other rigs are still seen to.

    A damaged record is reported by the next export or check; here it would be on every redraw. The rig may
    also be gone, as other add-ons' handlers run whenever we have the scene evaluated.
    """
    had_missed_edits = _watch.has_missed_edits
    with suppress(RigportError), blamed_on(), suppress(ReferenceError), handlers_paused():
        yield
    _watch.has_missed_edits = had_missed_edits


def _is_dragging() -> bool:
    manager = bpy.context.window_manager
    if manager is None:
        return False
    for window in manager.windows:
        for operator in window.modal_operators:
            if operator and operator.bl_idname.startswith(_DRAGS):
                return True
    return False


def _catch_up(rig: Object, actions: list[Action]) -> None:
    snapshot = PoseSnapshot(rig)
    if sync.refresh(rig, actions):
        snapshot.restore()


def _before_edit(scene: Scene, *_: object) -> None:
    """Solve the active rig ahead, as that is the one being dragged. This only saves time."""
    if not _may_change_data():
        return
    graph = _waiting_graph(scene)
    if not (graph and graph.id_type_updated("ARMATURE")):
        return
    active = current_layer().objects.active
    if active and _live_rigs([active]):
        with _working():
            sync.solve_ahead(active)


def _first_after_edit(scene: Scene, graph: Depsgraph) -> None:
    if _may_change_data() and bpy.data.armatures:
        _watch.evaluated.add(graph, _first_after_edit, _handler_lists.depsgraph_update_post)


def _after_edit(scene: Scene, graph: Depsgraph) -> None:
    if not _may_change_data():
        return
    evaluated = _take_evaluated()
    objects = evaluated.objects()
    _follow_weights(objects)
    for rig in _own_rigs(_shown_by(graph, objects)):
        with _working():
            _refresh_when_idle(rig)
            edit_mode.follow_mode(rig)
            is_dragging = _is_dragging()
            if has_current_pose(rig):
                _follow_edit(rig, scene, graph, evaluated.has_actions, is_dragging)
            if not is_dragging:
                following.take_notes(rig)


def _shown_by(graph: Depsgraph, objects: Iterable[Object]) -> list[Object]:
    """The armature objects among these that a graph evaluates."""
    return [each for each in objects if each.type == "ARMATURE" and each.evaluated_get(graph).is_evaluated]


def _refresh_when_idle(rig: Object) -> None:
    _watch.edited.add(rig.session_uid)
    if not bpy.app.background and not bpy.app.timers.is_registered(_when_idle):
        bpy.app.timers.register(_when_idle, first_interval=_IDLE_SECONDS)


def _follow_edit(rig: Object, scene: Scene, graph: Depsgraph, has_new_keys: bool, is_dragging: bool) -> None:
    if not is_dragging and following.has_to_follow(rig):
        _allow_nested_evaluation(scene, graph)
        following.follow_tools(rig)
    is_light = not has_new_keys and sync.is_only_posed(rig)
    if not (is_light or is_dragging):
        _allow_nested_evaluation(scene, graph)
        move_keys_into_chain(rig)
        following.follow_clips(rig)
        _catch_up(rig, playing_actions(rig))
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
        if count == _watch.group_counts.get(part.session_uid, 0) or part.mode == "EDIT":
            continue
        rig = next((each for each in deforming_armatures(part) if has(each, SheetsRecord.KEY)), None)
        if rig and is_local(part) and part.data and is_local(part.data):
            with _working():
                tidy_weights(rig, part)
            _watch.group_counts[part.session_uid] = len(part.vertex_groups)


def _before_frame(scene: Scene, *_: object) -> None:
    """Note whether edits are waiting.

    A script may edit a rig and go to a frame at once. Afterwards, that looks like any change of frame.
    """
    if _may_change_data():
        graph = _waiting_graph(scene)
        _watch.is_only_new_frame = graph is not None and not any(map(graph.id_type_updated, _EDITABLE))


def _is_plain_frame_change() -> bool:
    """Whether the change of frame that is under way brings no edit that we have yet to see to."""
    screen = bpy.context.screen
    is_playing = screen is not None and screen.is_animation_playing
    return is_playing or (_watch.is_only_new_frame and not _watch.has_missed_edits)


def _first_after_frame(scene: Scene, graph: Depsgraph) -> None:
    if _may_change_data() and bpy.data.armatures and not _is_plain_frame_change():
        _watch.evaluated.add(graph, _first_after_frame, _handler_lists.frame_change_post)


def _after_frame(scene: Scene, graph: Depsgraph) -> None:
    if not _may_change_data():
        return
    is_plain = _is_plain_frame_change()
    _watch.is_only_new_frame = False
    shown = _shown_by(graph, armature_objects())
    if is_plain:
        for rig in shown:
            if has(rig, undo.PLAYED_KEYS) and rig.is_editable:
                undo.note_played(rig, scene, has_new_keys=False)
            following.note_frame(rig)
        return
    _watch.has_missed_edits = False
    _follow_weights(_take_evaluated().objects())
    for rig in _live_rigs(shown):
        with _working():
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


def _when_idle() -> float | None:
    if _is_dragging() or _is_job_running():
        return _IDLE_SECONDS
    _refresh_all_clips([rig for rig in armature_objects() if rig.session_uid in _watch.edited])
    _watch.edited.clear()
    return None


def _refresh_all_clips(objects: Iterable[Object]) -> None:
    """Bring every clip up to date, to play true in a render and in a saved file without the add-on."""
    for rig in _live_rigs(objects):
        with _working(), _in_own_scene(rig) as is_shown:
            if is_shown:
                _catch_up(rig, clips_of(rig))
                sync.solve_pose(rig, rig.evaluated_get(bpy.context.evaluated_depsgraph_get()))
            else:
                sync.refresh(rig, clips_of(rig))
                sync.solve_ahead(rig)


@contextmanager
def _in_own_scene(rig: Object) -> Iterator[bool]:
    """Work in a scene that has the rig, for its frame and its rate. The value is whether that is on show."""
    scenes = rig.users_scene
    if not scenes or current_scene() in scenes:
        yield bool(scenes)
        return
    with bpy.context.temp_override(scene=scenes[0], view_layer=scenes[0].view_layers[0]):
        yield False


def _before_save(*_: object) -> None:
    for rig in _own_rigs(armature_objects()):
        edit_mode.bring_cards_back(rig)
    _refresh_all_clips(armature_objects())


def _forget(*_: object) -> None:
    sync.forget()
    last_result.clear()
    _watch.has_missed_edits = True
    _watch.evaluated = Evaluated()
    _watch.group_counts.clear()


def _after_load(*_: object) -> None:
    _forget()
    migration.migrate_file()
    migration.note_missing_rates()
    _refresh_all_clips(each for each in armature_objects() if each.override_library)
    for rig in _own_rigs(armature_objects()):
        with _working():
            following.take_first_notes(rig)


def _after_append(*_: object) -> None:
    migration.migrate_file()


def _after_undo(*_: object) -> None:
    _forget()
    for rig in _live_rigs(armature_objects()):
        with _working():
            if current_scene() in rig.users_scene:
                undo.keep_restored_pose(rig, current_scene())
            if following.has_to_follow(rig):  # The step was taken before we had seen to its tool.
                rig.update_tag(refresh={"DATA"})


def start() -> None:
    """See to the file that is open. Blender hides its data while it enables an add-on."""
    if hasattr(bpy.data, "objects"):
        migration.migrate_file()
    else:
        bpy.app.timers.register(migration.migrate_file)


def stop() -> None:
    _forget()
    for timer in (_when_idle, migration.migrate_file):
        if bpy.app.timers.is_registered(timer):
            bpy.app.timers.unregister(timer)


def leading_handlers() -> list[tuple[list[Handler], Handler]]:
    """Each handler that has to be the first of its list, with that list. They change nothing."""
    wanted: list[tuple[list[Handler], Handler]] = [
        (_handler_lists.depsgraph_update_post, _first_after_edit),
        (_handler_lists.frame_change_post, _first_after_frame),
    ]
    return [(host, persistent(handler)) for host, handler in wanted]


def handlers() -> list[tuple[list[Handler], Handler]]:
    """Each other handler, with the list that it belongs in."""
    lists = _handler_lists
    wanted: list[tuple[list[Handler], Handler]] = [
        (lists.depsgraph_update_post, _after_edit),
        (lists.depsgraph_update_pre, _before_edit),
        (lists.frame_change_pre, _before_frame),
        (lists.frame_change_post, _after_frame),
        (lists.save_pre, _before_save),
        (lists.load_pre, _forget),
        (lists.undo_pre, _forget),
        (lists.redo_pre, _forget),
        (lists.load_post, _after_load),
        (lists.undo_post, _after_undo),
        (lists.redo_post, _after_undo),
    ]
    wanted += [(host, _after_append) for host in compat.append_handler_lists()]
    return [(host, persistent(handler)) for host, handler in wanted]
