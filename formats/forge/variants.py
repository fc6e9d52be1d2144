"""What a blockstate draws: the models of each state of the block, and where."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...core.geometry.numbers import Floats
from ...core.json.node import Node
from .assets import Location
from .pose import rotations

_STATIC = re.compile(r"static=\w+,?|,static=\w+$")
_DEEPEST = 4
_MOST_PARTS = 64
_SETTINGS = ("model", "submodel", "textures", "custom", "transform", "x", "y", "uvlock", "weight")

_Variant = list[Node]
"""Objects that together say what is drawn. Where they disagree, the first counts."""


@dataclass(frozen=True, eq=False)
class DrawnModel:
    """One model as a blockstate draws it."""

    location: Location
    matrix: Floats
    """In blocks."""
    textures: dict[str, str]


def model_location(name: str) -> Location:
    """The model that a variant means: its names leave out `block/`."""
    short = Location.parse(name.lower())
    return Location(short.namespace, f"block/{short.path}")


def drawn_with(blockstate: Node, model: Location) -> list[DrawnModel]:
    """The other models of the first state that draws this one with any, placed relative to it."""
    for variants in _states(blockstate):
        drawn = [each for variant in variants for each in _models(variant, blockstate, np.eye(4), 0)]
        own = next((each for each in drawn if model.means(str(each.location))), None)
        others = {
            (each.location, each.matrix.tobytes()): each
            for each in drawn
            if not model.means(str(each.location))
        }
        if own and others:
            back = np.linalg.pinv(own.matrix)
            return [DrawnModel(each.location, back @ each.matrix, each.textures) for each in others.values()]
    return []


def named_models(blockstate: Node) -> Iterator[tuple[Node, Location]]:
    """Every place that names a model, with that model."""
    waiting = [blockstate]
    for node in waiting:
        for key, member in _members(node):
            if isinstance(member.value, str) and key in ("model", "submodel"):
                yield member, model_location(member.value)
            elif key == "custom" and (base := _base_of(member)) and "#" not in base:
                yield member["base"], Location.parse(base.lower())
            elif key not in ("custom", "textures", "when"):
                waiting.append(member)


def _members(node: Node) -> list[tuple[str, Node]]:
    if isinstance(node.value, list):
        return [("", item) for item in node.items()]
    return node.entries() if isinstance(node.value, dict) else []


def _base_of(custom: Node) -> str | None:
    """Model loaders of mods take the model that they wrap in `custom`, by its whole name."""
    base = custom.value.get("base") if isinstance(custom.value, dict) else None
    return base if isinstance(base, str) else None


def _states(blockstate: Node) -> Iterator[list[_Variant]]:
    """For some states of the block, its still and its moving variant together. The inventory comes last."""
    defaults, variants = blockstate["defaults"], dict(blockstate["variants"].entries())
    properties = {name: node for name, node in variants.items() if _is_property(name, node)}
    halves = [[half] for _, half in properties.pop("static").entries()] if "static" in properties else [[]]
    choices = [[value for _, value in node.entries()] for node in properties.values()]
    firsts = [values[0] for values in choices]
    # Every combination would be too many, so one property at a time leaves its first value.
    for changed in ([], *([value] for values in choices for value in values[1:])):
        yield [[*map(_first, (*half, *changed, *firsts)), defaults] for half in halves]
    whole: dict[str, list[_Variant]] = {}
    for name, node in sorted(variants.items(), key=lambda entry: entry[0] == "inventory"):
        if not _is_property(name, node):
            whole.setdefault(_STATIC.sub("", name), []).append([_first(node), defaults])
    yield from whole.values()
    parts = blockstate["multipart"].items()[:_MOST_PARTS]
    for part in parts:
        state = {name: values[0] for name, values in _conditions(part["when"])[0].items()}
        yield [[_first(other["apply"])] for other in parts if _holds(other["when"], state)]


def _is_property(name: str, node: Node) -> bool:
    """Forge lets a variant list the values of one property, each with what it changes."""
    values = node.value if isinstance(node.value, dict) and "=" not in name else {}
    return (
        bool(values)
        and not values.keys() <= set(_SETTINGS) - {"x", "y"}
        and all(isinstance(value, dict) for value in values.values())
    )


def _first(node: Node) -> Node:
    """The game picks one of a list at random."""
    return node.items()[0] if isinstance(node.value, list) and node.value else node


def _conditions(when: Node) -> list[dict[str, list[str]]]:
    """The alternatives of a part's `when`, each with the values that it allows. `static` is left out."""
    return [
        {name: str(node.value).lower().split("|") for name, node in each.entries() if name != "static"}
        for each in when["OR"].items() or [when]
    ]


def _holds(when: Node, state: dict[str, str]) -> bool:
    return any(all(state.get(name) in values for name, values in each.items()) for each in _conditions(when))


def _models(variant: _Variant, blockstate: Node, above: Floats, depth: int) -> Iterator[DrawnModel]:
    variant = [each for each in variant if isinstance(each.value, dict)]

    def setting(name: str) -> Node:
        return next((each[name] for each in variant if each[name].exists), Node(None, ""))

    if depth > _DEEPEST:
        return
    matrix = above @ _placement(setting("x").number(0), setting("y").number(0), setting("transform"))
    bound = (entry for each in reversed(variant) for entry in each["textures"].entries())
    textures = {name: node.text() for name, node in bound if node.exists}
    base = _base_of(setting("custom"))
    if base and "#" in base:
        other = _first(blockstate["variants"][base.partition("#")[2]])
        yield from _models([other], blockstate, above, depth + 1)
    elif base or setting("model").exists:
        location = Location.parse(base.lower()) if base else model_location(setting("model").text())
        yield DrawnModel(location, matrix, textures)
    for submodel in [each["submodel"] for each in variant]:
        if isinstance(submodel.value, str):
            yield DrawnModel(model_location(submodel.value), matrix, textures)
        for _, part in _members(submodel)[:_MOST_PARTS]:
            for each in _models([_first(part)], blockstate, matrix, depth + 1):
                yield DrawnModel(each.location, each.matrix, textures | each.textures)


def _placement(x: float, y: float, transform: Node) -> Floats:
    """A variant turns and scales about the middle of the block. Named transforms only act on items."""
    linear, shift = _turn("y", -y) @ _turn("x", -x), np.zeros(3)
    if isinstance(transform.value, dict):
        scale, translation = transform["scale"], transform["translation"]
        factors = scale.numbers(3) if isinstance(scale.value, list) else scale.number(1)
        linear = linear @ _rotation(transform["rotation"]) * factors
        shift = np.array(translation.numbers(3)) if translation.exists else shift
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = linear, shift + 0.5 - linear @ np.full(3, 0.5)
    return matrix


def _rotation(node: Node) -> Floats:
    """Of a quaternion, of `{"y": 90}`, or of a list of the latter."""
    steps = node.items() if isinstance(node.value, list) else [node]
    if steps and not isinstance(steps[0].value, dict | None):
        *axis, cosine = node.numbers(4)
        angle = 2 * np.arctan2(np.linalg.norm(axis), cosine)
        return np.asarray(rotations(np.array([axis]), np.array([angle]))[0])
    result: Floats = np.eye(3)
    for axis_name, degrees in (entry for step in steps for entry in step.entries()):
        result = result @ _turn(axis_name, degrees.number())
    return result


def _turn(axis: str, degrees: float) -> Floats:
    direction = np.array([[float(axis == name) for name in "xyz"]])
    return np.asarray(rotations(direction, np.radians([degrees]))[0])
