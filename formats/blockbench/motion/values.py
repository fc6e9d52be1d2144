"""The values of keys, as every kind of file has them: numbers or Molang, with some signs reversed."""

from collections.abc import Iterable
from itertools import groupby

from ....core.files import limits
from ....core.json.node import Node, to_number
from ....core.reporting.language import tr
from ..molang import Molang
from ..spelling import number
from .animation import POSITION, ROTATION, Key, Value, Vector
from .easings import Easing


def read_value(node: Node, default: float) -> Value:
    value = node.value
    if not isinstance(value, str):
        if value is not None and to_number(value) is None:
            raise node.expected(tr("a number or Molang"))
        return node.measure(default)
    if not value.strip():
        return 0.0
    if to_number(value) is None:
        return Molang(value)
    plain = _quick_number(value)  # A number in quotes is good Molang, and no slip.
    return node.measure() if plain is None else plain


def quick_vector(values: Iterable[object]) -> Vector | None:
    """Three plain numbers, as nearly all keys have. None for anything that needs a closer look."""
    found = []
    for value in values:
        plain = value if type(value) is float or type(value) is int else _quick_number(value)
        if plain is None or not abs(plain) <= limits.MAGNITUDE:
            return None
        found.append(float(plain))
    return tuple(found) if len(found) == 3 else None


def _quick_number(value: object) -> float | None:
    found = None if isinstance(value, str) and "," in value else to_number(value)
    return found if found is not None and abs(found) <= limits.MAGNITUDE else None


def with_game_signs(vector: Vector, channel: str) -> Vector:
    """A vector of the editor's as a game file has it, or the other way round."""
    x, y, z = vector
    if channel == ROTATION:
        return -x, -y, z
    return (-x, y, z) if channel == POSITION else vector


def spelt_value(value: Value) -> float | str:
    return value.spelt() if isinstance(value, Molang) else number(value)


def read_time(node: Node) -> float:
    seconds = node.number(0.0)
    if abs(seconds) > limits.CLIP_SECONDS:
        raise node.beyond(limits.CLIP_SECONDS, seconds)
    return seconds


def read_length(node: Node) -> float | None:
    """The seconds that an animation lasts, if its file states them."""
    if node.exists and node.number() < 0:
        raise node.expected(tr("a length in seconds"))
    return read_time(node) if node.exists else None


def read_easing(key: Node, usual_stairs: int) -> Easing | None:
    if "easing" not in key.fields():
        return None
    arguments = key["easingArgs"].items()
    argument = arguments[0].measure() if arguments and arguments[0].exists else None
    return Easing.named(key["easing"].text(""), argument, usual_stairs)


def easing_fields(easing: Easing | None) -> dict[str, object]:
    if easing is None:
        return {}
    return {"easing": easing.name} | (
        {} if easing.argument is None else {"easingArgs": [number(easing.argument)]}
    )


def in_order(keys: list[Key]) -> list[Key]:
    """Keys by their times. Several at one time become one that jumps from the first to the last."""
    ordered = sorted(keys, key=_time_of)
    if len(set(map(_time_of, keys))) == len(keys):
        return ordered
    merged = []
    for time, together in groupby(ordered, _time_of):
        first, *later = together
        last = later[-1] if later else first
        merged.append(Key(time, first.before, last.after, last.interpolation, first.easing, last.handles))
    return merged


def _time_of(key: Key) -> float:
    return key.time
