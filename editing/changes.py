"""The frame that every change to a rig is made in."""

from collections.abc import Iterator
from contextlib import contextmanager

from bpy.types import Object

from ..scene import sync
from ..scene.blender.state import current_layer, handlers_paused, select_only
from ..scene.rig.clips import clips_of
from ..scene.rig.posing import pose_kept


@contextmanager
def changing(rig: Object) -> Iterator[None]:
    """Work on a rig as the active object, and bring what is derived up to date before undo takes its copy."""
    layer = current_layer()
    selected = list(layer.objects.selected)
    active = layer.objects.active
    with handlers_paused(), pose_kept(rig):
        select_only([rig], rig)
        try:
            yield
            if rig.pose:
                sync.note_change(rig)
                sync.refresh(rig, clips_of(rig))
        finally:
            select_only(selected, active)
    rig.update_tag()  # So that the pose is solved again.
