"""Naming the files of earlier exports that this one leaves behind, as an export deletes nothing."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ...core.files import disk, ledger
from ...core.reporting.report import Cause, Place, Report, RigportError
from ...formats.forge.block import Block, armature_file
from ...formats.forge.mods import halves
from ...formats.forge.mods.assets import Location
from ...formats.forge.mods.reader import ModReader
from ...formats.forge.recognition import DERIVED_KEY
from .textures import own_texture_folder

_UNUSED_HALF = Cause(
    "no blockstate draws this half, so it is no longer kept up to date",
    "delete it, or export with Blockstate",
)
_UNUSED_TEXTURE = Cause(
    "an earlier export made this texture, and the model no longer uses it",
    "delete it, unless another model does",
)


def warn_of_stale_files(
    block: Block, assets: Path, files: disk.Files, mod: ModReader, report: Report
) -> None:
    for path in _halves(block.location, assets, mod):
        if path not in files:
            report.warn_of(_UNUSED_HALF, Place(str(path)))
    names = block.model.textures.values() if block.model else ()
    named = {assets.joinpath(*Location.parse(name).parts("textures", ".png")) for name in names}
    for path in _own_textures(block.location, assets):
        if path not in files and path not in named:
            report.warn_of(_UNUSED_TEXTURE, Place(str(path)))


def _halves(whole: Location, assets: Path, mod: ModReader) -> Iterator[Path]:
    """The files of a block's halves that are there."""
    moving = halves.moving_half(whole)
    for location, kind in ((halves.still_half(whole), "models"), (moving, "models"), (moving, "armatures")):
        path = assets.joinpath(*location.parts(kind, ".json"))
        with suppress(RigportError, OSError):
            if path.is_file() and mod.read(path)[DERIVED_KEY].value == str(whole):
                yield path


def _own_textures(model: Location, assets: Path) -> Iterator[Path]:
    """The textures that exports of a block have made, and that nobody has changed since."""
    main_file = armature_file(assets, model)
    for path in sorted((assets / model.namespace / "textures" / own_texture_folder(model)).glob("*.png")):
        if ledger.entry_of(path) and not ledger.is_from_another_export(path, main_file):
            yield path
