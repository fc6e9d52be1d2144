"""A SkelForm character, whatever layout it came in. Pixels and radians; bones are named by their index."""

from dataclasses import dataclass, field

import numpy as np

from ...core.geometry.numbers import Floats, Ints
from ...core.geometry.planar import UNSCALED, Points
from ...core.images.pictures import Region
from ...core.json.node import Json
from .rules import USUAL, Rules

POSITION_X = "PositionX"
POSITION_Y = "PositionY"
ROTATION = "Rotation"
MOTION = (POSITION_X, POSITION_Y, ROTATION, "ScaleX", "ScaleY")
TINTS = ("TintR", "TintG", "TintB", "TintA")
HIDDEN = "Hidden"
ZINDEX = "Zindex"
MIMIC = "MimicTarget"
TEXTURE = "Texture"
IK_CONSTRAINT = "IkConstraint"
IK_MODE = "IkMode"
BLENDING = (*MOTION, *TINTS)
TEXTUAL = (TEXTURE, IK_CONSTRAINT, IK_MODE)
LOOKS = (TEXTURE, ZINDEX, *TINTS)
"""The elements that belong to a bone's visual."""
ELEMENTS = (*BLENDING, HIDDEN, ZINDEX, MIMIC, *TEXTUAL)

CONSTRAINTS = ("None", "Clockwise", "CounterClockwise")
MODES = ("FABRIK", "Arc")
IK_CHOICES = {IK_MODE: MODES, IK_CONSTRAINT: CONSTRAINTS}
PHYSICS_SETTINGS = (
    "pos_damping",
    "pos_ratio",
    "scale_damping",
    "scale_ratio",
    "rot_damping",
    "sway",
    "rot_bounce",
)

IK_DISABLED = "ik_disabled"
"""A bone's field in `editor.json`."""
SNAP = 999.0
PRESETS = {
    "Linear": (1 / 3, 1 / 3, 2 / 3, 2 / 3),
    "SineIn": (0.5, 0.0, 1.0, 1.0),
    "SineOut": (1 / 3, 1.0, 2 / 3, 1.0),
    "SineInOut": (0.5, 0.0, 0.5, 1.0),
    "Snap": (SNAP,) * 4,
}
PRESET_NAMES = (*PRESETS, "Custom")
WHITE = (1.0, 1.0, 1.0, 1.0)
_SAME_HANDLE = 1e-4
"""A share of a segment. Files have a preset's thirds with only a few digits."""


@dataclass
class Bind:
    bone: int
    """-1 for none."""
    is_path: bool = False
    weights: list[tuple[int, float]] = field(default_factory=list)
    extra: Json = field(default_factory=dict)


@dataclass
class Mesh:
    points: Points
    uvs: Points
    """0..1 within the texture, v down."""
    triangles: Ints
    binds: list[Bind] = field(default_factory=list)
    vertex_extras: dict[int, Json] = field(default_factory=dict)

    @classmethod
    def rectangle(cls, size: complex) -> "Mesh":
        uvs = np.array([0, 1j, 1 + 1j, 1])
        points = (uvs.real - 0.5) * size.real + 1j * (0.5 - uvs.imag) * size.imag
        return cls(points, uvs, np.array([[0, 1, 2], [0, 2, 3]]))


@dataclass
class Visual:
    texture: str = ""
    tint: tuple[float, ...] = WHITE
    zindex: int = 0
    pivot_pos: complex = 0j
    pivot_rot: float = 0.0
    pivot_scale: complex = UNSCALED
    mesh: Mesh | None = None
    """None for a plain rectangle."""
    extra: Json = field(default_factory=dict)

    @property
    def has_pivot(self) -> bool:
        return bool(self.pivot_pos or self.pivot_rot or self.pivot_scale != UNSCALED)

    def clear_pivot(self) -> None:
        self.pivot_pos = 0j
        self.pivot_rot = 0.0
        self.pivot_scale = UNSCALED


@dataclass
class Bone:
    name: str
    parent: int = -1
    pos: complex = 0j
    rot: float = 0.0
    scale: complex = UNSCALED
    hidden: bool = False
    visual: Visual | None = None
    physics: Json | None = None
    """Its settings as numbers, its state as numbers and vectors, and whatever else the file has."""
    extra: Json = field(default_factory=dict)
    editor: Json = field(default_factory=dict)


@dataclass
class Chain:
    """An IK family."""

    bones: list[int]
    target: int = -1
    mode: str = MODES[0]
    constraint: str = CONSTRAINTS[0]
    mimics: bool = False
    extra: Json = field(default_factory=dict)


