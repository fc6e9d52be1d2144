"""Clips that span several objects.

A clip is known by one of its actions, its *lead*: the armature's if there is one. The actions of other
objects and of shape keys belong to it if they are assigned together with it, are slots of it, or lie on NLA
tracks of the same name.
"""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from typing import Any, NamedTuple

import bpy
from bpy.types import ID, Action, FCurve, Key, Object
from mathutils import Matrix

from ..blender import compat
from ..blender.channels import Channel
from ..blender.curves import CurveTarget
from ..blender.state import current_layer, set_temporarily
from ..blender.stored import name_of
from . import clips
from .clips import FrameSpan, animation_of, clips_of
from .objects import parts_of, with_ancestors
from .setup import setup_value

GLTF_REST = "rigport_rest_place"
"""On an object from a glTF file: its matrix when no animation plays, row by row."""
_STASH = "[Action Stash]"
_UNNAMED_TRACK = re.compile(r"NlaTrack(\.[0-9]+)?")


class Assignment(NamedTuple):
    """What one data-block plays in a clip."""

    action: Action
    slot: Any

    @property
    def curves(self) -> list[FCurve]:
        found = compat.curves_in_slot(self.action, self.slot)
        return [curve for curve in found if not (curve.is_empty or compat.is_muted(curve))]


