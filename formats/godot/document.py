"""A scene: a tree of Godot's own 2D nodes, the animations of its players, and its images.

Lengths are in pixels, with y down. A track's `path` is a node's path, a colon, and the property that it keys.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, auto

from ...core.geometry.numbers import Floats
from ...core.motion.bezier_keys import BezierKeys
from .values import Properties, Reference, Value

GROUP = "Node2D"
SKELETON = "Skeleton2D"
BONE = "Bone2D"
SPRITE = "Sprite2D"
POLYGON = "Polygon2D"
REMOTE = "RemoteTransform2D"
PLAYER = "AnimationPlayer"

ROOT = "."
"""The path of a scene's root."""
PLACEMENT = ("position:x", "position:y", "rotation", "scale:x", "scale:y", "skew")
"""The properties that place a node, in the order of a `Placement`."""
TINT = ("self_modulate:r", "self_modulate:g", "self_modulate:b", "self_modulate:a")
"""A node's own tint. Its `modulate`, which its children take too, is left to the game."""
MOST_WEIGHTS = 4
"""Of the bones that pull on a vertex, Godot keeps so many."""
HIGHEST_Z = 4096
SHORTEST_ANIMATION = 0.001
"""In seconds. Godot lengthens any other to this."""


class Update(Enum):
    """How a value track sets its property."""

    ON_KEYS = auto()
    """Once for each key. While one animation fades into another, the keys of both go on setting it."""
    HELD = auto()
    """All the time, to the value of the last key, so that the animation which fades in has the last word."""
    BLENDED = auto()
    """All the time, on straight lines between the keys."""


@dataclass(frozen=True)
class BezierTrack:
    """The keys of one number. Their times are in seconds."""

    path: str
    keys: BezierKeys
    drops_turns: bool = False
    """Whether it is an angle whose whole turns are taken off, before it is blended with another animation."""


@dataclass(frozen=True)
class ValueTrack:
    """The keys of a property of any type."""

    path: str
    seconds: Floats
    values: list[Value]
    update: Update = Update.ON_KEYS


@dataclass(frozen=True)
class MethodTrack:
    """Calls of one method of a node, whose path it has."""

    path: str
    seconds: Floats
    method: str
    arguments: list[list[Value]]
    """For each call."""


Track = BezierTrack | ValueTrack | MethodTrack


@dataclass
class Animation:
    """A clip, a style, or the setup pose."""

    name: str
    tracks: list[Track] = field(default_factory=list)
    length: float = SHORTEST_ANIMATION
    loops: bool = False
    step: float = 0.0
    """The seconds between two frames, to which Godot's editor snaps. 0 leaves that to it."""


@dataclass(eq=False)
class Node:
    """One node. Of two with the same `z_index`, Godot draws the one that is later in the tree in front."""

    name: str
    kind: str
    path: str = ROOT
    properties: Properties = field(default_factory=dict)
    children: list["Node"] = field(default_factory=list, repr=False)
    animations: list[Animation] = field(default_factory=list, repr=False)
    """Those of an AnimationPlayer."""

    def add(self, name: str, kind: str) -> "Node":
        """A new last child. Its name has to be one that Godot takes, and that no other child has."""
        child = Node(name, kind, name if self.path == ROOT else f"{self.path}/{name}")
        self.children.append(child)
        return child

    @property
    def parent_path(self) -> str:
        return self.path.rpartition("/")[0] or ROOT

    def with_descendants(self) -> Iterator["Node"]:
        """The node and all below it, in the order of the tree."""
        waiting = [self]
        while waiting:
            node = waiting.pop()
            yield node
            waiting += reversed(node.children)

    def path_to(self, other: "Node") -> str:
        """The path from this node to another. Neither is the root."""
        own = self.path.split("/")
        others = other.path.split("/")
        while own and others and own[0] == others[0]:
            del own[0], others[0]
        return "/".join([".."] * len(own) + others)


@dataclass(frozen=True)
class Texture:
    """A PNG file beside the scene."""

    filename: str
    data: bytes


@dataclass
class Scene:
    """All that a .tscn says, with the images that it names."""

    root: Node
    textures: dict[str, Texture] = field(default_factory=dict)
    """By their ids."""

    def add_texture(self, texture: Texture) -> Reference:
        """Add an image, and return the value by which a property names it."""
        reference = Reference("ExtResource", f"atlas_{len(self.textures) + 1}")
        self.textures[reference.target] = texture
        return reference