@dataclass
class Track:
    """The keys of one element of one bone, in order of time."""

    frames: Ints
    values: Floats
    handles: Floats
    """x1, y1, x2, y2 of the segment that arrives at each key."""
    presets: Ints
    """Indices into `PRESET_NAMES`."""
    texts: list[str] = field(default_factory=list)
    extras: dict[int, Json] = field(default_factory=dict)

    @classmethod
    def of(cls, frames: Ints, values: Floats, handles: Floats | None = None) -> "Track":
        handles = np.tile(PRESETS["Linear"], (len(frames), 1)) if handles is None else handles
        presets = presets_of(handles)
        # The Rust runtime panics on the name Snap. The handles alone make a hold.
        presets = np.where(presets == PRESET_NAMES.index("Snap"), PRESET_NAMES.index("Custom"), presets)
        return cls(frames, values, handles, presets)

    def from_frame_zero(self, value: float, text: str = "") -> "Track":
        """The track with a key on frame 0, as runtimes show the setup value until the first key."""
        if self.frames[0] == 0:
            return self
        longer = Track.of(np.append(0, self.frames), np.append(value, self.values))
        longer.handles[1:] = self.handles
        longer.presets[1:] = self.presets
        longer.texts = [text, *self.texts] if self.texts else []
        longer.extras = {index + 1: extra for index, extra in self.extras.items()}
        return longer


def presets_of(handles: Floats) -> Ints:
    """For each row of handles, its index in `PRESET_NAMES`. Handles that are all 0 are Linear."""
    is_preset = np.abs(handles[:, None] - list(PRESETS.values())).max(axis=2) < _SAME_HANDLE
    is_preset[:, 0] |= ~handles.any(axis=1)
    return np.where(is_preset.any(axis=1), is_preset.argmax(axis=1), len(PRESETS))


@dataclass
class Clip:
    name: str
    fps: int
    tracks: dict[tuple[int, str], Track] = field(default_factory=dict)
    """By bone and element."""
    extra: Json = field(default_factory=dict)

    @property
    def last_frame(self) -> int:
        return max((int(track.frames[-1]) for track in self.tracks.values()), default=0)


@dataclass
class Texture:
    name: str
    atlas: int
    region: Region
    extra: Json = field(default_factory=dict)


@dataclass
class Style:
    name: str
    textures: list[Texture] = field(default_factory=list)
    active: bool = True
    extra: Json = field(default_factory=dict)
    editor: Json = field(default_factory=dict)


@dataclass
class Atlas:
    filename: str
    size: tuple[int, int]
    data: bytes
    extra: Json = field(default_factory=dict)


@dataclass
class Character:
    name: str = ""
    bones: list[Bone] = field(default_factory=list)
    chains: list[Chain] = field(default_factory=list)
    clips: list[Clip] = field(default_factory=list)
    styles: list[Style] = field(default_factory=list)
    atlases: list[Atlas] = field(default_factory=list)
    baked_ik: bool = False
    extra: Json = field(default_factory=dict)
    editor: Json = field(default_factory=dict)
    readme: str | None = None
    thumbnail: bytes | None = None
    rules: Rules = USUAL

    def texture_names(self, bone: int) -> list[str]:
        """Every texture that a bone shows, at rest or in a clip."""
        visual = self.bones[bone].visual
        names = [visual.texture] if visual else []
        for clip in self.clips:
            if track := clip.tracks.get((bone, TEXTURE)):
                names += track.texts
        return [name for name in dict.fromkeys(names) if name]

    def texture_sizes(self, bone: int) -> list[complex]:
        """The sizes of a bone's textures in all styles, those that are shown first."""
        names = self.texture_names(bone)
        shown = self.shown_textures()
        listed = (each for style in self.styles for each in style.textures if each.name in names)
        textures = [*(shown[name] for name in names if name in shown), *listed]
        return list(dict.fromkeys(each.region.size for each in textures))

    def is_disabled(self, chain: Chain) -> bool:
        """Whether the editor leaves a chain unsolved. Runtimes do not read that setting."""
        return any(self.bones[bone].editor.get(IK_DISABLED) is True for bone in chain.bones)

    def shown_textures(self) -> dict[str, Texture]:
        """For each name, the first such texture among the active styles."""
        return {
            each.name: each for style in self.styles[::-1] if style.active for each in style.textures[::-1]
        }

    def setup_value(self, index: int, element: str) -> float | str:
        bone = self.bones[index]
        if element in MOTION:
            motion = (bone.pos.real, bone.pos.imag, bone.rot, bone.scale.real, bone.scale.imag)
            return motion[MOTION.index(element)]
        if element == MIMIC:
            return float(self._chain_with(index, end=-1).mimics)
        if element in IK_CHOICES:
            chain = self._chain_with(index, end=0)
            return chain.mode if element == IK_MODE else chain.constraint
        visual = bone.visual or Visual()
        looks = {
            HIDDEN: float(bone.hidden),
            ZINDEX: float(visual.zindex),
            **dict(zip(TINTS, visual.tint, strict=True)),
        }
        return visual.texture if element == TEXTURE else looks[element]

    def _chain_with(self, bone: int, end: int) -> Chain:
        """The first chain that starts, or ends, with a bone. Else one with the default settings."""
        return next((chain for chain in self.chains if chain.bones and chain.bones[end] == bone), Chain([]))
