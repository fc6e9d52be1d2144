"""A seeded session of what people and other add-ons do in Blender. Run as a script, in a process of its own.

    random_session.py SEED STEPS off|on|rigs FOLDER

`off` is without the add-on, `on` with it but with none of its rigs, and `rigs` with them. Each step prints a
line with its name and a digest of the data, so that two sessions can be compared.
"""

import faulthandler
import hashlib
import importlib.util
import os
import random
import sys
from pathlib import Path

if hasattr(os, "sched_setaffinity"):
    # On one core a session repeats exactly. On more, Blender 5.3 by itself can crash on a shared armature.
    cores = sorted(os.sched_getaffinity(0))
    os.sched_setaffinity(0, [cores[os.getpid() % len(cores)]])

import bpy  # isort: skip (It makes Blender's other modules importable.)
import addon_utils

ROOT = Path(__file__).resolve().parents[2]
sys.path.append(str(ROOT / "tests"))

from support.sidebar import draw_sidebar  # noqa: E402

EXAMPLES = {
    "skelform": ROOT / "examples/skelform/sprout.skf",
    "rigsheet": ROOT / "examples/rigsheet/knight.rig.json",
    "forge_armature": ROOT / "examples/forge/assets/rigport/armatures/block/windmill.json",
}
KINDS = ("objects", "meshes", "armatures", "actions", "materials", "images", "collections", "scenes")
MOST_OBJECTS = 250
STEPS = {}
OWN_STEPS = {}


class NothingToDoError(Exception):
    """The scene has nothing that this step could work on."""


def step(weight, table=STEPS):
    return lambda function: table.__setitem__(function, weight)


def pick(things):
    """By name, so that the choice does not depend on where things lie in memory."""
    things = sorted(filter(None, things), key=lambda each: getattr(each, "name_full", each.name))
    if not things:
        raise NothingToDoError
    return random.choice(things)


def shown(kind=None):
    objects = bpy.context.view_layer.objects
    return [each for each in objects if each and not each.library and kind in (None, each.type)]


def some_object():
    """Armatures are few among their meshes, and are what matters most."""
    return pick(shown("ARMATURE") if random.random() < 0.5 else shown())


def some_bone():
    rig = pick(shown("ARMATURE"))
    return pick(rig.pose.bones if rig.pose else ())


def object_mode():
    if bpy.context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")


def select(*objects):
    object_mode()
    for each in filter(None, bpy.context.view_layer.objects):
        each.select_set(each in objects)
    bpy.context.view_layer.objects.active = objects[0]


def go_to(scene, frame):
    """After an undo, Blender by itself crashes on `frame_set` in a scene with several view layers."""
    if len(scene.view_layers) == 1:
        scene.frame_set(frame)
    else:
        scene.frame_current = frame
        bpy.context.view_layer.update()


def curves_of(action):
    if hasattr(action, "layers") and action.layers:
        bags = (bag for layer in action.layers for strip in layer.strips for bag in strip.channelbags)
        return [curve for bag in bags for curve in bag.fcurves]
    return list(getattr(action, "fcurves", ()))


def spot():
    return [random.uniform(-1, 1) for _ in range(3)]


@step(4)
def add_mesh(folder):
    object_mode()
    bpy.ops.mesh.primitive_cube_add(location=spot())
    material = bpy.data.materials.new("paint")
    if not material.node_tree:
        material.use_nodes = True
    material.node_tree.nodes.new("ShaderNodeTexImage").image = bpy.data.images.new("paint", 4, 4)
    bpy.context.object.data.materials.append(material)


@step(4)
def add_armature(folder):
    object_mode()
    bpy.ops.object.armature_add(location=spot())


@step(6)
def edit_bones(folder):
    select(rig := pick(shown("ARMATURE")))
    bpy.ops.object.mode_set(mode="EDIT")
    bones = rig.data.edit_bones
    for _ in range(random.randint(1, 3)):
        change = random.choice(("add", "remove", "move", "rename", "parent"))
        if change == "add" or not bones:
            bones.new("added").tail = spot()
        elif change == "remove":
            bones.remove(pick(bones))
        elif change == "move":
            pick(bones).tail = spot()
        elif change == "rename":
            pick(bones).name = "renamed"
        else:
            pick(bones).parent = random.choice([None, pick(bones)])
    if random.random() < 0.8:
        bpy.ops.object.mode_set(mode="OBJECT")


