"""An operator that fails changes nothing, and says so in a way that can be reported."""

import inspect
import os
import shutil
import sys
from collections import Counter

import bpy
import pytest

from rigport.core.reporting.failures import rigport_version
from rigport.operators import registration
from rigport.operators.sidebar.base import RigOperator
from rigport.scene import sync
from support import blender, drawings, files, rigs
from support.everything import differences, everything

MOST_STEPS = None if os.environ.get("RIGPORT_THOROUGH") else 5
"""Of one operator's steps, so many are made to fail."""
MORE_STEPS = {"import_scene.rigsheet": 25, "import_scene.rigport": 10}
"""For the cases that change a rig from a file."""
WORKING_FOLDERS = tuple(str(blender.ROOT / name) for name in ("editing", "importers", "scene"))
HANDLERS = str(blender.ROOT / "operators/live")
NO_STEPS = ("rollback", "checkpoint.py", "progress.py", "state.py")
CASES = {}


def case(*operators):
    """The function builds a scene, and returns the options for the operators."""
    return lambda function: CASES.update(dict.fromkeys(operators, function))


def puppet(folder):
    """With a pose that is not keyed, and with a constraint and a driver of the artist's."""
    rig = blender.load("skelform", files.write_skf(folder, files.puppet()))
    rig.pose.bones["hem"].constraints.new("LIMIT_DISTANCE").enabled = False
    rig.driver_add("color", 0).driver.expression = "0.5"
    bpy.ops.object.mode_set(mode="POSE")
    drawings.select(rig, "cape")
    blender.go_to(3)
    rig.pose.bones["target"].location.x = 0.25
    return rig


def figure(folder):
    rig = blender.load("rigsheet", files.write_figure(folder, *files.figure()))
    blender.go_to(3)
    return rig


@case("import_scene.rigsheet")
def more_clips(folder):
    """They need a new card, a constraint, drivers, bones set free, and setup keys in the older clips."""
    blender.load("rigsheet", blender.EXAMPLES / "rigsheet/knight.rig.json")
    motion = {"inheritAngle": False, "frames": {"0": {"angle": 9, "lengthScale": -1, "texture": "head"}}}
    anims = files.put(folder / "more.anims.json", {"more": {"loop": True, "bones": {"thigh_near": motion}}})
    return {"filepath": str(anims), "add_to_active": True}


@case("import_scene.skelform", "import_scene.forge_armature")
def new_rig(folder, operator):
    bpy.ops.mesh.primitive_cube_add()
    bpy.ops.object.mode_set(mode="EDIT")
    kind = "skelform" if "skelform" in operator else "forge"
    return {"filepath": str(files.write_sample(kind, folder)), "set_up_view": True}


@case("rigport.new_character")
def drawing(folder):
    return {"filepath": str(drawings.layer(folder, "arm"))}


@case("rigport.update_art")
def redrawn_character(folder):
    drawings.select(drawings.character(folder), "arm")
    bpy.ops.rigport.make_bendy()
    drawings.layer(folder, "arm", (files.GREEN, (120, 90, 60, 30)))
    drawings.layer(folder, "leg", (files.BLUE, drawings.PARTS["leg"][1]))
    drawings.layer(folder, "hat", (files.RED, (70, 20, 60, 20)))
    return {}


@case("import_scene.rigport")
def changed_file(folder):
    """The artist and a colleague have both changed a clip, and the colleague a bone and the art too."""
    puppet(folder)
    blender.curve("hop", "body", "location", 2).keyframe_points[1].co.y = 0.2
    document = files.puppet()
    document["bones"][4]["pos"] = document["bones"][4]["init_pos"] = files.xy(45, 5)
    document["visuals"][0] |= {"tex": "c", "init_tex": "c"}
    document["animations"][1]["keyframes"][0]["value"] = 5.0
    atlas = files.image((128, 64), [(files.BLUE, (0, 0, 128, 64))])
    return {
        "filepath": str(files.write_skf(folder, document, **{"atlas0.png": atlas})),
        "update_active": True,
    }


@case("rigport.new_block", "rigport.new_item")
def nothing(folder):
    return {}


@case("rigport.mirror_bone", "rigport.follow_groups")
def renumbered_chest(folder):
    armature, model = files.chest()
    groups = [1, {"name": "lid", "children": [0]}, {"name": "latch", "children": [2]}]
    drawings.select(
        blender.load("forge", files.write_block(folder, armature, model | {"groups": groups})), "latch"
    )
    return {}


@case(
    *("rigport.add_clip", "rigport.remove_clip", "rigport.add_physics"),
    *("rigport.add_camera", "rigport.add_style", "rigport.move_in_order"),
)
def plain_puppet(folder):
    puppet(folder)
    return {}


@case("rigport.make_setup")
def scaled_bone(folder):
    drawings.select(puppet(folder), "target").scale.y = 2
    return {}


@case("rigport.play_clip")
def other_clip(folder):
    puppet(folder)
    return {"clip": "hop"}


@case("rigport.retime_clips")
def other_rate(folder):
    puppet(folder)
    bpy.context.scene.render.fps = 7
    return {}


@case("rigport.chain_clips")
def earlier_chain(folder):
    figure(folder)
    for action in bpy.data.actions:
        action["transition"] = 0.25
    bpy.ops.rigport.chain_clips()
    return {"repeats": 3}


@case("rigport.set_texture")
def other_texture(folder):
    drawings.select(drawings.character(folder), "arm")
    return {"texture": "head"}


