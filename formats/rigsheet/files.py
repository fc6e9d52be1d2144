"""A rig with its two sheets and its image, read from and written to a folder."""

import os
import posixpath
import re
from collections.abc import Callable
from functools import partial
from importlib.resources.abc import Traversable
from pathlib import Path, PurePosixPath
from typing import NoReturn

from ...core.files import disk
from ...core.images import jpeg
from ...core.images.image_sizes import size_of_whole
from ...core.json.glimpse import fields_of, objects_by_name
from ...core.json.jsonfile import JsonReader, write_json
from ...core.json.lenient import Slip
from ...core.json.node import Json, Node
from ...core.reporting.language import tr
from ...core.reporting.report import Place, Report, RigportError
from .check import check_clips, check_sprites
from .companions import find_companion, other_sheets
from .document import DOCUMENTED, RigSheet, SpriteSheet, bones_by_address
from .names import ANIMS, RIG, SPRITES, role_in_name, sibling
from .reader import read_anims, read_rig, read_sprites, top_name
from .recognition import role_of
from .settings import ImportSettings
from .writer import write_anims, write_rig, write_sprites

_IMAGE_SUFFIXES = (".png", ".jpg", ".jpeg")
_RESOURCES = "res"
_GAME_ACCEPTS = (Slip.DECIMAL_POINT,)


def load_rigsheet(path: Path, settings: ImportSettings, report: Report) -> RigSheet:
    reader = JsonReader(report, settings.encoding)
    files = _given_files(path, settings)
    rig_file = None
    if not settings.add_to_active:
        rig_file = files.get(RIG) or find_companion(path, RIG, lambda _: True)
    rig = RigSheet(_name_of(rig_file or path))
    if rig_file is None:
        _load_clips(rig, files.get(ANIMS) or _refuse_without_rig(path, settings), settings, reader)
        return rig
    root = _read(rig_file, reader)
    rig.bones = read_rig(root, report)
    rig.extra = root.fields_except((top_name(root.fields()),))
    animates = partial(_animates, rig=rig)
    anims_file = files.get(ANIMS) or _find_sheet(rig_file, ANIMS, animates, report)
    if anims_file:
        _load_clips(rig, anims_file, settings, reader)
    if not settings.anims_file:
        for other in other_sheets(rig_file, anims_file, animates):
            cause = tr("this anim sheet fits too, and is not taken; import it with Add to Active Rig")
            report.warn(Place(str(other)), cause)
    sprites_file = files.get(SPRITES) or _find_sheet(rig_file, SPRITES, partial(_dresses, rig=rig), report)
    if sprites_file:
        rig.sheet = _load_sheet(sprites_file, reader)
    check_sprites(rig, Place(str(sprites_file or rig_file)), sprites_file is not None, report)
    return rig


def _find_sheet(rig_file: Path, role: str, fits: Callable[[Json], bool], report: Report) -> Path | None:
    """A rig's sheet. If there is none, but a file of an unknown kind has its name, that is said."""
    found = find_companion(rig_file, role, fits)
    named = sibling(rig_file, role)
    if found is None and named.is_file() and role_of(named, disk.read_bytes(named)) is None:
        cause = tr("this is not a {} file", tr("Rig Sheet"))
        report.warn(Place(str(named)), tr("passed over: {}", cause))
    return found


def _given_files(path: Path, settings: ImportSettings) -> dict[str, Path]:
    """By role: the file that was picked, and those that options name."""
    named = {RIG: settings.rig_file, SPRITES: settings.sprites_file, ANIMS: settings.anims_file}
    role = role_of(path, disk.read_bytes(path)) or role_in_name(path) or RIG
    return {role: path} | {role: _named_file(name, path) for role, name in named.items() if name}


def _named_file(name: str, beside: Path) -> Path:
    return beside.parent / name if (beside.parent / name).exists() else Path(name).absolute()


def _refuse_without_rig(path: Path, settings: ImportSettings) -> NoReturn:
    if settings.add_to_active:
        raise RigportError(Place(str(path)), tr("this is no anim sheet to add"))
    raise RigportError(
        Place(str(path)), tr("there is no rig beside this sprite sheet; name one in the option rig_file")
    )


def _read(file: Path, reader: JsonReader) -> Node:
    return reader.read(disk.read_source(file, reader.report), str(file), _GAME_ACCEPTS)


def _load_clips(rig: RigSheet, file: Path, settings: ImportSettings, reader: JsonReader) -> None:
    anims = _read(file, reader)
    rig.clips, rig.dialect = read_anims(anims, settings.times_are_intervals, reader.report)
    reader.report.raise_refusal()
    check_clips(rig, anims, reader.report)


