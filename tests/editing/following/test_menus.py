"""Each entry of the Pose and Armature menus does to the fox what it does to a plain twin of it."""

import bpy
import numpy as np
import pytest

from support import blender, menus
from support.drawings import key, select

LEG = ("leg left", "leg 2 left", "leg tip left")
ARM = ("arm", "arm 2", "arm tip", "arm target")
GIVEN = {
    "transform.translate": {"value": (0.1, 0, 0.05)},
    "transform.rotate": {"value": 0.3, "orient_axis": "Y"},
    "transform.resize": {"value": (1.2, 1.2, 1.2)},
    "armature.duplicate_move": {"TRANSFORM_OT_translate": {"value": (0.4, 0, 0)}},
    "armature.extrude_move": {"TRANSFORM_OT_translate": {"value": (0.1, 0, -0.2)}},
    "anim.keyframe_insert_menu": {"type": "WholeCharacter"},
    "armature.move_to_collection": {"new_collection_name": "Legs"},
    # The other selected bones are children, and would make a cycle as targets.
    "pose.constraint_add_with_targets": {"type": "LIMIT_ROTATION"},
    "pose.ik_add": {"with_targets": False},
}
"""What the mouse or a dialog would add."""
TRANSFORMS = ("transform.", "_move", "extrude_forked")
OPENS_A_MENU = ("wm.call_menu", "wm.call_panel")
TREATS_ART_OTHERWISE = ("armature_apply", "delete'", "dissolve", "separate", "use_deform", "use_envelope")
"""Our art stays as it was posed, goes with a bone that goes, and follows a bone whatever its Deform says."""
BROKEN_CHAIN = ("its IK is off, and exported as keys", "make it a child of the chain's bone")
"""What an export rightly says of an IK chain that was given a constraint, or was taken apart."""
MAY_LEAVE_THE_PLANE = (
    *("armature.calculate_roll", "armature.roll_clear", "armature.switch_direction", "armature.fill"),
    *("transform.", "view3d.snap"),
)


def make_fox():
    """With a bendy leg, an arm with IK, a hidden texture, a clip, and a pose that is not keyed."""
    bpy.ops.rigport.new_character(filepath=str(blender.EXAMPLES / "drawings/fox.ora"))
    fox = bpy.context.object
    for name in ("leg left", "arm"):
        select(fox, name)
        bpy.ops.rigport.make_bendy()
    bpy.ops.rigport.add_ik_chain()
    select(fox, "leg right")
    bpy.ops.rigport.set_texture(texture="tail")
    fox.pose.bones["leg right"]["texture"] = 1
    bpy.ops.object.mode_set(mode="OBJECT")
    return fox


def make_plain(fox):
    """Take all of Rigport out of the fox: its meshes get weights on the bones that the artist sees."""
    owners = {bone.name: bone.parent for bone in fox.data.collections["Helpers"].bones}
    for card in fox.children:
        if card.name == "leg right: tail":
            bpy.data.objects.remove(card)
            continue
        for group in card.vertex_groups:
            group.name = owners[group.name].name
    names = list(owners)
    for owner in (fox, *fox.children, *fox.pose.bones, *fox.data.bones):
        for name in list(owner.keys()):
            del owner[name]
    for bone in fox.pose.bones:
        for constraint in list(bone.constraints):
            bone.constraints.remove(constraint)
    fox["group"] = {}  # Blender's Assign Custom Property Values as Default fails on any such property.
    fox.animation_data_clear()
    with blender.editing(fox) as bones:
        for name in names:
            bones.remove(bones[name])


def animate(rig):
    key(rig.pose.bones["leg left"], "rotation_euler", {1: (0, 0, 0), 13: (0, 0, 0.5)})
    key(rig.pose.bones["leg 2 left"], "rotation_euler", {1: (0, 0, 0), 13: (0, 0, -0.6)})
    rig.animation_data.action.name = "kick"
    blender.go_to(7)
    rig.pose.bones["leg right"].rotation_euler.z = 0.2


