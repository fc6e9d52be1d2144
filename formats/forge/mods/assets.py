"""The `assets/` tree, in folders and in jars, and the names that point into it."""

import re
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from importlib.resources.abc import Traversable
from pathlib import Path

from ....core.files import disk
from ....core.reporting.language import tr
from ....core.reporting.report import Place, Report, RigportError

GAME = "minecraft"
_LATIN = "a,b,v,g,d,e,yo,zh,z,i,y,k,l,m,n,o,p,r,s,t,u,f,kh,ts,ch,sh,shch,,y,,e,yu,ya"
_CYRILLIC = dict(zip(map(ord, "абвгдеёжзийклмнопрстуфхцчшщъыьэюя"), _LATIN.split(","), strict=True))


@dataclass(frozen=True)
class Location:
    """A resource's name, `namespace:path`."""

    namespace: str
    path: str

    @classmethod
    def parse(cls, text: str) -> "Location":
        namespace, _, path = text.replace("\\", "/").rpartition(":")
        return cls(namespace or GAME, path)

    def __str__(self) -> str:
        return f"{self.namespace}:{self.path}"

    def means(self, text: str) -> bool:
        """Whether a name in a file is this one. The game folds names to lower case."""
        return str(Location.parse(text)).lower() == str(self).lower()

    @property
    def stays_inside(self) -> bool:
        """Whether the name can be a path without leading out of the tree."""
        return all(map(disk.is_plain_name, (self.namespace, *self.path.split("/"))))

    @property
    def is_portable(self) -> bool:
        """Whether every system can hold a file of this name."""
        return all(map(disk.is_portable_name, (self.namespace, *f"{self.path}.png".split("/"))))

    def parts(self, kind: str, suffix: str) -> list[str]:
        """The path below `assets/` of this name's file of one kind, such as `models`."""
        return [self.namespace, kind, *(self.path + suffix).split("/")]


def safe_name(text: str) -> str:
    """Text as the game can use it in a resource's name, and every system in a file's.

    The game takes ASCII only. Other letters are spelt in it or dropped, so a checksum keeps names apart.
    """
    name = unicodedata.normalize("NFC", text).lower()
    spelt = unicodedata.normalize("NFKD", name.translate(_CYRILLIC))
    letters = "".join(letter for letter in spelt if not unicodedata.combining(letter))
    checksum = "" if name.isascii() else f" {zlib.crc32(name.encode(errors='surrogatepass')):08x}"
    return disk.portable_name(re.sub(r"[^a-z0-9_-]+", "_", letters + checksum).strip("_") or "unnamed")


def locate(armature_file: Path, kind: str = "armatures") -> tuple[Path, Location] | None:
    """The `assets` folder around a file of one kind, and the file's name in the game."""
    candidates = [folder for folder in armature_file.parents if folder.name.lower() == kind]
    in_assets = [folder for folder in candidates if folder.parent.parent.name.lower() == "assets"]
    if in_assets:
        folder = in_assets[0]
    elif candidates and kind == "armatures":  # Many a folder that is no mod's is called `models`.
        folder = candidates[0]
    else:
        return None
    path = armature_file.relative_to(folder).with_suffix("").as_posix()
    return folder.parent.parent, Location(folder.parent.name, path)


@dataclass(frozen=True)
class Assets:
    """Several `assets` folders seen as one, the earlier winning."""

    roots: list[Traversable]
    report: Report | None = None

    def find(self, location: Location, kind: str, suffix: str) -> Traversable | None:
        """A name's file of one kind, in whatever letter case it lies."""
        if not location.stays_inside:
            return None
        parts = location.parts(kind, suffix)
        file = next(filter(None, (disk.find_file(root, parts) for root in self.roots)), None)
        wanted = "/".join(parts).lower()
        if file and self.report and disk.spelling_of(file, parts) != wanted:
            self.report.breaks_game(Place(str(file)), tr("the game looks for {}, all in lower case", wanted))
        return file

    def has_folder(self, *parts: str) -> bool:
        return any(disk.find(root, parts) for root in self.roots)

    def lacks(self, location: Location, kind: str, suffix: str) -> bool:
        """Whether a file should be at hand and is not. The game and other mods have their own."""
        top = location.path.split("/")[:-1][:1]  # Such as `block`: people also check a part of a mod.
        kinds = (kind,) if kind == "textures" else ("models", kind)
        has_mod = any(self.has_folder(location.namespace, each, *top) for each in kinds)
        return has_mod and location.namespace != GAME and not self.find(location, kind, suffix)

    def json_files(self, namespace: str, kind: str) -> Iterator[Traversable]:
        for root in self.roots:
            if folder := disk.find(root, (namespace, kind)):
                yield from _json_files_below(folder)


@contextmanager
def open_assets(places: list[Path], report: Report | None = None) -> Iterator[Assets]:
    """The assets in some places: `assets` folders, folders that hold one, jars or resource packs."""
    with ExitStack() as archives:
        roots: list[Traversable] = []
        for place in places:
            top: Traversable = place
            if disk.archive_around(place):
                top = archives.enter_context(disk.opened(place))
            elif place.is_file():
                top = zipfile.Path(archives.enter_context(disk.open_archive(place, str(place))))
            elif not place.is_dir():
                raise RigportError(Place(str(place)), tr("this is neither a folder of assets nor a jar"))
            if top.name != "assets":
                top = disk.find(top, ("assets",)) or top
            roots.append(top)
        yield Assets(roots, report)


def _json_files_below(folder: Traversable) -> Iterator[Traversable]:
    if not folder.is_dir():
        return
    for entry in sorted(folder.iterdir(), key=lambda entry: entry.name):
        if entry.is_file() and entry.name.lower().endswith(".json") and not disk.is_finder_data([entry.name]):
            yield entry
        elif not (isinstance(entry, Path) and entry.is_symlink()):  # A link may lead in a circle.
            yield from _json_files_below(entry)
