"""Whole data-blocks, saved so that they can be put back."""

from bpy.types import ID, Action, Key, Object

from ..armatures import has_current_pose
from .animation import SavedAction, SavedAnimation
from .bones import SavedSkeleton
from .settings import SavedProperties, SavedSettings


class SavedBlock:
    """A data-block's settings, custom properties, animation and bones. Not its vertices, nodes or pixels."""

    def __init__(self, block: ID) -> None:
        self._block = block
        self._settings = SavedSettings(block)
        self._properties = SavedProperties(block)
        self._animation = SavedAnimation(block)
        self._action = SavedAction(block) if isinstance(block, Action) else None
        self._shape_keys = [SavedSettings(key) for key in block.key_blocks] if isinstance(block, Key) else []
        self._is_hidden = isinstance(block, Object) and block.hide_get()
        self._skeleton = None
        if isinstance(block, Object) and block.type == "ARMATURE" and has_current_pose(block):
            self._skeleton = SavedSkeleton(block)

    def restore(self) -> None:
        """Put the data-block back as it was. Only what differs is touched."""
        block = self._block
        if self._skeleton and isinstance(block, Object):
            self._skeleton.restore_shapes(block)
            self._skeleton.restore(block)
        self._properties.restore(block)
        self._animation.restore(block)
        if self._action and isinstance(block, Action):
            self._action.restore(block)
        if isinstance(block, Key):
            for index, saved in enumerate(self._shape_keys):
                saved.restore(block.key_blocks[index])
        self._settings.restore(block)
        if self._is_hidden and isinstance(block, Object) and not block.hide_get():
            block.hide_set(True)
