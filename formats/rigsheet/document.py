"""A rig with its sprites and clips, whichever dialect it came in.

Pixels, seconds and degrees. Angle 0 points down, and angles grow clockwise.
"""

from collections import Counter
from dataclasses import dataclass, field

from ...core.images.pictures import Region
from ...core.json.node import Json

DOCUMENTED = "documented"
ENGINE = "engine"
ROOT = "root"
TOP_LAYER = 9

CONST = "Const"
LINEAR = "Linear"
EASINGS = (LINEAR, CONST, "SineInOut", "CubicIn", "CubicOut", "CubicInOut", "SineIn", "SineOut")
WRITABLE = {
    DOCUMENTED: (LINEAR, "SineInOut", "CubicIn", "CubicOut", "CubicInOut"),
    ENGINE: tuple(easing for easing in EASINGS if easing != "CubicOut"),  # It has a wrong sign there.
}


@dataclass
class Bone:
    name: str
    parent: int = -1
    angle: float = 0.0
    length: float = 0.0
    texture: str = ""
    layer: int | None = None
    extra: Json = field(default_factory=dict)


@dataclass
class Sprite:
    region: Region
    anchor: complex = 0j
    """The pixel, from its top left as drawn, that sits on the bone's start."""
    extra: Json = field(default_factory=dict)


@dataclass
class SpriteSheet:
    image_path: str = ""
    image: bytes | None = None
    size: tuple[int, int] = (1, 1)
    sprites: dict[str, Sprite] = field(default_factory=dict)
    extra: Json = field(default_factory=dict)


@dataclass
class Curve:
    times: list[float] = field(default_factory=list)
    values: list[float] = field(default_factory=list)
    easings: list[str] = field(default_factory=list)
    """Of the segment that leaves each key. The last is spare: files have it, but it plays no part."""


@dataclass
class Motion:
    """What one clip does with one bone."""

    angle: Curve = field(default_factory=Curve)
    length_scale: Curve = field(default_factory=Curve)
    textures: dict[float, str] = field(default_factory=dict)
    """By time. An empty name draws nothing."""
    layers: dict[float, int] = field(default_factory=dict)
    inherits_angle: bool = True
    key_extras: dict[float, Json] = field(default_factory=dict)
    """By time: unknown fields, keys with nothing in them, and what the engine's last key never applies."""
    extra: Json = field(default_factory=dict)

    @property
    def times(self) -> list[float]:
        return sorted(
            {*self.angle.times, *self.length_scale.times, *self.textures, *self.layers, *self.key_extras}
        )


@dataclass
class Clip:
    loop: bool = False
    transition: float = 0.0
    motions: dict[str, Motion] = field(default_factory=dict)
    """By the name or path that addresses each bone."""
    extra: Json = field(default_factory=dict)

    @property
    def seconds(self) -> float:
        return max((time for motion in self.motions.values() for time in motion.times[-1:]), default=0.0)


@dataclass
class RigSheet:
    name: str = ""
    bones: list[Bone] = field(default_factory=list)
    """Depth first. There are none when only clips were read, for a rig that is in the scene."""
    sheet: SpriteSheet = field(default_factory=SpriteSheet)
    clips: dict[str, Clip] = field(default_factory=dict)
    dialect: str = DOCUMENTED
    extra: Json = field(default_factory=dict)

    def texture_names(self) -> set[str]:
        """The sprites that the bones name, at rest or in a clip."""
        names = {bone.texture for bone in self.bones}
        for clip in self.clips.values():
            for motion in clip.motions.values():
                names.update(motion.textures.values())
        return names - {""}


def paths_of(bones: list[Bone]) -> list[str]:
    """Each bone's path below the root, whose own is empty."""
    paths: list[str] = []
    for bone in bones:
        if bone.parent < 0:
            paths.append("")
        elif bone.parent == 0:
            paths.append(bone.name)
        else:
            paths.append(f"{paths[bone.parent]}/{bone.name}")
    return paths


def addresses_of(bones: list[Bone], dialect: str) -> list[str]:
    """What a file calls each bone: its path or, in the documented dialect, its name if that is unique."""
    counts = Counter(bone.name for bone in bones)
    return [
        bone.name if dialect == DOCUMENTED and counts[bone.name] == 1 else path
        for bone, path in zip(bones, paths_of(bones), strict=True)
    ]


def bones_by_address(bones: list[Bone], dialect: str) -> dict[str, int]:
    """Each bone's index by what a file may call it. A path is understood in either dialect."""
    return {
        name: index
        for names in (paths_of(bones), addresses_of(bones, dialect))
        for index, name in enumerate(names)
    }
