"""Whole data-blocks, saved so that they can be put back."""

from typing import Any

from bpy.types import ID, Action, Key, Object

from ..armatures import has_current_pose
from .animation import SavedAction, SavedAnimation
from .bones import SavedSkeleton
from .settings import SavedProperties, SavedSettings


class SavedBlock:
    """A data-block's settings, custom properties, animation and bones. Not its vertices, nodes or pixels."""

    def __init__(self, block: ID) -> None:
        self._block: Any = block
        self._settings = SavedSettings(block)
        self._properties = SavedProperties(block)
        self._animation = SavedAnimation(block) if hasattr(block, "animation_data") else None
        self._action = SavedAction(block) if isinstance(block, Action) else None
        self._shape_keys = list(map(SavedSettings, block.key_blocks)) if isinstance(block, Key) else []
        self._is_hidden = isinstance(block, Object) and block.hide_get()
        self._skeleton = None
        if isinstance(block, Object) and block.type == "ARMATURE" and has_current_pose(block):
            self._skeleton = SavedSkeleton(block)

    def restore(self) -> None:
        """Only what differs is touched."""
        block = self._block
        if self._skeleton:
            self._skeleton.restore_shapes(block)
            self._skeleton.restore(block)
        self._properties.restore(block)
        if self._animation:
            self._animation.restore(block)
        if self._action:
            self._action.restore(block)
        for index, saved in enumerate(self._shape_keys):
            saved.restore(block.key_blocks[index])
        self._settings.restore(block)
        if self._is_hidden and not block.hide_get():
            block.hide_set(True)
