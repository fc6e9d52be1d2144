"""Saving a rig before it is changed, so that a failure leaves it as it was."""

from bpy.types import Object

from . import sync
from .blender import rollback
from .blender.state import current_layer
from .rig.shared_clips import SharedClips


def save_rig(rig: Object) -> None:
    """Have a rig put back, with its parts and its clips, if the work in `all_or_nothing` fails."""
    current_layer().update()
    rollback.save(SharedClips(rig).data_blocks())
    rollback.on_failure(sync.forget)
