"""What an export writes around the armature: the state machine, the blockstate and the halves."""

import math

import bpy
import numpy as np
import pytest
from mathutils import Euler, Vector

from rigport import api
from support import blender, files, games, rigs
from support.machines import Machine

MACHINE = "assets/out/asms/block/out.json"
BLOCKSTATE = "assets/out/blockstates/out.json"


def door(*clips, loop=()):
    """A frame, and a leaf that `open` turns by 90° in one second and `close` turns back in half."""
    rig = rigs.armature(("hinge", (0, 0, 0), (0, 0, 1)))
    rigs.box("frame", (0.5, -0.5, 0.05), (1, 1, 0.1)).parent = rig
    rigs.skin(rigs.box("leaf", (0.5, -0.05, 0.5), (1, 0.1, 0.8)), rig, hinge=1)
    shut, wide = (0, 0, 0), (0, math.pi / 2, 0)
    keys = {"open": {0: shut, 24: wide}, "close": {0: wide, 12: shut}, "sway": {0: shut, 24: wide, 48: shut}}
    for name in clips:
        rigs.clip(rig, name, {("hinge", "rotation_euler"): keys[name]}, "LINEAR", loop=name in loop)
    return rig


def leaf_angle(folder, model, clip, t):
    armature = folder / f"assets/out/armatures/{model.partition(':')[2]}.json"
    far = games.forge(armature, clip, t)[-8:].mean(axis=0)
    return math.degrees(math.atan2(0.05, 0.5) - math.atan2(far[2], far[0]))


@pytest.mark.parametrize("blockstate", [False, True])
@pytest.mark.parametrize("click_time", [-math.inf, 0])
def test_a_door_starts_shut_opens_holds_closes_and_plays_again(tmp_path, click_time, blockstate):
    door("close", "open")
    blender.save("forge", tmp_path, state_machine=True, blockstate=blockstate)
    machine = Machine(files.get(tmp_path / MACHINE), click_time)

    def angles(start, count):
        return [leaf_angle(tmp_path, *shown) for shown in machine.ticks(start, count)]

    assert angles(0, 30) + angles(5000, 30) == pytest.approx([0] * 60, abs=0.01)
    for time in (6000, 6010):
        machine.click("open", time)
        wanted = [min(max(tick, 0) * 4.5, 90) for tick in range(-2, 40)]
        assert angles(time - 0.1, 42) == pytest.approx(wanted, abs=0.2)
    machine.click("close", 7000)
    assert angles(7000, 30) == pytest.approx([max(90 - tick * 9, 0) for tick in range(30)], abs=0.2)


def test_a_looping_clip_runs_at_once(tmp_path):
    door("open", "sway", loop=["sway"])
    blender.save("forge", tmp_path, state_machine=True)
    shown = Machine(files.get(tmp_path / MACHINE)).ticks(100, 50)
    assert {clip for _, clip, _ in shown} == {"sway"}
    assert [t for _, _, t in shown] == pytest.approx([tick % 40 / 40 for tick in range(50)], abs=1e-6)


def test_an_existing_machine_is_never_replaced(tmp_path):
    door("open")
    files.put(tmp_path / MACHINE, b"mine")
    blender.save("forge", tmp_path, state_machine=True, update_state_machine=True)
    assert (tmp_path / MACHINE).read_bytes() == b"mine"


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda clip: setattr(clip, "name", "lift"), "it plays 'open', which is gone; it never plays 'lift'"),
        (lambda clip: clip.__setitem__("loop", True), "it does not loop 'open'"),
        (
            lambda clip: (setattr(clip, "use_frame_range", True), setattr(clip, "frame_range", (0, 48))),
            "it plays 'open' in 1 s, and Blender in 2 s",
        ),
    ],
)
def test_a_stale_starter_is_named_and_can_be_updated(tmp_path, change, said):
    door("open")
    blender.save("forge", tmp_path, state_machine=True)
    change(bpy.data.actions["open"])
    with blender.warnings() as found:
        blender.save("forge", tmp_path)
    assert [each for each in found if said in each and "Update State Machine" in each]
    assert bpy.ops.rigport.export_again(remedy="update_state_machine") == {"FINISHED"}
    with blender.warnings() as found:
        blender.save("forge", tmp_path)
    assert not [each for each in found if "asms" in each]


