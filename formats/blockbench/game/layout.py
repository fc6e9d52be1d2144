"""Where a mod or a pack keeps a model's three files. None of them names another."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.resources.abc import Traversable
from pathlib import Path, PurePosixPath

from ....core.files import disk
from ..model import Places
from ..settings import BEDROCK, GECKOLIB

GEOMETRY_SUFFIX = ".geo.json"
ANIMATIONS_SUFFIX = ".animation.json"

_ENDING = re.compile(r"(?i)(\.(geo|geometry|animations?|anim))?\.json$")
_PACK_FOLDERS = ("entity", "entities", "block", "blocks")
"""Those in the `models` of a pack."""

_DEEPEST_SEARCH = 8
"""Folders, which also ends a search in links that lead in a circle."""


@dataclass(frozen=True)
class Layout:
    """The folders around a geometry file."""

    top: Path
    """That of the mod, such as `assets/examplemod`; that of the pack; or else the file's own."""
    places: Places
    """Where the game's tools would put each file."""
    game: str = ""
    """Empty if the folders do not tell."""

    @property
    def is_loose(self) -> bool:
        return "/" not in self.places.geometry

    @property
    def whole_folder(self) -> Path:
        """The one that holds all which tells this layout."""
        return self.top.parent if _is_mod(self.top) else self.top


def bare_name(file_name: str) -> str:
    """What a model's files have in common: `cow` for `cow.geo.json`."""
    return _ENDING.sub("", file_name) or "model"


def layout_of(geometry_file: Path) -> Layout:
    name = bare_name(geometry_file.name)
    for folder in geometry_file.parents:
        within = geometry_file.relative_to(folder).with_name(name).as_posix()
        if found := _top_above(folder, within):
            top, animations, game = found
            own_place = geometry_file.relative_to(top).as_posix()
            return Layout(
                top, Places(own_place, animations + ANIMATIONS_SUFFIX, f"textures/{within}.png"), game
            )
    return Layout(geometry_file.parent, Places(geometry_file.name, name + ANIMATIONS_SUFFIX, f"{name}.png"))


def _top_above(folder: Path, within: str) -> tuple[Path, str, str] | None:
    """For a folder of geometry: the top folder, the name of the animations from there, and the game."""
    top = folder.parent
    kind = folder.name.lower()
    if kind == "geo" and (_is_mod(top) or (top / "animations").is_dir() or (top / "textures").is_dir()):
        return top, f"animations/{within}", GECKOLIB if _is_mod(top) else ""
    if kind != "models":
        return None
    if top.name.lower() == "geckolib" and _is_mod(top.parent):  # GeckoLib 5.
        return top.parent, f"{top.name}/animations/{within}", GECKOLIB
    first, slash, _ = within.lower().partition("/")
    if (slash and first in _PACK_FOLDERS) or (top / "manifest.json").is_file():
        return top, f"animations/{PurePosixPath(within).name}", "" if _is_mod(top) else BEDROCK
    return None


def _is_mod(folder: Path) -> bool:
    return folder.parent.name.lower() == "assets"


def candidates(top: Traversable, layout: Layout, usual: str, names: list[str]) -> Iterator[str]:
    """The places of the files that may be a model's companion, from the likeliest.

    That is the `usual` one, and then any with one of the `names`: beside the model, or anywhere in the
    folder for its kind. Of those, the ones in folders that are called like the model's come first.
    """
    if disk.find_file(top, usual.split("/")):
        yield usual
    beside = PurePosixPath(layout.places.geometry).parent
    for name in names:
        if (beside / name).as_posix() != layout.places.geometry and disk.find_file(
            top, (beside / name).parts
        ):
            yield (beside / name).as_posix()
    if not layout.is_loose:
        parts = usual.split("/")
        kind_folder = parts[: 2 if parts[0].lower() == "geckolib" else 1]
        found = files_called(top, kind_folder, names)
        yield from sorted(found, key=lambda place: -len(set(place.split("/")) & set(beside.parts)))


def files_called(top: Traversable, folder: list[str], names: list[str]) -> list[str]:
    """The places of the files anywhere below a folder that have one of some names, in any letter case."""
    wanted = {name.lower() for name in names}
    start = disk.find(top, folder)
    waiting = [(start, folder)] if start and start.is_dir() else []
    found = []
    for entry, parts in waiting:
        for child in sorted(entry.iterdir(), key=lambda each: each.name):
            if child.name.lower() in wanted and child.is_file():
                found.append("/".join([*parts, child.name]))
            elif len(parts) < _DEEPEST_SEARCH and child.is_dir():
                waiting.append((child, [*parts, child.name]))
    return found


def geometry_file_for(animations_file: Path) -> Path | None:
    """The model that is named like an animation file: beside it, or in its mod or pack."""
    name = bare_name(animations_file.name) + GEOMETRY_SUFFIX
    with disk.opened(animations_file.parent) as beside:
        if disk.find_file(beside, [name]):
            return animations_file.with_name(name)
    folder = next((each for each in animations_file.parents if each.name.lower() == "animations"), None)
    if folder is None:
        return None
    with disk.opened(folder.parent) as top:
        found = files_called(top, ["geo"], [name]) + files_called(top, ["models"], [name])
    usual = animations_file.relative_to(folder).with_name(name).as_posix().lower()
    found.sort(key=lambda place: place.lower().partition("/")[2] != usual)
    return folder.parent / found[0] if found else None


def in_geo_folder(path: Path) -> Path:
    """Where GeckoLib looks for a model that would land among a mod's Forge armatures or still models."""
    for folder in path.parents:
        if folder.name.lower() in ("armatures", "models") and _is_mod(folder.parent):
            return folder.with_name("geo") / path.relative_to(folder)
    return path
