"""A project's animations, read and written."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import groupby

from ....core.files import limits
from ....core.json.glimpse import objects_in
from ....core.json.node import Json, Node
from ..model import GroupKind, Model
from ..motion.animation import (
    EFFECT_FIELDS,
    REST_VALUES,
    SHARED_FIELDS,
    Animation,
    Animator,
    Effect,
    EffectKind,
    Loop,
)
from ..motion.values import read_length, read_time
from ..spelling import Dialect, Source, number, respelt
from .channels import keyframes_json, read_channel
from .uuids import Uuids

_EFFECTS = "effects"
"""The key of the animator that has them."""


def read_animation(node: Node, model: Model) -> Animation:
    loop = node["loop"]
    is_named = isinstance(loop.value, str) and loop.value.strip().lower() in tuple(Loop)
    animation = Animation(
        name=node["name"].text("") or "animation",
        length=read_length(node["length"]) or None,
        loop=loop.choice(Loop) if is_named else (Loop.LOOP if loop.flag() else Loop.ONCE),
        source=Source.of(node, model.dialect, "animators"),
    )
    animators = dict(node["animators"].at_most(2 * limits.BONES, "bones").entries())
    names = {group.key: group.name for group in model.groups}
    # The editor gives an animator whose group is gone to another of that name.
    unclaimed = {name.lower(): key for key, name in names.items() if key not in animators}
    for key, member in animators.items():
        if key == _EFFECTS:
            _read_effects(member, animation, model.dialect)
            continue
        name = member["name"].text(key)
        own_key = key if key in names else unclaimed.pop(name.lower(), key)
        animation.animators[own_key] = _read_animator(member, names.get(own_key, name), model.dialect)
    return animation


def _read_animator(node: Node, name: str, dialect: Dialect) -> Animator:
    """Keyframes of a channel that only a plug-in has stay in its source."""
    keyframes = defaultdict(list)
    others = []
    for keyframe in node["keyframes"].items():
        channel = keyframe["channel"].text("")
        if channel in REST_VALUES:
            keyframes[channel].append(keyframe)
        else:
            others.append(keyframe.value)
    channels = {channel: read_channel(own, channel, dialect) for channel, own in keyframes.items()}
    source = Source(dialect, node.fields() | ({"keyframes": others} if "keyframes" in node.fields() else {}))
    return Animator(name, channels, node["rotation_global"].flag(), source)


def _read_effects(node: Node, animation: Animation, dialect: Dialect) -> None:
    others = []
    for keyframe in node["keyframes"].at_most(limits.BONES, "events").items():
        kind = keyframe["channel"].text("")
        if kind not in tuple(EffectKind):
            others.append(keyframe.value)
            continue
        time = read_time(keyframe["time"])
        key_source = Source.of(keyframe, dialect, "data_points")
        for point in keyframe["data_points"].items():
            text = point["script" if kind == EffectKind.TIMELINE else "effect"].text("")
            source = Source.of(point, dialect)
            animation.effects.append(Effect(kind, time, text, point["locator"].text(""), source, key_source))
    animation.effects_source = Source(dialect, node.fields() | {"keyframes": others})


def animation_json(animation: Animation, model: Model, group_uuids: Mapping[str, str], uuids: Uuids) -> Json:
    kinds = {group.key: group.kind for group in model.groups}
    animators = {}
    for key, animator in animation.animators.items():
        is_from_project = bool(animator.source.for_project())
        uuid = group_uuids.get(key) or (key if is_from_project else uuids.made_of(f"absent {animator.name}"))
        animators[uuid] = _animator_json(animator, kinds.get(key, GroupKind.GROUP), model.dialect)
    if animation.effects or animation.effects_source.for_project():
        animators[_EFFECTS] = _effects_json(animation)
    old = animation.source.for_project(SHARED_FIELDS)
    stated = {
        "uuid": uuids.claim(old, f"animation {animation.name}"),
        "name": animation.name,
        "loop": animation.loop.value,
        "length": number(animation.length or 0),
        "animators": animators,
    }
    return respelt(old, stated, {"animators": {}} if old else None)


def _animator_json(animator: Animator, kind: GroupKind, dialect: Dialect) -> Json:
    old = animator.source.for_project()
    keyframes = [
        each for name, channel in animator.channels.items() for each in keyframes_json(channel, name, dialect)
    ]
    stated = {
        "name": animator.name,
        "type": old.get("type") or ("bone" if kind is GroupKind.GROUP else kind.value),
        "rotation_global": animator.turns_globally,
        "keyframes": keyframes + objects_in(old.get("keyframes")),
    }
    return respelt(old, stated, {"rotation_global": False, "keyframes": []})


def _effects_json(animation: Animation) -> Json:
    old = animation.effects_source.for_project() or {"name": "Effects", "type": "effect"}
    keyframes = []
    for (kind, time), group in groupby(animation.effects, lambda each: (str(each.kind), number(each.time))):
        together = list(group)
        points = [_point_json(each) for each in together]
        if kind == EffectKind.TIMELINE:  # Its keyframe has one script, of several lines.
            points = [points[0] | {"script": "\n".join(each.text for each in together)}]
        stated = {"channel": kind, "data_points": points, "time": time}
        keyframes.append(respelt(together[0].key_source.for_project(), stated))
    return old | {"keyframes": keyframes + objects_in(old.get("keyframes"))}


def _point_json(effect: Effect) -> Json:
    old = effect.source.for_project(EFFECT_FIELDS)
    if effect.kind == EffectKind.TIMELINE:
        return old
    return respelt(old, {"effect": effect.text, "locator": effect.locator}, {"locator": ""})
