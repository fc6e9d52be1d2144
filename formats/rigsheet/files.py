"""A rig with its two sheets and its image, read from and written to a folder."""

from pathlib import Path, PurePosixPath
from typing import Any

from .. import disk, jpeg, png
from ..jsonfile import JsonReader, without_collection, write_json
from ..node import Node
from ..report import Place, Report, RigportError
from .check import check_clips, check_sprites
from .companions import ANIMS, RIG, SPRITES, find_companion, role_of, sibling
from .document import DOCUMENTED, ROOT, RigSheet, SpriteSheet, bones_by_address
from .reader import read_anims, read_rig, read_sprites
from .settings import ImportSettings
from .writer import write_anims, write_rig, write_sprites

_IMAGE_SUFFIXES = (".png", ".jpg", ".jpeg")


def load_rigsheet(path: Path, settings: ImportSettings, report: Report) -> RigSheet:
    reader = JsonReader(report, settings.encoding)

    def read(file: Path) -> Node:
        return reader.read(disk.read_bytes(file), str(file), game_accepts=())

    named = {RIG: settings.rig_file, SPRITES: settings.sprites_file, ANIMS: settings.anims_file}
    files: dict[str, Path | None] = {role: _named_file(name, path) for role, name in named.items() if name}
    role = role_of(path, disk.read_bytes(path)) or RIG
    files.setdefault(role, path)
    rig_file = None if settings.add_to_active else files.get(RIG) or find_companion(path, RIG, lambda _: True)
    rig = RigSheet(_name_of(rig_file or path))
    if rig_file:
        root = read(rig_file)
        rig.bones, rig.extra = read_rig(root, report), root.fields_except((ROOT,))
        files.setdefault(
            ANIMS,
            None if ANIMS in files else find_companion(rig_file, ANIMS, lambda clips: _animates(clips, rig)),
        )
    elif not files.get(ANIMS):
        raise RigportError(
            Place(str(path)),
            "this is no anim sheet to add"
            if settings.add_to_active
            else "there is no rig beside this sprite sheet; name one in the option rig_file",
        )
    if anims_file := files.get(ANIMS):
        with without_collection():
            rig.clips, rig.dialect = read_anims(
                anims := read(anims_file), settings.times_are_intervals, report
            )
        report.raise_refusal()
        check_clips(rig, anims, report)
    if rig_file:
        if sprites_file := files.get(SPRITES) or find_companion(
            rig_file, SPRITES, lambda sheet: _dresses(sheet, rig)
        ):
            rig.sheet = _load_sheet(read(sprites_file), sprites_file)
        check_sprites(rig, Place(str(sprites_file or rig_file)), sprites_file is not None, report)
    return rig


def _named_file(name: str, beside: Path) -> Path:
    return beside.parent / name if (beside.parent / name).exists() else Path(name).absolute()


def _name_of(path: Path) -> str:
    stem = path.stem
    return (
        stem[:-3].rstrip("._- ")
        if stem.lower() == RIG or stem[-4:].lower() in (".rig", "_rig", "-rig")
        else stem
    ) or path.parent.name


def _animates(clips: dict[str, Any], rig: RigSheet) -> bool:
    """Whether most of the bones that an anim sheet moves are this rig's."""
    listed = (clip.get("bones") for clip in clips.values() if isinstance(clip, dict))
    moved = {address for bones in listed if isinstance(bones, dict) for address in bones}
    return 2 * len(moved & bones_by_address(rig.bones, DOCUMENTED).keys()) >= len(moved) + bool(moved)


def _dresses(sheet: dict[str, Any], rig: RigSheet) -> bool:
    sprites, wanted = sheet.get("sprites"), rig.texture_names()
    return not (wanted and isinstance(sprites, dict) and wanted.isdisjoint(sprites))


def _image_parts(name: str) -> list[str]:
    return [part for part in PurePosixPath(name.replace("\\", "/")).parts if part != "/"]


def _load_sheet(root: Node, file: Path) -> SpriteSheet:
    """The image's path starts at the game's folder, which is some ancestor of the sheet."""
    sheet = read_sprites(root)
    if not (sheet.sprites or sheet.image_path):
        return sheet
    parts = _image_parts(sheet.image_path)
    while parts[:1] == [".."]:  # That leads to an ancestor, and each of those is tried.
        del parts[0]
    places = [(folder, parts) for folder in file.parents] + [(file.parent, parts[-1:])]
    found = (disk.find(*place) for place in places if sheet.image_path.lower().endswith(_IMAGE_SUFFIXES))
    image = next((each for each in found if each and each.is_file()), None)
    if image is None:
        raise root["texture"].error(
            f"there is no PNG or JPEG image {sheet.image_path!r} in this folder or one above it"
        )
    sheet.image = disk.read_bytes(image)
    sheet.size = (jpeg if sheet.image.startswith(jpeg.SIGNATURE) else png).size_of(
        sheet.image, Place(str(image))
    )
    return sheet


def rigsheet_files(rig: RigSheet, path: Path) -> disk.Files:
    images = {}
    if (data := rig.sheet.image) is not None:
        rig.sheet.image_path, image_file = _image_place(rig.sheet.image_path, data, path)
        images[image_file] = data
    documents = {
        path: write_rig(rig),
        sibling(path, SPRITES): write_sprites(rig.sheet),
        sibling(path, ANIMS): write_anims(rig),
    }
    return {file: write_json(document) for file, document in documents.items()} | images


def _image_place(name: str, data: bytes, rig_file: Path) -> tuple[str, Path]:
    """The name that the game knows the image by, if that stays below the rig's folder. Else one beside the rig."""
    parts, suffixes = (
        _image_parts(name),
        _IMAGE_SUFFIXES[1:] if data.startswith(jpeg.SIGNATURE) else _IMAGE_SUFFIXES[:1],
    )
    if name.lower().endswith(suffixes) and all(map(disk.is_plain_name, parts)) and name[0] not in "/\\":
        return name, rig_file.parent.joinpath(*parts)
    file = sibling(rig_file, SPRITES).with_suffix(suffixes[0])
    return file.name, file
