"""Which Minecraft a mod is for. From 1.13 on, a blockstate names a model by its whole path."""

from contextlib import suppress
from importlib.resources.abc import Traversable

from ....core.files import disk
from ....core.json.node import Node
from ....core.reporting.report import Report, RigportError
from .reader import GAME_ACCEPTS, ModReader
from .variants import named_models

_FIRST_WITH_WHOLE_NAMES = 4
"""The `pack_format` of Minecraft 1.13."""


def is_for_1_13(top: Traversable, mod: ModReader) -> bool | None:
    """Whether the `pack.mcmeta` in a mod's top folder is that of 1.13 or later. None if there is none."""
    with suppress(RigportError, OSError):
        if file := disk.find_file(top, ["pack.mcmeta"]):
            root = mod.reporting_to(Report()).json.read(disk.read_bytes(file), str(file), GAME_ACCEPTS)
            return root["pack"]["pack_format"].integer() >= _FIRST_WITH_WHOLE_NAMES
    return None


def has_whole_names(blockstate: Node, namespace: str, mod: ModReader) -> bool:
    """Whether a blockstate is of 1.13 or later: as its mod says, or else as it looks."""
    for root in mod.assets.roots:
        top: Traversable = getattr(root, "parent")  # noqa: B009 (Folders on disk and in jars both have one.)
        stated = is_for_1_13(top, mod) if disk.find(root, [namespace]) else None
        if stated is not None:
            return stated
    variants = blockstate["variants"].value
    names = set(variants) if isinstance(variants, dict) else set()
    if "" in names or "normal" in names:  # Each is what one version calls a block's only state.
        return "" in names
    # In Forge's own form, that is more often a slip. Since 1.13, the folder of textures has no `s`.
    if blockstate["forge_marker"].exists and not mod.assets.has_folder(namespace, "textures", "block"):
        return False
    paths = [model.path for _, model in named_models(blockstate, has_whole_names=True)]
    return all(path.startswith(("block/", "item/")) for path in paths)