@pytest.fixture(scope="module")
def twins(tmp_path_factory):
    folder = tmp_path_factory.mktemp("twins")
    paths = []
    for name in ("fox", "plain"):
        blender.clear()
        rig = make_fox()
        if name == "plain":
            make_plain(rig)
        animate(rig)
        paths.append(blender.save_blend(folder / f"{name}.blend"))
    return paths


def begin(path, mode, names):
    bpy.ops.wm.open_mainfile(filepath=str(path), load_ui=False)
    rig = bpy.context.object
    bpy.ops.object.mode_set(mode="POSE")
    select(rig, *names)
    bpy.ops.pose.copy()
    if mode == "EDIT":
        bpy.ops.object.mode_set(mode="EDIT")
        for bone in rig.data.edit_bones:
            bone.select = bone.select_head = bone.select_tail = bone.name in names
    return rig


def run(path, mode, names, entry):
    """What the entry returned or why it was refused, the artist's bones, and what is drawn on two frames."""
    rig = begin(path, mode, names)
    name, options = entry
    try:
        with menus.in_viewport():
            outcome = menus.operator_named(name)(**options | GIVEN.get(name, {}))
    except RuntimeError as refusal:
        outcome = str(refusal).replace("rigport_sheet_materials", "group")
    bpy.ops.object.mode_set(mode="OBJECT")
    helpers = rig.data.collections["Helpers"].bones.keys()
    own = sorted((bone for bone in rig.pose.bones if bone.name not in helpers), key=lambda bone: bone.name)
    family = [(bone.name, bone.parent and bone.parent.name) for bone in own]
    numbers = np.array([(bone.bone.matrix_local, bone.matrix_basis) for bone in own])
    drawn = [blender.drawn(rig)[:, [0, 2]]]
    blender.go_to(13)
    return outcome, family, numbers, [*drawn, blender.drawn(rig)[:, [0, 2]]]


def faults_of(twins, mode, entry):
    name, _ = entry
    fox, plain = twins
    *wanted, plain_numbers, plain_drawn = run(plain, mode, LEG, entry)
    *found, numbers, drawn = run(fox, mode, LEG, entry)
    if found != wanted or np.abs(numbers - plain_numbers).max() > 1e-3:
        yield "its bones differ"
    is_art_alike = max(map(blender.apart, drawn, plain_drawn)) < 1e-3
    if not (is_art_alike or any(words in str(entry) for words in TREATS_ART_OTHERWISE)):
        yield "its art differs"
    if found[0] == {"FINISHED"}:
        yield from export_faults(name)
        run(fox, mode, ARM, entry)
        yield from export_faults(name)


def export_faults(name):
    rig = bpy.context.object
    if not all(curve.is_valid for curve in rig.animation_data.drivers):
        yield "a driver is broken"
    with blender.warnings() as found:
        bpy.ops.rigport.check(format="skelform")
    if not name.startswith(MAY_LEAVE_THE_PLANE):
        yield from (line for line in found if not any(words in line for words in BROKEN_CHAIN))


@pytest.mark.parametrize(("mode", "menu"), [("POSE", "VIEW3D_MT_pose"), ("EDIT", "VIEW3D_MT_edit_armature")])
def test_every_entry_does_what_it_does_on_a_plain_rig(mode, menu, twins):
    begin(twins[0], mode, LEG)
    with menus.in_viewport():
        entries = [entry for entry in menus.entries_of(menu) if entry[0] not in OPENS_A_MENU]
    if bpy.app.version < (4, 3):  # It crashes on these without a window, on any armature.
        entries = [entry for entry in entries if not any(word in entry[0] for word in TRANSFORMS)]
    assert len(entries) > 40
    faults = []
    for entry in entries:
        print(entry, flush=True)
        faults += [f"{entry}: {fault}" for fault in faults_of(twins, mode, entry)]
    assert not faults, "\n".join(faults)
