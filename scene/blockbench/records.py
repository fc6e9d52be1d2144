"""What a Blockbench model has that Blender has no place for."""

from dataclasses import dataclass, field, replace
from typing import Self

from ...core.geometry.box import Numbers
from ...formats.blockbench.model import GroupKind, Places
from ...formats.blockbench.motion.animation import Effect, SpeltChannel
from ...formats.blockbench.spelling import ZERO, Source
from ..blender.stored import Record
from ..boxes.records import BoxRecord, TextureRecord

PROJECT_FORMAT = "bbmodel"
GAME_FORMAT = "geo"


@dataclass
class ProjectRecord(Record):
    """The rest of the project that a rig came from. It is on the armature object."""

    KEY = "rigport_blockbench_project"
    ALWAYS_TAKEN = ("kind", "identifier", "uv_size", "source")

    kind: str = ""
    identifier: str = ""
    uv_size: Numbers = (16.0, 16.0)
    source: Source = field(default_factory=Source)


@dataclass
class GameFilesRecord(Record):
    """The rest of the geometry and animation files that a rig came from. It is on the armature object."""

    KEY = "rigport_blockbench_files"
    ALWAYS_TAKEN = ("identifier", "source", "animations_source", "places")

    identifier: str = ""
    source: Source = field(default_factory=Source)
    animations_source: Source = field(default_factory=Source)
    places: Places = field(default_factory=Places)


@dataclass
class GroupRecord(Record):
    """Which group or locator a bone stands for."""

    KEY = "rigport_blockbench_group"
    IS_BASIC = True

    key: str
    name: str
    order: int
    pointing: str
    """The axis of the group that the bone was laid along: a key of `POINTINGS`."""
    rotation: Numbers = ZERO
    """At rest. It counts while the bone's axes are along the group's."""
    kind: str = GroupKind.GROUP
    source: Source = field(default_factory=Source)


@dataclass
class ElementRecord(BoxRecord):
    """What a cube or a mesh has besides its vertices and UVs."""

    is_mesh: bool = False
    rotation: Numbers = ZERO
    """Of all the angles that would do, those that the file had."""
    inflate: float = 0.0
    stretch: Numbers = (1.0, 1.0, 1.0)
    has_face_uvs: bool = False
    """Whether the file stated each face's UVs, so that they do not become box UV by chance."""
    is_mirrored: bool = False
    source: Source = field(default_factory=Source)

    def spelt_as(self, other: Self) -> Self:
        return replace(other, index=self.index, group=self.group)


@dataclass
class ModelTextureRecord(TextureRecord):
    """What a model knows of one of its textures. It is on the image."""

    order: int | None = None
    """Its place among the model's. None for the stand-in on faces that have no texture."""
    uv_size: Numbers = ()
    """Of one frame. Empty in the record of another format's texture."""
    frames_in_uvs: int = 1
    """More than one for a strip whose frames are not square. Blender's UVs lie on the first of those."""
    other_mcmeta: str | None = None
    """The file that animates such a strip, one byte to a character."""
    source: Source = field(default_factory=Source)


@dataclass
class ChannelNote:
    """A channel as its file had it."""

    spelt: SpeltChannel
    digests: list[int] = field(default_factory=list)
    """Of the three curves that were made of it. It counts while they are the same."""


@dataclass
class AnimatorNote:
    """What a clip's file had for one group."""

    name: str
    is_stray: bool
    """Whether the model lacked that group. Then it has no curves, and always counts."""
    channels: dict[str, ChannelNote]
    turns_globally: bool
    source: Source


@dataclass
class AnimationRecord(Record):
    """A clip as its file had it, with its easings and its Molang. It is on the action."""

    KEY = "rigport_blockbench_animation"
    COMPARED = ("unseen",)

    seconds: float = 0.0
    """How long the clip was made."""
    stated_length: float | None = None
    loops: bool = False
    animators: dict[str, AnimatorNote] = field(default_factory=dict)
    """By the group's key."""
    effects: dict[str, Effect] = field(default_factory=dict)
    """By the time of the event that stands for each."""
    source: Source = field(default_factory=Source)
    effects_source: Source = field(default_factory=Source)
    unseen: str = ""
    """A digest of what the game gets from all this, and Blender does not show."""
