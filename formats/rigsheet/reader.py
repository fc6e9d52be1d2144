"""The three files, each as its part of the document."""

import re

from ...core.files import limits
from ...core.images.pictures import Region
from ...core.json.lenient import Slip, too_deep
from ...core.json.node import Json, Node, to_number
from ...core.reporting.language import tr
from ...core.reporting.report import Report
from .document import (
    CONST,
    DOCUMENTED,
    EASINGS,
    ENGINE,
    LINEAR,
    ROOT,
    TOP_LAYER,
    WRITABLE,
    Bone,
    Clip,
    Motion,
    Sprite,
    SpriteSheet,
)

_LABEL = re.compile(r"^\s*\[timestamp\]", re.IGNORECASE)
_EASED_VALUE = re.compile(r"\s*([A-Za-z]*)\s*(.*)", re.DOTALL)
_SPELLINGS = {easing.lower(): easing for easing in (*EASINGS, "Sine")}
_FARTHEST_LAYER = 1000
_SAME_LAYER = 255
"""In the engine, a key with this layer keeps the one before."""


def top_name(document: Json) -> str:
    """The name of a rig's top bone. The engine takes any."""
    bones = (
        name
        for name, value in document.items()
        if isinstance(value, dict) and value.keys() & {"children", "length"}
    )
    return ROOT if ROOT in document else next(bones, ROOT)


def read_rig(root: Node, report: Report) -> list[Bone]:
    top = top_name(root.fields())
    if not isinstance(root[top].value, dict):
        raise root[top].expected(tr("the root bone of a rig"))
    bones: list[Bone] = []
    reaches = {-1: 0.0}
    waiting = [(top, root[top], -1, 1)]
    while waiting:
        name, node, parent, depth = waiting.pop()
        if depth > limits.NESTING:
            raise root[top].error(tr("the bones are {}, two for each generation", too_deep()))
        bone = Bone(
            name, parent, node["angle"].number(0), node["length"].measure(0), node["texture"].text("")
        )
        bone.layer = _layer(node["layer"], report) if node["layer"].exists else None
        bone.extra = node.fields_except(("angle", "length", "texture", "layer", "children"))
        reach = reaches[parent] + abs(bone.length)
        reaches[len(bones)] = reach
        limits.require_at_most(limits.MAGNITUDE, reach, "pixels from the root", node.place)
        children = node["children"].at_most(limits.BONES, "bones").entries()
        waiting += [(*child, len(bones), depth + 2) for child in children[::-1]]
        bones.append(bone)
        limits.require_at_most(limits.BONES, len(bones) + len(waiting), "bones", root.place)
    return bones


def _layer(node: Node, report: Report) -> int:
    layer = node.integer()
    if abs(layer) > _FARTHEST_LAYER:
        raise node.expected(tr("a layer from 0 to {}", TOP_LAYER))
    if not 0 <= layer <= TOP_LAYER:
        report.breaks_game(node.place, tr("the game has layers 0 to {} only", TOP_LAYER))
    return layer


def read_sprites(root: Node) -> SpriteSheet:
    if not root["sprites"].exists:
        raise root["sprites"].expected(tr("the sprites of a sprite sheet"))
    listed = root["sprites"].at_most(limits.BONES, "sprites").entries()
    sprites = {name: _read_sprite(node) for name, node in listed}
    extra = root.fields_except(("texture", "sprites"))
    return SpriteSheet(root["texture"].text(""), sprites=sprites, extra=extra)


def _read_sprite(node: Node) -> Sprite:
    region = Region(*node["rect"].numbers(4))
    limits.require_at_most(limits.IMAGE_SIDE, max(map(abs, region)), "pixels", node["rect"].place)
    anchor = complex(*node["offset"].numbers(2)) if node["offset"].exists else 0j
    return Sprite(region, anchor, node.fields_except(("rect", "offset")))


def read_anims(root: Node, as_intervals: bool, report: Report) -> tuple[dict[str, Clip], str]:
    """The clips, and their dialect."""
    dialect = _dialect(root.at_most(limits.CLIPS, "clips"))
    clips = {}
    for name, node in root.entries():
        with report.reading_on():
            clips[name] = _read_clip(node, dialect, as_intervals, report)
    return clips, dialect


def _read_clip(node: Node, dialect: str, as_intervals: bool, report: Report) -> Clip:
    clip = Clip(node["loop"].flag(node["repeat"].flag()), node["transition"].number(0))
    if not 0 <= clip.transition <= limits.CLIP_SECONDS:
        raise node["transition"].expected(tr("from 0 to {} seconds", limits.CLIP_SECONDS))
    clip.extra = node.fields_except(("loop", "repeat", "transition", "bones"))
    for address, bone in node["bones"].at_most(limits.BONES, "bones").entries():
        clip.motions[address] = _MotionReader(dialect, as_intervals, report).read(bone)
    return clip


def time_in_name(name: str) -> float | None:
    """The seconds that a key's name says, or None if it is no time."""
    return to_number(_LABEL.sub("", name))