@step(1)
def change_all_bones(folder):
    select(pick(shown("ARMATURE")))
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.armature.select_all(action="SELECT")
    if len(bpy.context.object.data.edit_bones) < 150:
        getattr(bpy.ops.armature, random.choice(("duplicate", "symmetrize", "subdivide", "delete")))()
    bpy.ops.object.mode_set(mode="OBJECT")


@step(2)
def rename(folder):
    random.choice([some_object, some_bone, lambda: pick(bpy.data.actions)])().name = "other name"


@step(3)
def change_mode(folder):
    select(some_object())
    is_rig = bpy.context.object.type == "ARMATURE"
    if is_rig or bpy.context.object.type == "MESH":
        bpy.ops.object.mode_set(mode=random.choice(["EDIT", "POSE"] if is_rig else ["EDIT", "WEIGHT_PAINT"]))


@step(8)
def pose(folder):
    bone, channel = some_bone(), random.choice(("location", "rotation_euler", "scale"))
    setattr(bone, channel, spot())
    if random.random() < 0.6:
        bone.keyframe_insert(channel, frame=random.randint(0, 30))


@step(1)
def change_rotation_mode(folder):
    some_bone().rotation_mode = random.choice(("XYZ", "QUATERNION", "AXIS_ANGLE"))


@step(1)
def delete_a_custom_property(folder):
    owner = random.choice([some_bone, some_object, lambda: some_bone().bone])()
    if names := sorted(owner.keys()):
        del owner[random.choice(names)]


@step(4)
def edit_keys(folder):
    curves = curves_of(pick(each for each in bpy.data.actions if not each.library))
    keys = random.choice(curves).keyframe_points if curves else ()
    if keys and random.random() < 0.7:
        random.choice(keys).co.y += 0.3
    elif keys:
        keys.clear()


@step(3)
def assign_action(folder):
    animation = some_object().animation_data_create()
    animation.action = random.choice([None, pick(bpy.data.actions), pick(bpy.data.actions).copy()])


@step(1)
def push_down(folder):
    animation = pick(shown("ARMATURE")).animation_data
    if animation and animation.action:
        animation.nla_tracks.new().strips.new("strip", 1, animation.action)
        animation.action = None


@step(1)
def clear_animation(folder):
    some_object().animation_data_clear()


@step(2)
def constrain(folder):
    bone = some_bone()
    if bone.constraints and random.random() < 0.5:
        bone.constraints.remove(pick(bone.constraints))
    else:
        # Its target is new, as Blender itself is not safe with a cycle of dependencies.
        target = bpy.data.objects.new("target", None)
        bpy.context.scene.collection.objects.link(target)
        bone.constraints.new(random.choice(("COPY_LOCATION", "DAMPED_TRACK", "IK"))).target = target


@step(2)
def skin(folder):
    select(pick(shown("ARMATURE")), pick(shown("MESH")))
    bpy.ops.object.parent_set(type=random.choice(("ARMATURE_NAME", "ARMATURE_ENVELOPE")))


@step(3)
def join(folder):
    objects = shown(random.choice(("MESH", "ARMATURE")))
    select(pick(objects), pick(objects))
    bpy.ops.object.join()


@step(3)
def duplicate(folder):
    original = some_object()
    select(original, *(each for each in shown() if each.parent == original and random.random() < 0.9))
    bpy.ops.object.duplicate(linked=random.random() < 0.3)


@step(1)
def swap_armature(folder):
    object_mode()
    pick(shown("ARMATURE")).data = pick(bpy.data.armatures)


@step(1)
def apply_transform(folder):
    select(part := some_object())
    part.location = spot()
    bpy.ops.object.transform_apply()


@step(3)
def delete(folder):
    select(some_object())
    bpy.ops.object.delete()


@step(5)
def edit_and_remove(folder):
    """As a script does: the edit is never evaluated, and something else takes the memory."""
    object_mode()
    block = pick(getattr(bpy.data, random.choice(("objects", "meshes", "armatures", "actions", "images"))))
    for rig in shown("ARMATURE")[:1]:
        rig.data.display_type = random.choice(("STICK", "WIRE"))
    block.update_tag()
    bpy.data.batch_remove([block])
    bpy.data.meshes.new("takes the memory")