@case("rigport.set_ik_target")
def other_target(folder):
    drawings.select(puppet(folder), "target")
    return {"target": "hem"}


@case("rigport.add_sprite", "rigport.rename_style", "rigport.remove_style", "rigport.make_bendy")
def styled_character(folder, operator):
    drawings.select(rig := drawings.character(folder), "arm")
    bpy.ops.rigport.add_style(style="Winter")
    sleeve = drawings.layer(folder, "sleeve", (files.GREEN, drawings.PARTS["arm"][1]))
    bpy.ops.rigport.add_sprite(filepath=str(sleeve), style="Winter")
    rig.keyframe_insert('["style Winter"]', frame=1)
    return {
        "rigport.add_sprite": {"filepath": str(sleeve), "style": "Winter"},
        "rigport.rename_style": {"style": "Winter", "new_name": "Snow"},
        "rigport.remove_style": {"style": "Winter"},
    }.get(operator, {})


@case("rigport.move_joint", "rigport.add_ik_chain")
def bendy_arm(folder, operator):
    drawings.select(drawings.character(folder), "arm")
    bpy.ops.rigport.make_bendy()
    return {"location": (0.3, 0, 1.5)} if "joint" in operator else {}


@case("rigport.add_box", "rigport.add_event", "rigport.remove_event")
def block(folder):
    rig = rigs.stick("forge")
    drawings.select(rig, rig.data.bones[0].name)
    bpy.ops.rigport.add_event()
    return {}


def prepared(name, folder):
    """The operator, ready to be called in its scene."""
    build = CASES[name]
    shutil.rmtree(folder)  # The test builds each scene more than once.
    folder.mkdir()
    options = build(folder, name) if "operator" in inspect.signature(build).parameters else build(folder)
    bpy.context.view_layer.update()
    module, _, operator = name.partition(".")
    return lambda: getattr(getattr(bpy.ops, module), operator)(**options)


def is_step(frame):
    """Whether this is a call of one of the add-on's functions by an operator, and not by a handler."""
    code = frame.f_code
    if not code.co_filename.startswith(WORKING_FOLDERS) or code.co_flags & inspect.CO_GENERATOR:
        return False
    names, paths = set(), ""
    while frame:
        names.add(frame.f_code.co_name)
        paths += frame.f_code.co_filename
        frame = frame.f_back
    is_excluded = any(each in paths for each in (HANDLERS, "rollback")) or "save_rig" in names
    return "execute" in names and not is_excluded and not code.co_filename.endswith(NO_STEPS)


def watching(operator, on_step):
    sync.forget()  # So that each run takes the same steps.
    sys.setprofile(lambda frame, event, _: event == "call" and is_step(frame) and on_step(frame.f_code))
    try:
        return operator()
    finally:
        sys.setprofile(None)


def failing_at(step, count):
    calls = Counter()

    def on_step(code):
        calls[code] += 1
        if code == step and calls[code] == count:
            raise ZeroDivisionError("planted\nwith a second line")

    return on_step


@pytest.mark.parametrize("name", CASES)
def test_an_operator_that_fails_at_any_step_changes_nothing(name, tmp_path):
    prepared(name, tmp_path)()  # This fills the caches.
    blender.clear()
    operator, calls = prepared(name, tmp_path), []
    untouched = everything()
    assert watching(operator, calls.append) == {"FINISHED"}
    done = everything()
    assert differences(untouched, done), "the operator does nothing here, so the test could not fail"

    blender.clear()
    operator = prepared(name, tmp_path)
    before, held = everything(), [*bpy.data.objects, *bpy.data.actions]
    steps = list(dict.fromkeys(reversed(calls)))  # The first call of each function, from the last step back.
    most = MORE_STEPS.get(name, MOST_STEPS) if MOST_STEPS else len(steps)
    for step in steps[:: max(len(steps) // most, 1)]:
        for count in {1, calls.count(step)}:
            before_this = f"{step.co_name}, call {count}"
            with pytest.raises(RuntimeError, match="planted"):
                watching(operator, failing_at(step, count))
            assert differences(before, everything()) == [], before_this
    assert all(block.name for block in held)  # A script's references still hold.
    assert operator() == {"FINISHED"}
    tokens = ("rigport_rig", "rigport_clip", "session_uid", "rigport_as_imported", "rigport_sources")
    assert differences(without(done, tokens), without(everything(), tokens)) == []


def without(values, names):
    return {path: value for path, value in values.items() if not any(name in path for name in names)}


def test_every_operator_that_changes_a_rig_has_a_case():
    changing = {each.bl_idname for each in registration._classes() if issubclass(each, RigOperator)}
    assert changing - CASES.keys() == {"rigport.check"}


@pytest.mark.parametrize("name", ["rigport.add_clip", "rigport.new_block", "import_scene.skelform"])
def test_an_unexpected_failure_is_one_line_with_the_details_on_the_console(name, tmp_path, capsys):
    operator = prepared(name, tmp_path)

    def fail(code):
        raise ZeroDivisionError("planted\nwith a second line")

    with pytest.raises(RuntimeError) as raised:
        watching(operator, fail)
    (line,) = str(raised.value).strip().splitlines()
    assert "ZeroDivisionError: planted" in line and "console" in line
    console = capsys.readouterr().err
    assert console.count("Traceback") == 1 and "in fail" in console and "with a second line" in console
    assert f"Rigport {rigport_version()}, Blender {bpy.app.version_string}" in console
