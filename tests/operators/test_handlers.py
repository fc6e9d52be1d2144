"""The handlers keep to the main thread, see to every scene, and leave a pose alone."""

import gc
import sys
import threading
from types import FunctionType, ModuleType

import bpy
import pytest

import rigport
from support import blender, compare, files
from support.sidebar import draw_sidebar


@pytest.fixture
def rig(tmp_path):
    return blender.load("skelform", files.write_sample("skelform", tmp_path))


def move_a_key(folder):
    """Edit `wave` behind Blender's back. The file that it should now play as is returned."""
    key = blender.curve("wave", "target", "location", 0).keyframe_points[1]
    key.co.y = key.handle_left.y = key.handle_right.y = -0.7
    document = files.puppet()
    next(each for each in document["animations"][0]["keyframes"] if each["frame"] == 10)["value"] = 40.0
    return files.write_skf(folder, document, "wanted.skf")


def all_keys():
    curves = (curve for action in bpy.data.actions for curve in blender.curves_of(action))
    return [[key.co[:] for key in curve.keyframe_points] for curve in curves]


def test_a_handler_on_another_thread_changes_nothing(rig, tmp_path):
    arguments = bpy.context.scene, bpy.context.evaluated_depsgraph_get()
    move_a_key(tmp_path)
    before, handlers = all_keys(), bpy.app.handlers
    for handler in (*handlers.frame_change_post, *handlers.depsgraph_update_post, *handlers.save_pre):
        thread = threading.Thread(target=handler, args=arguments)
        thread.start()
        thread.join()
    assert all_keys() == before
    handlers.frame_change_post[-1](*arguments)
    assert all_keys() != before


def test_saving_refreshes_a_rig_in_a_scene_that_is_not_on_show(rig, tmp_path):
    shown, other = bpy.context.scene, bpy.data.scenes.new("other")
    other.render.fps = shown.render.fps
    other.collection.children.link(collection := rig.users_collection[0])
    shown.collection.children.unlink(collection)
    wanted = move_a_key(tmp_path)
    path = blender.save_blend(tmp_path / "saved.blend")
    rigport.unregister()
    try:
        blender.reopen(path)
        bpy.context.scene.collection.children.link(bpy.data.collections["puppet"])
        assert compare.with_skelform(bpy.data.objects["puppet"], wanted, "wave") < 0.02
    finally:
        rigport.register()


def step(operator):
    operator()
    bpy.context.view_layer.update()
    return bpy.data.objects["puppet"].pose.bones["target"].location.x


def test_undo_and_redo_keep_a_pose_that_is_not_keyed(rig):
    bpy.ops.object.mode_set(mode="POSE")
    bpy.ops.ed.undo_push(message="start")
    for value in (0.25, 0.5, 0.75):  # No clip keys the body's angle, so each gives other solved keys.
        rig.pose.bones["target"].location.x = rig.pose.bones["body"].rotation_euler.z = value
        bpy.context.view_layer.update()
        bpy.ops.ed.undo_push(message="pose")
        bpy.app.handlers.save_pre[-1]()  # As when Blender has been idle.
    undo, redo = bpy.ops.ed.undo, bpy.ops.ed.redo
    assert [step(each) for each in (undo, undo, redo, redo)] == [0.5, 0.25, 0.5, 0.75]


def test_redo_plays_a_key_that_was_typed_in(rig):
    blender.go_to(10)
    bpy.ops.ed.undo_push(message="start")
    blender.curve("wave", "target", "location", 0).keyframe_points[1].co.y = -0.75
    bpy.ops.ed.undo_push(message="key")  # Blender takes the step before it evaluates.
    bpy.context.view_layer.update()
    assert [step(each) for each in (bpy.ops.ed.undo, bpy.ops.ed.redo)] == pytest.approx([-0.4, -0.75])


