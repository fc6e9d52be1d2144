"""A model is edited in Blockbench, which renumbers its boxes, and its joints stay on the right ones."""

import copy
import shutil

import bpy
import numpy as np
import pytest

from rigport import api
from support import blender, compare, files, games, rigs
from support.everything import differences
from support.updating import artists_data, update

ARMATURE = "assets/mod/armatures/block/chest.json"
MODEL = "assets/mod/models/block/chest.json"
BODY = files.element([1, 0, 1], [15, 10, 15], name="body")
TOP = files.element([1, 10, 1], [15, 13, 15], name="top")
LOCK = files.element([7, 8, 0], [9, 12, 1], name="lock")
FOOT = files.element([0, 0, 0], [2, 1, 2], name="foot")
HANDLE = files.element([6, 13, 6], [10, 15, 8], name="handle")


def group(name, *children, origin=(8, 10, 15)):
    return {"name": name, "origin": list(origin), "color": 3, "children": list(children)}


def save_in_blockbench(folder, *outliner, has_names=True, has_groups=True, **more):
    """Write the model as Blockbench does: its elements are numbered in the order of the outliner."""
    elements = []

    def numbered(item):
        if "children" in item:
            return item | {"children": [numbered(child) for child in item["children"]]}
        elements.append({key: value for key, value in item.items() if has_names or key != "name"})
        return len(elements) - 1

    groups = [numbered(copy.deepcopy(item)) for item in outliner]
    return files.write_model(folder, elements, **({"groups": groups} if has_groups else {}), **more)


def export(folder, **options):
    with blender.warnings() as found:
        bpy.ops.export_scene.forge_armature(filepath=str(folder / ARMATURE), **options)
    return found


def animated_chest(folder, **options):
    """Keyed in Blender, on a model that had no armature, and exported."""
    outliner = group("base", BODY, origin=(8, 0, 8)), group("lid", TOP, LOCK)
    rig = blender.load("forge", save_in_blockbench(folder, *outliner, **options))
    rigs.clip(rig, "open", {("lid", "rotation_euler"): {0: (0, 0, 0), 12: (1.3, 0, 0)}})
    assert export(folder) == []
    return rig


def imported_chest(folder, **options):
    """From an armature that is there already."""
    animated_chest(folder, **options)
    blender.clear()
    return blender.load("forge", folder / ARMATURE)


def moving_in_game(folder):
    """The `from` of each element that the clip moves."""
    elements = files.get(folder / MODEL)["elements"]
    joints = files.get(folder / ARMATURE)["joints"].values()
    return sorted(elements[int(index)]["from"] for weights in joints for index in weights)


def moving_in_blender(rig):
    """The lowest corner of each box that the clip moves, at rest."""
    poses = []
    for share in (0, 0.9):
        blender.seek(rig, "open", share)
        graph = bpy.context.evaluated_depsgraph_get()
        shown = [part.evaluated_get(graph) for part in rig.children if not part.hide_render]
        poses.append(
            [np.array([part.matrix_world @ each.co for each in part.data.vertices]) for part in shown]
        )
    moved = [start for start, end in zip(*poses, strict=True) if np.abs(start - end).max() > 0.01]
    return sorted((each[:, [0, 2, 1]] * (16, 16, -16)).min(axis=0).round(3).tolist() for each in moved)


def starts(*elements):
    return sorted(each["from"] for each in elements)


TALL = TOP | {"to": [15, 15, 15]}
SHIFTED = LOCK | {"from": [2, 8, 0], "to": [4, 12, 1]}
EDITS = {
    "a box before all": ([FOOT, group("base", BODY), group("lid", TOP, LOCK)], [TOP, LOCK]),
    "a box in the still group": ([group("base", BODY, FOOT), group("lid", TOP, LOCK)], [TOP, LOCK]),
    "a box in the lid": ([group("base", BODY), group("lid", HANDLE, TOP, LOCK)], [HANDLE, TOP, LOCK]),
    "a group in the lid": (
        [group("base", BODY), group("lid", TOP, LOCK, group("grip", HANDLE))],
        [HANDLE, TOP, LOCK],
    ),
    "a box less": ([group("lid", TOP, LOCK)], [TOP, LOCK]),
    "another order": ([group("lid", LOCK, TOP), group("base", BODY)], [TOP, LOCK]),
    "a box leaves the lid": ([group("base", LOCK, BODY), group("lid", TOP)], [TOP]),
    "a box joins the lid": ([group("lid", BODY, TOP, LOCK)], [BODY, TOP, LOCK]),
    "new shapes too": ([FOOT, group("base", BODY), group("lid", SHIFTED, TALL)], [TALL, SHIFTED]),
    "the group has a new name": (
        [FOOT, group("base", BODY), group("cover", TOP, LOCK, HANDLE)],
        [TOP, LOCK, HANDLE],
    ),
}


