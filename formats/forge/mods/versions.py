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


def is_for_1_13(namespace: str, mod: ModReader) -> bool | None:
    """Whether a mod's `pack.mcmeta` is that of Minecraft 1.13 or later. None if it has none."""
    quiet = mod.reporting_to(Report())
    for root in mod.assets.roots:
        top: Traversable = getattr(root, "parent")  # noqa: B009 (Folders on disk and in jars both have one.)
        file = disk.find_file(top, ["pack.mcmeta"]) if disk.find(root, [namespace]) else None
        if file:
            with suppress(RigportError, OSError):
                pack = quiet.json.read(disk.read_bytes(file), str(file), GAME_ACCEPTS)["pack"]
                return pack["pack_format"].integer() >= _FIRST_WITH_WHOLE_NAMES
    return None


def has_whole_names(blockstate: Node, namespace: str, mod: ModReader) -> bool:
    """Whether a blockstate is of 1.13 or later: as its mod says, or else as it looks."""
    stated = is_for_1_13(namespace, mod)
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
