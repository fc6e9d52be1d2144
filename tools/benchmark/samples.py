"""Files of any size in each format, the same on every run."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...formats import disk, png
from ...formats.forge import armature as forge
from ...formats.forge.assets import Location
from ...formats.forge.block import Block, block_files
from ...formats.forge.model import FACE_CORNERS, Element, Face, Model
from ...formats.forge.textures import Texture as ForgeTexture
from ...formats.pictures import Region
from ...formats.rigsheet import document as sheet
from ...formats.rigsheet.files import rigsheet_files
from ...formats.skelform.archive import archive_bytes
from ...formats.skelform.document import (
    MOTION,
    Atlas,
    Bind,
    Bone,
    Chain,
    Character,
    Clip,
    Mesh,
    Style,
    Texture,
    Track,
    Visual,
)
from ...formats.skelform.writer import write_armature, write_editor


@dataclass(frozen=True)
class Size:
    bones: int = 20
    keys: int = 20
    """In each curve."""
    vertices: int = 0
    """Of one SkelForm mesh."""
    elements: int = 20
    """Of a Forge model."""


def _picture(side: int) -> bytes:
    """Flat patches, which pack about as well as drawn art."""
    patches = np.random.default_rng(0).integers(0, 256, (side // 8, side // 8, 4), np.uint8)
    return png.encode(patches.repeat(8, axis=0).repeat(8, axis=1))


def _wave(count: int, phase: int) -> list[float]:
    return list((1 + 0.4 * np.sin(np.arange(count) + phase)).round(4).tolist())


def _parent(index: int) -> int:
    return (index - 1) // 3


def _strip(columns: int, length: float, binds: list[Bind]) -> Mesh:
    uvs = np.repeat(np.linspace(0, 1, columns), 2) + np.tile([0, 1j], columns)
    triangles = np.array([[0, 1, 2], [2, 1, 3]]) + 2 * np.arange(columns - 1)[:, None, None]
    return Mesh(length * uvs.real + 40j * (0.5 - uvs.imag), uvs, triangles.reshape(-1, 3), binds)


def _write_character(character: Character, side: int, path: Path) -> Path:
    regions = [
        Region(side // 4 * (index % 4), side // 4 * (index // 4), side // 8, side // 16)
        for index in range(16)
    ]
    textures = [Texture(f"part{index}", 0, region) for index, region in enumerate(regions)]
    character.styles = [Style("Other", textures[:6], active=False)] * (side > 256) + [
        Style("Default", textures)
    ]
    character.atlases = [Atlas("atlas0.png", (side, side), _picture(side))]
    armature = write_armature(character, "0.7")
    editor = write_editor(character)
    disk.write_all({path: archive_bytes(character, armature, editor, _picture(8))})
    return path


def usual_character(folder: Path) -> Path:
    """60 bones, four path-bound limbs on IK chains of seven, two styles, four clips and a 2048² atlas."""
    bones = [Bone("root"), *(Bone(f"target {limb}", pos=600 * 1j**limb + 200) for limb in range(4))]
    chains = []
    for limb in range(4):
        members = list(range(len(bones) + 1, len(bones) + 8))
        binds = [
            Bind(bone, True, [(2 * link, 1.0), (2 * link + 1, 1.0)]) for link, bone in enumerate(members)
        ]
        bones.append(
            Bone(f"limb {limb}", 0, 50 * 1j**limb, visual=Visual(f"part{limb}", mesh=_strip(7, 0, binds)))
        )
        bones += [
            Bone(f"link {limb} {link}", bone - 1, 150.0 * bool(link)) for link, bone in enumerate(members)
        ]
        chains.append(Chain(members, limb + 1, "Arc" if limb else "FABRIK", "Clockwise"))
    while len(bones) < 60:
        bones.append(
            Bone(
                f"part {len(bones)}",
                len(bones) % 3 and len(bones) - 1,
                40 + 20j,
                visual=Visual(f"part{len(bones) % 16}", zindex=len(bones)),
            )
        )
    frames = np.array([0, 12, 25, 37, 50])
    channels = [(bone, element) for bone in range(5) for element in MOTION[:2]]
    clips = [
        Clip(
            f"clip {clip}",
            60,
            {
                each: Track.of(frames, 300 * np.array(_wave(5, clip + index)))
                for index, each in enumerate(channels)
            },
        )
        for clip in range(4)
    ]
    return _write_character(Character("usual", bones, chains, clips), 2048, folder / "usual.skf")


def skelform(folder: Path, size: Size) -> Path:
    bones = [
        Bone(f"bone {i}", _parent(i), 30 + 10j, 0.3, visual=Visual(f"part{i % 16}", zindex=i))
        for i in range(size.bones)
    ]
    if size.vertices:
        blend = Bind(1, False, [(vertex, vertex / size.vertices) for vertex in range(size.vertices)])
        bones[0].visual = Visual("part0", mesh=_strip(size.vertices // 2, 500, [blend]))
    tracks = {
        (bone, element): Track.of(2 * np.arange(size.keys), np.array(_wave(size.keys, bone)))
        for bone in range(size.bones)
        for element in MOTION
    }
    return _write_character(
        Character("sample", bones, clips=[Clip("clip", 60, tracks)]), 256, folder / "sample.skf"
    )


def forge_block(folder: Path, size: Size) -> Path:
    faces = {side: Face("#all") for side in FACE_CORNERS}
    elements = [
        Element((i % 16, i // 16 % 16, 0), (i % 16 + 1, i // 16 % 16 + 1, 1), faces)
        for i in range(size.elements)
    ]
    joints = {
        f"joint {i}": dict.fromkeys(range(i, size.elements, size.bones), 1.0) for i in range(size.bones)
    }
    wave = forge.Channel(forge.Interpolation.LINEAR, tuple(_wave(size.keys, 0)))
    motion = dict.fromkeys((*forge.OFFSETS, forge.ANGLE), wave) | {"axis_y": forge.Channel.constant(1)}
    armature = forge.Armature(joints, {"clip": forge.Clip(True, dict.fromkeys(joints, motion))})
    texture = Location("mod", "blocks/all")
    model = Model(textures={"all": str(texture)}, elements=elements)
    block = Block(
        Location("mod", "block/sample"), armature, model, textures={texture: ForgeTexture(_picture(16))}
    )
    disk.write_all(files := block_files(block, folder / "assets"))
    return next(iter(files))


def rigsheet(folder: Path, size: Size) -> Path:
    bones = [
        sheet.Bone(f"bone {i}" if i else sheet.ROOT, _parent(i), 30, 20, "part") for i in range(size.bones)
    ]
    curve = sheet.Curve([key / 20 for key in range(size.keys)], _wave(size.keys, 0), ["CubicIn"] * size.keys)
    clip = sheet.Clip(motions={bone.name: sheet.Motion(curve, curve) for bone in bones})
    sprites = sheet.SpriteSheet(
        "sample.png", _picture(64), (64, 64), {"part": sheet.Sprite(Region(0, 0, 8, 20))}
    )
    disk.write_all(
        rigsheet_files(sheet.RigSheet("sample", bones, sprites, {"clip": clip}), folder / "sample.rig.json")
    )
    return folder / "sample.rig.json"


WRITERS = {"forge": forge_block, "skelform": skelform, "rigsheet": rigsheet}
