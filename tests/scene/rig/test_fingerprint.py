"""An export is spared its verifying only while nothing that decides what the rig draws has changed."""

import bpy
import pytest

from rigport.scene.rig.fingerprint import is_as_imported, note_as_imported
from rigport.scene.rig.setup import add_property
from support import blender, files, rigs


@pytest.mark.parametrize(("setting", "value"), [("fps", 48), ("fps_base", 1.001)])
def test_an_export_at_another_frame_rate_is_verified(setting, value, tmp_path, monkeypatch):
    """The writer is given a fault, which only playing its file can find."""

    def finds_the_fault():
        with blender.warnings() as found:
            blender.save("forge", tmp_path / "out")
        return any("block off" in each for each in found)

    blender.load("forge", files.write_sample("forge", tmp_path / "in"))
    monkeypatch.setattr("rigport.formats.forge.armature.plain", lambda sample: sample / 2)
    assert not finds_the_fault()
    setattr(bpy.context.scene.render, setting, value)
    assert finds_the_fault()


@pytest.fixture
def rig():
    """A rig with one of everything, so that each edit below changes one thing alone."""
    rig = rigs.armature(
        ("root", (0, 0, 0), (0, 1, 0)),
        ("limb", (0, 1, 0), (0, 2, 0), "root"),
        ("spare", (1, 0, 0), (1, 1, 0)),
    )
    keys = {("root", "location"): {0: (0, 0, 0), 10: (1, 0, 0)}, ("root", "scale"): {0: (1, 1, 1)}}
    rigs.clip(rig, "walk", keys)
    rig.pose.bones["limb"].rotation_mode = "XYZ"
    rig.pose.bones["limb"].constraints.new("LIMIT_ROTATION")
    add_property(rig.pose.bones["limb"], "glow", 0.5)

    card = rigs.skin(rigs.card("card", (0, 0), (16, 16), columns=2), rig, limb=1)
    card.data.materials.append(rigs.material("back"))
    card.modifiers.new("Falloff", "VERTEX_WEIGHT_EDIT")
    card.modifiers.new("Row", "ARRAY")
    card.constraints.new("COPY_LOCATION")
    pack(files.image())

    for name in ("marker", "holder"):
        add_object(name, None).parent = rig
    variable = bpy.data.objects["marker"].driver_add("color", 0).driver.variables.new()
    variable.targets[0].id = rig
    bpy.data.objects["marker"].driver_add("color", 1).driver.variables.new().type = "TRANSFORMS"
    bpy.context.view_layer.update()
    return rig


def add_object(name, data):
    made = bpy.data.objects.new(name, data)
    bpy.context.scene.collection.objects.link(made)
    return made


def pack(data):
    image = bpy.data.images["card"]
    image.pack(data=data, data_len=len(data))
    image.source = "FILE"


def part(name):
    return bpy.data.objects[name]


def driver(index=0):
    return part("marker").animation_data.drivers[index]


def moving_curve():
    return blender.curve("walk", "root", "location")


OWNERS = {
    "clip": lambda: bpy.data.actions["walk"],
    "curve": moving_curve,
    "key": lambda: moving_curve().keyframe_points[0],
    "single key's curve": lambda: blender.curve("walk", "root", "scale"),
    "single key": lambda: blender.curve("walk", "root", "scale").keyframe_points[0],
    "card": lambda: part("card"),
    "marker": lambda: part("marker"),
    "constraint": lambda: part("card").constraints[0],
    "modifier": lambda: part("card").modifiers["Armature"],
    "array modifier": lambda: part("card").modifiers["Row"],
    "falloff point": lambda: part("card").modifiers["Falloff"].map_curve.curves[0].points[0],
    "driver curve": driver,
    "driver": lambda: driver().driver,
    "variable": lambda: driver().driver.variables[0],
    "target": lambda: driver().driver.variables[0].targets[0],
    "transform variable": lambda: driver(1).driver.variables[0],
    "vertex": lambda: part("card").data.vertices[0],
    "corner": lambda: part("card").data.loops[0],
    "corner's UV": lambda: part("card").data.uv_layers[0].uv[0],
    "face": lambda: part("card").data.polygons[0],
    "group": lambda: part("card").vertex_groups[0],
    "bone": lambda: part("Rig").data.bones["spare"],
    "pose bone": lambda: part("Rig").pose.bones["limb"],
    "bone's constraint": lambda: part("Rig").pose.bones["limb"].constraints[0],
    "image": lambda: bpy.data.images["card"],
}
SETTINGS = [
    ("clip", "name", "run"),
    ("clip", "use_cyclic", True),
    ("curve", "mute", True),
    ("single key's curve", "extrapolation", "LINEAR"),
    ("key", "co", (0, 0.5)),
    ("key", "handle_left", (-3, 0.5)),
    ("key", "handle_right", (3, 0.5)),
    ("key", "interpolation", "SINE"),
    ("key", "easing", "EASE_OUT"),
    ("single key", "co", (0, 2)),
    ("marker", "name", "pointer"),
    ("marker", "parent_type", "ARMATURE"),
    ("marker", "parent_bone", "limb"),
    ("card", "hide_render", True),
    ("card", "instance_type", "VERTS"),
    ("card", "location", (1, 0, 0)),
    ("constraint", "influence", 0.5),
    ("modifier", "use_deform_preserve_volume", True),
    ("array modifier", "relative_offset_displace", (2, 0, 0)),
    ("falloff point", "location", (0, 0.5)),
    ("driver curve", "mute", True),
    ("driver curve", "array_index", 2),
    ("driver curve", "data_path", "scale"),
    ("driver", "type", "SUM"),
    ("driver", "expression", "0.25"),
    ("variable", "name", "other"),
    ("transform variable", "type", "SINGLE_PROP"),
    ("target", "id", None),
    ("target", "data_path", "location.x"),
    ("target", "bone_target", "limb"),
    ("target", "transform_type", "ROT_X"),
    ("target", "transform_space", "LOCAL_SPACE"),
    ("target", "rotation_mode", "QUATERNION"),
    ("vertex", "co", (1, 1, 1)),
    ("corner", "vertex_index", 5),
    ("corner's UV", "vector", (0.25, 0.25)),
    ("face", "material_index", 1),
    ("group", "name", "root"),
    ("bone", "name", "extra"),
    ("bone", "use_deform", False),
    ("bone", "use_local_location", False),
    ("bone", "use_inherit_rotation", False),
    ("bone", "inherit_scale", "NONE"),
    ("bone", "use_relative_parent", True),
    ("bone", "use_envelope_multiply", True),
    ("bone", "bbone_segments", 4),
    ("pose bone", "rotation_mode", "ZYX"),
    ("pose bone", "location", (1, 0, 0)),
    ("bone's constraint", "use_limit_x", True),
    ("image", "source", "SEQUENCE"),
]


