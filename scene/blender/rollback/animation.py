"""Actions, drivers and NLA tracks, saved so that they can be put back."""

import math
from collections.abc import Hashable
from operator import attrgetter
from typing import Any

import numpy as np
from bpy.types import Action, FCurve

from .. import compat
from ..bulk import set_all
from .settings import SavedSettings, restore_by_key, restore_in_order

_KEY_PARTS = {
    **dict.fromkeys(("interpolation", "easing", "type", "handle_left_type", "handle_right_type"), "i4"),
    **dict.fromkeys(("select_control_point", "select_left_handle", "select_right_handle"), "?"),
    **dict.fromkeys(("amplitude", "back", "period"), "f4"),
    **dict.fromkeys(("co", "handle_left", "handle_right"), "2f4"),
}
"""Each with its numpy type. The handles come last, as setting the others on linked data moves them."""
_channel_of = attrgetter("data_path", "array_index")
_name_of = attrgetter("name")
_type_of = attrgetter("type")
_strip_key = attrgetter("type", "action")


class _SavedNamed:
    """A member that is made from its name alone: a marker, or a group of curves."""

    def __init__(self, member: Any) -> None:
        self.key: Hashable = member.name
        self._settings = SavedSettings(member)

    def add_to(self, members: Any) -> Any:
        return members.new(self.key)

    def restore(self, member: Any) -> None:
        self._settings.restore(member)


class _SavedModifier(_SavedNamed):
    """A modifier of a curve, which is made from its type."""

    def __init__(self, modifier: Any) -> None:
        super().__init__(modifier)
        self.key = modifier.type


class _SavedVariable(_SavedNamed):
    """One input of a driver."""

    def __init__(self, variable: Any) -> None:
        super().__init__(variable)
        self._targets = list(map(SavedSettings, variable.targets))

    def add_to(self, members: Any) -> Any:
        return members.new()

    def restore(self, member: Any) -> None:
        super().restore(member)
        for saved, target in zip(self._targets, member.targets, strict=True):
            saved.restore(target)


class _SavedCurve:
    """A curve with its keys, of an action or of a driver."""

    def __init__(self, curve: FCurve) -> None:
        self.key = _channel_of(curve)
        self.group = curve.group.name if curve.group else None
        self._settings = SavedSettings(curve)
        self._keys = _keys_of(curve)
        self._modifiers = list(map(_SavedModifier, curve.modifiers))
        self._driver = SavedSettings(curve.driver) if curve.driver else None
        self._variables = list(map(_SavedVariable, curve.driver.variables)) if curve.driver else []

    def add_to(self, members: Any) -> Any:
        path, index = self.key
        return members.new(path, index=index)

    def restore(self, member: Any) -> None:
        self._restore_keys(member)
        restore_in_order(member.modifiers, self._modifiers, _type_of)
        if self._driver:
            restore_in_order(member.driver.variables, self._variables, _name_of)
            self._driver.restore(member.driver)
        self._settings.restore(member)

    def _restore_keys(self, curve: Any) -> None:
        present = _keys_of(curve)
        if all(np.array_equal(present[name], values) for name, values in self._keys.items()):
            return
        points = curve.keyframe_points
        if len(points) != len(self._keys["co"]):
            points.clear()
            points.add(len(self._keys["co"]))
        for name, values in self._keys.items():
            set_all(points, name, values)
        curve.id_data.update_tag()


def _keys_of(curve: FCurve) -> dict[str, Any]:
    parts = {name: np.empty(len(curve.keyframe_points), kind) for name, kind in _KEY_PARTS.items()}
    for name, values in parts.items():
        curve.keyframe_points.foreach_get(name, values.ravel())
    return parts


class _SavedCurveHolder:
    """The curves that an action has for one slot, with their groups."""

    def __init__(self, holder: Any) -> None:
        self._curves = list(map(_SavedCurve, holder.fcurves))
        self._groups = list(map(_SavedNamed, holder.groups))

    def restore(self, holder: Any) -> None:
        restore_by_key(holder.fcurves, self._curves, _channel_of)
        curves = {_channel_of(curve): curve for curve in holder.fcurves}
        for saved in self._curves:
            curve = curves[saved.key]
            if saved.group and not (curve.group and curve.group.name == saved.group):
                curve.group = holder.groups.get(saved.group) or holder.groups.new(saved.group)
        restore_by_key(holder.groups, self._groups, _name_of)


class SavedAction:
    """An action's curves and markers."""

    def __init__(self, action: Action) -> None:
        self._holders = list(map(_SavedCurveHolder, compat.curve_holders(action)))
        self._markers = list(map(_SavedNamed, action.pose_markers))

    def restore(self, action: Action) -> None:
        for saved, holder in zip(self._holders, compat.curve_holders(action), strict=False):
            saved.restore(holder)
        restore_in_order(action.pose_markers, self._markers, _name_of)


class _SavedStrip:
    """A strip in the NLA."""

    def __init__(self, strip: Any) -> None:
        self.key = _strip_key(strip)
        self._name = strip.name
        self._start = strip.frame_start
        self._settings = SavedSettings(strip)

    def add_to(self, members: Any) -> Any:
        """Blender can make only those that play an action, and only on a whole frame."""
        _, action = self.key
        return members.new(self._name, math.ceil(self._start), action) if action else None

    def restore(self, member: Any) -> None:
        self._settings.restore(member)


class _SavedTrack(_SavedNamed):
    """A track in the NLA."""

    def __init__(self, track: Any) -> None:
        super().__init__(track)
        self._strips = list(map(_SavedStrip, track.strips))

    def add_to(self, members: Any) -> Any:
        return members.new()

    def restore(self, member: Any) -> None:
        restore_in_order(member.strips, self._strips, _strip_key)
        super().restore(member)


class SavedAnimation:
    """What animates a data-block: its action, its NLA tracks and its drivers."""

    def __init__(self, owner: Any) -> None:
        animation = owner.animation_data
        self._settings = SavedSettings(animation) if animation else None
        self._tracks = list(map(_SavedTrack, animation.nla_tracks)) if animation else []
        self._drivers = list(map(_SavedCurve, animation.drivers)) if animation else []

    def restore(self, owner: Any) -> None:
        if self._settings is None:
            if owner.animation_data:
                owner.animation_data_clear()
            return
        animation = owner.animation_data or owner.animation_data_create()
        restore_in_order(animation.nla_tracks, self._tracks, _name_of)
        restore_in_order(animation.drivers, self._drivers, _channel_of)
        self._settings.restore(animation)
