"""Texture variables that a mod binds in a blockstate, and not in the model."""

from collections.abc import Iterator

from ....core.json.node import Json
from .assets import Location


def bound_textures(blockstate: Json, model: Location) -> dict[str, str]:
    """What a blockstate binds for a model, in the first variant that shows it."""
    defaults = blockstate.get("defaults")
    if not isinstance(defaults, dict):
        defaults = {}
    variants = list(_objects_in(blockstate.get("variants")))
    naming = [variant for variant in variants if _names(variant, model)]
    if not naming and not any(_names(part, model) for part in _objects_in(defaults)):
        return {}
    # A variant without a model, such as a colour, combines with whichever variant has one.
    combining = [variant for variant in variants if "model" not in variant]
    textures: dict[str, str] = {}
    for source in (*naming[:1], *combining, *_objects_in(defaults)):
        listed = source.get("textures")
        if isinstance(listed, dict):
            textures = _texture_names(listed) | textures
    return textures


def _texture_names(listed: Json) -> dict[str, str]:
    return {name: value for name, value in listed.items() if isinstance(value, str)}


def _objects_in(value: object) -> Iterator[Json]:
    """Every JSON object in a value, however deep, each before those that it holds."""
    if isinstance(value, dict):
        yield value
        value = list(value.values())
    if isinstance(value, list):
        for item in value:
            yield from _objects_in(item)


def _names(variant: Json, model: Location) -> bool:
    """Whether a variant names a model: in `model` without `block/`, or whole in a loader's `custom`."""
    short = Location(model.namespace, model.path.removeprefix("block/"))
    custom = variant.get("custom")
    names = [variant.get("model")]
    if isinstance(custom, dict):
        names += custom.values()
    return any(isinstance(name, str) and (short.means(name) or model.means(name)) for name in names)
