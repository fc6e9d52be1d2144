"""Small files with words that could be taken for those of Forge, SkelForm or a rig sheet."""

_BEDROCK_CLIP = {
    "loop": True,
    "animation_length": 1,
    "bones": {"root": {"rotation": {"0.0": [0, 0, 0], "1.0": {"post": [30, 0, 0]}}}, "left": {"scale": 2}},
}
_BEDROCK_BONES = [{"name": "root", "pivot": [0, 0, 0], "cubes": [{"origin": [0, 0, 0], "size": [1, 1, 1]}]}]
_FRAME = {"frame": {"x": 0, "y": 0, "w": 8, "h": 8}, "rotated": False, "duration": 100}

DOCUMENTS = {
    "cow.geo.json": {
        "format_version": "1.12.0",
        "minecraft:geometry": [{"description": {"identifier": "geometry.cow"}, "bones": _BEDROCK_BONES}],
    },
    "old.geo.json": {"geometry.cow": {"texturewidth": 64, "bones": _BEDROCK_BONES}},
    "cow.animation.json": {"format_version": "1.8.0", "animations": {"walk": _BEDROCK_CLIP}},
    "gecko.animation.json": {
        "animations": {
            "bones": _BEDROCK_CLIP,
            "loop": {"loop": "hold_on_last_frame", "bones": {"joints": {"rotation": {"vector": [0, 1, 0]}}}},
        },
        "geckolib_format_version": 2,
    },
    "long.animation.json": {"animations": {f"walk{number}": _BEDROCK_CLIP for number in range(700)}},
    "empty.animation.json": {"animations": {}},
    "cow.animation_controllers.json": {
        "format_version": "1.10.0",
        "animation_controllers": {
            "controller.animation.cow": {
                "initial_state": "start_state",
                "states": {"start_state": {"transitions": [{"walk": "q.is_moving"}], "blend_transition": 1}},
            }
        },
    },
    "cow.entity.json": {
        "format_version": "1.10.0",
        "minecraft:client_entity": {
            "description": {"textures": {"default": "cow"}, "animations": {"loop": "animation.cow.loop"}}
        },
    },
    "pig.bbmodel": {
        "meta": {"format_version": "4.10", "model_format": "java_block", "box_uv": False},
        "parent": "",
        "elements": [{"from": [0, 0, 0], "to": [4, 4, 4], "faces": {"up": {"texture": 0}}, "uuid": "a"}],
        "outliner": [{"name": "root", "children": ["a"]}],
        "textures": [],
        "animations": [{"name": "walk", "loop": "loop", "length": 1, "animators": {}}],
    },
    "scene.gltf": {
        "asset": {"version": "2.0"},
        "nodes": [{"name": "root", "children": [1], "extras": {"loop": True}}, {"name": "arm"}],
        "skins": [{"joints": [0, 1]}],
    },
    "spine.json": {
        "skeleton": {"spine": "4.1"},
        "bones": [{"name": "root"}, {"name": "left", "parent": "root", "length": 40}],
        "slots": [{"name": "atlases", "bone": "left"}],
        "animations": {"walk": {"bones": {"left": {"rotate": [{"time": 0.5, "value": 30}]}}}},
    },
    "dragon_ske.json": {
        "frameRate": 24,
        "version": "5.5",
        "armature": [{"bone": [{"name": "root", "length": 9}], "animation": [{"name": "idle", "loop": 0}]}],
    },
    "aseprite.json": {
        "frames": {"0": _FRAME, "1": _FRAME},
        "meta": {"image": "hero.png", "frameTags": [{"name": "walk", "from": 0, "to": 1, "repeat": "2"}]},
    },
    "texturepacker.json": {"frames": {"01.png": _FRAME}, "meta": {"image": "sheet.png", "scale": "1"}},
    "atlas.json": {"texture": "sheet.png", "frames": [{"name": "a", "rect": [0, 0, 8, 8]}]},
    "flipbook.json": {"idle": {"frames": [0, 1, 2], "loop": True}, "run": {"frames": [3], "repeat": 2}},
    "lottie.json": {"v": "5.7", "fr": 30, "layers": [{"nm": "root", "loop": True}]},
    "tiled.json": {"tilesets": [{"tiles": [{"animation": [{"tileid": 1}]}]}], "layers": [{"repeat": True}]},
    "package.json": {"name": "game", "scripts": {"loop": "node loop.js"}, "dependencies": {"length": "^1.0"}},
    "package-lock.json": {"dependencies": {}},
    "en_us.json": {"item.mod.loop": "Loop", "gui.transition": "Transition", "start_state": "Start"},
    "de.json": {
        "root": {"title": "Wurzel", "children": "Kinder"},
        "player": {"loop": "Schleife", "repeat": "Wiederholen", "length": "Dauer"},
        "joints": {"knee": "Knie"},
    },
    "sounds.json": {"wind": {"sounds": [{"name": "mod:wind", "stream": True}], "loop": True}},
    "settings.json": {"password": {"length": 8}, "video": {"length": 120, "title": "Intro"}},
    "page.json": {"root": {"children": [{"type": "paragraph"}], "type": "root", "version": 1}},
    "drawing.json": {"type": "drawing", "elements": [{"type": "arrow", "from": "a", "to": "b"}]},
    "robot.json": {"joints": {"elbow": {"type": "hinge", "limits": [0, 90]}}},
    "automaton.json": {"states": ["a", "b"], "start_state": "a", "transitions": {"a": "b"}},
    "anatomy.json": {"bones": [{"id": 1, "name": "femur", "parent_id": 0}]},
    "list.json": [{"root": {"length": 5}}],
}