@pytest.mark.parametrize(("owner", "setting", "value"), SETTINGS, ids=[f"{o} {s}" for o, s, _ in SETTINGS])
def test_a_changed_setting_ends_the_proof(rig, owner, setting, value):
    note_as_imported(rig)
    assert is_as_imported(rig)
    setattr(OWNERS[owner](), setting, value)
    assert not is_as_imported(rig)


@pytest.mark.parametrize(
    ("setting", "value"), [("use_frame_range", False), ("frame_start", 1), ("frame_end", 9)]
)
def test_another_range_of_a_clip_ends_the_proof(rig, setting, value):
    clip = bpy.data.actions["walk"]
    clip.use_frame_range = True
    note_as_imported(rig)
    setattr(clip, setting, value)
    assert not is_as_imported(rig)


@pytest.mark.parametrize(
    ("setting", "value"), [("roll", 1), ("length", 2), ("parent", None), ("use_connect", True)]
)
def test_a_bone_that_is_changed_in_edit_mode_ends_the_proof(rig, setting, value):
    note_as_imported(rig)
    with blender.editing(rig):
        pass
    assert is_as_imported(rig)
    with blender.editing(rig) as bones:
        setattr(bones["limb"], setting, value)
    assert not is_as_imported(rig)


EDITS = []


def edit(function):
    EDITS.append(function)
    return function


@edit
def let_a_clip_loop(rig):
    bpy.data.actions["walk"]["loop"] = True


@edit
def give_a_curve_a_modifier(rig):
    moving_curve().modifiers.new("NOISE")


@edit
def give_a_part_another_parent(rig):
    part("marker").parent = part("holder")


@edit
def move_a_part_against_its_parent(rig):
    part("card").matrix_parent_inverse[0][3] = 1


@edit
def put_a_camera_in_place_of_an_empty(rig):
    bpy.data.objects.remove(part("holder"))
    add_object("holder", bpy.data.cameras.new("holder")).parent = rig


@edit
def make_a_part_a_rigid_body(rig):
    bpy.context.view_layer.objects.active = part("card")
    bpy.ops.rigidbody.object_add()


@edit
def give_a_part_particles(rig):
    part("card").modifiers.new("Sparks", "PARTICLE_SYSTEM")


@edit
def switch_a_style(rig):
    rig["style Winter"] = True


@edit
def aim_a_constraint(rig):
    part("card").constraints[0].target = part("marker")


@edit
def animate_a_mesh(rig):
    part("card").data.vertices[0].driver_add("co", 0)


@edit
def give_a_part_an_action(rig):
    part("holder").keyframe_insert("location", frame=1)


@edit
def give_a_part_a_track(rig):
    part("holder").animation_data_create().nla_tracks.new()


@edit
def add_a_shape_key(rig):
    part("card").shape_key_add()


@edit
def swap_two_materials(rig):
    materials = part("card").data.materials
    materials[0], materials[1] = materials[1], materials[0]


@edit
def swap_two_images(rig):
    first, second = (each.node_tree.nodes["Image Texture"] for each in part("card").data.materials)
    first.image, second.image = second.image, first.image


@edit
def change_a_weight(rig):
    part("card").vertex_groups[0].add([0], 0.5, "REPLACE")


@edit
def give_a_bone_a_record(rig):
    rig.data.bones["limb"]["rigport_note"] = "{}"


@edit
def set_a_keyable_property(rig):
    rig.pose.bones["limb"]["glow"] = 1.0


@edit
def change_a_setup_value(rig):
    rig.pose.bones["limb"].id_properties_ui("glow").update(default=1.0)


@edit
def paint_on_an_image(rig):
    bpy.data.images["card"].pixels[0] = 0.5


@edit
def pack_a_larger_image(rig):
    pack(files.image((64, 64)))


@pytest.mark.parametrize("change", EDITS)
def test_an_edit_ends_the_proof(rig, change):
    note_as_imported(rig)
    assert is_as_imported(rig)
    change(rig)
    assert not is_as_imported(rig)
