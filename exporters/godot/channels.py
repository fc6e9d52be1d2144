"""What the nodes of a scene do over all moments, before any of it is keyed."""

from dataclasses import dataclass, field

from ...core.geometry.numbers import Flags, Floats, Ints
from ...core.geometry.planar import Points
from ...formats.godot.document import Node, Update
from ...formats.godot.values import Value
from ...scene.blender.curves import CurveTarget

_NUMBERS = (":visible", ":z_index")


@dataclass(frozen=True)
class NumberChannel:
    """A number that blends, such as an angle."""

    path: str
    values: Floats
    slack: float
    """How far its keys may stray from the values."""
    sources: tuple[CurveTarget, ...]
    """The artist's channels that it may follow. If it does follow one, it gets the keys of that."""
    authored: tuple[CurveTarget, ...]
    """Those whose keys say where the artist meant it to have keys, whatever else moves it."""
    is_known: Flags
    """False while its node's parent is scaled to nothing, so that any value would do."""
    drops_turns: bool = False
    """True for an angle that gets so far from its setup value that a transition would unwind it."""


@dataclass(frozen=True)
class StepChannel:
    """A property that never blends."""

    path: str
    choices: list[Value]
    chosen: Ints
    """For each moment, the number of its value among the choices."""

    @property
    def update(self) -> Update:
        """Godot can hold a number or a flag through a transition, but would mix up a texture or a list."""
        return Update.HELD if self.path.endswith(_NUMBERS) else Update.ON_KEYS


@dataclass(frozen=True)
class ShapeChannel:
    """The vertices of a polygon."""

    path: str
    points: Points
    slack: float


@dataclass
class Channels:
    """All that changes in some clip. Every clip keys all of it, as Godot leaves the rest as it was."""

    numbers: list[NumberChannel] = field(default_factory=list)
    steps: list[StepChannel] = field(default_factory=list)
    shapes: list[ShapeChannel] = field(default_factory=list)

    def set_stepped(
        self, node: Node, name: str, choices: list[Value], chosen: Ints, default: Value = None
    ) -> None:
        """Give a node's property its setup value and, if it ever has another, a channel."""
        setup = choices[chosen[0]]
        if setup != default or default is None:
            node.properties[name] = setup
        if any(choices[number] != setup for number in set(chosen.tolist())):
            self.steps.append(StepChannel(f"{node.path}:{name}", choices, chosen))