@pytest.mark.parametrize(
    ("start", "source", "has_names"),
    [(animated_chest, ARMATURE, True), (animated_chest, MODEL, False), (imported_chest, ARMATURE, False)],
)
@pytest.mark.parametrize("name", EDITS)
def test_an_update_keeps_the_animation(name, start, source, has_names, tmp_path):
    outliner, moving = EDITS[name]
    rig = start(tmp_path, has_names=has_names)
    save_in_blockbench(tmp_path, *outliner, has_names=has_names)
    count = len(files.get(tmp_path / MODEL)["elements"])
    assert update("forge", tmp_path / source)[1] == []
    assert len(rig.children) == count and moving_in_blender(rig) == starts(*moving)
    model = (tmp_path / MODEL).read_bytes()
    assert export(tmp_path) == [] and (tmp_path / MODEL).read_bytes() == model
    assert moving_in_game(tmp_path) == starts(*moving)
    assert compare.with_forge(rig, tmp_path / ARMATURE, "open") < 0.002
    assert not api.check(tmp_path / ARMATURE)


@pytest.mark.parametrize("has_names", [False, True])
def test_a_model_without_groups_goes_by_names_and_shapes(has_names, tmp_path):
    animated_chest(tmp_path)
    save_in_blockbench(tmp_path, BODY, TOP, LOCK, has_names=has_names, has_groups=False)
    blender.clear()
    rig = blender.load("forge", tmp_path / ARMATURE)
    save_in_blockbench(tmp_path, SHIFTED, FOOT, TALL, BODY, has_names=has_names, has_groups=False)
    assert update("forge", tmp_path / ARMATURE)[1] == []
    assert moving_in_blender(rig) == starts(TALL, SHIFTED)


def test_nameless_boxes_with_the_same_bounds_are_told_apart(tmp_path):
    turn = {"origin": [8, 8, 8], "axis": "y", "angle": 45}
    along_x = files.element([1, 0, 8], [15, 16, 8], rotation=turn)
    along_z = files.element([8, 0, 1], [8, 16, 15], rotation=turn)
    glowing = along_z | {"faces": {"west": {"texture": "#glow"}}}
    armature, model = files.chest()
    armature["joints"] = {"lid": {"0": [1.0]}, "latch": {"2": [1.0]}}
    model["textures"]["glow"] = "#wood"
    blender.load(
        "forge", files.write_block(tmp_path, armature, model | {"elements": [along_x, along_z, glowing]})
    )
    path = files.write_block(tmp_path, armature, model | {"elements": [glowing, along_z, along_x]})
    assert update("forge", path) == ({"Joints to export again": ["lid", "latch"]}, [])
    assert export(tmp_path) == [] and files.get(path)["joints"] == {"lid": {"2": [1]}, "latch": {"0": [1]}}


def test_two_rounds_of_edits_without_an_export_between(tmp_path):
    rig = animated_chest(tmp_path)
    for name in ("a box before all", "a box before all", "a box in the lid", "new shapes too"):
        outliner, moving = EDITS[name]
        save_in_blockbench(tmp_path, *outliner)
        assert update("forge", tmp_path / ARMATURE)[1] == []
        assert moving_in_blender(rig) == starts(*moving)
    assert export(tmp_path) == [] and moving_in_game(tmp_path) == starts(*moving)


def test_on_a_computer_that_has_not_seen_the_export(tmp_path, monkeypatch):
    rig = animated_chest(tmp_path)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "elsewhere"))
    outliner, moving = EDITS["a box in the lid"]
    save_in_blockbench(tmp_path, FOOT, *outliner)
    assert update("forge", tmp_path / ARMATURE)[1] == []
    assert moving_in_blender(rig) == starts(*moving)


