"""Random valid documents of each format, and random damage to them."""

import copy
import math

from hypothesis import strategies as st

from . import files

names = st.one_of(
    st.sampled_from(["arm", "Arm", "рука", "手臂", 'a"b', "a\\b", "it's", "a.001", "a b", "0", "long" * 20]),
    st.text(st.characters(exclude_categories=["C"], exclude_characters="/"), min_size=1, max_size=5),
)
clip_names = st.lists(names, min_size=1, max_size=2, unique=True)
json_values = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-(2**64), 2**64)
    | st.floats(allow_nan=False, allow_infinity=False)
    | st.text(max_size=6),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=4), inner, max_size=3),
    max_leaves=6,
)
notes = st.fixed_dictionaries({}, optional={"note": json_values})
"""Perhaps a field that no format knows."""


def decimals(low, high):
    """As people type them."""
    return st.integers(round(low * 100), round(high * 100)).map(lambda hundredths: hundredths / 100)


def pairs(numbers):
    return st.tuples(numbers, numbers)


def some_of(items, most, least=0):
    return st.lists(st.sampled_from(list(items)), min_size=least, max_size=most, unique=True)


FORGE_SAMPLES = {
    **{f"offset_{axis}": decimals(-1, 1) for axis in "xyz"},
    **{f"origin_{axis}": decimals(-1, 2) for axis in "xyz"},
    **{f"axis_{axis}": decimals(0.1, 1) for axis in "xyz"},
    **{name: decimals(0.2, 2) for name in ("scale", "scale_x", "scale_y")},
    "angle": st.integers(-400, 400),
}


@st.composite
def _forge_channels(draw):
    variables = draw(some_of(FORGE_SAMPLES, 4))
    turning = [name for name in ("axis_y", "angle") if name not in variables and draw(st.booleans())]
    channels = []
    for variable in variables + turning:
        samples = draw(st.lists(FORGE_SAMPLES[variable], min_size=1, max_size=5))
        interpolation = draw(st.sampled_from(["linear", "nearest"])) if samples[1:] else "nearest"
        channels.append(files.channel(variable, *samples, interpolation=interpolation))
    return channels


@st.composite
def _forge_element(draw):
    start = [draw(st.integers(-16, 20)) for _ in "xyz"]
    element = files.element(start, [low + draw(st.integers(1, 12)) for low in start], **draw(notes))
    if draw(st.booleans()):
        element["rotation"] = {
            "origin": [draw(st.integers(0, 16)) for _ in "xyz"],
            "axis": draw(st.sampled_from("xyz")),
            "angle": draw(st.sampled_from([0, 22.5, -22.5, 45, -45])),
            "rescale": draw(st.booleans()),
        }
    return element


@st.composite
def blocks(draw):
    """An armature and its model."""
    elements = draw(st.lists(_forge_element(), min_size=1, max_size=3))
    weights = st.dictionaries(
        st.integers(0, len(elements) - 1).map(str), decimals(0.1, 2).map(lambda weight: [weight]), min_size=1
    )
    joints = draw(st.dictionaries(names, weights, min_size=1, max_size=3))
    clips = {
        name: {
            "loop": draw(st.booleans()),
            "joint_clips": {joint: draw(_forge_channels()) for joint in draw(some_of(joints, 3, 1))},
            "events": draw(st.dictionaries(decimals(0, 0.99).map(str), names, max_size=1)),
        }
        | draw(notes)
        for name in draw(clip_names)
    }
    model = {"textures": {"wood": "mod:blocks/wood"}, "elements": elements}
    return {"joints": joints, "clips": clips} | draw(notes), model | draw(notes)


_scales = st.sampled_from([1.0, 1.0, -1.0, 0.5, 1.75])
SKELFORM_VALUES = {
    "PositionX": decimals(-80, 80),
    "PositionY": decimals(-80, 80),
    "Rotation": decimals(-7, 7),
    "ScaleX": decimals(0.3, 2),
    "ScaleY": decimals(0.3, 2),
    "Hidden": st.sampled_from([0.0, 1.0]),
    "Texture": st.sampled_from("abc"),
}
_CURVES = [
    ((1 / 3, 1 / 3, 2 / 3, 2 / 3), "Linear"),
    ((0.5, 0.0, 0.5, 1.0), "SineInOut"),
    ((0.25, 0.75, 0.6, 1.2), "Custom"),
    ((999.0,) * 4, "Snap"),
]


@st.composite
def _visual(draw, bone_count):
    texture, zindex = draw(st.sampled_from("abc")), draw(st.integers(-3, 3))
    if draw(st.booleans()):
        return files.visual(texture, zindex, **draw(notes))
    weights = st.dictionaries(st.integers(0, 3), decimals(0.05, 1), min_size=1)
    binds = [(bone, False, draw(weights)) for bone in draw(some_of(range(bone_count), 2))]
    return files.visual(texture, zindex, [(x, y) for x in (0.0, 30.0) for y in (8.0, -8.0)], binds)


@st.composite
def _skelform_keys(draw, bones):
    channels = [
        (index, element)
        for index, bone in enumerate(bones)
        for element in SKELFORM_VALUES
        if element != "Texture" or "visual" in bone
    ]
    return [
        files.key(frame, bone, element, draw(SKELFORM_VALUES[element]), *draw(st.sampled_from(_CURVES)))
        for bone, element in draw(some_of(channels, 5, 1))
        for frame in draw(some_of(range(13), 3, 1))
    ]