def test_an_edited_machine_is_named_but_not_updated(tmp_path):
    door("open")
    blender.save("forge", tmp_path, state_machine=True)
    edited = files.get(tmp_path / MACHINE) | {"transitions": {"rest": "open"}}
    files.put(tmp_path / MACHINE, edited)
    bpy.data.actions["open"].name = "lift"
    with blender.warnings() as found:
        blender.save("forge", tmp_path, update_state_machine=True)
    assert files.get(tmp_path / MACHINE) == edited
    assert len(found) == 1 and "by hand" in found[0]


def test_the_first_releases_starter_is_known(tmp_path):
    door("open")
    old = {
        "parameters": {"click_time": 0, "open_progress": ["-/m", "#click_time", 1, 0.99999]},
        "clips": {"open": ["apply", "out:block/out@open", "#open_progress"]},
        "states": ["open"],
        "transitions": {"open": []},
        "start_state": "open",
    }
    files.put(tmp_path / MACHINE, old)
    blender.save("forge", tmp_path, update_state_machine=True)
    assert Machine(files.get(tmp_path / MACHINE)).shows(99) == ("out:block/out", "open", 0)


def drawn_by_blockstate(folder, clip, t):
    """Both halves, as the chunk and the animation renderer draw them."""
    variants, mod = files.get(folder / BLOCKSTATE)["variants"]["static"], folder / "assets/out"
    still, moving = (variants[flag]["model"].partition(":")[2] for flag in ("true", "false"))
    elements = files.get(mod / f"models/block/{still}.json").get("elements", [])
    moved = games.forge(mod / f"armatures/block/{moving}.json", clip, t)
    return [*map(games.element_corners, elements)], moved


def test_the_halves_together_draw_the_block_and_follow_later_exports(tmp_path):
    rig = door("open")
    with blender.warnings() as found:
        blender.save("forge", tmp_path, blockstate=True)
    before = (tmp_path / BLOCKSTATE).read_bytes()
    rigs.box("step", (0.5, -1.1, 0.05), (1, 0.2, 0.1)).parent = rig
    with blender.warnings() as later:
        blender.save("forge", tmp_path)
    still, moved = drawn_by_blockstate(tmp_path, "open", 0.5)
    blender.seek(rig, "open", 0.5)
    assert (len(still), len(moved), found, later) == (2, 8, [], [])
    assert blender.apart(np.concatenate([*still, moved]), blender.drawn_blocks()) < 0.002
    assert (tmp_path / BLOCKSTATE).read_bytes() == before
    assert files.get(tmp_path / BLOCKSTATE)["variants"]["inventory"][0]["model"] == "out:out"
    assert blender.rigport("check", tmp_path).stdout.endswith("2 passed, 0 failed, 0 warnings\n")


def test_an_existing_blockstate_is_kept_and_named(tmp_path):
    door("open")
    files.put(tmp_path / BLOCKSTATE, mine := {"variants": {"normal": {"model": "out:out"}}})
    with blender.warnings() as found:
        blender.save("forge", tmp_path, blockstate=True)
    assert files.get(tmp_path / BLOCKSTATE) == mine and not list(tmp_path.rglob("*_moving.json"))
    assert len(found) == 1 and "no `static` variants" in found[0]


def test_events_on_the_last_frame_fire_before_the_machine_stops(tmp_path):
    door("sway", loop=["sway"])
    blender.go_to(48)
    bpy.ops.rigport.add_event(text="first")
    bpy.ops.rigport.add_event(text="second")
    events = files.get(blender.save("forge", tmp_path))["clips"]["sway"]["events"]
    assert events == {"0.9998": "first", "0.9999": "second"}


def said_by_export(folder, **options):
    with blender.warnings() as found:
        blender.save("forge", folder, **options)
    return found


