"""A model with its animations, whichever kind of file it is in.

It is in the editor's space: Y is up, 16 units make a block, and a mob faces -Z. Each position is where it
would be if no group were turned. Angles are in degrees about x, then y, then z.
"""

from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from pathlib import Path

import numpy as np

from ...core.geometry.box import Box, BoxRotation, Numbers
from ...core.geometry.numbers import Floats
from ...core.geometry.spatial import euler_turns
from ...core.reporting.report import Finding
from .motion.animation import Animation
from .spelling import ZERO, Dialect, Source

GENERIC = "free"
JAVA_BLOCK = "java_block"
BEDROCK = "bedrock"
GECKOLIB = "geckolib_model"
GECKOLIB_KINDS = (GECKOLIB, "animated_entity_model")
"""Kinds of project, as a `.bbmodel` calls them."""

GROUP_FIELDS = {"binding": "bedrock_binding", "material": "material", "reset": "reset"}
LOCATOR_FIELDS = {"ignore_inherited_scale": "ignore_inherited_scale"}
FACE_FIELDS = {"material_instance": "material_name"}
"""What is only passed on: a game file's name for each field, and a project's."""

MOST_GENERATIONS = 190
"""Of groups. Each takes two levels of a project's JSON."""


class GroupKind(StrEnum):
    """What a group is in its file. All but the first are only points, and hold nothing."""

    GROUP = "group"
    LOCATOR = "locator"
    NULL_OBJECT = "null_object"


@dataclass
class Group:
    """A bone: something that turns about a pivot, with all that is in it."""

    key: str
    """What tells it from the others. Read from a project, that is its UUID."""
    name: str
    parent: str | None = None
    pivot: Numbers = ZERO
    rotation: Numbers = ZERO
    kind: GroupKind = GroupKind.GROUP
    source: Source = field(default_factory=Source)


@dataclass
class Face:
    """What one side of a cube shows."""

    texture: int | None
    """A place among the model's textures. None is drawn all the same, in one colour."""
    uv: Numbers
    """Left, top, right and bottom, in the units of the texture's `uv_size`."""
    rotation: int = 0
    tint_index: int | None = None
    cull_side: str | None = None


@dataclass(frozen=True)
class BoxUv:
    """The place of a cube's six faces on its texture, where they are unfolded as one."""

    offset: Numbers
    is_mirrored: bool = False


@dataclass(kw_only=True)
class Element:
    """Something that is drawn."""

    name: str
    group: str | None
    pivot: Numbers = ZERO
    rotation: Numbers = ZERO
    is_visible: bool = True
    """False for one that is only out of the way in the editor. A game draws it."""
    source: Source = field(default_factory=Source)


@dataclass(kw_only=True)
class Cube(Element):
    """A box. Its `faces` are those that are drawn, also if they follow from its `box_uv`."""

    start: Numbers
    end: Numbers
    faces: dict[str, Face]
    inflate: float = 0.0
    box_uv: BoxUv | None = None
    stretch: Numbers = (1.0, 1.0, 1.0)
    """A Java block's `rescale`, as a scale about the pivot."""
    is_shaded: bool = True

    @property
    def size(self) -> Numbers:
        return tuple(end - start for start, end in zip(self.start, self.end, strict=True))

    def face_source(self, side: str) -> Source:
        return self.source.within("uv" if self.source.dialect == Dialect.GAME else "faces", side)

    def shape(self) -> Box:
        """The room that it fills in its group, without its faces."""
        is_turned = any(self.rotation)
        return Box(
            tuple(each - self.inflate for each in self.start),
            tuple(each + self.inflate for each in self.end),
            rotation=BoxRotation(self.pivot, self.rotation, self.stretch) if is_turned else None,
        )

    def points(self) -> Floats:
        """Its eight corners in its group."""
        return self.shape().placed_corners()


@dataclass
class MeshFace:
    """A triangle or a quad."""

    vertices: list[int]
    """In order, counter-clockwise from the front."""
    uvs: list[Numbers]
    texture: int | None


@dataclass(kw_only=True)
class Mesh(Element):
    """Any shape, in a generic project. Unlike all else, it turns about z first, and about x last."""

    vertices: Floats
    """From its pivot, before it is turned."""
    faces: list[MeshFace]

    @property
    def turn(self) -> Floats:
        return euler_turns(np.radians(self.rotation), "ZYX")

    def points(self) -> Floats:
        """Its vertices in its group."""
        return np.asarray(self.vertices @ self.turn.T + self.pivot)


@dataclass
class Texture:
    """An image of a model."""

    name: str
    uv_size: Numbers
    """How far UVs run across one frame of it, and down."""
    data: bytes | None = None
    """A PNG or JPEG file. None if it was not found."""
    frame_count: int = 1
    mcmeta: bytes | None = None
    """The file that animates it in a mod."""
    path: Path | None = None
    source: Source = field(default_factory=Source)


@dataclass(frozen=True)
class Places:
    """Where a model's three files lie, from the top of its mod or pack. Empty for one that it lacks."""

    geometry: str = ""
    animations: str = ""
    texture: str = ""


@dataclass
class Model:
    """All that a project holds, or a geometry file with its companions."""

    name: str
    dialect: Dialect
    uv_size: Numbers
    """That of each texture which has none of its own."""
    kind: str = ""
    """Of a project."""
    identifier: str = ""
    """What Bedrock knows it by, after `geometry.`."""
    groups: list[Group] = field(default_factory=list)
    """A parent may come after its children."""
    elements: list[Cube | Mesh] = field(default_factory=list)
    textures: list[Texture] = field(default_factory=list)
    animations: list[Animation] = field(default_factory=list)
    source: Source = field(default_factory=Source)
    animations_source: Source = field(default_factory=Source)
    """Of the animation file, if there is one."""
    places: Places = field(default_factory=Places)
    is_old_layout: bool = False
    """Whether its geometry file is from before 1.12."""
    files: tuple[str, str] = ("", "")
    """The paths that the geometry and the animations were read from, for messages."""
    slips: list[Finding] = field(default_factory=list)
    """What was forgiven in its JSON, although a game may not."""

    @cached_property
    def parents_first(self) -> list[Group]:
        """The groups, each after its parent. Those whose parents form a loop are not among them."""
        children: dict[str | None, list[Group]] = {}
        for group in self.groups:
            children.setdefault(group.parent, []).append(group)
        ordered = []
        waiting = children.get(None, [])[::-1]
        while waiting:
            ordered.append(waiting.pop())
            waiting += children.get(ordered[-1].key, [])[::-1]
        return ordered

    def generations(self) -> int:
        depths: dict[str | None, int] = {None: 0}
        for group in self.parents_first:
            depths[group.key] = depths[group.parent] + 1
        return max(depths.values())

    def uv_size_of(self, texture: int | None) -> Numbers:
        return self.uv_size if texture is None else self.textures[texture].uv_size


def has_one_texture(kind: str) -> bool:
    """Whether a kind of project shows one texture on all faces, and keeps any others as variants of that."""
    return kind in (BEDROCK, "bedrock_old", "modded_entity", "optifine_entity", "skin", *GECKOLIB_KINDS)
