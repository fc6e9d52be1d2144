"""An `.animation.json`, read and written."""

from itertools import groupby

from ....core.files import limits
from ....core.json.glimpse import fields_of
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
from ..motion.values import read_length
from ..spelling import Dialect, Source, number, respelt
from .channels import by_time, channel_json, read_channel, spelt_time

_VERSION = "1.8.0"
_HOLD = "hold_on_last_frame"
_LOOPS = {_HOLD: Loop.HOLD, "loop": Loop.LOOP, "play_once": Loop.ONCE}
"""Besides true and false. Only GeckoLib has the last two."""

_EFFECTS = {
    EffectKind.SOUND: "sound_effects",
    EffectKind.PARTICLE: "particle_effects",
    EffectKind.TIMELINE: "timeline",
}


def read_animations(root: Node, model: Model) -> None:
    """Give a model the animations in a file."""
    model.animations_source = Source.of(root, Dialect.GAME, "animations")
    keys = {group.name: group.key for group in reversed(model.groups) if group.kind is GroupKind.GROUP}
    for name, node in root["animations"].at_most(limits.CLIPS, "clips").entries():
        model.animations.append(_read_animation(name, node, keys))


def _read_animation(name: str, node: Node, keys: dict[str, str]) -> Animation:
    long_lists = [each for each in ("bones", *_EFFECTS.values()) if node[each].value]
    animation = Animation(name, read_length(node["animation_length"]), _read_loop(node["loop"]))
    animation.source = Source.of(node, Dialect.GAME, *long_lists)
    bones = dict(node["bones"].at_most(limits.BONES, "bones").entries())
    # Bedrock and the editor forgive another letter case.
    unclaimed = {group.lower(): key for group, key in keys.items() if group not in bones}
    for bone, member in bones.items():
        key = keys[bone] if bone in keys else unclaimed.pop(bone.lower(), bone)
        animation.animators[key] = _read_animator(bone, member)
    for kind, field in _EFFECTS.items():
        for time, member in by_time(node[field].at_most(limits.BONES, "events")):
            is_listed = isinstance(member.value, list)
            for each in member.items() if is_listed else [member]:
                animation.effects.append(_read_effect(kind, time, each, is_listed))
    return animation


def _read_loop(node: Node) -> Loop:
    if isinstance(node.value, str) and node.value.strip().lower() not in ("true", "false"):
        return _LOOPS.get(node.value.strip().lower(), Loop.ONCE)  # A mod may have kinds of its own.
    return Loop.LOOP if node.flag() else Loop.ONCE


def _read_animator(name: str, node: Node) -> Animator:
    channels = {}
    for channel_name in node.fields():
        if channel_name in REST_VALUES and (channel := read_channel(node[channel_name], channel_name)):
            channels[channel_name] = channel
    turns_globally = node["relative_to"]["rotation"].value == "entity"
    return Animator(name, channels, turns_globally, Source.of(node, Dialect.GAME, *channels))


def _read_effect(kind: EffectKind, time: float, node: Node, is_listed: bool) -> Effect:
    if not isinstance(node.value, dict):
        return Effect(kind, time, node.text(""), is_listed=is_listed)
    source = Source.of(node, Dialect.GAME)
    return Effect(kind, time, node["effect"].text(""), node["locator"].text(""), source, is_listed=is_listed)


def animations_file(model: Model) -> Json:
    top = model.animations_source.for_game() or {"format_version": _VERSION}
    return top | {"animations": {each.name: _animation_json(each) for each in model.animations}}


def _animation_json(animation: Animation) -> Json:
    old = animation.source.for_game(SHARED_FIELDS)
    stated: Json = {}
    if _read_loop(Node(old.get("loop"), "")) is not animation.loop:
        stated["loop"] = {Loop.LOOP: True, Loop.HOLD: _HOLD, Loop.ONCE: None}[animation.loop]
    stated["animation_length"] = None if animation.length is None else number(animation.length)
    members = {"bones": {each.name: _animator_json(each) for each in animation.animators.values()}}
    for kind, field in _EFFECTS.items():
        members[field] = _effects_json([each for each in animation.effects if each.kind == kind])
    for field, member in members.items():
        if member or old.get(field) is None:  # One that came empty stays so.
            stated[field] = member or None
    return respelt(old, stated)


def _animator_json(animator: Animator) -> Json:
    old = animator.source.for_game()
    stated: Json = {name: None for name in REST_VALUES if old.get(name) is None}
    if animator.turns_globally:
        stated["relative_to"] = fields_of(old.get("relative_to")) | {"rotation": "entity"}
    return respelt(old, stated | {name: channel_json(each, name) for name, each in animator.channels.items()})


def _effects_json(effects: list[Effect]) -> Json:
    written = {}
    in_order = sorted(effects, key=lambda each: each.time)
    for time, group in groupby(in_order, lambda each: spelt_time(each.time)):
        together = list(group)
        entries = [entry for each in together for entry in _entries_of(each)]
        written[time] = entries if len(entries) > 1 or together[0].is_listed else entries[0]
    return written


def _entries_of(effect: Effect) -> list[object]:
    """A project has the lines of a script in one text, and a game file in a list."""
    if effect.kind == EffectKind.TIMELINE:
        lines: list[object] = [line for line in effect.text.split("\n") if line.strip()]
        return lines or [effect.text]
    stated = {"effect": effect.text, "locator": effect.locator}
    return [respelt(effect.source.for_game(EFFECT_FIELDS), stated, {"locator": ""})]
