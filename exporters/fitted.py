"""What a format's exporter hands back: its files, and a way to play them beside Blender."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Generic

from ..core.files.disk import Files
from ..core.geometry.numbers import Flags, Floats, Ints
from ..core.reporting.report import Cause
from ..formats.catalog import Document, Reading
from .measured import MeasuredClip, MeasuredMesh

_SAME_DEPTH = 1e-3
"""In pixels: far less than the gap between two layers, and more than rounding."""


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
    is_layered: bool = False
    """Whether its depth only stands for a draw order, and so may change."""
    bend_limit: Cause | None = None
    """What would explain a difference where Blender bends it besides its skin."""
    showing_limit: Cause | None = None
    """What would explain a difference in whether it shows or in what it covers, if not a limit of sprites."""
    depths: Floats | None = None
    """For flat art in a game with depth: how near the file has it on each frame. Only their order counts."""

    @property
    def dimensions(self) -> int:
        return int(self.points.shape[2])

    @property
    def is_flat(self) -> bool:
        """Whether it is compared as seen from the front."""
        return self.dimensions == 2


@dataclass(frozen=True)
class ClipPlayback:
    """Pairs a clip in Blender with a function that draws its exported version."""

    clip: MeasuredClip
    frames: Floats
    """The frames of the scene on which the fit was measured. Verifying takes as many as it can afford."""
    draw: Callable[[Floats], Iterable[PlayedPart]]
    is_known_to_miss: bool = False
    """Whether the fit saw an error between whole frames. Then none of the frames is passed over."""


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
    holds_together: Callable[[Document], bool] = lambda document: True
    """Whether our files still suit those that someone else has changed, beyond what reading them tells."""
