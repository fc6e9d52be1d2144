"""Actions, drivers and NLA tracks, saved so that they can be put back."""

import math
from collections.abc import Hashable
from operator import attrgetter
from typing import TYPE_CHECKING

import numpy as np
from bpy.types import (
    ID,
    Action,
    ActionGroup,
    ActionPoseMarkers,
    ChannelDriverVariables,
    DriverVariable,
    FCurve,
    FCurveModifiers,
    FModifier,
    NlaStrip,
    NlaStrips,
    NlaTrack,
    NlaTracks,
    TimelineMarker,
)
from numpy.typing import NDArray

from .. import compat
from ..bulk import set_all
from ..curves import animation_data_of
from .members import SavedMember, restore_by_key, restore_in_order
from .settings import SavedSettings

if TYPE_CHECKING:  # No Blender but 4.4 and 4.5 has all of these.
    from bpy.types import (
        ActionChannelbag,
        ActionChannelbagFCurves,
        ActionChannelbagGroups,
        ActionFCurves,
        ActionGroups,
        AnimDataDrivers,
    )

    _CurveList = ActionFCurves | ActionChannelbagFCurves | AnimDataDrivers
    _GroupList = ActionGroups | ActionChannelbagGroups

_KEY_PARTS = {
    "interpolation": "i4",
    "easing": "i4",
    "type": "i4",
    "handle_left_type": "i4",
    "handle_right_type": "i4",
    "select_control_point": "?",
    "select_left_handle": "?",
    "select_right_handle": "?",
    "amplitude": "f4",
    "back": "f4",
    "period": "f4",
    "co": "2f4",
    "handle_left": "2f4",
    "handle_right": "2f4",
}
"""All that a key holds, with numpy's type. Handles come last: on linked data, the rest moves them."""
_channel_of = attrgetter("data_path", "array_index")
_name_of = attrgetter("name")
_type_of = attrgetter("type")
_strip_key = attrgetter("type", "action")


class _SavedMarker(SavedMember[ActionPoseMarkers, TimelineMarker]):
    """A pose marker of an action."""

    def __init__(self, marker: TimelineMarker) -> None:
        super().__init__(marker, _name_of(marker))
        self._name = marker.name

    def add_to(self, members: ActionPoseMarkers) -> TimelineMarker:
        return members.new(self._name)


class _SavedGroup(SavedMember["_GroupList", ActionGroup]):
    """A group of curves, without the curves."""

    def __init__(self, group: ActionGroup) -> None:
        super().__init__(group, _name_of(group))
        self._name = group.name

    def add_to(self, members: "_GroupList") -> ActionGroup:
        return members.new(self._name)


class _SavedModifier(SavedMember[FCurveModifiers, FModifier]):
    """A modifier of a curve."""

    def __init__(self, modifier: FModifier) -> None:
        super().__init__(modifier, _type_of(modifier))
        self._type = modifier.type

    def add_to(self, members: FCurveModifiers) -> FModifier:
        return members.new(self._type)


class _SavedVariable(SavedMember[ChannelDriverVariables, DriverVariable]):
    """One input of a driver."""

    def __init__(self, variable: DriverVariable) -> None:
        super().__init__(variable, _name_of(variable))
        self._targets = [SavedSettings(target) for target in variable.targets]

    def add_to(self, members: ChannelDriverVariables) -> DriverVariable:
        return members.new()

    def restore(self, member: DriverVariable) -> None:
        super().restore(member)
        for saved, target in zip(self._targets, member.targets, strict=True):
            saved.restore(target)


