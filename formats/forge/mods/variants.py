"""What a blockstate draws: the models of each state of the block, and where."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ....core.geometry.numbers import Floats
from ....core.json.node import Node
from ..pose import rotations
from .assets import Location

_STATIC = re.compile(r"static=\w+,?|,static=\w+$")
_MIDDLE = np.full(3, 0.5)
_DEEPEST = 4
_MOST_PARTS = 64
_SETTINGS = ("model", "submodel", "textures", "custom", "transform", "uvlock", "weight")
"""The keys that show an object to be a variant. Its `x` and `y` do not, as an axis has such values."""

_Variant = list[Node]
"""Objects that together say what is drawn. Where they disagree, the first counts."""


@dataclass(frozen=True, eq=False)
class DrawnModel:
    """One model as a blockstate draws it."""

    location: Location
    matrix: Floats
    """In blocks."""
    textures: dict[str, str]


@dataclass(frozen=True)
class _Source:
    """A blockstate, with the way that it names models."""

    blockstate: Node
    has_whole_names: bool


def model_location(name: str, is_whole: bool = False) -> Location:
    """The model that a variant means. Before Minecraft 1.13, its names leave out `block/`."""
    named = Location.parse(name.lower())
    return named if is_whole else Location(named.namespace, f"block/{named.path}")


def drawn_with(blockstate: Node, model: Location, has_whole_names: bool = False) -> list[DrawnModel]:
    """The other models of the first state that draws this one with any, placed relative to it."""
    source = _Source(blockstate, has_whole_names)
    for variants in _states(blockstate):
        drawn = [each for variant in variants for each in _models(variant, source, np.eye(4), 0)]
        own = next((each for each in drawn if model.means(str(each.location))), None)
        others = [each for each in drawn if not model.means(str(each.location))]
        if own and others:
            distinct = {(each.location, each.matrix.tobytes()): each for each in others}
            back = np.linalg.pinv(own.matrix)
            return [replace(each, matrix=back @ each.matrix) for each in distinct.values()]
    return []


def named_models(blockstate: Node, has_whole_names: bool = False) -> Iterator[tuple[Node, Location]]:
    """Every place that names a model, with that model."""
    waiting = [blockstate]
    for node in waiting:
        for key, member in _members(node):
            base = _base_of(member) if key == "custom" else None
            if isinstance(member.value, str) and key in ("model", "submodel"):
                yield member, model_location(member.value, has_whole_names)
            elif base and "#" not in base:
                yield member["base"], Location.parse(base.lower())
            elif key not in ("custom", "textures", "when"):
                waiting.append(member)


def _members(node: Node) -> list[tuple[str, Node]]:
    if isinstance(node.value, list):
        return [("", item) for item in node.items()]
    return node.entries() if isinstance(node.value, dict) else []


def _base_of(custom: Node) -> str | None:
    """The whole name of the model that a mod's own model loader wraps, if `custom` has one."""
    base = custom.value.get("base") if isinstance(custom.value, dict) else None
    return base if isinstance(base, str) else None


def _states(blockstate: Node) -> Iterator[list[_Variant]]:
    """For some states of the block, its still and its moving variant together. The inventory comes last."""
    defaults = blockstate["defaults"]
    variants = dict(blockstate["variants"].entries())
    properties = {name: node for name, node in variants.items() if _is_property(name, node)}
    whole_variants = {name: node for name, node in variants.items() if name not in properties}
    yield from _states_of_properties(properties, defaults)
    yield from _states_of_whole_variants(whole_variants, defaults)
    yield from _states_of_parts(blockstate["multipart"].items()[:_MOST_PARTS])


def _states_of_properties(properties: dict[str, Node], defaults: Node) -> Iterator[list[_Variant]]:
    """The states in Forge's form, where each value of each property says what it changes."""
    values_of = {name: [value for _, value in node.entries()] for name, node in properties.items()}
    halves: list[_Variant] = [[]]
    if "static" in values_of:
        halves = [[half] for half in values_of.pop("static")]
    firsts = [values[0] for values in values_of.values()]
    # Every combination would be too many, so one property at a time leaves its first value.
    changes: list[_Variant] = [[]]
    for values in values_of.values():
        changes += [[value] for value in values[1:]]
    for change in changes:
        yield [[*map(_first, half + change + firsts), defaults] for half in halves]


def _states_of_whole_variants(variants: dict[str, Node], defaults: Node) -> list[list[_Variant]]:
    """The states in the game's own form, where a variant's name lists the value of every property."""
    states: dict[str, list[_Variant]] = {}
    for name in sorted(variants, key=lambda name: name == "inventory"):
        without_static = _STATIC.sub("", name)
        states.setdefault(without_static, []).append([_first(variants[name]), defaults])
    return list(states.values())


