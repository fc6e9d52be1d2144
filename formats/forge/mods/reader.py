"""Reading a mod's models, textures and other files by the names that the game knows them by."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from importlib.resources.abc import Traversable
from pathlib import Path

from ....core.files import disk, limits, text
from ....core.images import png
from ....core.json.jsonfile import JsonReader
from ....core.json.lenient import Slip
from ....core.json.node import Node
from ....core.reporting.language import tr, translatable
from ....core.reporting.report import Place, Report, RigportError
from ..model import Model, read_model
from ..textures import Texture, load_texture, read_texture
from .assets import GAME, Assets, Location, open_assets

GAME_ACCEPTS = (
    Slip.BYTE_ORDER_MARK,
    Slip.COMMENT,
    Slip.QUOTES,
    Slip.NUMBER,
    Slip.CONTROL_CHARACTER,
    Slip.QUOTED_VALUE,
    Slip.DECIMAL_POINT,
    Slip.NUMBER_AS_TEXT,
)
WHERE_TO_LOOK = translatable(
    "name its folder or the game's jar in the Assets option, or in the add-on's preferences"
)


@dataclass(frozen=True)
class ModReader:
    """Reads the files of some `assets` trees."""

    assets: Assets
    json: JsonReader
    loose_folder: Traversable | None = None
    """Where textures are looked for by their bare names, for a model that is in no tree."""

    @property
    def report(self) -> Report:
        return self.json.report

    def reporting_to(self, report: Report) -> "ModReader":
        return replace(
            self, assets=replace(self.assets, report=report), json=replace(self.json, report=report)
        )

    def read(self, file: Traversable) -> Node:
        return self.json.read(disk.read_source(file, self.report), str(file), GAME_ACCEPTS)

    def model(self, location: Location, heirs: tuple[str, ...] = ()) -> Model | None:
        """A model with all that it inherits, or None if it is not found."""
        file = self.assets.find(location, "models", ".json")
        return None if file is None else self.model_in(file, heirs)

    def model_in(self, file: Traversable, heirs: tuple[str, ...] = ()) -> Model:
        """A file's model with all that it inherits. `heirs` are the files of those that inherit from it."""
        root = self.read(file)
        model = read_model(root, self.report)
        if isinstance(file, Path) and any(element.faults() for element in model.elements):
            self.report.sources[file] = ""  # An export has to alter it, so it must not go without a backup.
        if model.parent is None:
            return model
        if str(file) in heirs:
            raise root["parent"].error(tr("the model's parents form a loop"))
        limits.require_at_most(limits.REFERENCES, len(heirs) + 1, "parents", root["parent"].place)
        location = Location.parse(model.parent)
        parent = self.model(location, (*heirs, str(file)))
        if parent is None:
            if location.namespace != GAME or not (model.elements or heirs):
                self.report.warn(
                    root["parent"].place, tr("{} was not found; {}", location, tr(WHERE_TO_LOOK))
                )
            return model
        if location.namespace == GAME:
            # The game always has its own models, so they stay parents and go on supplying `display`.
            parent = Model(model.parent, parent.textures, parent.elements)
        return model.over(parent)

    def textures(self, names: Iterable[str]) -> dict[Location, Texture]:
        """Those of the named textures that are found and can be used."""
        locations = [Location.parse(name) for name in names if not name.startswith("#")]
        budget = limits.ImageBudget()
        textures = {}
        for location in dict.fromkeys(locations):
            if texture := self._usable_texture(location):
                budget.spend(
                    png.stated_size(texture.png), texture.png, Place(within=tr("texture {}", location))
                )
                textures[location] = texture
        return textures

    def _usable_texture(self, location: Location) -> Texture | None:
        try:
            return load_texture(self.assets, location, self.json) or self._loose_texture(location)
        except RigportError as error:
            self.report.breaks_game(error.place, error.cause)
            return None

    def _loose_texture(self, location: Location) -> Texture | None:
        """A texture from beside a loose model or its `textures` folder, by its path or its bare name."""
        folder = self.loose_folder
        if folder is None:
            return None
        parts = f"{location.path}.png".split("/")
        for *above, name in (parts, parts[-1:], ["textures", *parts], ["textures", parts[-1]]):
            if file := disk.find_file(folder, [*above, name]):
                mcmeta = disk.find_file(folder, [*above, f"{name}.mcmeta"])
                return replace(read_texture(file, mcmeta, self.json), is_loose=True)
        return None

    def mentioning(self, model: Location, kind: str) -> Iterator[Node]:
        """The mod's files of one kind that may name a model. Mods do not keep to matching file names."""
        stem = model.path.rpartition("/")[2].lower()
        files = self.assets.json_files(model.namespace, kind)
        for file in sorted(files, key=lambda file: file.name != f"{stem}.json"):
            try:
                data = disk.read_bytes(file)
                if stem in text.glance(data).lower():
                    root = self.json.read(data, str(file), GAME_ACCEPTS)
                    root.kept()
                    yield root
            except RigportError as error:
                self.report.warn(error.place, tr("passed over: {}", error.cause))


@contextmanager
def open_mod(places: list[Path], report: Report, code_page: str = "") -> Iterator[ModReader]:
    with open_assets(places, report) as assets:
        yield ModReader(assets, JsonReader(report, code_page))
