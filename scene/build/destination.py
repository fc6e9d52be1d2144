"""Reading what a planner may know of the scene."""

from bpy.types import ID, Object

from ..blender.state import frames_per_second
from ..blender.stored import Snapshot, plain_properties
from ..plan.rig import Destination, ExistingRig
from ..rig.clips import clips_of, scene_is_still
from ..rig.nodes import read_nodes


def destination_for(onto: Object | None) -> Destination:
    """The current scene, with the rig that the plan will go onto if there is one."""
    return Destination(frames_per_second(), scene_is_still(), existing_rig(onto) if onto else None)


def existing_rig(rig: Object) -> ExistingRig:
    return ExistingRig(
        name=rig.name,
        properties=plain_properties(rig),
        nodes=read_nodes(rig),
        parts=tuple(map(_snapshot, rig.children)),
        clips=tuple(map(_snapshot, clips_of(rig))),
    )


def _snapshot(block: ID) -> Snapshot:
    return Snapshot(block.name, plain_properties(block))