def test_shared_weights_stay_with_their_box(tmp_path):
    armature, model = files.chest()
    blender.load("forge", files.write_block(tmp_path, armature, model))
    model["elements"] = [model["elements"][2], FOOT, *model["elements"][:2]]
    changes, warnings = update("forge", files.write_block(tmp_path, armature, model))
    assert warnings == [] and changes.pop("New parts") == ["foot"]
    assert list(changes.values()) == [["lid", "latch"]] and export(tmp_path) == []
    assert files.get(tmp_path / ARMATURE)["joints"] == {
        "lid": {"0": [0.3], "3": [1.0]},
        "latch": {"0": [0.9]},
    }


@pytest.mark.parametrize("start", [animated_chest, imported_chest])
def test_a_joint_follows_the_pivot_of_its_group(start, tmp_path):
    rig = start(tmp_path)
    save_in_blockbench(
        tmp_path, group("base", BODY, origin=(8, 0, 8)), group("lid", TOP, LOCK, origin=(8, 13, 16))
    )
    assert update("forge", tmp_path / ARMATURE) == ({"Changed bones": ["lid"]}, [])
    assert update("forge", tmp_path / ARMATURE) == ({}, [])
    assert export(tmp_path) == []
    channels = files.get(tmp_path / ARMATURE)["clips"]["open"]["joint_clips"]["lid"]
    samples = {each["variable"]: each["samples"] for each in channels}
    assert (samples["origin_y"], samples["origin_z"]) == ([13 / 16], [1]) and "offset_y" not in samples
    assert compare.with_forge(rig, tmp_path / ARMATURE, "open") < 0.002


def test_a_box_that_was_renamed_there_is_renamed_here(tmp_path):
    animated_chest(tmp_path)
    save_in_blockbench(
        tmp_path, group("base", BODY, origin=(8, 0, 8)), group("lid", TOP, LOCK | {"name": "latch"})
    )
    assert update("forge", tmp_path / ARMATURE) == ({"Renamed parts": ["latch"]}, [])


@pytest.mark.parametrize("source", [ARMATURE, MODEL])
@pytest.mark.parametrize("name", ["a box before all", "a box in the lid", "a box less", "another order"])
def test_a_fresh_import_shows_what_the_game_would_and_one_button_mends_it(name, source, tmp_path):
    animated_chest(tmp_path)
    outliner, moving = EDITS[name]
    save_in_blockbench(tmp_path, *outliner)
    assert any("groups disagree" in each.message for each in api.check(tmp_path / source))
    blender.clear()
    with blender.warnings() as found:
        rig = blender.load("forge", tmp_path / source)
    assert any("Follow Groups" in each for each in found)
    assert compare.with_forge(rig, tmp_path / ARMATURE, "open") < 0.002
    assert moving_in_blender(rig) != starts(*moving)
    assert any("Follow Groups" in each for each in export(tmp_path))
    bpy.ops.rigport.follow_groups()
    assert moving_in_blender(rig) == starts(*moving) and not bpy.ops.rigport.follow_groups.poll()
    assert update("forge", tmp_path / source)[1] == [] and moving_in_blender(rig) == starts(*moving)
    assert export(tmp_path) == [] and moving_in_game(tmp_path) == starts(*moving)
    assert not api.check(tmp_path / source)


def test_the_command_line_mends_it_too(tmp_path):
    animated_chest(tmp_path)
    save_in_blockbench(tmp_path, *EDITS["a box before all"][0])
    path = tmp_path / ARMATURE
    done = blender.rigport("convert", path, "-o", path, "--overwrite", "--follow-groups")
    assert done.returncode == 0 and "0 warnings" in done.stdout, done.stderr
    assert moving_in_game(tmp_path) == starts(TOP, LOCK)


@pytest.mark.parametrize(
    "groups",
    [
        [group("lid", 0, 1, 2)],  # It was not made for the joint, as it holds the other joint's box too.
        [0, group("lid", 1), 2, 3, 4],  # They are left over from a larger model.
        [group("lid", 0), group("lid", 1), 2],
        [0, group("cover", 1, 2)],
    ],
)
def test_groups_that_say_nothing_of_the_joints_are_no_finding(groups, tmp_path):
    armature, model = files.chest()
    armature["joints"] = {"lid": {"1": [1.0]}, "latch": {"2": [1.0]}}
    assert not api.check(files.write_block(tmp_path, armature, model | {"groups": groups}))


