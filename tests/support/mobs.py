"""A small mob as GeckoLib's files and as a Blockbench project, written by hand."""

import base64

from . import files

SKIN = files.image((32, 32), ((files.RED, (0, 0, 32, 16)), (files.BLUE, (0, 16, 32, 16))))
_EAR = {side: {"uv": [2 * number, 20], "uv_size": [2, 3]} for number, side in enumerate(files.SIDES[:4])}


def geometry():
    """It has box UV, mirrored and inflated, face UVs, a turned cube, a tilted bone and a locator."""
    turned = {"origin": [1, 12, -7], "size": [2, 3, 1], "pivot": [2, 12, -7], "rotation": [10, 20, 30]}
    bones = [
        {
            "name": "body",
            "pivot": [0, 6, 0],
            "cubes": [{"origin": [-3, 6, -4], "size": [6, 4, 8], "uv": [0, 0]}],
        },
        {
            "name": "head",
            "parent": "body",
            "pivot": [0, 9, -4],
            "rotation": [-15, 10, 0],
            "cubes": [
                {"origin": [-2, 8, -8], "size": [4, 4, 4], "uv": [0, 12], "inflate": 0.25},
                turned | {"uv": _EAR},
            ],
            "locators": {"nose": [0, 10, -8]},
        },
        {
            "name": "leg",
            "parent": "body",
            "pivot": [2, 6, 1],
            "cubes": [{"origin": [1, 0, 0], "size": [2, 6, 2], "uv": [20, 16], "mirror": True}],
        },
    ]
    description = {"identifier": "geometry.pup", "texture_width": 32, "texture_height": 32}
    return {"format_version": "1.12.0", "minecraft:geometry": [{"description": description, "bones": bones}]}


def animations():
    trot = {
        "body": {"position": {"0.0": [0, 0, 0], "0.5": [1, 2, -1], "1.0": [0, 0, 0]}},
        "leg": {"rotation": {"0.0": [30, 0, 0], "0.5": [-30, 10, 20], "1.0": [30, 0, 0]}},
        "head": {"rotation": {"0.0": [0, 0, 0], "0.25": [10, 40, -20], "1.0": [0, 0, 0]}},
    }
    puff = {"body": {"scale": {"0.0": [1, 1, 1], "0.5": [1.5, 1.2, 0.8]}}}
    return {
        "format_version": "1.8.0",
        "animations": {
            "trot": {"loop": True, "animation_length": 1, "bones": trot},
            "puff": {
                "loop": "hold_on_last_frame",
                "animation_length": 0.5,
                "bones": puff,
                "sound_effects": {"0.25": {"effect": "yap"}},
                "particle_effects": {"0.0": {"effect": "steam", "locator": "nose"}},
                "timeline": {"0.375": "bite;"},
            },
        },
    }


def with_channel(channel, bone="leg", name="rotation", **settings):
    """An animation file whose only clip, `trot`, has one channel."""
    clip = {"loop": True, "animation_length": 1, "bones": {bone: {name: channel}}} | settings
    return {"format_version": "1.8.0", "animations": {"trot": clip}}


def write_mod(folder, model=None, clips=None):
    mod = folder / "assets/farm"
    files.put(mod / "textures/entity/pup.png", SKIN)
    files.put(mod / "animations/entity/pup.animation.json", clips or animations())
    return files.put(mod / "geo/entity/pup.geo.json", model or geometry())


def animations_beside(path):
    return path.parents[2] / "animations" / path.parent.name / path.name.replace(".geo.", ".animation.")


def texture_beside(path):
    return path.parents[2] / "textures" / path.parent.name / path.name.replace(".geo.json", ".png")


def cube(name, start, end, **more):
    faces = {side: {"uv": [4 * at, 1, 4 * at + 3, 5], "texture": 0} for at, side in enumerate(files.SIDES)}
    return {"name": name, "uuid": f"cube {name}", "from": start, "to": end, "faces": faces} | more


def keyframe(channel, time, values, **more):
    point = dict(zip("xyz", map(str, values), strict=True))
    return {"channel": channel, "time": time, "data_points": [point], "interpolation": "linear"} | more


def project(version="4.10", kind="bedrock"):
    """Every version has the same motion, in its own spelling."""
    sign = -1 if version == "5.0" else 1
    tail = {"name": "tail", "uuid": "g2", "origin": [0, 9, 4], "children": ["cube tail"]}
    tail["rotation"] = [20, 0, -10 if version == "3.0" else 10]
    body = {"name": "body", "uuid": "g1", "origin": [0, 6, 0], "children": ["cube body", tail]}
    tree = {"outliner": [body]}
    if version == "5.0":
        groups = [
            {name: value for name, value in each.items() if name != "children"} for each in (body, tail)
        ]
        inner = {"uuid": "g2", "children": ["cube tail"]}
        tree = {"groups": groups, "outliner": [{"uuid": "g1", "children": ["cube body", inner]}]}
    wag = [
        keyframe("rotation", time, (sign * 10 * side, sign * 40 * side, 5))
        for time, side in ((1, 1), (0, -1))
    ]
    hop = [keyframe("position", 0, (0, 0, 0)), keyframe("position", 1, (sign * 2, 3, 1))]
    animators = {
        "g2": {"name": "tail", "type": "bone", "keyframes": wag},
        "g1": {"name": "body", "type": "bone", "keyframes": hop},
    }
    source = "data:image/png;base64," + base64.b64encode(SKIN).decode()
    return {
        "meta": {"format_version": version, "model_format": kind, "box_uv": False},
        "name": "pup",
        "resolution": {"width": 32, "height": 32},
        "elements": [
            cube("body", [-3, 6, -4], [3, 10, 4]),
            cube("tail", [-1, 8, 4], [1, 10, 9], origin=[0, 9, 4], rotation=[0, 22.5, 0]),
        ],
        "textures": [{"name": "pup.png", "uuid": "t", "uv_width": 32, "uv_height": 32, "source": source}],
        "animations": [{"name": "wag", "uuid": "a", "loop": "once", "length": 1, "animators": animators}],
    } | tree


def write_project(folder, document=None):
    return files.put(folder / "pup.bbmodel", document or project())