@st.composite
def _limb(draw, bones):
    """Adds three bones and their target, and gives the IK family."""
    first = len(bones)
    for parent in (-1, first, first + 1):
        pos, rot = (draw(decimals(20, 60)), 0.0), draw(decimals(0.2, 1.2))
        bones.append(files.bone(draw(names), parent, pos, rot, visual=files.visual("b")))
    bones.append(files.bone("target", pos=(draw(decimals(-80, 80)), draw(decimals(20, 80)))))
    return {
        "bone_ids": [first, first + 1, first + 2],
        "target_id": first + 3,
        "mode": draw(st.sampled_from(["FABRIK", "Arc"])),
        "constraint": draw(st.sampled_from(["None", "Clockwise", "CounterClockwise"])),
    }


@st.composite
def characters(draw):
    count, bones, ancestry = draw(st.integers(1, 5)), [], [-1]
    for index in range(count):
        del ancestry[draw(st.integers(1, len(ancestry))) :]  # Depth first, as the editor has them.
        pose = draw(pairs(decimals(-80, 80))), draw(decimals(-4, 4)), draw(pairs(_scales))
        bones.append(files.bone(draw(names | st.just("")), ancestry[-1], *pose, **draw(notes)))
        if index == 0 or draw(st.booleans()):
            bones[-1]["visual"] = draw(_visual(count))
        ancestry.append(index)
    chains = [draw(_limb(bones))] if draw(st.booleans()) else []
    clips = {name: draw(_skelform_keys(bones)) for name in draw(clip_names)}
    return files.character(bones, clips, chains, fps=draw(st.sampled_from([12, 30, 60]))) | draw(notes)


_SPRITES = st.sampled_from(["a", "b", "c", "flipped"])
_DOCUMENTED_EASINGS = ["Linear", "Sine", "CubicIn", "CubicOut", "CubicInOut"]
_ENGINE_EASINGS = ["Linear", "Const", "SineIn", "SineOut", "SineInOut", "CubicIn", "CubicInOut"]


def _eased(easings, numbers):
    return st.builds("{} {:g}".format, st.sampled_from(easings), numbers)


@st.composite
def _documented_clip(draw, addresses):
    fields = {
        "angle": _eased(_DOCUMENTED_EASINGS, decimals(-400, 400)),
        "lengthScale": _eased(_DOCUMENTED_EASINGS, decimals(0, 2)),
        "texture": _SPRITES | st.just(""),
    }
    key = st.fixed_dictionaries({}, optional=fields)
    frames = st.dictionaries(decimals(0, 1).map("{:g}".format), key, min_size=1, max_size=4)
    motion = st.fixed_dictionaries({"inheritAngle": st.booleans(), "frames": frames})
    bones = {address: draw(motion) for address in draw(some_of(addresses, 3, 1))}
    return {"loop": draw(st.booleans()), "transition": draw(decimals(0, 1)), "bones": bones} | draw(notes)


@st.composite
def _engine_clip(draw, paths):
    fields = {
        "angle": _eased(_ENGINE_EASINGS, decimals(-400, 400)),
        "scale": _eased(_ENGINE_EASINGS, decimals(0, 2)),
        "texture": _SPRITES,
        "layer": st.integers(0, 9),
    }
    times = some_of(["0.13", "0.5", "0.77"], 2).map(lambda middle: ["0", *sorted(middle), "1"])
    bones = {path: {time: draw(st.fixed_dictionaries(fields)) for time in draw(times)} for path in paths}
    return {"repeat": draw(st.booleans()), "bones": bones} | draw(notes)


@st.composite
def figures(draw):
    """A rig, a sprite sheet and an anim sheet in either dialect."""
    fields = {"angle": decimals(-360, 360), "length": st.integers(0, 60), "texture": _SPRITES}
    bone_names = draw(st.lists(names.filter(lambda name: name != "root"), max_size=4, unique=True))
    by_path = {"": draw(st.fixed_dictionaries(fields)) | {"children": {}}}
    for name in bone_names:
        parent = draw(st.sampled_from(list(by_path)))
        bone = draw(st.fixed_dictionaries(fields)) | draw(notes) | {"children": {}}
        by_path[f"{parent}/{name}" if parent else name] = by_path[parent]["children"][name] = bone
    clip = _engine_clip(by_path) if draw(st.booleans()) else _documented_clip(["root", *bone_names])
    return {"root": by_path[""]}, files.figure()[1], {name: draw(clip) for name in draw(clip_names)}


ODD_VALUES = [
    *(None, True, [], {}, [[]], [None], {"": {}}),
    *(0, -1, 1, 2, 0.5, 999, 9e4, -0.0, 1e-40, 2**31, 1e12, 3e38, -3e38, 1e300, 10**400, math.nan),
    *("", "a", "0", "#", "..", "a/b", "\0", "\ud800", '"]', "x" * 300, "Linear 1e38"),
]
ODD_NAMES = ["", "0", "-1", "1e-30", "1e9", "a/b", "\0", "\ud800", '"]', "x" * 300]


def paths_in(value, path=()):
    """To everything inside a document."""
    members = (
        value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    )
    for key, member in members:
        yield (*path, key)
        yield from paths_in(member, (*path, key))


def mutate(document, random):
    """Replace, remove, repeat or rename one thing in a document, and say what was done."""
    *above, key = path = random.choice(list(paths_in(document)))
    holder = document
    for step in above:
        holder = holder[step]
    change = random.choice(["replace", "replace", "replace", "remove", "move"])
    if change == "replace":
        holder[key] = copy.deepcopy(random.choice(ODD_VALUES))
        return f"{path} is now {holder[key]!a}"
    if change == "remove":
        del holder[key]
        return f"{path} is removed"
    if isinstance(holder, list):
        holder.append(copy.deepcopy(holder[key]))
        return f"{path} is repeated"
    name = random.choice(ODD_NAMES)
    holder[name] = holder.pop(key)
    return f"{path} is now called {name!a}"