def new_chest():
    bpy.ops.rigport.new_block(block="chest")
    rig = bpy.context.object
    bpy.ops.rigport.add_box(start=BODY["from"], end=BODY["to"])
    bpy.ops.object.mode_set(mode="OBJECT")
    with blender.editing(rig) as bones:
        lid = bones.new("lid")
        lid.head, lid.tail, lid.parent = (0.5, -0.9375, 0.625), (0.5, -0.9375, 1), bones["base"]
    rig.data.bones.active = rig.data.bones["lid"]
    bpy.ops.rigport.add_box(start=TOP["from"], end=TOP["to"])
    rig.pose.bones["lid"].rotation_mode = "XYZ"
    rigs.clip(rig, "open", {("lid", "rotation_euler"): {0: (0, 0, 0), 12: (1.3, 0, 0)}})
    return rig


def test_a_block_that_is_made_here_has_groups_and_names_and_takes_edits(tmp_path):
    rig = new_chest()
    assert export(tmp_path) == []
    model = files.get(tmp_path / MODEL)
    assert [each["name"] for each in model["elements"]] == ["base box", "lid box"]
    lid = {"name": "lid", "origin": [8, 10, 15], "children": [1]}
    assert model["groups"] == [{"name": "base", "origin": [8, 0, 8], "children": [0, lid]}]

    body, top = model["elements"]
    handle = top | {"name": "handle", "from": HANDLE["from"], "to": HANDLE["to"]}
    outliner = group("base", group("lid", handle, top | {"name": "top"}), body, origin=(8, 0, 8))
    kept = {
        "textures": model["textures"],
        "parent": model["parent"],
        "display": {"gui": {"scale": [2, 2, 2]}},
    }
    edited = save_in_blockbench(tmp_path, outliner, **kept).read_bytes()
    assert update("forge", tmp_path / ARMATURE)[1] == []
    assert moving_in_blender(rig) == starts(TOP, HANDLE)
    assert export(tmp_path) == [] and moving_in_game(tmp_path) == starts(TOP, HANDLE)
    assert (tmp_path / MODEL).read_bytes() == edited

    kept["textures"] |= {"wood": "mod:blocks/wood"}
    edited = save_in_blockbench(tmp_path, FOOT, outliner, **kept).read_bytes()
    assert update("forge", tmp_path / ARMATURE)[1] == [] and export(tmp_path) == []
    assert moving_in_game(tmp_path) == starts(TOP, HANDLE) and (tmp_path / MODEL).read_bytes() == edited


def as_blockbench_spells(element):
    """It states every `uv`, and has its own order of the sides."""
    (x0, y0, z0), (x1, y1, z1) = element["from"], element["to"]
    uvs = {
        "north": [16 - x1, 16 - y1, 16 - x0, 16 - y0],
        "east": [16 - z1, 16 - y1, 16 - z0, 16 - y0],
        "south": [x0, 16 - y1, x1, 16 - y0],
        "west": [z0, 16 - y1, z1, 16 - y0],
        "up": [x0, z0, x1, z1],
        "down": [x0, 16 - z1, x1, 16 - z0],
    }
    return element | {"faces": {side: {"uv": uv} | element["faces"][side] for side, uv in uvs.items()}}


def test_the_guide(tmp_path):
    shutil.copytree(blender.EXAMPLES / "forge", tmp_path, dirs_exist_ok=True)
    model_file = tmp_path / "assets/rigport/models/block/chest.json"
    armature = tmp_path / "assets/rigport/armatures/block/chest.json"
    rig = blender.load("forge", model_file)
    rigs.clip(rig, "open", {("lid", "rotation_euler"): {0: (0, 0, 0), 12: (-1.4, 0, 0)}})
    bpy.ops.export_scene.forge_armature(filepath=str(armature), state_machine=True, blockstate=True)
    model = files.get(model_file)
    box, cover, clasp = model["elements"]
    pivot = {"angle": 0, "axis": "y", "origin": [8, 14.5, 8]}
    handle = clasp | {"name": "handle", "from": [5, 14, 7], "to": [11, 15, 9], "rotation": pivot}
    model["elements"] = list(map(as_blockbench_spells, (box, cover, handle, clasp)))
    model["groups"][1]["children"] = [1, 2, model["groups"][1]["children"][1] | {"children": [3]}]
    edited = files.put(model_file, model | {"credit": "Made with Blockbench"}).read_bytes()

    assert update("forge", armature) == (
        {"Joints to export again": ["lid", "latch"], "New parts": ["handle"]},
        [],
    )
    assert moving_in_blender(rig) == starts(cover, handle, clasp)
    with blender.warnings() as found:
        bpy.ops.export_scene.forge_armature(filepath=str(armature))
    assert found == [] and model_file.read_bytes() == edited and not list(tmp_path.rglob("*.bak"))
    assert files.get(armature)["joints"] == {"lid": {"1": [1], "2": [1]}, "latch": {"3": [1]}}
    assert blender.rigport("check", tmp_path).stdout.endswith("0 failed, 0 warnings\n")


