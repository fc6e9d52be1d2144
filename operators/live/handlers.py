"""The handlers of saving, loading and undoing, and the list of all handlers."""

import bpy
from bpy.app.handlers import persistent

from ...editing import following
from ...scene import migration, sync
from ...scene.blender import compat
from ...scene.blender.armatures import armature_objects
from ...scene.blender.state import current_scene
from ...scene.flat import edit_mode
from ...scene.rig import undo
from ..exporting import last_result
from .catching_up import refresh_all_clips, when_idle
from .edits import after_edit, after_frame, before_edit, before_frame, first_after_edit, first_after_frame
from .evaluated import Evaluated, Handler
from .guards import handler_lists, live_rigs, own_rigs, watch, working


def _before_save(*_: object) -> None:
    for rig in own_rigs(armature_objects()):
        edit_mode.bring_cards_back(rig)
    refresh_all_clips(armature_objects())


def _forget(*_: object) -> None:
    sync.forget()
    last_result.clear()
    watch.has_missed_edits = True
    watch.evaluated = Evaluated()
    watch.group_counts.clear()


def _after_load(*_: object) -> None:
    _forget()
    migration.migrate_file()
    migration.note_missing_rates()
    refresh_all_clips(each for each in armature_objects() if each.override_library)
    for rig in own_rigs(armature_objects()):
        with working():
            following.take_first_notes(rig)


def _after_append(*_: object) -> None:
    migration.migrate_file()


def _after_undo(*_: object) -> None:
    _forget()
    for rig in live_rigs(armature_objects()):
        with working():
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
    for timer in (when_idle, migration.migrate_file):
        if bpy.app.timers.is_registered(timer):
            bpy.app.timers.unregister(timer)


def leading_handlers() -> list[tuple[list[Handler], Handler]]:
    """Each handler that has to be the first of its list, with that list. They change nothing."""
    wanted: list[tuple[list[Handler], Handler]] = [
        (handler_lists.depsgraph_update_post, first_after_edit),
        (handler_lists.frame_change_post, first_after_frame),
    ]
    return [(host, persistent(handler)) for host, handler in wanted]


def handlers() -> list[tuple[list[Handler], Handler]]:
    """Each other handler, with the list that it belongs in."""
    lists = handler_lists
    wanted: list[tuple[list[Handler], Handler]] = [
        (lists.depsgraph_update_post, after_edit),
        (lists.depsgraph_update_pre, before_edit),
        (lists.frame_change_pre, before_frame),
        (lists.frame_change_post, after_frame),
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