def checked(folder):
    return [each.message for each in api.check(folder / BLOCKSTATE)]


@pytest.mark.parametrize(
    ("name", "change", "said"),
    [
        ("models", lambda model: model["elements"][0].update(to=[16, 3, 16]), "no longer agrees"),
        ("models", lambda model: model["elements"][1]["faces"].pop("up"), "no longer agrees"),
        (
            "armatures",
            lambda armature: armature["clips"]["open"].update(loop=True),
            "its clips are no longer",
        ),
        ("models", lambda model: model.update(display={"gui": {"scale": [2, 2, 2]}}), ""),
    ],
)
def test_check_finds_a_half_that_is_older_than_its_block(name, change, said, tmp_path):
    door("open")
    blender.save("forge", tmp_path, blockstate=True)
    path = tmp_path / f"assets/out/{name}/block/out.json"
    document = files.get(path)
    change(document)
    files.put(path, document)
    assert [said in each for each in checked(tmp_path)] == ([True] if said else [])


def test_halves_and_textures_that_are_left_behind_are_named(tmp_path):
    door("open")
    leaf = bpy.data.objects["leaf"]
    leaf.data.materials.append(rigs.material("oak"))
    blender.save("forge", tmp_path, blockstate=True)
    leaf.data.materials[0] = rigs.material("birch")
    (tmp_path / BLOCKSTATE).unlink()
    files.put(tmp_path / "assets/out/textures/blocks/out/by_hand.png", files.image())
    named = [
        each.partition(": ")[0].removeprefix(f"{tmp_path}/assets/out/") for each in said_by_export(tmp_path)
    ]
    assert named == [
        "models/block/out_static.json",
        "models/block/out_moving.json",
        "armatures/block/out_moving.json",
        "textures/blocks/out/oak.png",
    ]


def test_a_starter_without_clips_is_not_called_the_modders(tmp_path):
    door("open")
    blender.save("forge", tmp_path, state_machine=True)
    bpy.data.actions.remove(bpy.data.actions["open"])
    (warning,) = (each for each in said_by_export(tmp_path, update_state_machine=True) if "asms" in each)
    assert "no clips for it to play" in warning


FRONTS = {"north": (0, 0, -1), "east": (1, 0, 0), "south": (0, 0, 1), "west": (-1, 0, 0)}


@pytest.mark.parametrize(
    ("facing", "fronts"), [("horizontal", FRONTS), ("all", FRONTS | {"up": (0, 1, 0), "down": (0, -1, 0)})]
)
def test_each_facing_turns_the_front_that_way(facing, fronts, tmp_path):
    door("open")
    assert said_by_export(tmp_path, blockstate=True, facing=facing) == [] == checked(tmp_path)
    turned = {}
    for side, variant in files.get(tmp_path / BLOCKSTATE)["variants"]["facing"].items():
        # The game turns a model about x and then about y, each clockwise as seen from the axis's end.
        front = Vector(FRONTS["north"])
        front.rotate(Euler([-math.radians(variant.get(axis, 0)) for axis in "xyz"]))
        turned[side] = tuple(map(round, front))
    assert turned == fronts


def test_a_blockstate_without_facing_is_kept_and_named(tmp_path):
    door("open")
    blender.save("forge", tmp_path, blockstate=True)
    (warning,) = said_by_export(tmp_path, blockstate=True, facing="all")
    assert "no `facing` variants" in warning and "facing" not in files.get(tmp_path / BLOCKSTATE)["variants"]


def test_a_mod_for_1_14_gets_its_own_kind_of_blockstate(tmp_path):
    door("open")
    files.put(tmp_path / "pack.mcmeta", {"pack": {"pack_format": 4}})
    for _ in range(2):
        assert said_by_export(tmp_path, blockstate=True, facing="horizontal") == [] == checked(tmp_path)
    variants = files.get(tmp_path / BLOCKSTATE)["variants"]
    assert len(variants) == 8 and variants["facing=east,static=false"] == {
        "model": "out:block/out_moving",
        "y": 90,
    }
    blender.clear()
    blender.load("forge", tmp_path / "assets/out/armatures/block/out_moving.json", whole_block=True)
    assert "out_static (reference)" in bpy.data.objects


