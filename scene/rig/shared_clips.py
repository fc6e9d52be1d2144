"""Clips that span several objects.

A clip is known by one of its actions, its *lead*: the armature's if there is one. The actions of other
objects, of shape keys and of materials belong to it if they are assigned together with it, are slots of it,
or lie on NLA tracks of the same name.
"""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import bpy
from bpy.types import ID, Action, FCurve, Key, NlaTrack, Object
from mathutils import Matrix

from ..blender import compat
from ..blender.channels import Channel
from ..blender.curves import CurveTarget, animation_data_of
from ..blender.looks.wiring import animated_blocks
from ..blender.state import current_layer
from ..blender.stored import name_of
from . import clips
from .clips import FrameSpan, clips_of, ensure_animation_data
from .objects import parts_of, with_ancestors
from .setup import setup_value

if TYPE_CHECKING:
    from bpy.types import ActionSlot

GLTF_REST = "rigport_rest_place"
"""On an object from a glTF file: its matrix when no animation plays, row by row."""
_STASH = "[Action Stash]"
_UNNAMED_TRACK = re.compile(r"NlaTrack(\.[0-9]+)?")
_NO_SCALE = 1e-3
"""A scale below this has shrunk an object to nothing, which leaves it no shape to be measured in."""
_NO_VOLUME = 1e-12
"""A matrix with a determinant below this is flat, and has no rotation to be read from it."""


class Assignment(NamedTuple):
    """What one data-block plays in a clip."""

    action: Action
    slot: "ActionSlot | None"

    @property
    def curves(self) -> list[FCurve]:
        found = compat.curves_in_slot(self.action, self.slot)
        return [curve for curve in found if not (curve.is_empty or compat.is_muted(curve))]


