"""Posing that is not keyed yet. Blender drops it whenever an action, a driver or a constraint changes."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from bpy.types import Object, PoseBone

from ...core.geometry.numbers import Floats
from ..blender.armatures import armature_of, pose_bones
from ..blender.bones import HELPERS
from ..blender.bulk import set_all
from ..blender.state import current_layer
from .setup import REST_PLACE, REST_POSE, Numbers


class PoseSnapshot:
    """A copy of a rig's pose and keyable properties, which can be put back."""

    def __init__(self, rig: Object) -> None:
        self._rig = rig
        self._names = [bone.name for bone in pose_bones(rig)]
        # Nobody poses those, and a new one may take the name of one that is removed meanwhile.
        helpers = armature_of(rig).collections_all.get(HELPERS)
        self._skipped: set[str] = {bone.name for bone in helpers.bones} if helpers else set()
        self._posed = {attribute: self._read(attribute) for attribute in REST_POSE}
        self._placed = {attribute: getattr(rig, attribute)[:] for attribute in REST_PLACE}
        self._custom = [
            (bone.name, name, _copied(value)) for bone in pose_bones(rig) for name, value in bone.items()
        ]

    def _read(self, attribute: str) -> Floats:
        assert self._rig.pose
        values = np.empty((len(self._rig.pose.bones), len(REST_POSE[attribute])), np.float32)
        self._rig.pose.bones.foreach_get(attribute, values.ravel())
        return values

    def restore(self) -> None:
        """Put the pose back, on those bones that the rig still has."""
        current_layer().update()  # Let the action play first, or it would do so afterwards.
        bones = {bone.name: bone for bone in pose_bones(self._rig)}
        self._restore_properties(bones)
        self._restore_transforms(list(bones))
        for attribute, placed in self._placed.items():
            setattr(self._rig, attribute, placed)
        self._rig.update_tag(refresh={"DATA"})
        current_layer().update()

    def _restore_properties(self, bones: dict[str, PoseBone]) -> None:
        for bone, name, value in self._custom:
            now = _copied(bones[bone].get(name)) if bone in bones else None
            if now is not None and value is not None and now != value and np.shape(now) == np.shape(value):
                bones[bone][name] = value

    def _restore_transforms(self, present: list[str]) -> None:
        assert self._rig.pose
        rows = {name: row for row, name in enumerate(present)}
        old_rows = [row for row, name in enumerate(self._names) if name in rows and name not in self._skipped]
        new_rows = [rows[self._names[row]] for row in old_rows]
        for attribute, kept in self._posed.items():
            values = self._read(attribute)
            values[new_rows] = kept[old_rows]
            set_all(self._rig.pose.bones, attribute, values)


@contextmanager
def pose_kept(rig: Object) -> Iterator[None]:
    """Put a rig's pose back afterwards, keyed or not."""
    current_layer().update()
    snapshot = PoseSnapshot(rig) if rig.pose else None
    try:
        yield
    finally:
        if snapshot:
            snapshot.restore()


def _copied(value: object) -> Numbers | None:
    """A custom property's value, if it is of a kind that can be keyed."""
    if hasattr(value, "to_list"):
        numbers: list[float] = value.to_list()
        return numbers
    return value if isinstance(value, int | float) else None