def test_the_groups_follow_what_is_done_in_blender(tmp_path):
    rig = animated_chest(tmp_path)
    bpy.data.objects["lock"].vertex_groups["lid"].name = "base"
    rig.data.bones.active = rig.data.bones["lid"]
    bpy.ops.rigport.add_box(start=HANDLE["from"], end=HANDLE["to"])
    blender.go_to(0)
    bpy.ops.rigport.move_joint(location=(0.5, -1, 0.75))
    rig.data.bones["lid"].name = "cover"
    assert export(tmp_path) == []
    assert files.get(tmp_path / MODEL)["groups"] == [
        group("base", 0, 2, origin=(8, 0, 8)),
        group("cover", 1, 3, origin=(8, 12, 16)),
    ]


def test_a_box_with_a_joint_of_its_own_is_found_by_its_name(tmp_path):
    rig = animated_chest(tmp_path)
    bpy.data.objects["lock"].rotation_euler.y = 0.2
    assert len(export(tmp_path)) == 1
    wanted = games.forge(tmp_path / ARMATURE, "open", 0.5)
    body, top, lock = files.get(tmp_path / MODEL)["elements"]
    save_in_blockbench(tmp_path, group("lid", lock, top), group("base", body))
    blender.clear()
    rig = blender.load("forge", tmp_path / ARMATURE)
    bpy.ops.rigport.follow_groups()
    blender.seek(rig, "open", 0.5)
    assert blender.apart(blender.drawn_blocks(rig), wanted) < 0.002


BASE = group("base", BODY, origin=(8, 0, 8))
NESTED = (BASE, group("lid", TOP, group("latch", LOCK)))
APART = (BASE, group("lid", TOP), group("latch", LOCK))


def keyed_model(folder, outliner, *bones):
    rig = blender.load("forge", save_in_blockbench(folder, *outliner))
    rigs.clip(rig, "open", {(bone, "rotation_euler"): {0: (0, 0, 0), 12: (1, 0, 0)} for bone in bones})
    assert export(folder) == []
    return rig


def assert_takes(rig, folder, outliner, *moving):
    """An edit arrives without a word, also twice, and then the game agrees."""
    model = save_in_blockbench(folder, *outliner).read_bytes()
    assert update("forge", folder / ARMATURE)[1] == []
    assert update("forge", folder / ARMATURE)[0].keys() <= {"Joints to export again"}
    assert moving_in_blender(rig) == starts(*moving)
    assert export(folder) == [] and (folder / MODEL).read_bytes() == model
    assert moving_in_game(folder) == starts(*moving) and not api.check(folder / ARMATURE)


@pytest.mark.parametrize(
    ("before", "keyed", "after", "parent", "moving"),
    [
        (NESTED, ["lid"], APART, None, [TOP]),
        (APART, ["lid"], NESTED, "lid", [TOP, LOCK]),
        (APART, ["lid", "latch"], NESTED, "lid", [TOP, LOCK]),
        ((BASE, group("lid", TOP, LOCK)), ["lid"], NESTED, "lid", [TOP, LOCK]),
        ((BASE, group("lid", TOP, LOCK)), ["lid"], APART, None, [TOP]),
    ],
)
def test_the_bones_hang_as_the_groups_do(before, keyed, after, parent, moving, tmp_path):
    rig = keyed_model(tmp_path, before, *keyed)
    assert_takes(rig, tmp_path, after, *moving)
    assert getattr(rig.data.bones["latch"].parent, "name", None) == parent
    assert bpy.data.objects["lock"].vertex_groups.keys() == ["latch"]


