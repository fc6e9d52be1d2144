"""Following Blender's own tools, so that they work on our rigs as on any other.

They copy, swap and key custom properties freely, and know nothing of hidden helpers. So a rig keeps notes
where they do not reach, and what a tool has mixed up is put right afterwards. The notes are in the .blend,
so an undo that goes back to before the mending brings them back too.
"""

from bpy.types import Object

from ...scene import sync
from ...scene.blender.armatures import armature_of, has_current_pose
from ...scene.blender.state import current_layer
from ...scene.blender.stored import is_local
from .applied_pose import follow_applied_pose, note_shown_pose, shown_pose
from .bone_notes import BonesNote, drop_note, has_note, is_note_current, read_note, take_note
from .borrowed_clips import adopt_clips
from .edited_bones import follow_edited_bones
from .flipped_pose import follow_flipped_paste, note_sides, pasted_bones


def has_to_follow(rig: Object) -> bool:
    """Whether a tool may have mixed anything up since `take_notes`. The rig must have its pose."""
    return _has_other_bones(rig) or bool(pasted_bones(rig))


def _has_other_bones(rig: Object) -> bool:
    return _can_be_rebuilt(rig) and has_note(rig) and not is_note_current(rig)


def follow_tools(rig: Object) -> None:
    """Put right what a tool has done to a rig."""
    if _has_other_bones(rig):
        _follow_changed_bones(rig, read_note(rig))
    follow_flipped_paste(rig)


def follow_clips(rig: Object) -> None:
    """Let the clips that have come from another rig mean the same on this one."""
    adopt_clips(rig, may_add_cards=_can_be_rebuilt(rig) and _can_enter_edit_mode(rig))


def take_notes(rig: Object) -> None:
    """Note what the tools of the rig's present mode could mix up."""
    if has_current_pose(rig):
        if has_to_follow(rig):  # The old notes are still needed.
            return
        note_sides(rig)
    if not _can_be_rebuilt(rig):
        return
    if rig.mode == "OBJECT":
        drop_note(rig)
    elif not is_note_current(rig):
        take_note(rig)
    note_shown_pose(rig)


def take_first_notes(rig: Object) -> None:
    """As `take_notes`, in a file just opened. What was done without the add-on is taken as it is."""
    if has_current_pose(rig):
        drop_note(rig)
        note_sides(rig)
    take_notes(rig)


def note_frame(rig: Object) -> None:
    """As much of `take_notes` as a new frame needs."""
    if rig.mode == "POSE" and has_note(rig):
        note_shown_pose(rig)


def _follow_changed_bones(rig: Object, note: BonesNote) -> None:
    shown = shown_pose(rig, note)
    drop_note(rig)
    if note.revision != sync.revision_of(rig):  # Then one of our own tools has been at work.
        return
    if note.is_for_edit_mode:
        follow_edited_bones(rig, note, _can_enter_edit_mode(rig))
    elif _can_enter_edit_mode(rig):
        follow_applied_pose(rig, note, shown)


def _can_be_rebuilt(rig: Object) -> bool:
    return is_local(rig) and is_local(armature_of(rig))


def _can_enter_edit_mode(rig: Object) -> bool:
    return current_layer().objects.active == rig and rig.mode != "EDIT" and rig.visible_get()
