"""Small files in each format, written by hand."""

import io
import json
import zipfile

from PIL import Image

SIDES = ("down", "up", "north", "south", "west", "east")
RED, GREEN, BLUE, YELLOW = (255, 0, 0, 255), (0, 255, 0, 255), (0, 0, 255, 255), (255, 255, 0, 255)


def image(size=(16, 16), patches=((RED, (0, 0, 16, 16)),), kind="PNG"):
    """Each patch is a colour and its x, y, width and height."""
    picture, buffer = Image.new("RGBA", size), io.BytesIO()
    for colour, (x, y, width, height) in patches:
        picture.paste(colour, (x, y, x + width, y + height))
    picture.convert("RGB" if kind == "JPEG" else "RGBA").save(buffer, kind, quality=95)
    return buffer.getvalue()


def put(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(
        content if isinstance(content, bytes) else json.dumps(content, indent=1, ensure_ascii=False).encode()
    )
    return path


def below(folder):
    """The bytes of every file below a folder, by its path from there."""
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in sorted(folder.rglob("*"))
        if path.is_file()
    }


def get(path):
    return json.loads(path.read_text("utf-8"))


def channel(variable, *samples, interpolation=None):
    interpolation = interpolation or ("linear" if len(samples) > 1 else "nearest")
    return {"variable": variable, "type": "uniform", "interpolation": interpolation, "samples": list(samples)}


def element(start, end, **more):
    return {"from": start, "to": end, "faces": {side: {"texture": "#wood"} for side in SIDES}} | more


def chest():
    """An armature and its model: a lid on a hinge, and a latch that two joints share."""
    hinge = [channel("axis_x", 1), channel("origin_y", 0.625), channel("origin_z", 0.0625)]
    spin = [
        channel("axis_y", 1),
        channel("angle", 0, 120, 240),
        channel("scale", 1, 1.5, interpolation="nearest"),
    ]
    armature = {
        "joints": {"lid": {"1": [1.0], "2": [0.3]}, "latch": {"2": [0.9]}},
        "clips": {
            "open": {
                "loop": False,
                "joint_clips": {"lid": [*hinge, channel("angle", 0, -70, -90)]},
                "events": {"0.37": "creak"},
            },
            "spin": {
                "loop": True,
                "joint_clips": {"latch": spin, "lid": [channel("offset_y", 0, 0.25)]},
                "events": {},
            },
        },
    }
    tilt = {"origin": [8, 8, 15], "axis": "z", "angle": 22.5}
    elements = [element([1, 0, 1], [15, 10, 15], name="base"), element([1, 10, 1], [15, 14, 15], name="top")]
    elements.append(element([7, 7, 15], [9, 11, 16], name="lock", rotation=tilt))
    return armature, {"credit": "Rigport", "textures": {"wood": "mod:blocks/wood"}, "elements": elements}


def write_block(folder, armature, model, name="chest"):
    put(folder / "assets/mod/textures/blocks/wood.png", image())
    if model is not None:
        put(folder / f"assets/mod/models/block/{name}.json", model)
    return put(folder / f"assets/mod/armatures/block/{name}.json", armature)


def write_model(folder, elements, name="chest", **more):
    """A plain model, without an armature."""
    put(folder / "assets/mod/textures/blocks/wood.png", image())
    model = {"textures": {"wood": "mod:blocks/wood"}, "elements": elements} | more
    return put(folder / f"assets/mod/models/block/{name}.json", model)


def xy(x, y):
    return {"x": x, "y": y}


def bone(name, parent=-1, pos=(0, 0), rot=0.0, scale=(1, 1), **more):
    """`visual` and `physics` may be given in place; `character` moves them to their lists."""
    return {"name": name, "parent_id": parent, "pos": xy(*pos), "rot": rot, "scale": xy(*scale)} | more


