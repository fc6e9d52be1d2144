"""What a format's exporter hands back: its files, and a way to play them beside Blender."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Generic

import numpy as np

from ..core.files.disk import Files
from ..core.geometry.numbers import Flags, Floats, Ints
from ..core.geometry.planar import Points
from ..core.reporting.report import Cause
from ..formats.catalog import Document, Reading
from .measured import MeasuredClip, MeasuredMesh, Motion

_SAME_DEPTH = 1e-3
"""In pixels: far less than the gap between two layers, and more than rounding."""


@dataclass(frozen=True)
class Paint:
    """Where some triangles lie on one of a file's images."""

    triangles: Ints
    """Of the vertices of Blender's mesh."""
    texels: Points
    """For each corner of each triangle: its place in the image, in pixels from the top left."""
    image: bytes
    """A PNG or JPEG file."""
    tint: Floats = field(default_factory=lambda: np.ones(4))
    """The tint that was painted into the image."""
    cutoff: float | None = None
    """The alpha below which the game draws nothing, and from which it draws all solid. None blends."""
    is_flattened: bool = False
    """Whether the triangles were drawn into the image as they lie, so that some may cover others there."""
    is_alpha_as_stored: bool = False
    """Whether the game's code decides how alpha is drawn, so that only the images can be compared."""


@dataclass(frozen=True)
class PlayedPart:
    """Some vertices of a mesh as the game draws them on each of some frames."""

    mesh: MeasuredMesh
    vertices: Ints
    points: Floats
    """In the game's space. Those of flat art have no depth."""
    is_drawn: Flags | bool
    bone: str
    """The node that moves most of it, for messages."""
    limit: Cause
    """The limit of the format that would explain a difference from Blender's skin."""
    compares_place: Flags | bool = True
    compares_visibility: Flags | bool = True
    """With `compares_place`: the frames on which the game can be held to Blender."""
    paints: Callable[[], Iterable[Paint]] = tuple
    """Gives what the file shows on it. That is the same on every frame, but for the tint."""
    takes_tint: bool = False
    """Whether its material in Blender is multiplied by its mesh's tint."""
    tints: Floats = field(default_factory=lambda: np.ones(4))
    """On each frame or on all: what the game multiplies its colours by, with any tint that is painted in."""
    bend_limit: Cause | None = None
    """What would explain a difference where Blender bends it besides its skin."""
    showing_limit: Cause | None = None
    """What would explain a difference in whether it shows, if not a limit of sprites."""
    ranks: Floats | float = 0.0
    """For flat art, on each frame or on all: a number that is larger for what the game draws later."""
    order_limit: Cause | None = None
    """What would explain a difference in what it covers."""
    keeps_depth: bool = False
    """Whether it is flat art in a game that has depth, so that tilting it is no fault in itself."""

    @property
    def dimensions(self) -> int:
        return int(self.points.shape[2])

    @property
    def is_flat(self) -> bool:
        """Whether it is compared as seen from the front."""
        return self.dimensions == 2


def in_turn(copies: list[PlayedPart]) -> list[PlayedPart]:
    """Copies that show a part in turn. Each is held to Blender while it does, and the first if none does."""
    if len(copies) == 1:
        return copies
    stands_for_part = np.array([each.is_drawn for each in copies])
    stands_for_part[0] |= ~stands_for_part.any(axis=0)
    return [replace(each, compares_visibility=own) for each, own in zip(copies, stands_for_part, strict=True)]


@dataclass(frozen=True)
class ClipPlayback:
    """Pairs a clip in Blender with a function that draws its exported version."""

    clip: MeasuredClip
    frames: Floats
    """The frames of the scene on which the fit was measured. Verifying takes as many as it can afford."""
    draw: Callable[[Floats], Iterable[PlayedPart]]
    is_known_to_miss: bool = False
    """Whether the fit saw an error between whole frames. Then none of the frames is passed over."""
    recall: Callable[[Floats], Motion] | None = None
    """Gives what Blender draws on some of those frames, if the fit has measured all of that already."""
    doubtful: Callable[[Floats], Collection[MeasuredMesh]] | None = None
    """Gives the meshes that need a closer look on some frames, if bones alone can vouch for the others."""


@dataclass(frozen=True)
class GameSpace:
    """The space in which a file is compared with Blender."""

    from_rig: Floats
    """The matrix from the rig's space to this one."""
    unit: str
    """The English word for its lengths, for messages."""
    tolerance: float
    same_depth: float = _SAME_DEPTH
    """Flat parts that are no further apart are in no order."""


@dataclass(frozen=True)
class FittedExport(Generic[Document, Reading]):
    """A rig fitted to a format."""

    files: Files
    """The main file comes first."""
    folder: Path
    """The folder that holds all that is needed to read the files."""
    read_settings: Reading
    space: GameSpace
    play: Callable[[Document], Iterable[ClipPlayback]]
    is_round_trip: bool
    """Whether the rig came from this format, and no option changes it."""
    harmless: tuple[Cause, ...] = ()
    """Causes that the reader warns of, but that are no fault in these files."""
    left_out: Collection[MeasuredMesh] = ()
    """Meshes that the user asked to leave out, and was told of."""
    meanings: Mapping[Path, str] = field(default_factory=dict)
    """For a file that may be passed on as it lies, a digest of the bytes that we would have written."""
    borrowed: Collection[Path] = ()
    """Files of the game's project that the rig only shows. One that is there is not replaced."""
    box_objects: Sequence[str] = ()
    """For a model of boxes: the name of the object that each was found in."""
    holds_together: Callable[[Document], bool] = lambda document: True
    """Whether our files still suit those that someone else has changed, beyond what reading them tells."""
