"""Keeping a pose that is not keyed through undo and redo.

Posing a SkelForm character may change its solved keys. An undo step then has another action than the next,
so Blender plays the action anew and drops the pose. That is put back, unless the step was taken before
Blender had played a new frame, clip or key. To tell, the rig notes what was last played on it.
"""

import hashlib

from bpy.types import Object, Scene

from ..blender.curves import fingerprint, is_derived, is_solved, playing_curves
from ..blender.stored import has
from .clips import playing_actions
from .posing import PoseSnapshot

PLAYED_KEYS = "rigport_played_keys"
PLAYED_FRAME = "rigport_played_frame"
"""On the armature object: a digest of the keys that Blender last played on it, and at which frame."""


def note_played(rig: Object, scene: Scene, has_new_keys: bool) -> None:
    """Note that Blender has just evaluated a rig."""
    rig[PLAYED_FRAME] = scene.frame_float
    if has_new_keys or not has(rig, PLAYED_KEYS):
        rig[PLAYED_KEYS] = _digest_of_keys(rig)


def keep_restored_pose(rig: Object, scene: Scene) -> None:
    """Keep the pose that an undo or a redo has brought back. Call it before Blender's next evaluation."""
    if rig.get(PLAYED_FRAME) == scene.frame_float and rig.get(PLAYED_KEYS) == _digest_of_keys(rig):
        PoseSnapshot(rig).restore()


def _digest_of_keys(rig: Object) -> str:
    """A digest of the artist's keys that are playing."""
    digest = hashlib.sha1(usedforsecurity=False)
    for action in playing_actions(rig):
        digest.update(action.name.encode())
        for curve in playing_curves(action, rig):
            is_setup_key = len(curve.keyframe_points) == 1 and is_derived(curve, 0)
            if not (is_setup_key or is_solved(curve)):
                digest.update(fingerprint(curve))
    return digest.hexdigest()
