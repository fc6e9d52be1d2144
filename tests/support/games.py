"""What each game draws for a file: SkelForm by its real runtime, the others by plain players."""

import copy
import importlib.util
import math
import sys
from functools import cache
from itertools import pairwise, product
from pathlib import Path

import dacite
import numpy as np
import skelform_python
from mathutils import Matrix, Vector

from .files import get, member


def _forge_value(channel, loop, t):
    samples = channel["samples"]
    place = t * (len(samples) if loop else len(samples) - 1)
    if channel["interpolation"] == "nearest":
        return samples[math.floor(place + 0.5) % len(samples)]
    low, share = math.floor(place), place % 1
    start, end = samples[low % len(samples)], samples[(low + 1) % len(samples)]
    return start + share * (
        (end - start + 180) % 360 - 180 if channel["variable"] == "angle" else end - start
    )


def _forge_matrix(channels, loop, t):
    values = {}
    for channel in channels:
        names = (
            [f"scale_{axis}" for axis in "xyz"] if channel["variable"] == "scale" else [channel["variable"]]
        )
        values |= dict.fromkeys(names, _forge_value(channel, loop, t))
    offset, scale, axis, origin = (
        Vector([values.get(f"{name}_{part}", default) for part in "xyz"])
        for name, default in (("offset", 0), ("scale", 1), ("axis", 0), ("origin", 0.5))
    )
    turn = (
        Matrix.Rotation(math.radians(values.get("angle", 0)), 4, axis.normalized())
        if axis.length
        else Matrix()
    )
    return np.array(
        Matrix.Translation(offset + origin)
        @ turn
        @ Matrix.Diagonal(scale).to_4x4()
        @ Matrix.Translation(-origin)
    )


def element_corners(element):
    assert all(-16 <= value <= 32 for value in element["from"] + element["to"])
    faces = {"west": (0, 0), "east": (0, 1), "down": (1, 0), "up": (1, 1), "north": (2, 0), "south": (2, 1)}
    bits = [
        each
        for each in product((0, 1), repeat=3)
        if any(each[faces[side][0]] == faces[side][1] for side in element["faces"])
    ]
    corners = np.where(bits, element["to"], element["from"]).astype(float)
    if rotation := element.get("rotation"):
        assert rotation["angle"] in (0, 22.5, -22.5, 45, -45)
        angle = math.radians(rotation["angle"])
        stretch = [
            1 / math.cos(angle) if rotation.get("rescale") and axis != rotation["axis"] else 1
            for axis in "xyz"
        ]
        turn = np.array(Matrix.Rotation(angle, 3, rotation["axis"].upper()))
        corners = (corners - rotation["origin"]) @ turn.T * stretch + rotation["origin"]
    return corners / 16


def model_beside(path):
    return Path(str(path).replace("armatures", "models"))


def forge(path, clip, t):
    """The corners of a block, in blocks."""
    armature, points = get(path), []
    played = armature["clips"][clip] if clip else {"joint_clips": {}}
    for index, element in enumerate(get(model_beside(path))["elements"]):
        total, weight = np.zeros((4, 4)), 0
        for joint, weights in armature["joints"].items():
            matrix = _forge_matrix(played["joint_clips"].get(joint, []), played.get("loop"), t)
            if str(index) in weights and np.abs(matrix - np.eye(4)).max() > 1e-6:
                total, weight = total + matrix * weights[str(index)][0], weight + weights[str(index)][0]
        matrix = total / weight if weight >= 1e-5 else np.eye(4)
        points.append(element_corners(element) @ matrix[:3, :3].T + matrix[:3, 3])
    return np.concatenate(points)


@cache
def old_runtime():
    spec = importlib.util.spec_from_file_location(
        "skelform_04", Path(sys.prefix, "skelform-0.4/skelform_python/__init__.py")
    )
    sys.modules[spec.name] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


