"""One channel of an `.animation.json`, read and written. It is a single value, or values by time."""

import re

from ....core.files import limits
from ....core.json.lenient import Slip
from ....core.json.node import Json, Node, to_number
from ....core.reporting.language import tr
from ..motion.animation import REST_VALUES, Channel, Interpolation, Key, SpeltChannel, Vector
from ..motion.easings import IN, IN_QUINT, Easing
from ..motion.values import (
    easing_fields,
    in_order,
    quick_vector,
    read_easing,
    read_value,
    spelt_value,
    with_game_signs,
)
from ..spelling import Dialect

GECKOLIB_STAIRS = 2
"""Of the easing `step` without an argument. The editor shows five."""

_IN_QUINT_AS_PLAYED = Easing("Quart", IN)

_OF_ONE_KEY = ("vector", "pre", "post")
_PLAIN_TIME = re.compile(r"[0-9]+(\.[0-9]+)?")
_DECIMALS = 5


def spelt_keys(node: Node) -> list[tuple[float, Node]]:
    """Each key of a channel with its time, in the file's order."""
    if not isinstance(node.value, dict) or any(name in node.value for name in _OF_ONE_KEY):
        return [(0.0, node)]
    return by_time(node.at_most(limits.CLIP_FRAMES, "keys"))


def by_time(node: Node) -> list[tuple[float, Node]]:
    """The members of an object whose names are times."""
    members = []
    for name, member in node.entries():
        seconds = to_number(name)
        if seconds is None:
            raise member.error(tr("a key's name must be its time in seconds"))
        if abs(seconds) > limits.CLIP_SECONDS:
            raise member.beyond(limits.CLIP_SECONDS, seconds)
        if "," in name:
            member.forgive(Slip.DECIMAL_COMMA)
        members.append((seconds, member))
    return members


def read_channel(node: Node, name: str) -> Channel | None:
    """None for one without keys. Only GeckoLib plays an easing, so that is read as GeckoLib means it."""
    if plain := _plain_keys(node.value, name):
        return Channel(in_order(plain), SpeltChannel(Dialect.GAME, node.value))
    keys = [_read_key(time, member, name) for time, member in spelt_keys(node)] if node.exists else []
    if not keys:
        return None
    is_fit_to_keep = not _has_decimal_comma(node.value)
    return Channel(in_order(keys), SpeltChannel(Dialect.GAME, node.value) if is_fit_to_keep else None)


def _plain_keys(spelt: object, channel: str) -> list[Key] | None:
    """A quick way for the usual channel, which has three numbers at each time. None for any other."""
    if not isinstance(spelt, dict) or len(spelt) > limits.CLIP_FRAMES:
        return None
    keys = []
    for time, values in spelt.items():
        vector = quick_vector(values) if isinstance(values, list) and _PLAIN_TIME.fullmatch(time) else None
        if vector is None or float(time) > limits.CLIP_SECONDS:
            return None
        signed = with_game_signs(vector, channel)
        keys.append(Key(float(time), signed, signed))
    return keys


def _has_decimal_comma(value: object) -> bool:
    if isinstance(value, dict):
        return any(map(_has_decimal_comma, [*value, *value.values()]))
    if isinstance(value, list):
        return any(_has_decimal_comma(each) for each in value if isinstance(each, str))
    return isinstance(value, str) and "," in value and to_number(value) is not None


def _read_key(time: float, node: Node, channel: str) -> Key:
    if not isinstance(node.value, dict):
        vector = _read_vector(node, channel)
        return Key(time, vector, vector)
    sides = [_read_vector(node[name], channel) for name in _OF_ONE_KEY if node[name].exists]
    if not sides:
        raise node.expected(tr("a value, a list of three, or an object with vector, pre or post"))
    modes = {node["lerp_mode"].text("").lower(), node["easing"].text("").lower()}
    interpolation = Interpolation.CATMULL_ROM if Interpolation.CATMULL_ROM in modes else Interpolation.LINEAR
    easing = read_easing(node, GECKOLIB_STAIRS)
    return Key(
        time, sides[0], sides[-1], interpolation, _IN_QUINT_AS_PLAYED if easing == IN_QUINT else easing
    )


def _read_vector(node: Node, channel: str) -> Vector:
    if isinstance(node.value, dict):
        node = node["vector"]
    rest = REST_VALUES[channel]
    if not isinstance(node.value, list):
        return with_game_signs((read_value(node, rest),) * 3, channel)
    if len(node.value) not in (1, 3):
        raise node.expected(tr("a list of {} numbers", 3))
    vector = quick_vector(node.value) or tuple(read_value(each, rest) for each in node.items())
    return with_game_signs(vector * (3 // len(vector)), channel)


def channel_json(channel: Channel, name: str) -> object:
    """A channel as it came or, if it has changed, from its keys. Those may not be Bézier keys."""
    if channel.spelt and channel.spelt.dialect == Dialect.GAME:
        return channel.spelt.json
    keys = channel.keys
    if len(keys) == 1 and keys[0].time == 0:
        return _vector_json(keys[0].after, name)
    earlier = [None, *keys[:-1]]
    return {spelt_time(key.time): _key_json(key, last, name) for key, last in zip(keys, earlier, strict=True)}


def spelt_time(seconds: float) -> str:
    """As Blockbench writes it: with a decimal point, and never with an exponent."""
    digits = f"{seconds + 0.0:.{_DECIMALS}f}".rstrip("0")
    return digits + "0" if digits.endswith(".") else digits


def _key_json(key: Key, earlier: Key | None, channel: str) -> object:
    before = earlier.after if earlier and earlier.interpolation is Interpolation.STEP else key.before
    after = _vector_json(key.after, channel)
    is_spline = key.interpolation is Interpolation.CATMULL_ROM
    if before == key.after and not is_spline:
        return {"vector": after} | easing_fields(key.easing) if key.easing else after
    fields: Json = {} if before == key.after else {"pre": _vector_json(before, channel)}
    return fields | {"post": after} | ({"lerp_mode": key.interpolation.value} if is_spline else {})


def _vector_json(vector: Vector, channel: str) -> list[float | str]:
    spelt = map(spelt_value, with_game_signs(vector, channel))
    return [" ".join(each.split("\n")).strip() if isinstance(each, str) else each for each in spelt]