class SharedClips:
    """The clips of a rig and of the objects that go with it."""

    def __init__(self, rig: Object, parts: list[Object] | None = None) -> None:
        self.rig = rig
        if parts is None:
            parts = parts_of(rig)
        self._parts = sorted(parts, key=lambda each: (each != rig, each.name))
        self._own = clips_of(rig) if rig.pose else []
        self.assignments: dict[Action, dict[ID, Assignment]] = {clip: {} for clip in self._own}
        """For each clip, what every data-block but the armature plays in it."""
        self._track_names: dict[Action, str] = {}
        self._endless: set[ID] = set()
        """The controllers whose one action plays on through every clip."""
        owners = self._owners()
        self._gather_tracks(owners)
        unused = [action for action in bpy.data.actions if clips.is_unused(action)]
        self._gather_slots(owners, [*self.assignments, *unused])
        self.playing = self._gather_assigned(owners)
        """The clip whose actions are assigned now."""
        if self.playing:
            self._gather_slots(owners, [self.playing])

    @property
    def clips(self) -> list[Action]:
        return list(self.assignments)

    def data_blocks(self) -> list[ID]:
        """The rig, all that can be animated along with it, and every action that any of them plays."""
        owners = list(dict.fromkeys([self.rig, *self._owners()]))
        played = [each for known in self.assignments.values() for each in known.values()]
        played += [each for owner in owners for _, each in _stashed(owner)]
        return [*self.clips, *(each.action for each in played), *owners]

    def _owners(self) -> list[ID]:
        """All else that can have an action. A modifier's lattice or hook counts, even off the rig."""
        helpers = [getattr(modifier, "object", None) for part in self._parts for modifier in part.modifiers]
        blocks: list[ID | None] = []
        for each in dict.fromkeys([*self._parts, *helpers]):
            if each:
                blocks += [each, each.data, getattr(each.data, "shape_keys", None)]
        materials = {slot.material: None for part in self._parts for slot in part.material_slots}
        for material in filter(None, materials):
            blocks += animated_blocks(material)
        armature = self.rig if self.rig.pose else None
        return [block for block in dict.fromkeys(blocks) if block and block != armature]

    def _gather_tracks(self, owners: list[ID]) -> None:
        leads = {clip.name: clip for clip in self._own}
        if self._own:
            for name, (action, _) in _stashed(self.rig):
                if name and action in self.assignments:
                    leads[name] = action
                    self._track_names[action] = name
        for owner in owners:
            for name, assignment in _stashed(owner):
                lead = leads.get(name) or assignment.action
                if name:
                    leads[name] = lead
                    self._track_names.setdefault(lead, name)
                self.assignments.setdefault(lead, {}).setdefault(owner, assignment)

    def _gather_slots(self, owners: list[ID], leads: list[Action]) -> None:
        # The node trees of all materials have one name, so a slot's name does not tell whose it is.
        named = [owner for owner in owners if not owner.is_embedded_data]
        for lead in leads:
            for owner in named:
                if slot := compat.slot_for(lead, owner):
                    self.assignments.setdefault(lead, {}).setdefault(owner, Assignment(lead, slot))

    def _gather_assigned(self, owners: list[ID]) -> Action | None:
        """Count the actions that are assigned now as one clip. Its lead is returned."""
        assigned = {owner: found for owner in owners if (found := _assigned(owner))}
        playing = self._lead_of_assigned(assigned)
        for owner, assignment in assigned.items():
            leads = [playing] if playing else []
            if self._is_controller(owner) and not _tracks_of(owner) and assignment.action != playing:
                self._endless.add(owner)
                leads += self.assignments
            for lead in leads:
                self.assignments.setdefault(lead, {})[owner] = assignment
        return playing

    def _lead_of_assigned(self, assigned: dict[ID, Assignment]) -> Action | None:
        """The armature's action, or else a known clip that has one of these, or else the first of them."""
        own = _assigned(self.rig) if self.rig.pose else None
        if own:
            return own.action
        if all(self._is_controller(owner) for owner in assigned):
            return None
        for owner, assignment in assigned.items():
            for lead, known in self.assignments.items():
                if known.get(owner) == assignment:
                    return lead
        return next(iter(assigned.values())).action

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
        if lead in self._own or is_renamed or _UNNAMED_TRACK.fullmatch(name):
            return ""
        return name

    def name_of(self, lead: Action) -> str:
        return self.track_name(lead) or name_of(lead)

    def span(self, lead: Action) -> FrameSpan:
        """The lead's manual range, or else all the keys of the clip."""
        actions = {lead}
        if not lead.use_frame_range:
            for owner, assignment in self.assignments.get(lead, {}).items():
                if owner not in self._endless:
                    actions.add(assignment.action)
        spans = [FrameSpan.exactly(action) for action in actions]
        start = min(span.start for span in spans)
        end = max(span.start + span.length for span in spans)
        return FrameSpan(start, end - start)

    def curves(self, lead: Action) -> dict[Channel, FCurve]:
        """A clip's curves on everything but the armature."""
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
    def _animated(self) -> list[ID]:
        return list(dict.fromkeys(owner for each in self.assignments.values() for owner in each))

    def assign(self, lead: Action | None) -> None:
        """Give everything its action in a clip, or none. Stash first whatever has to be kept."""
        if self.rig.pose:
            compat.assign_action(ensure_animation_data(self.rig), lead if lead in self._own else None)
        self._assign_others(lead)

    def _assign_others(self, lead: Action | None) -> None:
        assignments = self.assignments.get(lead, {}) if lead else {}
        for owner in self._animated:
            action, slot = assignments.get(owner, (None, None))
            compat.restore_action(ensure_animation_data(owner), action, slot)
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
                clips.set_animation_aside(undo, owner)
            self._assign_others(lead)
            yield

    def keep_playing_clip(self) -> None:
        """Stash the actions that are only assigned, as they would be lost when others are."""
        lead = self.playing
        if lead is None:
            return
        name = self._track_names.setdefault(lead, lead.name)
        for owner in dict.fromkeys([self.rig, *self.assignments.get(lead, ())]):
            assigned = _assigned(owner)
            stashed = [assignment for _, assignment in _stashed(owner)]
            if assigned and assigned not in stashed and owner not in self._endless:
                clips.stash(owner, assigned.action, name, assigned.slot)

    def play(self, lead: Action, *, fit_range: bool) -> None:
        self.keep_playing_clip()
        self.assign(lead)
        span = self.span(lead)
        frame_range = (span.start, span.start + span.length) if fit_range else None
        clips.show_from_start(frame_range, clips.loops(lead))

    def duplicate(self, lead: Action, name: str) -> Action:
        """A copy of a clip, with copies of all its actions."""
        self.keep_playing_clip()
        assignments = self.assignments[lead]
        actions = {lead, *(assignment.action for assignment in assignments.values())}
        copies = {action: action.copy() for action in actions}
        new_lead = copies[lead]
        if name:
            new_lead.name = name
        if lead in self._own:
            clips.stash(self.rig, new_lead)
        for owner, (action, slot) in assignments.items():
            if owner not in self._endless:
                copy = copies[action]
                copied_slot = copy.slots[slot.identifier] if slot else None
                clips.stash(owner, copy, new_lead.name, copied_slot)
        return new_lead

    def remove(self, lead: Action) -> None:
        """Remove a clip with its actions. Another clip or object that uses one of them keeps that."""
        kept = {pair for other, known in self.assignments.items() if other != lead for pair in known.items()}
        actions: dict[ID, Action] = {self.rig: lead}
        for owner, assignment in self.assignments[lead].items():
            if (owner, assignment) not in kept:
                actions[owner] = assignment.action
        for owner, action in actions.items():
            clips.take_off(owner, action)
        for action in {lead, *actions.values()}:
            clips.remove_if_unused(action)


def _assigned(owner: ID) -> Assignment | None:
    animation = animation_data_of(owner)
    if animation and animation.action:
        return Assignment(animation.action, compat.assigned_slot(animation))
    return None


def _tracks_of(owner: ID) -> list[NlaTrack]:
    animation = animation_data_of(owner)
    return list(animation.nla_tracks) if animation else []


def _stashed(owner: ID) -> list[tuple[str, Assignment]]:
    """Each strip's action. The first on a track has the track's name, unless that says nothing."""
    found = []
    for track in _tracks_of(owner):
        for number, strip in enumerate(track.strips):
            if strip.action:
                is_named = number == 0 and not track.name.startswith(_STASH)
                assignment = Assignment(strip.action, compat.assigned_slot(strip))
                found.append((track.name if is_named else "", assignment))
    return found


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
    if path.endswith("scale") and abs(values[0]) < _NO_SCALE:
        return max(values, key=abs)
    return values[0]


def _stated_place(part: Object) -> dict[str, tuple[float, ...]]:
    """The location, rotation and scale that a glTF file gave an object, by their data paths."""
    numbers = part.get(GLTF_REST)
    if not numbers:
        return {}
    matrix = Matrix([numbers[start : start + 4] for start in range(0, 16, 4)])
    if abs(matrix.determinant()) < _NO_VOLUME:
        return {}
    location, rotation, scale = matrix.decompose()
    return {"location": location[:], "rotation_quaternion": rotation[:], "scale": scale[:]}


def _put_back(values: dict[Channel, float]) -> None:
    current_layer().update()  # Let the actions play first, or they would do so afterwards.
    for channel, value in values.items():
        channel.set(value)
    current_layer().update()