class SkelForm:
    """A file in `skelform-python`. That leaves sprites, pivot shifts and hiding to the engine, as here."""

    def __init__(self, path):
        self.document = member(path)
        self.runtime = skelform_python if "visuals" in self.document else old_runtime()
        self.loaded = dacite.from_dict(self.runtime.Armature, self.document)
        styles = zip(self.document["styles"], member(path, "editor.json")["styles"], strict=True)
        active = [style for style, state in styles if state["active"]]
        self.sizes = {each["name"]: each["size"] for style in active[::-1] for each in style["textures"]}
        self.restart()

    def restart(self):
        self.armature = copy.deepcopy(self.loaded)

    def clip(self, name):
        return next(each for each in self.armature.animations if each.name == name)

    def last_frame(self, name):
        return self.clip(name).keyframes[-1].frame

    def pose(self, clip, frame, afresh=True):
        """Each bone's position, and the corners of what is drawn."""
        if afresh:
            self.restart()
        if clip:
            self._hold_first_keys(clip)
            self.runtime.animate(self.armature, [self.clip(clip)], [frame], [0])
        bones = self.runtime.construct(self.armature)
        hidden, points = [], []
        for bone, stated in zip(bones, self.document["bones"], strict=True):
            hidden.append(
                self._stepped(clip, frame, bone.id, "Hidden", stated.get("hidden"))
                or (bone.parent_id >= 0 and hidden[bone.parent_id])
            )
            visual = (
                bone
                if self.runtime is not skelform_python
                else self.armature.visuals[bone.visuals_id]
                if bone.visuals_id >= 0
                else None
            )
            size = visual and self.sizes.get(self._stepped(clip, frame, bone.id, "Texture", visual.tex))
            if size and not hidden[-1] and (abs(bone.scale.x * bone.scale.y) > 1e-9 or visual.binds):
                shift = self._pivot_shift(bone, visual, size)
                points += [
                    (each.x + shift.real, each.y + shift.imag) for each in self._corners(bone, visual, size)
                ]
        return np.array([(bone.pos.x, bone.pos.y) for bone in bones]), np.array(points)

    def _hold_first_keys(self, clip):
        """The editor holds a channel's first key before it, where this runtime leaves the bone as it was."""
        fields = {
            "PositionX": ("pos", "x"),
            "PositionY": ("pos", "y"),
            "ScaleX": ("scale", "x"),
            "ScaleY": ("scale", "y"),
        }
        for key in self.clip(clip).keyframes[::-1]:
            bone = self.armature.bones[key.bone_id]
            if key.element == "Rotation":
                bone.rot = key.value
            elif key.element in fields:
                setattr(getattr(bone, fields[key.element][0]), fields[key.element][1], key.value)

    def _stepped(self, clip, frame, bone, element, setup):
        keys = (
            [
                k
                for k in self.clip(clip).keyframes
                if (k.bone_id, k.element) == (bone, element) and k.frame <= frame
            ]
            if clip
            else []
        )
        return setup if not keys else keys[-1].value_str if element == "Texture" else keys[-1].value

    def _pivot_shift(self, bone, visual, size):
        pivot = getattr(visual, "pivot_pos", None)
        shift = complex(pivot.x * size["x"], pivot.y * size["y"]) * np.exp(1j * bone.rot) if pivot else 0j
        return complex(shift.real * bone.scale.x, shift.imag * bone.scale.y)

    def _corners(self, bone, visual, size):
        if visual.vertices:
            return [visual.vertices[index].pos for index in set(visual.indices)]
        corners = [self.runtime.Vec2(x * size["x"] / 2, y * size["y"] / 2) for x in (-1, 1) for y in (-1, 1)]
        return [self.runtime.inherit_vert(each, bone, *[visual] * (visual is not bone)) for each in corners]


EASINGS = {
    "Linear": lambda t: t,
    "Const": lambda t: 0,
    "Sine": lambda t: -(math.cos(math.pi * t) - 1) / 2,
    "SineInOut": lambda t: -(math.cos(math.pi * t) - 1) / 2,
    "SineIn": lambda t: 1 - math.cos(t * math.pi / 2),
    "SineOut": lambda t: math.sin(t * math.pi / 2),
    "CubicIn": lambda t: t**3,
    "CubicOut": lambda t: 1 - (1 - t) ** 3,
    "CubicInOut": lambda t: 4 * t**3 if t < 0.5 else 1 - (-2 * t + 2) ** 3 / 2,
}


def _run_on(pair, field, time):
    """The value from one pair of the engine's keys, also beyond the second."""
    (start, left), (end, right) = pair[0], pair[-1]
    (easing, first), (_, second) = left[field].split(), right[field].split()
    share = 0 if easing == "Const" or start == end else EASINGS[easing]((time - start) / (end - start))
    return float(first) + (float(second) - float(first)) * share


