"""A rig as plain, frozen data: all that a format's exporter gets to see of the scene.

What would be costly to gather in advance, such as pixels and motion between keys, is a function. It works
while the export lasts, and gives plain data too.
"""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Protocol

import numpy as np

from ..core.geometry.numbers import Flags, Floats, Ints
from ..core.geometry.spatial import transformed
from ..core.images.pictures import with_cut_alpha
from ..core.images.png import Pixels
from ..core.reporting.report import Place
from ..scene.blender.curve_data import CurveData
from ..scene.blender.curves import CurveTarget
from ..scene.blender.materials import plain_colour
from ..scene.blender.stored import Snapshot, read_record
from ..scene.boxes.face_settings import FaceSettings
from ..scene.flat.showing import CardSettings
from ..scene.rig.analysis import ChannelAnalysis
from ..scene.rig.clips import FrameSpan
from ..scene.rig.conventions import Conventions
from ..scene.rig.events import Events
from ..scene.rig.nodes import Nodes
from ..scene.rig.objects import IMPORT, RigRecord

NO_WEIGHT = 1e-4
"""Blender's Armature modifier leaves a vertex where it is if its weights sum to no more than this."""


@dataclass(frozen=True)
class LookOptions:
    """What measuring has to know of a format, to bake materials for it."""

    texels_per_unit: float
    """The game's own resolution, for a look that has no image in it."""
    keys_tints: bool = False


@dataclass(frozen=True, eq=False)
class MeasuredImage(Snapshot):
    """An image. Each function does its work once."""

    saved_bytes: Callable[[], bytes | None]
    """The file behind it, unless it has been painted on since."""
    png: Callable[[], bytes]
    pixels: Callable[[], Pixels]
    size: Callable[[], tuple[int, int]]
    file: Callable[[], Path | None] = lambda: None
    """Where it was read from, if that is on this computer."""
    mcmeta: Callable[[], bytes | None] = lambda: None
    """The file that may make it a strip of frames."""
    is_painted: bool = True
    """Whether it has pixels that were made in Blender."""


@dataclass(frozen=True, eq=False)
class MeasuredMaterial(Snapshot):
    """What a game can show of a material: one image, or else one colour."""

    image: MeasuredImage | None
    plain_colour: Pixels
    """A small texture that stands in if there is no image."""
    hides_backs: bool
    takes_tint: bool
    """Whether its colours are multiplied by its mesh's tint."""
    uv_mapping: tuple[Floats, Floats]
    """What UVs are multiplied by, and what is then added, to show one frame of a strip."""
    cutoff: float | None
    """The alpha below which nothing is drawn, and from which all is solid. None blends."""
    repeats: bool
    """Whether the image starts over beyond its edge."""
    is_unsmoothed: bool
    """Whether the artist has set its images to Closest. Rigport's own materials all have that."""

    def mapped(self, uvs: Floats) -> Floats:
        """Where a mesh's UVs lie on its image."""
        scale, shift = self.uv_mapping
        return np.asarray(uvs * scale + shift)


def pixels_shown_by(material: MeasuredMaterial | None, is_alpha_as_stored: bool = False) -> Pixels:
    """A material's image or its colour, with the alpha that it is drawn with, or else as it is stored."""
    if material is None:
        return plain_colour()
    pixels = material.image.pixels() if material.image else material.plain_colour
    if material.cutoff is None or is_alpha_as_stored:
        return pixels
    return with_cut_alpha(pixels, material.cutoff)


@dataclass(frozen=True)
class Polygon:
    """One face of a mesh."""

    vertices: list[int]
    uvs: Floats | None
    material: MeasuredMaterial | None
    settings: FaceSettings = field(default_factory=FaceSettings)


@dataclass(frozen=True, eq=False)
class MeasuredMesh(Snapshot):
    """A mesh at rest, in its rig's space, with the nodes that move it."""

    matrix: Floats
    """From its own space to the rig's."""
    points: Floats
    polygons: list[Polygon]
    weights: Mapping[str, Floats]
    """For each node that moves it, its weight on every vertex."""
    tint: Floats
    """In the setup pose, for those of its materials that take one."""
    layer_offset: float
    """How far towards the viewer Rigport has moved a card for its draw order."""
    own_modifiers: tuple[str, ...]
    """The names of those that Rigport added."""
    other_movers: tuple[str, ...]
    """What may move it besides its skin, in words. Whether anything does is for sampling to show."""
    may_hide: bool = False
    """Whether its own visibility is keyed or driven, or it is one of several looks."""
    has_own_tint: bool = False
    """For a card: whether its tint is another than its slot's."""
    may_change_tint: bool = False
    """Whether anything but a slot's Tint may change its tint."""
    look_of: Hashable | None = None
    """The same for the meshes that are the looks of one part. They differ only in their material."""
    is_out_of_the_way: bool = False
    """Whether its eye is closed in the Outliner, which hides it only while one works."""

    @property
    def needs_watching(self) -> bool:
        """Whether its nodes alone may not tell what it draws."""
        return self.may_hide or self.may_change_tint or bool(self.other_movers)

    @property
    def place(self) -> Place:
        return Place.of_object(self.name)

    @cached_property
    def shares(self) -> dict[str | None, Floats]:
        """Each node's part in moving each vertex, as Blender takes it. None has the vertices of no node."""
        total = sum(self.weights.values(), np.zeros(len(self.points)))
        stays = total <= NO_WEIGHT
        shares: dict[str | None, Floats] = {}
        for name, weights in self.weights.items():
            shares[name] = np.where(stays, 0, weights / np.maximum(total, NO_WEIGHT))
        shares[None] = np.where(stays, 1.0, 0.0)
        return {name: each for name, each in shares.items() if each.any()}

    @cached_property
    def face_vertices(self) -> Ints:
        """The vertices that are in a face, and so can be seen."""
        return np.unique(np.concatenate([polygon.vertices for polygon in self.polygons]))

    def skinned(self, deformations: Floats, nodes: Nodes) -> Floats:
        """For each frame, where the skin alone takes the vertices."""
        points = np.zeros((len(deformations), *self.points.shape))
        for name, shares in self.shares.items():
            moved = np.flatnonzero(shares)
            matrices = deformations[:, -1 if name is None else nodes[name].number]
            points[:, moved] += shares[moved, None] * transformed(matrices, self.points[moved])
        return points