def _dialect(root: Node) -> str:
    for _, clip in root.entries():
        names = (name for _, bone in clip["bones"].entries() for name in bone.fields())
        if clip["repeat"].exists or any(time_in_name(name) is not None for name in names):
            return ENGINE
    return DOCUMENTED


class _MotionReader:
    """Reads what one clip does with one bone."""

    def __init__(self, dialect: str, as_intervals: bool, report: Report) -> None:
        self.is_engine = dialect == ENGINE
        self.as_intervals = as_intervals
        self.report = report
        self.scale_field = "scale" if self.is_engine else "lengthScale"
        self.motion = Motion()

    def read(self, node: Node) -> Motion:
        motion = self.motion
        if not self.is_engine:
            motion.inherits_angle = node["inheritAngle"].flag(True)
            motion.extra = node.fields_except(("inheritAngle", "frames"))
        keys = self._timed_keys(node if self.is_engine else node["frames"])
        is_held = self.is_engine and len(keys) == 1
        for time, key in keys.items():
            is_last = len(keys) > 1 and time == next(reversed(keys))
            self._read_key(0.0 if is_held else time, key, is_last)
        if is_held and not motion.layers:  # The engine draws no bone that never got a layer.
            motion.textures = {}
        if not self.is_engine:  # Here, a key names the easing of the segment that arrives.
            for curve in (motion.angle, motion.length_scale):
                curve.easings = curve.easings[1:] + curve.easings[:1]
        return motion

    def _timed_keys(self, frames: Node) -> dict[float, Node]:
        keys = {}
        last = 0.0
        for name, key in frames.at_most(limits.CLIP_FRAMES, "keys").entries():
            time = self._key_time(name, key, last)
            if self.is_engine and time < last:
                self.report.breaks_game(key.place, tr("the engine needs keys in order of time"))
            if time in keys:
                self.report.warn(key.place, tr("an earlier key has the same time, and is left out"))
            keys[time] = key
            last = time
        return dict(sorted(keys.items()))

    def _key_time(self, name: str, key: Node, last: float) -> float:
        time = time_in_name(name)
        if time is None or time < 0:
            raise key.error(tr("a key's name must be its time in seconds, from 0 on"))
        if "," in name:
            key.forgive(Slip.DECIMAL_COMMA)
        if self.is_engine and _LABEL.match(name):
            self.report.breaks_game(key.place, tr("the engine cannot read a label before a time"))
        time = round(time + last, 9) if self.as_intervals else time
        if time > limits.CLIP_SECONDS:
            raise key.error(
                tr("a key at {:,.0f} seconds is beyond the limit of {:,}", time, limits.CLIP_SECONDS)
            )
        return time

    def _read_key(self, time: float, key: Node, is_last: bool) -> None:
        motion = self.motion
        for curve, field, default in (
            (motion.angle, "angle", 0.0),
            (motion.length_scale, self.scale_field, 1.0),
        ):
            if key[field].exists or self.is_engine:
                easing, value = self._eased(key[field]) if key[field].exists else (CONST, default)
                curve.times.append(time)
                curve.values.append(value)
                curve.easings.append(easing)
        texture = key["texture"].text() if key["texture"].exists else None
        has_layer = key["layer"].exists and not (self.is_engine and key["layer"].integer() == _SAME_LAYER)
        layer = _layer(key["layer"], self.report) if has_layer else None
        # The engine never applies the last key's texture and layer, so they are only kept.
        is_idle = self.is_engine and is_last
        if texture is not None and not is_idle and (texture or not self.is_engine):
            motion.textures[time] = texture
        if layer is not None and not is_idle:
            motion.layers[time] = layer
        known = ["angle", self.scale_field]
        if not is_idle:
            known += ["texture", "layer"]
        extra = key.fields_except(known)
        if extra or not key.fields():
            motion.key_extras[time] = extra

    def _eased(self, node: Node) -> tuple[str, float]:
        is_bare = type(node.value) in (int, float)
        spelt, number = _EASED_VALUE.findall(str(node.value) if is_bare else node.text())[0]
        easing = _SPELLINGS.get(spelt.lower() or "linear")
        value = to_number(number)
        if easing is None or value is None:
            known = ", ".join(_SPELLINGS.values())
            raise node.expected(tr('an easing and a number, such as "Linear 90"; easings are {}', known))
        if "," in number:
            node.forgive(Slip.DECIMAL_COMMA)
        if fault := self._fault(spelt, easing):
            self.report.breaks_game(node.place, fault)
        if easing == "Sine":
            easing = CONST if self.is_engine else "SineInOut"
        return easing, value

    def _fault(self, spelt: str, easing: str) -> str | None:
        if spelt not in (easing, ""):
            return tr("the game knows this easing only as {}", easing)
        if not self.is_engine:
            known = easing == "Sine" or (easing in WRITABLE[DOCUMENTED] and easing != "SineInOut")
            return None if known else tr("the documented dialect has no {}", easing)
        faults = {
            "": tr("the engine cannot read a bare number; write {} before it", LINEAR),
            "Sine": tr("in the engine a bare Sine acts as Const, and so it does here"),
            "CubicOut": tr("the engine's CubicOut has a wrong sign; Blender shows the true one"),
        }
        return faults.get(spelt)
