"""An animation. Times are in seconds, and values have the editor's signs."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from itertools import pairwise
from typing import Any

from ....core.geometry.box import Numbers
from ..molang import Molang
from ..spelling import Source
from .easings import Easing

Value = float | Molang
Vector = tuple[Value, ...]

POSITION = "position"
ROTATION = "rotation"
SCALE = "scale"
REST_VALUES = {ROTATION: 0.0, POSITION: 0.0, SCALE: 1.0}
"""By channel. A position and a rotation are added to the group's own."""

SHARED_FIELDS = {
    "override_previous_animation": "override",
    "anim_time_update": "anim_time_update",
    "blend_weight": "blend_weight",
    "start_delay": "start_delay",
    "loop_delay": "loop_delay",
}
"""The settings of an animation that are only passed on: a game file's name for each, and a project's."""

EFFECT_FIELDS = {"pre_effect_script": "script"}
"""The same for a particle."""


class Interpolation(StrEnum):
    LINEAR = "linear"
    STEP = "step"
    CATMULL_ROM = "catmullrom"
    BEZIER = "bezier"


class Loop(StrEnum):
    """What happens at an animation's end."""

    ONCE = "once"
    HOLD = "hold"
    LOOP = "loop"


class EffectKind(StrEnum):
    SOUND = "sound"
    PARTICLE = "particle"
    TIMELINE = "timeline"


@dataclass(frozen=True)
class Handle:
    """One side of a Bézier key: for each axis, how far from the key it is."""

    times: Numbers
    values: Numbers = (0.0, 0.0, 0.0)


USUAL_HANDLES = Handle((-0.1, -0.1, -0.1)), Handle((0.1, 0.1, 0.1))


@dataclass(slots=True)
class Key:
    """A channel's value at one time. Where it jumps there, it has one `before` and another `after`."""

    time: float
    before: Vector
    after: Vector
    interpolation: Interpolation = Interpolation.LINEAR
    easing: Easing | None = None
    """Of the stretch that ends here, if that is linear."""
    handles: tuple[Handle, Handle] = USUAL_HANDLES


def interpolation_between(first: Key, second: Key) -> Interpolation:
    """That of the stretch from one key to the next. Either may decide it."""
    if first.interpolation is Interpolation.STEP:
        return Interpolation.STEP
    for curved in (Interpolation.CATMULL_ROM, Interpolation.BEZIER):
        if curved in (first.interpolation, second.interpolation):
            return curved
    return Interpolation.LINEAR


@dataclass(frozen=True)
class SpeltChannel:
    """A channel as its file had it."""

    dialect: str
    json: Any


@dataclass
class Channel:
    """The keys of a group's position, rotation or scale. There is at least one, and their times rise."""

    keys: list[Key]
    spelt: SpeltChannel | None = None

    @cached_property
    def formulas(self) -> list[Molang]:
        values = (value for key in self.keys for value in key.before + key.after)
        return list(dict.fromkeys(value for value in values if isinstance(value, Molang)))

    @cached_property
    def has_jumps(self) -> bool:
        return any(key.before != key.after for key in self.keys)

    @cached_property
    def moved_axes(self) -> list[int]:
        """Those on which it may be anything but 0."""
        vectors: list[Vector] = [vector for key in self.keys for vector in (key.before, key.after)]
        if Interpolation.BEZIER in self.interpolations:
            vectors += [handle.values for key in self.keys for handle in key.handles]
        return [axis for axis, values in enumerate(zip(*vectors, strict=True)) if any(values)]

    @property
    def follows_time(self) -> bool:
        """Whether a formula changes it even where no key does."""
        return any(formula.follows_time for formula in self.formulas)

    @cached_property
    def interpolations(self) -> list[Interpolation]:
        """Of each stretch."""
        return [interpolation_between(*pair) for pair in pairwise(self.keys)]

    @cached_property
    def easings(self) -> list[Easing]:
        """Those that count."""
        arrivals = zip(self.keys[1:], self.interpolations, strict=True)
        return [key.easing for key, kind in arrivals if key.easing and kind is Interpolation.LINEAR]


@dataclass
class Animator:
    """What an animation does with one group."""

    name: str
    channels: dict[str, Channel] = field(default_factory=dict)
    turns_globally: bool = False
    """Whether Bedrock takes its rotation from the mob, and not from its parent."""
    source: Source = field(default_factory=Source)


@dataclass
class Effect:
    """A sound, a particle or a script that starts at one time."""

    kind: str
    time: float
    text: str
    """The effect's name, or the script."""
    locator: str = ""
    source: Source = field(default_factory=Source)
    key_source: Source = field(default_factory=Source)
    """In a project: of the key that holds it."""
    is_listed: bool = False
    """In a game file: whether it stood in a list."""


@dataclass
class Animation:
    """One clip."""

    name: str
    length: float | None = None
    """None if its file does not state one."""
    loop: Loop = Loop.ONCE
    animators: dict[str, Animator] = field(default_factory=dict)
    """By the group's key. Some may be for groups that the model lacks."""
    effects: list[Effect] = field(default_factory=list)
    source: Source = field(default_factory=Source)
    effects_source: Source = field(default_factory=Source)
    """In a project: of the animator that holds the effects."""

    def channels(self) -> Iterator[tuple[Animator, Channel]]:
        for animator in self.animators.values():
            for channel in animator.channels.values():
                yield animator, channel