@step(2)
def purge(folder):
    bpy.data.orphans_purge(do_recursive=True)


@step(2)
def hide(folder):
    object_mode()
    if random.random() < 0.5:
        some_object().hide_viewport ^= True
    else:
        pick(bpy.context.view_layer.layer_collection.children).exclude ^= True


@step(2)
def save(folder):
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / f"{len(list(folder.iterdir()))}.blend"), copy=True)


@step(1)
def reopen(folder):
    """The file is never written again, as others may link to it."""
    bpy.ops.wm.open_mainfile(filepath=str(pick(folder.glob("*.blend"))))


@step(3)
def append_or_link(folder):
    object_mode()
    path, how = pick(folder.glob("*.blend")), random.choice(("append", "append", "link", "override"))
    if str(path) == bpy.data.filepath:
        return
    with bpy.data.libraries.load(str(path), link=how != "append") as (found, wanted):
        kind = "collections" if found.collections else "objects"
        setattr(wanted, kind, random.sample(sorted(getattr(found, kind)), min(len(getattr(found, kind)), 1)))
    for block in filter(None, getattr(wanted, kind)):
        collection = bpy.context.scene.collection
        (collection.children if kind == "collections" else collection.objects).link(block)
        if how == "override":
            block.override_hierarchy_create(bpy.context.scene, bpy.context.view_layer, do_fully_editable=True)


@step(4)
def undo(folder):
    bpy.ops.ed.undo_push(message="step")  # Blender itself may crash on undoing what was never pushed.
    count = random.randint(1, 3)
    for operator in [bpy.ops.ed.undo] * count + [bpy.ops.ed.redo] * random.randint(0, count):
        operator()
        if sum(len(scene.view_layers) for scene in bpy.data.scenes) > 1:
            # Blender leaves freed data in the graphs that are not on show, and by itself crashes on that.
            for block in (*bpy.data.scenes, *bpy.data.objects, *bpy.data.armatures, *bpy.data.meshes):
                block.update_tag()


@step(6)
def change_frame(folder):
    go_to(bpy.context.scene, random.randint(0, 30))


@step(3)
def change_scene(folder):
    object_mode()
    # In Blender 4.2 and 4.3, `context.window` belongs to the scene whose `context.layer_collection` was last
    # read, as Rigify does. Once that scene is freed, Blender by itself crashes on a change to that window.
    window = bpy.context.window_manager.windows[0]
    change = random.choice(("new", "switch", "switch", "remove", "layer"))
    if change == "new" and len(bpy.data.scenes) < 3:
        bpy.ops.scene.new(type=random.choice(("EMPTY", "LINK_COPY", "FULL_COPY")))
    elif change == "remove":
        bpy.data.scenes.remove(pick(each for each in bpy.data.scenes if each != window.scene))
    elif change == "layer":
        window.view_layer = window.scene.view_layers.new("layer")
    else:
        window.scene = pick(each for each in bpy.data.scenes if not each.library)


@step(2)
def evaluate_another_scene(folder):
    go_to(pick(bpy.data.scenes), random.randint(0, 30))


@step(1)
def rigify(folder):
    object_mode()
    bpy.ops.object.armature_add()
    metarig = bpy.context.object
    metarig.pose.bones[0].rigify_type = "basic.super_copy"
    controls = metarig.data.collections.new("controls")
    controls.assign(metarig.data.bones[0])
    controls.rigify_ui_row = 1  # Rigify refuses a metarig that has no collection with a button.
    if random.random() < 0.15:
        bpy.ops.object.armature_basic_human_metarig_add()
    # Rigify finds its widgets by this name, and fails if those of an earlier rig have been linked.
    bpy.context.object.name = f"metarig {random.getrandbits(32)}"
    bpy.ops.pose.rigify_generate()


@step(3)
def another_add_on_removes_data_in_its_handler(folder):
    object_mode()
    name = pick(shown()).name
    is_first, is_frame = random.random() < 0.5, random.random() < 0.3
    handlers = bpy.app.handlers.frame_change_post if is_frame else bpy.app.handlers.depsgraph_update_post

    def remove(scene, graph):
        if part := bpy.data.objects.get((name, None)):
            bpy.data.batch_remove([part, *bpy.data.images[:1]])

    handlers.insert(0 if is_first else len(handlers), remove)
    try:
        bpy.data.objects[name, None].location.x += 1
        go_to(bpy.context.scene, 3) if is_frame else bpy.context.view_layer.update()
    finally:
        handlers.remove(remove)