def _name_of(path: Path) -> str:
    return re.sub(r"(?i)(^|[._-][._ -]*)rig$", "", path.stem) or path.parent.name


def _animates(clips: Json, rig: RigSheet) -> bool:
    """Whether most of the bones that an anim sheet moves are this rig's."""
    moved = {address for clip in objects_by_name(clips) for address in fields_of(clip.get("bones"))}
    own = moved & bones_by_address(rig.bones, DOCUMENTED).keys()
    return not moved or len(own) > len(moved) / 2


def _dresses(sheet: Json, rig: RigSheet) -> bool:
    """Whether a sprite sheet has any of the sprites that a rig names, or there is nothing to go by."""
    sprites = sheet.get("sprites")
    wanted = rig.texture_names()
    return not (wanted and isinstance(sprites, dict) and wanted.isdisjoint(sprites))


def _image_parts(name: str) -> list[str]:
    return [part for part in PurePosixPath(name.replace("\\", "/")).parts if part != "/"]


def _load_sheet(file: Path, reader: JsonReader) -> SpriteSheet:
    root = _read(file, reader)
    sheet = read_sprites(root)
    if sheet.sprites or sheet.image_path:
        image = _find_image(root["texture"], file, reader.report)
        sheet.image = disk.read_source(image, reader.report)
        sheet.size = size_of_whole(sheet.image, Place(str(image)))
    return sheet


def _find_image(texture: Node, sheet_file: Path, report: Report) -> Traversable:
    """A sprite sheet's image. Its path starts at the game's folder, which is some ancestor of the sheet."""
    name = texture.text("")
    # What is left of `..` leads to an ancestor, and each of those is tried.
    parts = [part for part in posixpath.normpath("/".join(_image_parts(name))).split("/") if part != ".."]
    places = [(folder, parts) for folder in sheet_file.parents] + [(sheet_file.parent, parts[-1:])]
    if name.lower().endswith(_IMAGE_SUFFIXES):
        for folder, below in places:
            if image := disk.find_file(folder, below):
                spelling = disk.spelling_of(image, below)
                if spelling != "/".join(parts):
                    report.breaks_game(texture.place, tr("the game may not find {} by this path", spelling))
                return image
    raise texture.error(tr("there is no PNG or JPEG image {!r} in this folder or one above it", name))


def game_folder_of(rig_file: Path, given: str = "") -> Path | None:
    """The folder that the engine opens images from: the one given, or the one whose `res` the rig is in."""
    if not given:
        return next((folder.parent for folder in rig_file.parents if folder.name.lower() == _RESOURCES), None)
    folder = Path(os.path.abspath(given))  # noqa: PTH100
    if not rig_file.is_relative_to(folder):
        raise RigportError(Place(str(rig_file)), tr("this is not inside the Game Folder, {}", folder))
    return folder


def documents_as_written(rig: RigSheet) -> list[bytes]:
    """The three files as an export would write them. An anim sheet alone has none: it joins a rig's."""
    if not rig.bones:
        return []
    return [write_json(each) for each in (write_rig(rig), write_sprites(rig.sheet), write_anims(rig))]


def rigsheet_files(rig: RigSheet, path: Path, game_folder: Path | None = None) -> disk.Files:
    """The three files and the image. The rig's sheet gets the path by which the game will find that."""
    images = {}
    data = rig.sheet.image
    if data is not None:
        rig.sheet.image_path, image_file = _image_place(rig.sheet.image_path, data, path)
        if game_folder:
            named = game_folder.joinpath(*_image_parts(rig.sheet.image_path))
            # It stays within the part of the game's folder that the user is writing to.
            if named.is_relative_to(game_folder / path.relative_to(game_folder).parts[0]):
                image_file = named
            else:
                rig.sheet.image_path = image_file.relative_to(game_folder).as_posix()
        images[image_file] = data
    documents = {
        path: write_rig(rig),
        sibling(path, SPRITES): write_sprites(rig.sheet),
        sibling(path, ANIMS): write_anims(rig),
    }
    return {file: write_json(document) for file, document in documents.items()} | images


def _image_place(name: str, data: bytes, rig_file: Path) -> tuple[str, Path]:
    """The image's name in the game if every system can put that below the rig's folder, else a new one."""
    parts = _image_parts(name)
    suffixes = _IMAGE_SUFFIXES[1:] if data.startswith(jpeg.SIGNATURE) else _IMAGE_SUFFIXES[:1]
    if name.lower().endswith(suffixes) and all(map(disk.is_portable_name, parts)) and name[0] not in "/\\":
        return name, rig_file.parent.joinpath(*parts)
    file = sibling(rig_file, SPRITES).with_suffix(suffixes[0])
    return file.name, file