def visual(tex, zindex=0, points=(), binds=(), **more):
    """`points` are the corners of a strip: two rows, column by column."""
    fields = {"tex": tex, "zindex": zindex, "pivot_pos": xy(0, 0), "pivot_rot": 0.0, "pivot_scale": xy(1, 1)}
    if points:
        last = len(points) // 2 - 1
        fields["vertices"] = [
            {"id": i, "pos": xy(*p), "uv": xy(i // 2 / last, i % 2)} for i, p in enumerate(points)
        ]
        fields["indices"] = [2 * i + corner for i in range(last) for corner in (0, 1, 2, 2, 1, 3)]
        fields["binds"] = [
            {
                "bone_id": bone_id,
                "is_path": is_path,
                "verts": [{"id": v, "weight": w} for v, w in weights.items()],
            }
            for bone_id, is_path, weights in binds
        ]
    return fields | more


def key(frame, bone_id, name, value, handles=(1 / 3, 1 / 3, 2 / 3, 2 / 3), preset="Linear"):
    fields = {"value": 0.0, "value_str": value} if isinstance(value, str) else {"value": value}
    handles = {"start_handle": xy(*handles[:2]), "end_handle": xy(*handles[2:]), "handle_preset": preset}
    return {"frame": frame, "bone_id": bone_id, "element": name} | fields | handles


def character(bones, clips=None, chains=(), fps=30):
    """`armature.json` in the 0.7 layout, with all that runtimes need."""
    document = {
        "version": "0.7.0",
        "baked_ik": False,
        "img_format": "PNG",
        "bones": bones,
        "visuals": [],
        "physics": [],
    }
    for index, each in enumerate(bones):
        family = next((number for number, chain in enumerate(chains) if index in chain["bone_ids"]), -1)
        each |= {"id": index, "ik_family_id": family} | {
            f"init_{name}": each[name] for name in ("pos", "rot", "scale")
        }
        for field, listing in (("visual", "visuals"), ("physics", "physics")):
            each[f"{listing}_id"] = len(document[listing]) if field in each else -1
            document[listing] += [each.pop(field)] if field in each else []
    for each in document["visuals"]:
        each |= {"init_tex": each["tex"], "init_zindex": each["zindex"]}
        for vertex in each.get("vertices", ()):
            vertex["init_pos"] = vertex["pos"]
    document["inverse_kinematics"] = [
        {"id": i, "mode": "FABRIK", "constraint": "None"} | c for i, c in enumerate(chains)
    ]
    document["animations"] = [
        {"id": i, "name": n, "fps": fps, "keyframes": _linked(k)}
        for i, (n, k) in enumerate((clips or {}).items())
    ]
    regions = [{"a": (64, 0, 20, 30)}, {"a": (0, 0, 40, 20), "b": (40, 0, 24, 24), "c": (0, 32, 60, 16)}]
    document["styles"] = [
        {
            "id": i,
            "name": name,
            "textures": [
                {"name": n, "offset": xy(*r[:2]), "size": xy(*r[2:]), "atlas_idx": 0}
                for n, r in regions[i].items()
            ],
        }
        for i, name in enumerate(("Party", "Default"))
    ]
    return document | {"atlases": [{"filename": "atlas0.png", "size": xy(128, 64)}]}


def _linked(keys):
    keys = sorted(keys, key=lambda each: each["frame"])
    channels = [(each["bone_id"], each["element"]) for each in keys]
    return [
        each | {"next_kf": channels.index(channels[i], i + 1) if channels[i] in channels[i + 1 :] else -1}
        for i, each in enumerate(keys)
    ]


ATLAS = image(
    (128, 64),
    ((RED, (0, 0, 40, 20)), (GREEN, (40, 0, 24, 24)), (BLUE, (0, 32, 60, 16)), (YELLOW, (64, 0, 20, 30))),
)
"""Textures a, b and c of the style Default, and a of the style Party."""


def puppet():
    """A body with an IK arm that a path-bound sleeve follows, and a cape that two bones blend."""
    sleeve = visual(
        "c",
        3,
        [(x, 0) for _ in range(3) for x in (8, -8)],
        [(3, True, {0: 1.0, 1: 1.0}), (4, True, {2: 1.2, 3: 0.8}), (5, True, {4: 1.0, 5: 1.0})],
    )
    cape = visual(
        "c", 1, [(x, y) for x in (0, 30, 60) for y in (8, -8)], [(7, False, {2: 0.4, 3: 0.4, 4: 1.0, 5: 0.7})]
    )
    bones = [
        bone("body", pos=(10, 20), rot=0.2, visual=visual("a", 2)),
        bone("target", pos=(110, 70)),
        bone("sleeve", 0, visual=sleeve),
        bone("arm", 0, (20, 5), 0.3),
        bone("forearm", 3, (60, 0), 0.4),
        bone("hand", 4, (50, 0), visual=visual("b", 4)),
        bone("cape", 0, (-20, 0), 2.5, visual=cape),
        bone("hem", 6, (5, 10), 0.3),
    ]
    ease = (0.5, 0, 0.5, 1), "SineInOut"
    wave = [
        key(0, 1, "PositionX", 110.0),
        key(10, 1, "PositionX", 70.0, *ease),
        key(20, 1, "PositionX", 110.0, *ease),
    ]
    wave += [key(0, 7, "Rotation", 0.3), key(20, 7, "Rotation", 1.0)]
    hop = [
        key(0, 0, "PositionY", 20.0),
        key(6, 0, "PositionY", 60.0, (0.2, 0.7, 0.6, 1.1), "Custom"),
        key(12, 0, "PositionY", 20.0),
    ]
    hop += [key(0, 0, "ScaleY", 1.0), key(12, 0, "ScaleY", 0.7)]
    return character(
        bones,
        {"wave": wave, "hop": hop},
        [{"bone_ids": [3, 4, 5], "target_id": 1, "constraint": "Clockwise"}],
    )


def looks():
    """Two sprites on top of each other, with a clip for each thing that can change how they look."""
    bones = [bone("back", visual=visual("a", 1)), bone("holder"), bone("front", 1, visual=visual("b", 5))]
    clips = {
        "swap": [key(4, 2, "Texture", "c"), key(8, 2, "Texture", "")],
        "hide": [key(4, 1, "Hidden", 1), key(8, 1, "Hidden", 0)],
        "sink": [key(4, 2, "Zindex", 0), key(8, 2, "Zindex", 1)],
        "fade": [key(0, 2, "TintG", 1.0), key(8, 2, "TintG", 0.0)],
    }
    return character(bones, clips)


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(
                name, content if isinstance(content, bytes) else json.dumps(content, ensure_ascii=False)
            )
    return buffer.getvalue()


def write_skf(folder, document, name="puppet.skf", **members):
    editor = {
        "camera": {"pos": xy(1, 2), "zoom": 300},
        "bones": [{"folded": True}] * len(document["bones"]),
        "styles": [{"active": False}, {"active": True}],
    }
    return put(
        folder / name,
        zipped({"armature.json": document, "atlas0.png": ATLAS, "editor.json": editor} | members),
    )


def member(path, name="armature.json"):
    with zipfile.ZipFile(path) as archive:
        return json.loads(archive.read(name)) if name.endswith(".json") else archive.read(name)


def figure():
    """A rig, a sprite sheet and an anim sheet in the documented dialect. Two bones are called `hand`."""
    left = {
        "angle": 140,
        "length": 30,
        "texture": "c",
        "children": {"hand": {"angle": 20, "length": 0, "texture": "b"}},
    }
    right = {
        "angle": -140,
        "length": 30,
        "texture": "flipped",
        "layer": 2,
        "children": {"hand": {"length": 8}},
    }
    rig = {"root": {"angle": 180, "length": 50, "texture": "a", "children": {"left": left, "right": right}}}
    rects = {
        "a": ([0, 0, 40, 20], [20, 0]),
        "b": ([40, 0, 24, 24], [12, 12]),
        "c": ([0, 32, 60, 16], [5, 3]),
        "flipped": ([64, 0, -34, 20], [4, 2]),
    }
    sprites = {
        "texture": "res/figure.png",
        "sprites": {name: {"rect": r, "offset": o} for name, (r, o) in rects.items()},
    }
    swing = {
        "0": {"angle": "Linear 140"},
        "0.313": {"angle": "CubicOut 60", "texture": "b"},
        "0.8": {"angle": "Sine 140"},
    }
    grow = {
        "0": {"angle": "Linear 180", "lengthScale": "Linear 1"},
        "0.5": {"lengthScale": "CubicIn 1.5"},
        "0.8": {"angle": "CubicInOut 200"},
    }
    level = {
        "inheritAngle": False,
        "frames": {"0.1": {"angle": "Linear 10"}, "0.6": {"angle": "CubicIn -30", "texture": ""}},
    }
    anims = {
        "swing": {
            "loop": True,
            "transition": 0.25,
            "bones": {"left": {"frames": swing}, "root": {"frames": grow}, "left/hand": level},
        },
        "lean": {
            "loop": False,
            "transition": 0.5,
            "bones": {
                "root": {
                    "frames": {"0": {"angle": "Linear 150", "texture": "b"}, "0.5": {"angle": "Linear 120"}}
                }
            },
        },
    }
    return rig, sprites, anims


def write_figure(folder, rig, sprites, anims, prefix=""):
    put(folder / "res/figure.png", ATLAS)
    for name, content in (("sprites", sprites), ("anims", anims)):
        if content is not None:
            put(folder / f"{prefix}{name}.json", content)
    return put(folder / f"{prefix}rig.json", rig)


def write_sample(kind, folder):
    """One good file of a format."""
    if kind == "forge":
        return write_block(folder, *chest())
    if kind in ("geo", "bbmodel"):
        from . import mobs

        return mobs.write_mod(folder) if kind == "geo" else mobs.write_project(folder)
    return write_skf(folder, puppet()) if kind == "skelform" else write_figure(folder, *figure())


SAMPLES = {"forge": ("chest", "spin"), "skelform": ("puppet", "wave"), "rigsheet": ("figure", "swing")}
"""For each format: what its sample's rig is called once it is in a folder `figure`, and a clip that moves."""


def engine_figure():
    rig, sprites, _ = figure()

    def keys(texture, layer, *rows):
        return {
            time: {"angle": angle, "scale": scale, "texture": shown or texture, "layer": layer}
            for time, angle, scale, shown in rows
        }

    still = (("0", "Const 20", "Const 1", ""), ("0.8", "Const 20", "Const 1", ""))
    bones = {
        "": keys(
            "a",
            1,
            ("0", "SineIn 180", "Linear 1", ""),
            ("0.3", "Const 150", "SineOut 1.5", "off"),
            ("0.8", "Linear 200", "Const 1", "b"),
        ),
        "left": keys(
            "c",
            3,
            ("0", "CubicIn 140", "Const 1", ""),
            ("0.45", "SineInOut 40", "Const 0.5", "b"),
            ("0.8", "Linear 140", "Const 1", "b"),
        ),
        "left/hand": keys("b", 0, *still),
        "right": keys("flipped", 2, *still),
        "right/hand": keys("", 0, *still),
    }
    return rig, sprites, {"swing": {"repeat": True, "bones": bones}}


def anims_beside(path):
    return get(path.with_name("out.anims.json"))