@pytest.mark.parametrize("own", [{}, {"display": {"gui": {"scale": [2, 2, 2]}}}, {"parent": "item/handheld"}])
def test_the_inventory_keeps_a_models_own_display(own, tmp_path):
    armature, model = files.chest()
    blender.load("forge", files.write_block(tmp_path / "in", armature, model | own))
    blender.save("forge", tmp_path, blockstate=True)
    blockstate = files.get(tmp_path / BLOCKSTATE)
    assert ("transform" in blockstate["variants"]["inventory"][0]) == (not own)
    blockstate["variants"]["inventory"][0]["transform"] = "forge:default-block"  # As 0.2.0 wrote it.
    files.put(tmp_path / BLOCKSTATE, blockstate)
    assert ["own `display`" in each for each in said_by_export(tmp_path)] == [True] * len(own)


def door_that_goes_on_to_sway():
    door("open", "sway", loop=["sway"])
    bpy.data.actions["open"].pose_markers.new("!transition:sway").frame = 20
    bpy.data.actions["open"].update_tag()
    bpy.context.view_layer.update()


def exported_events(folder):
    return list(files.get(folder / "assets/out/armatures/block/out.json")["clips"]["open"]["events"].values())


@pytest.mark.parametrize("is_noticed", [False, True])
def test_an_event_follows_the_clip_that_it_switches_to(is_noticed, tmp_path):
    door_that_goes_on_to_sway()
    blender.save("forge", tmp_path, state_machine=True)
    clip = bpy.data.actions["sway"]
    for name in ("swing", "flap"):
        clip.name = name
        if is_noticed:
            bpy.context.view_layer.update()
            assert bpy.data.actions["open"].pose_markers[0].name == f"!transition:{name}"
        assert said_by_export(tmp_path, update_state_machine=True) == []
        assert exported_events(tmp_path) == [f"!transition:{name}"]
        assert not api.check(tmp_path / MACHINE)


def test_a_duplicate_of_a_clip_does_not_take_its_events(tmp_path):
    door_that_goes_on_to_sway()
    blender.assign(bpy.data.objects["Rig"], "sway")
    bpy.ops.rigport.add_clip(clip="rock", duplicate=True)
    bpy.data.actions["sway"].name = "swing"
    bpy.context.view_layer.update()
    blender.save("forge", tmp_path)
    assert exported_events(tmp_path) == ["!transition:swing"]


def test_an_event_goes_on_naming_the_state_of_the_modders_own_machine(tmp_path):
    door_that_goes_on_to_sway()
    blender.save("forge", tmp_path, state_machine=True)
    machine = files.get(tmp_path / MACHINE)
    machine["clips"]["sway"][1] = "out:block/out@swing"
    files.put(tmp_path / MACHINE, machine)
    bpy.data.actions["sway"].name = "swing"
    bpy.context.view_layer.update()
    assert said_by_export(tmp_path) == [] and exported_events(tmp_path) == ["!transition:sway"]


def test_an_event_that_switches_to_no_state_is_named(tmp_path):
    door_that_goes_on_to_sway()
    blender.save("forge", tmp_path, state_machine=True)
    bpy.data.actions["open"].pose_markers[0].name = "!transition:nowhere"
    (warning,) = said_by_export(tmp_path)
    assert "switches to the state 'nowhere', which it lacks" in warning


def test_converting_a_whole_mod_says_what_it_leaves_out(tmp_path):
    done = blender.rigport("convert", blender.EXAMPLES / "forge", "-o", tmp_path, "--to", "forge")
    first, second = (line for line in done.stderr.splitlines() if line.startswith("left out"))
    assert "asms/block/windmill.json" in first and "blockstates/windmill.json" in first
    assert second.endswith("--models takes: assets/rigport/models/block/chest.json")