@dataclass(frozen=True)
class MeshMotion:
    """What a mesh does on each of some frames, besides following its skin."""

    is_visible: Flags
    offsets: Floats
    """From where the skin takes each vertex to where Blender draws it. NaN while it has other vertices."""
    tints: Floats


@dataclass(frozen=True)
class Motion:
    """What Blender evaluates on each of some frames of a clip, in the rig's space."""

    deformations: Floats
    """For each frame, the matrix that moves each node's vertices and, last, those of no node."""
    meshes: Mapping[MeasuredMesh, MeshMotion]


class Sampler(Protocol):
    """Plays a clip on some frames. It watches all meshes, or `only` some."""

    def __call__(self, frames: Floats, only: Collection[MeasuredMesh] | None = None) -> Motion: ...


@dataclass(frozen=True, eq=False)
class MeasuredClip(Snapshot):
    """One clip, or the setup pose. Its times are the scene's frames."""

    span: FrameSpan
    loops: bool
    transition: float
    events: Events
    curves: Mapping[CurveTarget, CurveData]
    key_frames: Floats
    """Every frame with a key, also on other objects and on shape keys."""
    jump_frames: Floats
    """Those among them on which a value jumps."""
    sample_nodes: Callable[[Floats], Floats]
    """The `Motion.deformations` on some frames. This is much quicker than `sample`."""
    sample: Sampler
    is_setup: bool = False
    idle_frames: Floats = field(default_factory=lambda: np.empty(0))
    """For the setup pose: frames on which something outside the clips may move it."""
    shown_frame: float = 0.0
    """For the setup pose: the frame that the scene is on."""


@dataclass(frozen=True)
class UnhiddenMotion(Motion):
    """What a clip would do if no card were hidden. It has only the meshes that need watching."""

    settings: CardSettings
    """Those that decide which cards do show."""


@dataclass(frozen=True, eq=False)
class MeasuredRig(Snapshot):
    """All that is exported. A custom property that points to a material or image holds it as measured."""

    channels: ChannelAnalysis
    keyed: Mapping[CurveTarget, list[CurveData]]
    """Each channel's curves from all clips, also from those that are not exported."""
    meshes: list[MeasuredMesh]
    clips: list[MeasuredClip]
    setup: MeasuredClip
    to_world: Floats
    """From the rig's space to the one whose origin is the game's."""
    moves_as_a_whole: bool
    frames_per_second: float
    conventions: Conventions
    layer_depths: Mapping[tuple[str, int], float]
    """How many pixels nearer than the rig's plane each drawing node is at each of its draw orders."""
    cards_behind: Callable[[], Collection[str]]
    """The names of the cards that Blender does not yet show with their slot's tint or draw order."""
    is_as_imported: Callable[[], bool]
    """Whether it is proven that nothing has changed since the import."""
    decode_image: Callable[[bytes], Pixels]
    """Gives the pixels of a PNG or JPEG file."""
    sample_unhidden: Callable[[Sequence[tuple[MeasuredClip, Floats]]], list[UnhiddenMotion]]
    """Plays each of some clips on some frames, for a game that can show a card which Blender does not."""
    sampling: Callable[[], AbstractContextManager[None]]
    """Makes sampling several clips quicker. Within it, nothing else may be asked of the scene."""

    @property
    def nodes(self) -> Nodes:
        return self.channels.nodes

    @property
    def place(self) -> Place:
        return Place(within=self.name, object=self.name)

    @property
    def imported_format(self) -> str:
        """The name of the format that it came from. Empty for a rig that was made in Blender."""
        record = read_record(self, RigRecord)
        return record.format if record and record.made_by == IMPORT else ""

    def unkeyed_value(self, target: CurveTarget) -> float:
        return self.channels.unkeyed_value(target)