class RigSheet:
    def __init__(self, path):
        self.rig, sheet, self.anims = (
            get(path.with_name(path.name.replace("rig.", f"{n}."))) for n in ("rig", "sprites", "anims")
        )
        self.sprites = sheet["sprites"]
        self.is_engine = any("repeat" in clip for clip in self.anims.values())

    def seconds(self, clip):
        bones = self.anims[clip].get("bones", {}).values()
        return max((float(time) for each in bones for time in each.get("frames", each)), default=0)

    def values(self, clip, time):
        """For each bone's path: its angle, length scale, texture, layer and `inheritAngle`."""
        found, bones = {}, self.anims[clip].get("bones", {}) if clip else {}
        for path, name, node in self._walk("", "root", self.rig["root"]):
            motion = bones.get(path, {} if self.is_engine else bones.get(name, {}))
            keys = sorted(
                (
                    (float(t), key)
                    for t, key in (motion if self.is_engine else motion.get("frames", {})).items()
                ),
                key=lambda item: item[0],
            )
            texture, layer = ("", 0) if self.is_engine else (node.get("texture", ""), node.get("layer", 0))
            for at, key in (keys[:-1] or keys) if self.is_engine else keys:
                if at <= time + 1e-9:
                    texture = (key["texture"] or texture) if self.is_engine else key.get("texture", texture)
                    layer = key.get("layer", layer)
            angle = self._track(keys, "angle", time, node.get("angle", 0))
            scale = self._track(keys, "scale" if self.is_engine else "lengthScale", time, 1)
            found[path] = [angle, scale, texture, layer, motion.get("inheritAngle", True)]
        return found

    def ticks(self, clip, rate):
        """Each tick's time and values, as the engine steps them: it poses, and then takes one key more."""
        tracks = {
            path: [(float(time), key) for time, key in keys.items()]
            for path, keys in self.anims[clip]["bones"].items()
        }
        current, values = dict.fromkeys(tracks, 0), self.values(clip, 0)
        for tick in range(math.floor(self.seconds(clip) * rate + 1e-6) + 1):
            for path, keys in tracks.items():
                pair = keys[current[path] :][:2]
                (_, left), old = pair[0], values[path]
                shown = [left["texture"] or old[2], old[3] if left["layer"] == 255 else left["layer"]]
                values[path] = [
                    *(_run_on(pair, field, tick / rate) for field in ("angle", "scale")),
                    *shown,
                    True,
                ]
                current[path] += current[path] < len(keys) - 2 and tick / rate >= pair[-1][0]
            yield tick / rate, dict(values)

    def _walk(self, path, name, node):
        yield path, name, node
        for child, below in node.get("children", {}).items():
            yield from self._walk(f"{path}/{child}" if path else child, child, below)

    def _track(self, keys, field, time, default):
        track = [(at, *key[field].split()) for at, key in keys if field in key]
        for (start, leaving, a), (end, arriving, b) in pairwise(track):
            if start <= time + 1e-9 < end:
                return float(a) + (float(b) - float(a)) * EASINGS[leaving if self.is_engine else arriving](
                    (time - start) / (end - start)
                )
        return default if not track else float(track[0 if time < track[0][0] else -1][2])

    def drawn(self, values):
        """The corners of each sprite, from the back to the front."""
        ends, sprites = {None: (0j, 0)}, []
        for order, (path, _, node) in enumerate(self._walk("", "root", self.rig["root"])):
            angle, scale, texture, layer, inherits = values[path]
            start, above = ends[path.rpartition("/")[0] if path else None]
            angle += above if inherits else 0
            turn = complex(math.cos(math.radians(angle)), -math.sin(math.radians(angle)))
            ends[path] = start - 1j * turn * node.get("length", 0) * scale, angle
            if sprite := self.sprites.get(texture):
                (x, y), (width, height) = sprite["offset"], map(abs, sprite["rect"][2:])
                corners = [start + complex(u - x, y - v) * turn for u in (0, width) for v in (0, height)]
                sprites.append((layer, order, texture, [(each.real, each.imag) for each in corners]))
        return [sprite[2:] for sprite in sorted(sprites)]

    def pose(self, clip, time):
        return np.array([corner for _, corners in self.drawn(self.values(clip, time)) for corner in corners])
