"""Which objects Blender has just evaluated anew.

`Depsgraph.updates` tells, but it goes on naming data that has been freed until the graph is built again, and
reading it then crashes Blender. That can be so before an evaluation, and after one as soon as any handler has
run. So it is read in one place: by the very first handler after an evaluation, which keeps only numbers.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import bpy
from bpy.types import Action, Depsgraph, Object

from ...scene.blender import compat
from ...scene.rig.clips import playing_actions

Handler = Callable[..., None]


@dataclass
class Evaluated:
    """The data-blocks that were evaluated since the handlers last saw to them."""

    session_uids: set[int] = field(default_factory=set)
    has_actions: bool = False
    has_clips: bool = False
    """Whether one of the actions moves bones."""
    is_anything: bool = False
    """Whether the graph could not be asked, so that everything has to count as evaluated."""

    def add(self, graph: Depsgraph, caller: Handler, handlers: list[Handler]) -> None:
        """Add what a graph has evaluated. `caller` is the handler that is running, one of `handlers`."""
        if not (handlers and handlers[0] is caller):
            self.is_anything = True
            self.has_actions = True
            _move_to_front(caller, handlers)
            return
        for update in graph.updates:
            block = update.id.original if update.id else None
            if block:
                self.session_uids.add(block.session_uid)
            if isinstance(block, Action):
                self.has_actions = True
                self.has_clips = self.has_clips or _moves_bones(block)

    def objects(self) -> list[Object]:
        """The evaluated objects that still exist. A rig counts if only its bones or its keys were."""
        if self.is_anything:
            return list(bpy.data.objects)
        uids = self.session_uids
        if not uids:
            return []
        if self.has_clips or any(armature.session_uid in uids for armature in bpy.data.armatures):
            return [each for each in bpy.data.objects if each.session_uid in uids or self._has_data_of(each)]
        return [each for each in bpy.data.objects if each.session_uid in uids]

    def _has_data_of(self, rig: Object) -> bool:
        if rig.type != "ARMATURE" or rig.data is None:
            return False
        blocks = [rig.data, *playing_actions(rig)] if self.has_clips else [rig.data]
        return any(block.session_uid in self.session_uids for block in blocks)


def _moves_bones(action: Action) -> bool:
    return any(curve.data_path.startswith("pose.") for curve in compat.all_curves(action))


def _move_to_front(caller: Handler, handlers: list[Handler]) -> None:
    """Make the running handler the first. Those yet to run keep their places, so Blender skips none."""
    if caller in handlers:
        handlers.remove(caller)
        handlers.insert(0, caller)