class _SavedCurve(SavedMember["_CurveList", FCurve]):
    """A curve with its keys, of an action or of a driver."""

    def __init__(self, curve: FCurve) -> None:
        super().__init__(curve, _channel_of(curve))
        self.group = curve.group.name if curve.group else None
        self._path = curve.data_path
        self._index = curve.array_index
        self._keys = _keys_of(curve)
        self._modifiers = [_SavedModifier(modifier) for modifier in curve.modifiers]
        driver = curve.driver
        self._driver = SavedSettings(driver) if driver else None
        self._variables = [_SavedVariable(variable) for variable in driver.variables] if driver else []

    def add_to(self, members: "_CurveList") -> FCurve:
        return members.new(self._path, index=self._index)

    def restore(self, member: FCurve) -> None:
        self._restore_keys(member)
        restore_in_order(member.modifiers, self._modifiers, _type_of)
        if self._driver:
            assert member.driver
            restore_in_order(member.driver.variables, self._variables, _name_of)
            self._driver.restore(member.driver)
        super().restore(member)

    def _restore_keys(self, curve: FCurve) -> None:
        present = _keys_of(curve)
        if all(np.array_equal(present[name], values) for name, values in self._keys.items()):
            return
        points = curve.keyframe_points
        if len(points) != len(self._keys["co"]):
            points.clear()
            points.add(len(self._keys["co"]))
        for name, values in self._keys.items():
            set_all(points, name, values)
        assert curve.id_data
        curve.id_data.update_tag()


def _keys_of(curve: FCurve) -> dict[str, NDArray[np.generic]]:
    parts = {name: np.empty(len(curve.keyframe_points), kind) for name, kind in _KEY_PARTS.items()}
    for name, values in parts.items():
        curve.keyframe_points.foreach_get(name, values.ravel())
    return parts


class _SavedCurveHolder:
    """The curves that an action has for one slot, with their groups."""

    def __init__(self, holder: "Action | ActionChannelbag") -> None:
        self._curves = [_SavedCurve(curve) for curve in holder.fcurves]
        self._groups = [_SavedGroup(group) for group in holder.groups]

    def restore(self, holder: "Action | ActionChannelbag") -> None:
        restore_by_key(holder.fcurves, self._curves, _channel_of)
        curves: dict[Hashable, FCurve] = {_channel_of(curve): curve for curve in holder.fcurves}
        for saved in self._curves:
            curve = curves[saved.key]
            if saved.group and not (curve.group and curve.group.name == saved.group):
                curve.group = holder.groups.get(saved.group) or holder.groups.new(saved.group)
        restore_by_key(holder.groups, self._groups, _name_of)


class SavedAction:
    """An action's curves and markers."""

    def __init__(self, action: Action) -> None:
        self._holders = [_SavedCurveHolder(holder) for holder in compat.curve_holders(action)]
        self._markers = [_SavedMarker(marker) for marker in action.pose_markers]

    def restore(self, action: Action) -> None:
        for saved, holder in zip(self._holders, compat.curve_holders(action), strict=False):
            saved.restore(holder)
        restore_in_order(action.pose_markers, self._markers, _name_of)


class _SavedStrip(SavedMember[NlaStrips, NlaStrip]):
    """A strip in the NLA."""

    def __init__(self, strip: NlaStrip) -> None:
        super().__init__(strip, _strip_key(strip))
        self._name = strip.name
        self._start = strip.frame_start
        self._action = strip.action

    def add_to(self, members: NlaStrips) -> NlaStrip | None:
        """A new strip. Blender can make only those that play an action, and only on a whole frame."""
        if self._action is None:
            return None
        return members.new(self._name, math.ceil(self._start), self._action)


class _SavedTrack(SavedMember[NlaTracks, NlaTrack]):
    """A track in the NLA."""

    def __init__(self, track: NlaTrack) -> None:
        super().__init__(track, _name_of(track))
        self._strips = [_SavedStrip(strip) for strip in track.strips]

    def add_to(self, members: NlaTracks) -> NlaTrack:
        return members.new()

    def restore(self, member: NlaTrack) -> None:
        restore_in_order(member.strips, self._strips, _strip_key)
        super().restore(member)


class SavedAnimation:
    """What animates a data-block, if anything: its action, its NLA tracks and its drivers."""

    def __init__(self, owner: ID) -> None:
        animation = animation_data_of(owner)
        self._settings = SavedSettings(animation) if animation else None
        self._tracks = [_SavedTrack(track) for track in animation.nla_tracks] if animation else []
        self._drivers = [_SavedCurve(driver) for driver in animation.drivers] if animation else []

    def restore(self, owner: ID) -> None:
        if self._settings is None:
            if animation_data_of(owner):
                owner.animation_data_clear()
            return
        animation = animation_data_of(owner) or owner.animation_data_create()
        assert animation
        restore_in_order(animation.nla_tracks, self._tracks, _name_of)
        restore_in_order(animation.drivers, self._drivers, _channel_of)
        self._settings.restore(animation)