class SharedClips:
    """The clips of a rig and of the objects that go with it."""

    def __init__(self, rig: Object, parts: list[Object] | None = None) -> None:
        self.rig = rig
        self._parts = sorted(
            parts_of(rig) if parts is None else parts, key=lambda each: (each != rig, each.name)
        )
        self._own = clips_of(rig) if rig.pose else []
        self.assignments: dict[Action, dict[ID, Assignment]] = {clip: {} for clip in self._own}
        """For each clip, what every data-block but the armature plays in it."""
        self._track_names: dict[Action, str] = {}
        self._endless: set[ID] = set()
        owners = self._owners()
        self._gather_tracks(owners)
        self._gather_slots(owners, [*self.assignments, *_unused_actions()])
        self.playing = self._gather_assigned(owners)
        """The clip whose actions are assigned now."""
        self._gather_slots(owners, list(filter(None, [self.playing])))

    @property
    def clips(self) -> list[Action]:
        return list(self.assignments)

    def data_blocks(self) -> list[ID]:
        """The rig, all that can be animated along with it, and every action that any of them plays."""
        owners = list(dict.fromkeys([self.rig, *self._owners()]))
        played = [each for known in self.assignments.values() for each in known.values()]
        played += [each for owner in owners for _, each in _stashed(owner)]
        return [*self.clips, *(each.action for each in played), *owners]

    def _owners(self) -> list[Any]:
        """All that can have an action. A modifier's lattice or hook counts, even off the rig."""
        helpers = (getattr(modifier, "object", None) for part in self._parts for modifier in part.modifiers)
        objects = [each for each in dict.fromkeys([*self._parts, *helpers]) if each]
        blocks = [(each, each.data, getattr(each.data, "shape_keys", None)) for each in objects]
        found = dict.fromkeys(block for own in blocks for block in own if block)
        return [block for block in found if not (block == self.rig and self.rig.pose)]

    def _gather_tracks(self, owners: list[Any]) -> None:
        leads = {clip.name: clip for clip in self._own}
        for name, (action, _) in _stashed(self.rig) if self._own else ():
            if name and action in self.assignments:
                leads[name], self._track_names[action] = action, name
        for owner in owners:
            for name, assignment in _stashed(owner):
                lead = leads.get(name) or assignment.action
                if name:
                    leads[name] = lead
                    self._track_names.setdefault(lead, name)
                self.assignments.setdefault(lead, {}).setdefault(owner, assignment)

    def _gather_slots(self, owners: list[Any], leads: list[Action]) -> None:
        for lead in leads:
            for owner in owners:
                if slot := compat.slot_for(lead, owner):
                    self.assignments.setdefault(lead, {}).setdefault(owner, Assignment(lead, slot))

    def _gather_assigned(self, owners: list[Any]) -> Action | None:
        assigned = {owner: found for owner in owners if (found := _assigned(owner))}
        homes = [
            next((lead for lead, known in self.assignments.items() if known.get(owner) == each), None)
            for owner, each in assigned.items()
        ]
        own = _assigned(self.rig) if self.rig.pose else None
        candidates = [own and own.action, *homes, *(each.action for each in assigned.values())]
        controllers = set(filter(self._is_controller, assigned))
        if self._own and not own and controllers == assigned.keys():
            candidates = []
        playing = next(filter(None, candidates), None)
        for owner, each in assigned.items():
            is_endless = (
                owner in controllers and not owner.animation_data.nla_tracks and each.action != playing
            )
            self._endless |= {owner} if is_endless else set()
            for lead in filter(None, dict.fromkeys([playing, *(self.assignments if is_endless else ())])):
                self.assignments.setdefault(lead, {})[owner] = each
        return playing

    def _is_controller(self, owner: ID) -> bool:
        """Whether it only steers an armature, as an IK target does. Its action plays in every clip."""
        is_empty = isinstance(owner, Object) and owner.type == "EMPTY"
        return bool(is_empty and self._own and owner not in self._carriers)

    @cached_property
    def _carriers(self) -> set[Object]:
        return {each for part in self._parts if part.type == "MESH" for each in with_ancestors(part)}

    def track_name(self, lead: Action) -> str:
        """The name of a clip that the armature has no part in: that of its tracks, if they have one."""
        name = self._track_names.get(lead, "")
        is_alone = {each.action for each in self.assignments[lead].values()} <= {lead}
        is_renamed = is_alone and clips.is_own_clip(lead)
        return "" if lead in self._own or is_renamed or _UNNAMED_TRACK.fullmatch(name) else name

    def name_of(self, lead: Action) -> str:
        return self.track_name(lead) or name_of(lead)

    def span(self, lead: Action) -> FrameSpan:
        """The lead's manual range, or else all the keys of the clip."""
        others = (
            each.action
            for owner, each in self.assignments.get(lead, {}).items()
            if owner not in self._endless
        )
        spans = [FrameSpan.exactly(each) for each in {lead, *(() if lead.use_frame_range else others)}]
        start = min(span.start for span in spans)
        return FrameSpan(start, max(span.start + span.length for span in spans) - start)

    def curves(self, lead: Action) -> dict[Channel, FCurve]:
        """Those of everything but the armature."""
        return {
            Channel(owner, curve.data_path, curve.array_index): curve
            for owner, assignment in self.assignments.get(lead, {}).items()
            for curve in assignment.curves
        }

    @cached_property
    def rest_values(self) -> dict[Channel, float]:
        """For each channel that any clip keys, what it holds in those that do not."""
        firsts = {
            channel: curve for lead in reversed(self.clips) for channel, curve in self.curves(lead).items()
        }
        return {channel: _rest_value(channel, curve) for channel, curve in firsts.items()}

    @property
    def _animated(self) -> list[Any]:
        return list(dict.fromkeys(owner for each in self.assignments.values() for owner in each))

    def assign(self, lead: Action | None) -> None:
        """Give everything its action in a clip, or none. Stash first whatever has to be kept."""
        if self.rig.pose:
            compat.assign_action(animation_of(self.rig), lead if lead in self._own else None)
        self._assign_others(lead)

    def _assign_others(self, lead: Action | None) -> None:
        for owner in self._animated:
            action, slot = self.assignments.get(lead, {}).get(owner, (None, None)) if lead else (None, None)
            compat.restore_action(animation_of(owner), action, slot)
        for channel, value in self.rest_values.items():
            channel.set(value)

    def own_action(self, lead: Action | None) -> Action | None:
        """What the armature plays in a clip."""
        return None if lead in self.assignments and lead not in self._own else lead

    @contextmanager
    def others_playing(self, lead: Action | None) -> Iterator[None]:
        """Let everything but the armature play a clip for a while. None puts it all at rest."""
        if not self._animated:
            yield
            return
        current_layer().update()
        with ExitStack() as undo:
            undo.callback(_put_back, {channel: channel.value() for channel in self.rest_values})
            for owner in self._animated:
                if owner.animation_data is None:
                    undo.callback(owner.animation_data_clear)
                animation = animation_of(owner)
                set_temporarily(undo, animation, "use_tweak_mode", False)
                set_temporarily(undo, animation, "use_nla", False)
                undo.callback(
                    compat.restore_action, animation, animation.action, compat.assigned_slot(animation)
                )
            self._assign_others(lead)
            yield

    def keep_playing_clip(self) -> None:
        """Stash the actions that are only assigned, as they would be lost when others are."""
        if (lead := self.playing) is None:
            return
        name = self._track_names.setdefault(lead, lead.name)
        for owner in dict.fromkeys([self.rig, *self.assignments.get(lead, ())]):
            assigned = _assigned(owner)
            if (
                assigned
                and owner not in self._endless
                and assigned not in [each for _, each in _stashed(owner)]
            ):
                clips.stash(owner, assigned.action, name, assigned.slot)

    def play(self, lead: Action, *, fit_range: bool) -> None:
        self.keep_playing_clip()
        self.assign(lead)
        span = self.span(lead)
        clips.show_from_start(
            (span.start, span.start + span.length) if fit_range else None, clips.loops(lead)
        )

    def duplicate(self, lead: Action, name: str) -> Action:
        """A copy of a clip, with copies of all its actions."""
        self.keep_playing_clip()
        copies = {
            action: action.copy()
            for action in {lead, *(each.action for each in self.assignments[lead].values())}
        }
        copies[lead].name = name or copies[lead].name
        if lead in self._own:
            clips.stash(self.rig, copies[lead])
        for owner, (action, slot) in self.assignments[lead].items():
            if owner not in self._endless:
                clips.stash(
                    owner, copies[action], copies[lead].name, slot and copies[action].slots[slot.identifier]
                )
        return copies[lead]

    def remove(self, lead: Action) -> None:
        """Another clip or object that uses one of its actions keeps that."""
        others = {pair for each, known in self.assignments.items() if each != lead for pair in known.items()}
        parts = {
            owner: each.action
            for owner, each in self.assignments[lead].items()
            if (owner, each) not in others
        }
        for owner, action in ({self.rig: lead} | parts).items():
            clips.take_off(owner, action)
        for action in {lead, *parts.values()}:
            clips.remove_if_unused(action)


