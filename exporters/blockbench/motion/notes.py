"""What a clip remembers of its file, and how much of that still counts."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....core.json.node import Node
from ....formats.blockbench.game import channels as game
from ....formats.blockbench.molang import Molang
from ....formats.blockbench.motion.animation import ROTATION, Channel, Interpolation, Key, SpeltChannel
from ....formats.blockbench.project import channels as project
from ....formats.blockbench.spelling import Dialect
from ....scene.blender.curve_data import CurveData
from ....scene.blender.stored import name_of, read_record
from ....scene.blockbench.keys import digest_of_keys
from ....scene.blockbench.records import AnimationRecord, AnimatorNote, ChannelNote
from ..groups import Mount
from .keyed import KeyedChannel
from .samples import SampledClip

SAME_LENGTH = 1e-4
"""In seconds."""


def read_spelt(spelt: SpeltChannel, name: str) -> Channel:
    node = Node(spelt.json, "")
    dialect = Dialect(spelt.dialect)
    channel = (
        project.read_channel(node.items(), name, dialect)
        if dialect.is_project
        else game.read_channel(node, name)
    )
    assert channel
    return channel


@dataclass(frozen=True)
class NotedChannel:
    """A channel as its file had it, beside the curves that were made of it."""

    channel: Channel
    unedited: list[int]
    """The components of the bone whose curves are as they were."""

    @property
    def is_unedited(self) -> bool:
        return len(self.unedited) == 3

    def formulas_to_keep(self, keyed: KeyedChannel) -> dict[int, Molang]:
        """By axis: those that each stand alone for an unedited curve, and so can stay beside new keys."""
        key, *later = self.channel.keys
        if later or keyed.matrix is None or np.count_nonzero(keyed.matrix.round(6)) != 3:
            return {}
        if keyed.name == ROTATION and not keyed.axes.add_up(range(3)):
            return {}
        components = np.abs(keyed.matrix).argmax(axis=1).tolist()
        values = enumerate(key.after)
        return {
            axis: each
            for axis, each in values
            if isinstance(each, Molang) and components[axis] in self.unedited
        }


def with_formulas(keys: list[Key], formulas: dict[int, Molang]) -> list[Key]:
    """Each key gets the same formula on an axis, which then plays as it would alone."""

    def mixed(key: Key, side: str) -> tuple[float | Molang, ...]:
        return tuple(formulas.get(axis, value) for axis, value in enumerate(getattr(key, side)))

    return [replace(key, before=mixed(key, "before"), after=mixed(key, "after")) for key in keys]


class ClipNotes:
    """Those of one clip. A clip that was made in Blender has none."""

    def __init__(self, clip: SampledClip, frames_per_second: float) -> None:
        self.record = read_record(clip.clip, AnimationRecord) or AnimationRecord()
        self._clip = clip
        self._rate = frames_per_second

    @property
    def has_old_length(self) -> bool:
        return abs(self._clip.seconds - self.record.seconds) < SAME_LENGTH

    @cached_property
    def _channels(self) -> dict[int, Channel]:
        """By the identity of the note."""
        notes = (each for animator in self.record.animators.values() for each in animator.channels.items())
        return {id(note): read_spelt(note.spelt, name) for name, note in notes}

    @property
    def has_easings(self) -> bool:
        return any(channel.easings for channel in self._channels.values())

    def channel_of(self, note: ChannelNote) -> Channel:
        return self._channels[id(note)]

    def animators_of(self, mounts: list[Mount]) -> dict[Mount, AnimatorNote]:
        """By a group's key or, as the clip may come from another rig or another file, by its name."""
        waiting = {key: note for key, note in self.record.animators.items() if not note.is_stray}
        found = {}
        for mount in mounts:
            if mount.record and mount.record.key in waiting:
                found[mount] = waiting.pop(mount.record.key)
        by_name = {note.name: note for note in waiting.values()}
        for mount in mounts:
            if mount.node and mount not in found and name_of(mount.node) in by_name:
                found[mount] = by_name.pop(name_of(mount.node))
        order = {id(note): place for place, note in enumerate(self.record.animators.values())}
        return dict(sorted(found.items(), key=lambda item: order[id(item[1])]))

    def compared(self, note: ChannelNote, keyed: KeyedChannel) -> NotedChannel:
        channel = self.channel_of(note)
        if not self._plays_as_it_did(channel, keyed):
            return NotedChannel(channel, [])
        signature = keyed.axes.signature(keyed.name, channel.moved_axes)
        start = self._clip.clip.span.start
        unedited = [
            component
            for component, (curve, digest) in enumerate(zip(keyed.curves, note.digests, strict=False))
            if isinstance(curve, CurveData)
            and curve.is_only_keys
            and digest_of_keys(curve.keys, signature, start, self._rate) == digest
        ]
        return NotedChannel(channel, unedited)

    def _plays_as_it_did(self, channel: Channel, keyed: KeyedChannel) -> bool:
        """Whether the same curves would still show the same as the game does."""
        if keyed.name == ROTATION and keyed.node.rotation_mode != keyed.axes.rotation_mode:
            return False
        # Blender has a formula only as far as the clip went, and a spline as it began and ended then.
        if channel.follows_time and self._clip.seconds > self.record.seconds + SAME_LENGTH:
            return False
        return (
            Interpolation.CATMULL_ROM not in channel.interpolations
            or self._clip.clip.loops == self.record.loops
        )