@step(2)
def another_add_on_reads_the_updates(folder):
    def read(scene, graph):
        return [update.id.original.name for update in graph.updates]

    bone = some_bone()
    bpy.app.handlers.depsgraph_update_post.append(read)
    try:
        bone.keyframe_insert("location", frame=5)
        bpy.context.view_layer.update()
    finally:
        bpy.app.handlers.depsgraph_update_post.remove(read)


@step(6, OWN_STEPS)
def import_rig(folder):
    name = random.choice(["skelform", *EXAMPLES])
    getattr(bpy.ops.import_scene, name)(filepath=str(EXAMPLES[name]))


@step(5, OWN_STEPS)
def use_sidebar(folder):
    select(rig := pick(shown("ARMATURE")))
    rig.data.bones.active = pick(rig.data.bones)
    name = random.choice(
        ("add_clip", "remove_clip", "chain_clips", "add_style", "move_in_order", "make_bendy")
    )
    getattr(bpy.ops.rigport, name)()


@step(3, OWN_STEPS)
def be_idle(folder):
    """Without a window, Blender runs no timers."""
    sys.modules["rigport.operators.live.catching_up"].when_idle()


def properties_of(owner):
    """Only their names, as Rigify gives each rig a random ID."""
    return sorted(owner.keys())


def data_digest():
    state = [
        (block.name_full, block.users, properties_of(block))
        for kind in KINDS
        for block in getattr(bpy.data, kind)
    ]
    for part in bpy.data.objects:
        state += [
            part.mode,
            part.hide_viewport,
            [row[:] for row in part.matrix_basis],
            part.vertex_groups.keys(),
        ]
        state.append(part.animation_data and len(part.animation_data.drivers))
        for bone in part.pose.bones if part.pose else ():
            state += [
                bone.name,
                bone.location[:],
                bone.scale[:],
                bone.constraints.keys(),
                properties_of(bone),
            ]
    for curve in (curve for action in bpy.data.actions for curve in curves_of(action)):
        state += [
            curve.data_path,
            [(key.co[:], key.interpolation, key.type) for key in curve.keyframe_points],
        ]
    return hashlib.sha1(repr(state).encode()).hexdigest()[:12]


def enable_add_on():
    spec = importlib.util.spec_from_file_location("rigport", ROOT / "__init__.py")
    sys.modules["rigport"] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.register()


def take(function, folder):
    """Whether Blender took the step. It refuses many, as it would a person."""
    try:
        function(folder)
    except (NothingToDoError, RuntimeError, TypeError, AttributeError, KeyError) as error:
        if function in OWN_STEPS and not isinstance(error, NothingToDoError | RuntimeError):
            raise
        return False
    return True


def take_numbered_step(seed, number, steps, folder):
    """Each has its own seed, so that a session which fails can be shortened by leaving steps out."""
    random.seed(f"{seed} {number}")
    function = random.choices(list(steps), list(steps.values()))[0]
    is_from_interface = random.random() < 0.7
    print(f"\n@begin {number} {function.__name__}", flush=True)
    is_taken = take(function, folder)
    if is_from_interface:
        bpy.ops.ed.undo_push(message="step")
        bpy.context.view_layer.update()
        if "rigport" in sys.modules:
            draw_sidebar()
    print(f"\n@step {number} {function.__name__} {is_taken} {data_digest()}", flush=True)


def run(seed, numbers, mode, folder):
    faulthandler.enable()
    addon_utils.enable("rigify", default_set=True)
    if mode != "off":
        enable_add_on()
    bpy.ops.wm.read_homefile(use_empty=True)
    for number in numbers:
        if len(bpy.data.objects) > MOST_OBJECTS:
            bpy.ops.wm.read_homefile(use_empty=True)
        take_numbered_step(seed, number, STEPS | OWN_STEPS if mode == "rigs" else STEPS, folder)
    print("@alive", flush=True)


if __name__ == "__main__":
    run(int(sys.argv[1]), range(int(sys.argv[2])), sys.argv[3], Path(sys.argv[4]))
    os._exit(0)  # With Rigify enabled, the bpy module hangs on its way out.