@pytest.mark.parametrize("order", [1, -1])
def test_groups_with_one_name(order, tmp_path):
    still = group("group", BODY, origin=(8, 0, 8))
    rig = keyed_model(tmp_path, (still, group("group", TOP, LOCK)), "group.001")
    assert_takes(rig, tmp_path, (still, group("group", HANDLE, TOP, LOCK))[::order], HANDLE, TOP, LOCK)


def test_a_slash_in_a_groups_name_means_nothing(tmp_path):
    rig = keyed_model(tmp_path, (group("lid", BODY), group("lid/body", TOP)), "lid/body")
    assert_takes(rig, tmp_path, (FOOT, group("lid", BODY), group("lid/body", TOP, LOCK)), TOP, LOCK)


def test_a_bone_and_its_group_keep_one_name(tmp_path):
    rig = animated_chest(tmp_path)
    assert_takes(rig, tmp_path, (BASE, group("cover", TOP, LOCK)), TOP, LOCK)
    assert list(files.get(tmp_path / ARMATURE)["joints"]) == ["cover"]
    for name in ("hatch", "flap"):
        rig.data.bones[1].name = name
        assert export(tmp_path) == []
        assert [each["name"] for each in files.get(tmp_path / MODEL)["groups"]] == ["base", name]
        assert_takes(rig, tmp_path, (BASE, group(name, LOCK, TOP)), TOP, LOCK)


def join_lid(rig):
    with bpy.context.temp_override(
        active_object=bpy.data.objects["top"],
        selected_editable_objects=[bpy.data.objects["top"], bpy.data.objects["lock"]],
    ):
        bpy.ops.object.join()


def hang_lock(rig):
    lock = bpy.data.objects["lock"]
    lock.modifiers.clear()
    rigs.hang(lock, rig, "lid")


@pytest.mark.parametrize(("rework", "name"), [(join_lid, "top"), (hang_lock, "lock")])
@pytest.mark.parametrize("is_exported", [False, True])
def test_an_object_that_cannot_take_a_change_gives_way_to_the_files_boxes(
    rework, name, is_exported, tmp_path
):
    rig = animated_chest(tmp_path)
    rework(rig)
    if is_exported:
        export(tmp_path)
    model = files.get(tmp_path / MODEL)
    assert update("forge", tmp_path / ARMATURE) == ({}, [])
    model["elements"][2] |= {"from": SHIFTED["from"], "to": SHIFTED["to"]}
    edited = files.put(tmp_path / MODEL, model).read_bytes()
    (warning,) = update("forge", tmp_path / ARMATURE)[1]
    assert f"{name} (mine)" in warning and moving_in_blender(rig) == starts(TOP, SHIFTED)
    assert export(tmp_path) == [] and (tmp_path / MODEL).read_bytes() == edited


def test_an_update_that_fails_leaves_the_bones_and_the_boxes_as_they_were(tmp_path, monkeypatch):
    rig = keyed_model(tmp_path, (BASE, group("lid", TOP, LOCK), group("latch", HANDLE)), "lid", "latch")
    join_lid(rig)
    save_in_blockbench(tmp_path, BASE, group("cover", TALL, LOCK, group("latch", HANDLE), origin=(1, 2, 3)))
    before = artists_data()
    monkeypatch.setattr("rigport.importers.updating.clear_leftovers", None)
    with pytest.raises(RuntimeError, match="unexpectedly"):
        update("forge", tmp_path / ARMATURE)
    assert differences(before, artists_data()) == []


def test_a_long_chain_of_bones_does_not_nest_its_groups_without_end(tmp_path):
    heads = [(number / 100, 0, 0) for number in range(70)]
    parents = [(), *((f"link {number}",) for number in range(69))]
    rig = rigs.armature(*((f"link {n}", heads[n], (heads[n][0], 0, 0.1), *parents[n]) for n in range(70)))
    rigs.skin(rigs.box("tip", (0.5, -0.5, 0.5), (0.25, 0.25, 0.25)), rig, **{"link 69": 1})
    rigs.clip(rig, "open", {("link 0", "location"): {0: (0, 0, 0), 12: (0, 0.2, 0)}})
    assert export(tmp_path) == []
    names, children = [], files.get(tmp_path / MODEL)["groups"]
    while children != [0]:
        names.append(children[0]["name"])
        children = children[0]["children"]
    assert names == [f"link {number}" for number in (*range(16), 69)]