def _states_of_parts(parts: list[Node]) -> Iterator[list[_Variant]]:
    """For each part of a `multipart`, the first state that draws it."""
    for part in parts:
        first_condition = _conditions(part["when"])[0]
        state = {name: values[0] for name, values in first_condition.items()}
        yield [[_first(other["apply"])] for other in parts if _holds(other["when"], state)]


def _is_property(name: str, node: Node) -> bool:
    """Whether an entry of `variants` lists the values of one property, and is no variant itself."""
    if "=" in name or not isinstance(node.value, dict):
        return False
    has_only_settings = all(key in _SETTINGS for key in node.value)
    return not has_only_settings and all(isinstance(value, dict) for value in node.value.values())


def _first(node: Node) -> Node:
    """A variant, or the first of a list of them, among which the game picks at random."""
    return node.items()[0] if isinstance(node.value, list) and node.value else node


def _conditions(when: Node) -> list[dict[str, list[str]]]:
    """The alternatives of a part's `when`, each with the values that it allows. `static` is left out."""
    return [
        {name: str(node.value).lower().split("|") for name, node in each.entries() if name != "static"}
        for each in when["OR"].items() or [when]
    ]


def _holds(when: Node, state: dict[str, str]) -> bool:
    """Whether a part is drawn in a state."""
    return any(all(state.get(name) in values for name, values in each.items()) for each in _conditions(when))


def _models(variant: _Variant, source: _Source, above: Floats, depth: int) -> Iterator[DrawnModel]:
    """A variant's model and its submodels. `above` is the matrix of the variant that holds this one."""
    variant = [each for each in variant if isinstance(each.value, dict)]

    def setting(name: str) -> Node:
        return next((each[name] for each in variant if each[name].exists), Node(None, ""))

    if depth > _DEEPEST:
        return
    matrix = above @ _placement(setting("x").number(0), setting("y").number(0), setting("transform"))
    textures = _bound_textures(variant)
    base = _base_of(setting("custom"))
    if base and "#" in base:
        other = _first(source.blockstate["variants"][base.partition("#")[2]])
        yield from _models([other], source, above, depth + 1)
    elif base:
        yield DrawnModel(Location.parse(base.lower()), matrix, textures)
    elif setting("model").exists:
        yield DrawnModel(model_location(setting("model").text(), source.has_whole_names), matrix, textures)
    for submodel in [each["submodel"] for each in variant]:
        if isinstance(submodel.value, str):
            yield DrawnModel(model_location(submodel.value, source.has_whole_names), matrix, textures)
        for _, part in _members(submodel)[:_MOST_PARTS]:
            for each in _models([_first(part)], source, matrix, depth + 1):
                yield DrawnModel(each.location, each.matrix, textures | each.textures)


def _bound_textures(variant: _Variant) -> dict[str, str]:
    textures = {}
    for source in reversed(variant):
        for name, node in source["textures"].entries():
            if node.exists:
                textures[name] = node.text()
    return textures


def _placement(x: float, y: float, transform: Node) -> Floats:
    """A variant's matrix, which acts about the middle of the block. Named transforms only act on items."""
    linear = _turn("y", -y) @ _turn("x", -x)
    shift = np.zeros(3)
    if isinstance(transform.value, dict):
        scale = transform["scale"]
        factors = scale.numbers(3) if isinstance(scale.value, list) else scale.number(1)
        linear = linear @ _rotation(transform["rotation"]) * factors
        if transform["translation"].exists:
            shift = np.array(transform["translation"].numbers(3))
    matrix = np.eye(4)
    matrix[:3, :3] = linear
    matrix[:3, 3] = shift + _MIDDLE - linear @ _MIDDLE
    return matrix


def _rotation(node: Node) -> Floats:
    """The matrix of a quaternion, of `{"y": 90}`, or of a list of the latter."""
    steps = node.items() if isinstance(node.value, list) else [node]
    if steps and not isinstance(steps[0].value, dict | None):
        *axis, cosine = node.numbers(4)
        angle = 2 * np.arctan2(np.linalg.norm(axis), cosine)
        return np.asarray(rotations(np.array([axis]), np.array([angle]))[0])
    result: Floats = np.eye(3)
    for step in steps:
        for axis_name, degrees in step.entries():
            result = result @ _turn(axis_name, degrees.number())
    return result


def _turn(axis: str, degrees: float) -> Floats:
    direction = np.array([[1.0 if axis == name else 0.0 for name in "xyz"]])
    return np.asarray(rotations(direction, np.radians([degrees]))[0])