def _unused_actions() -> list[Action]:
    return [action for action in bpy.data.actions if action.users <= action.use_fake_user]


def _assigned(owner: Any) -> Assignment | None:
    animation = getattr(owner, "animation_data", None)
    return (
        Assignment(animation.action, compat.assigned_slot(animation))
        if animation and animation.action
        else None
    )


def _stashed(owner: Any) -> list[tuple[str, Assignment]]:
    """Each strip's action. The first on a track has the track's name, unless that says nothing."""
    animation = getattr(owner, "animation_data", None)
    return [
        (
            "" if number or track.name.startswith(_STASH) else track.name,
            Assignment(strip.action, compat.assigned_slot(strip)),
        )
        for track in (animation.nla_tracks if animation else ())
        for number, strip in enumerate(track.strips)
        if strip.action
    ]


def _rest_value(channel: Channel, curve: FCurve) -> float:
    """A bone's rest, a shape key's zero, a glTF node's own place, or else the first key."""
    owner, path, component = channel
    if isinstance(owner, Key) and path.endswith(".value"):
        return 0.0
    if isinstance(owner, Object):
        target = CurveTarget.of(curve)
        if target and owner.pose and target.bone in owner.pose.bones:
            setup = setup_value(owner, target)
            if setup is not None:
                return setup
        if stated := _stated_place(owner).get(path):
            return float(stated[component])
    values = [key.co[1] for key in curve.keyframe_points]
    # What starts from nothing has no shape to be measured in.
    return float(max(values, key=abs) if path.endswith("scale") and abs(values[0]) < 1e-3 else values[0])


def _stated_place(part: Any) -> dict[str, Any]:
    rows = part.get(GLTF_REST)
    matrix = Matrix([rows[start : start + 4] for start in range(0, 16, 4)]) if rows else None
    if matrix is None or abs(matrix.determinant()) < 1e-12:
        return {}
    return dict(zip(("location", "rotation_quaternion", "scale"), matrix.decompose(), strict=True))


def _put_back(values: dict[Channel, Any]) -> None:
    current_layer().update()  # Let the actions play first, or they would do so afterwards.
    for channel, value in values.items():
        channel.set(value)
    current_layer().update()