def kept_by_the_add_on():
    """Every Python object that the add-on's modules can reach through data, and not through code."""
    modules = [module for name, module in sys.modules.items() if name.startswith("rigport.")]
    waiting = [value for each in modules for name, value in vars(each).items() if not name.startswith("__")]
    found = {}
    while waiting:
        thing = waiting.pop()
        if id(thing) in found or isinstance(thing, type | ModuleType):
            continue
        found[id(thing)] = thing
        if isinstance(thing, FunctionType):
            waiting += thing.__closure__ or ()
        else:
            waiting += gc.get_referents(thing)
    return found.values()


def is_blenders_data(thing):
    is_view = getattr(thing, "is_wrapped", False) is True or type(thing).__name__.startswith("IDProperty")
    return is_view or isinstance(thing, bpy.types.bpy_struct | bpy.types.bpy_prop_collection)


@pytest.mark.parametrize("kind", ["forge", "skelform", "rigsheet"])
def test_nothing_of_blenders_is_kept_between_calls(kind, tmp_path):
    rig = blender.load(kind, files.write_sample(kind, tmp_path / "in"))
    bpy.ops.rigport.add_clip()
    rig.pose.bones[0].location.x = 1
    rig.pose.bones[0].keyframe_insert("location")
    blender.go_to(2)
    blender.save(kind, tmp_path)
    bpy.ops.rigport.check()
    bpy.context.view_layer.update()
    assert is_blenders_data(rig) and list(filter(is_blenders_data, kept_by_the_add_on())) == []


def test_a_script_may_hold_solved_curves_while_it_edits(rig, tmp_path):
    solved = [each for each in blender.curves_of(bpy.data.actions["wave"]) if each.lock]
    before = [(each.as_pointer(), each.data_path) for each in solved], [each.evaluate(10) for each in solved]
    move_a_key(tmp_path)
    blender.go_to(10)
    now = [each for each in blender.curves_of(bpy.data.actions["wave"]) if each.lock]
    assert [(each.as_pointer(), each.data_path) for each in now] == before[0]
    assert [each.evaluate(10) for each in now] != before[1]


def test_an_edit_is_followed_when_another_add_ons_handler_comes_first(rig, tmp_path):
    handlers = bpy.app.handlers.depsgraph_update_post
    ours = handlers[0]
    handlers.insert(0, other := lambda scene, graph: None)
    try:
        before = all_keys()
        move_a_key(tmp_path)
        moved = all_keys()
        bpy.context.view_layer.update()
        assert before != moved != all_keys() and handlers[:2] == [ours, other]
    finally:
        handlers.remove(other)


def test_hiding_something_while_a_rig_is_edited_crashes_nothing():
    script = """
        add_on()
        bpy.ops.import_scene.rigport(filepath=sys.argv[1])
        rig = bpy.context.object
        rig.data = bpy.data.armatures.new("empty")  # So that following the edit builds no new graph.
        bpy.context.view_layer.update()
        bpy.data.objects["Cube"].hide_viewport = True
        rig["rigport_revision"] = rig.get("rigport_revision", 0) + 1
        rig.update_tag()
        bpy.context.view_layer.update()
        print("alive")
    """
    assert "alive" in blender.python(script, blender.EXAMPLES / "rigsheet/knight.rig.json")


@pytest.mark.parametrize("kind", ["forge", "skelform", "rigsheet"])
def test_no_handler_and_no_panel_fails_whichever_custom_property_is_deleted(kind, tmp_path, capfd):
    def owners():
        rig = bpy.context.object
        return [rig, rig.animation_data.action, *rig.pose.bones, *rig.data.bones, *rig.children]

    def edit(frame):
        bpy.context.object.pose.bones[0].location.x += 0.1
        bpy.context.view_layer.update()
        blender.go_to(frame)
        draw_sidebar()

    blender.load(kind, files.write_sample(kind, tmp_path))
    path = blender.save_blend(tmp_path / "whole.blend")
    owner_of = {(type(each), name): index for index, each in enumerate(owners()) for name in each.keys()}  # noqa: SIM118
    assert len(owner_of) > 5
    for (_, name), index in owner_of.items():
        blender.reopen(path)
        edit(2)
        del owners()[index][name]
        edit(3)
        bpy.app.handlers.save_pre[-1]()
        assert "Traceback" not in "".join(capfd.readouterr()), name
