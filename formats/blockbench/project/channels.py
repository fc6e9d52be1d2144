"""The keyframes of one channel in a project, read and written. Before 5.0, they have a game file's signs."""

from ....core.files import limits
from ....core.geometry.box import Numbers
from ....core.json.node import Json, Node
from ..motion.animation import (
    REST_VALUES,
    SCALE,
    USUAL_HANDLES,
    Channel,
    Handle,
    Interpolation,
    Key,
    SpeltChannel,
    Vector,
)
from ..motion.values import (
    easing_fields,
    in_order,
    quick_vector,
    read_easing,
    read_time,
    read_value,
    spelt_value,
    with_game_signs,
)
from ..spelling import Dialect, number, numbers

_EDITOR_STAIRS = 5
"""Of the easing `step` without an argument."""

_INTERPOLATIONS = {each.value: each for each in Interpolation}
_HANDLE_SIDES = ("left", "right")


def read_channel(keyframes: list[Node], name: str, dialect: Dialect) -> Channel:
    limits.require_at_most(limits.CLIP_FRAMES, len(keyframes), "keys", keyframes[0].place)
    keys = [_read_key(node, name, dialect) for node in keyframes]
    return Channel(in_order(keys), SpeltChannel(dialect, [node.value for node in keyframes]))


def _read_key(node: Node, channel: str, dialect: Dialect) -> Key:
    if plain := _plain_key(node.fields(), channel, dialect):
        return plain
    points = node["data_points"].items() or [node]
    vectors = [_signed(_read_vector(point, channel), channel, dialect) for point in points[:2]]
    interpolation = _INTERPOLATIONS.get(node["interpolation"].text("").lower(), Interpolation.LINEAR)
    key = Key(
        read_time(node["time"]), vectors[0], vectors[-1], interpolation, read_easing(node, _EDITOR_STAIRS)
    )
    if interpolation is Interpolation.BEZIER:
        left, right = (_read_handle(node, side, channel, dialect) for side in _HANDLE_SIDES)
        key.handles = left, right
    return key


def _plain_key(fields: Json, channel: str, dialect: Dialect) -> Key | None:
    """A quick way for the usual key, which is linear and has three numbers. None for any other."""
    match fields:
        case {"interpolation": "linear", "time": int() | float() as time, "data_points": [dict() as point]}:
            vector = None if "easing" in fields else quick_vector(map(point.get, "xyz"))
            if vector and not isinstance(time, bool) and abs(time) <= limits.CLIP_SECONDS:
                signed = _signed(vector, channel, dialect)
                return Key(float(time), signed, signed)
    return None


def _read_vector(point: Node, channel: str) -> Vector:
    stated = map(point.fields().get, "xyz")
    return quick_vector(stated) or tuple(read_value(point[axis], REST_VALUES[channel]) for axis in "xyz")


def _read_handle(key: Node, side: str, channel: str, dialect: Dialect) -> Handle:
    usual = USUAL_HANDLES[_HANDLE_SIDES.index(side)]
    times = key[f"bezier_{side}_time"]
    values = key[f"bezier_{side}_value"]
    return Handle(
        times.numbers(3) if times.exists else usual.times,
        _signed_numbers(values.numbers(3), channel, dialect) if values.exists else usual.values,
    )


def _signed(vector: Vector, channel: str, dialect: Dialect) -> Vector:
    return vector if dialect is Dialect.PROJECT_5 else with_game_signs(vector, channel)


def _signed_numbers(values: Numbers, channel: str, dialect: Dialect) -> Numbers:
    return tuple(each for each in _signed(values, channel, dialect) if isinstance(each, float))


def keyframes_json(channel: Channel, name: str, dialect: Dialect) -> list[Json]:
    """A channel as it came or, if it has changed, from its keys."""
    if channel.spelt and channel.spelt.dialect == dialect:
        return list(channel.spelt.json)
    return [_keyframe_json(key, name, dialect) for key in channel.keys]


def _keyframe_json(key: Key, channel: str, dialect: Dialect) -> Json:
    vectors = [key.after] if key.before == key.after else [key.before, key.after]
    points = [
        dict(zip("xyz", map(spelt_value, _signed(each, channel, dialect)), strict=True)) for each in vectors
    ]
    fields: Json = {"channel": channel, "data_points": points, "time": number(key.time)}
    fields["interpolation"] = key.interpolation.value
    if channel == SCALE:  # Else the editor would offer one field for all three axes.
        fields["uniform"] = all(len(set(each)) == 1 for each in vectors)
    if key.interpolation is Interpolation.BEZIER:
        fields["bezier_linked"] = False
        for side, handle in zip(_HANDLE_SIDES, key.handles, strict=True):
            fields[f"bezier_{side}_time"] = numbers(handle.times)
            fields[f"bezier_{side}_value"] = numbers(_signed_numbers(handle.values, channel, dialect))
    return fields | easing_fields(key.easing)
