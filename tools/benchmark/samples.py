"""Files of any size in each format, the same on every run."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...core.files import disk
from ...core.geometry.box import FACE_CORNERS
from ...core.images import png
from ...core.images.pictures import Region
from ...core.json.node import Json
from ...formats.forge import armature as forge
from ...formats.forge.block import Block, block_files
from ...formats.forge.model import Element, Face, Model
from ...formats.forge.mods.assets import Location
from ...formats.forge.textures import Texture as ForgeTexture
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

_SMALL_ATLAS = 256
"""In pixels: the side of the atlas of a sample whose images are not what is measured."""


@dataclass(frozen=True)
class Size:
    """How much a sample holds."""

    bones: int = 20
    keys: int = 20
    """In each curve."""
    vertices: int = 0
    """Of one SkelForm mesh."""
    elements: int = 20
    """Of a Forge model."""
    clips: int = 1
    """Of a SkelForm character."""


def picture(side: int) -> bytes:
    """Flat patches, which pack about as well as drawn art."""
    patch = max(8, side // 256)
    patches = np.random.default_rng(0).integers(0, 256, (side // patch, side // patch, 4), np.uint8)
    return png.encode(patches.repeat(patch, axis=0).repeat(patch, axis=1))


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
    character.styles = [Style("Default", textures)]
    if side > _SMALL_ATLAS:
        character.styles.insert(0, Style("Other", textures[:6], active=False))
    character.atlases = [Atlas("atlas0.png", (side, side), picture(side))]
    armature = write_armature(character, "0.7")
    editor = write_editor(character)
    disk.write_all({path: archive_bytes(character, armature, editor, picture(8))})
    return path


def usual_character(folder: Path, last_frame: int = 50, side: int = 2048) -> Path:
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
        for link, bone in enumerate(members):
            bones.append(Bone(f"link {limb} {link}", bone - 1, 150.0 if link else 0.0))
        chains.append(Chain(members, limb + 1, "Arc" if limb else "FABRIK", "Clockwise"))
    for number in range(len(bones), 60):
        parent = number - 1 if number % 3 else 0
        visual = Visual(f"part{number % 16}", zindex=number)
        bones.append(Bone(f"part {number}", parent, 40 + 20j, visual=visual))
    frames = np.arange(5) * last_frame // 4
    channels = [(bone, element) for bone in range(5) for element in MOTION[:2]]
    clips = []
    for number in range(4):
        tracks = {
            channel: Track.of(frames, 300 * np.array(_wave(5, number + index)))
            for index, channel in enumerate(channels)
        }
        clips.append(Clip(f"clip {number}", 60, tracks))
    return _write_character(Character("usual", bones, chains, clips), side, folder / "usual.skf")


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
    clips = [Clip(f"clip {number}", 60, tracks) for number in range(size.clips)]
    return _write_character(Character("sample", bones, clips=clips), _SMALL_ATLAS, folder / "sample.skf")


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
        Location("mod", "block/sample"), armature, model, textures={texture: ForgeTexture(picture(16))}
    )
    files = block_files(block, folder / "assets")
    disk.write_all(files)
    return next(iter(files))


def rigsheet(folder: Path, size: Size) -> Path:
    bones = [
        sheet.Bone(f"bone {i}" if i else sheet.ROOT, _parent(i), 30, 20, "part") for i in range(size.bones)
    ]
    curve = sheet.Curve([key / 20 for key in range(size.keys)], _wave(size.keys, 0), ["CubicIn"] * size.keys)
    clip = sheet.Clip(motions={bone.name: sheet.Motion(curve, curve) for bone in bones})
    sprites = sheet.SpriteSheet(
        "sample.png", picture(64), (64, 64), {"part": sheet.Sprite(Region(0, 0, 8, 20))}
    )
    path = folder / "sample.rig.json"
    disk.write_all(rigsheet_files(sheet.RigSheet("sample", bones, sprites, {"clip": clip}), path))
    return path


def _changed_block(folder: Path, size: Size, change: Callable[[Json, Json], object]) -> Path:
    """A sample block, after `change` has had the JSON of its armature and of its model."""
    path = forge_block(folder, size)
    model_path = folder / "assets/mod/models/block/sample.json"
    armature = json.loads(path.read_bytes())
    model = json.loads(model_path.read_bytes())
    change(armature, model)
    path.write_text(json.dumps(armature))
    model_path.write_text(json.dumps(model))
    return path


def block_with_events(folder: Path, count: int) -> Path:
    events = {str(number / count): f"event {number}" for number in range(count)}
    return _changed_block(folder, Size(), lambda armature, _: armature["clips"]["clip"].update(events=events))


def block_with_variables(folder: Path, count: int) -> Path:
    """A block in which each box has a texture variable of its own."""

    def change(armature: Json, model: Json) -> None:
        model["textures"] = {f"v{number}": "mod:blocks/all" for number in range(count)}
        for number, element in enumerate(model["elements"]):
            element["faces"] = {"up": {"texture": f"#v{number}"}}

    return _changed_block(folder, Size(elements=count), change)


def block_with_values(folder: Path, count: int, digits: int = 1) -> Path:
    """A block whose armature has an unknown field, with so many numbers."""
    return _changed_block(folder, Size(), lambda armature, _: armature.update(more=[10**digits - 1] * count))


def deep_rigsheet(folder: Path, generations: int, seconds: float) -> Path:
    bones = [sheet.Bone(f"bone {i}" if i else sheet.ROOT, i - 1, 3, 20) for i in range(generations)]
    curve = sheet.Curve([0, seconds], [0, 90], ["Linear"] * 2)
    rig = sheet.RigSheet(
        "sample", bones, clips={"clip": sheet.Clip(motions={sheet.ROOT: sheet.Motion(curve)})}
    )
    disk.write_all(rigsheet_files(rig, folder / "deep.rig.json"))
    return folder / "deep.rig.json"


WRITERS = {"forge": forge_block, "skelform": skelform, "rigsheet": rigsheet}
