"""A face's tint, cullface and shading stay with it, whatever Blender's tools do to its box."""

import json
import math

import bpy
import pytest
from mathutils import Matrix

from support import blender, files

MIDDLE = Matrix.Translation((0.5, -0.5, 0.5))
SHELF_FACES = {
    "west": {"cullface": "west", "tintindex": 0},
    "up": {"cullface": "north", "tintindex": 3},
    "south": {"cullface": "north"},
}


def marked(start, end, faces, **more):
    element = files.element(start, end, **more)
    for side, settings in faces.items():
        element["faces"][side] |= settings
    return element


@pytest.fixture
def shelf(tmp_path):
    elements = [
        marked([0, 0, 0], [4, 6, 10], SHELF_FACES, name="shelf"),
        marked([6, 10, 6], [10, 12, 10], {"down": {"tintindex": 1}}, name="lamp", shade=False),
    ]
    blender.load("forge", files.write_model(tmp_path, elements))
    return bpy.data.objects["shelf"]


def exported(folder):
    """For each element, by its `from`: its `shade`, and the settings of its faces."""
    with blender.warnings() as found:
        blender.save("forge", folder)
    assert found == []
    settings = {}
    for element in files.get(folder / "assets/out/models/block/out.json")["elements"]:
        faces = {
            side: {name: face[name] for name in ("cullface", "tintindex") if name in face}
            for side, face in element["faces"].items()
        }
        settings[tuple(element["from"])] = (
            element.get("shade"),
            {side: own for side, own in faces.items() if own},
        )
    return settings


AS_IMPORTED = {(0, 0, 0): (None, SHELF_FACES), (6, 10, 6): (False, {"down": {"tintindex": 1}})}


def join_into(name):
    for each in bpy.data.objects:
        each.select_set(each.type == "MESH")
    bpy.context.view_layer.objects.active = bpy.data.objects[name]
    bpy.ops.object.join()


@pytest.mark.parametrize("active", ["shelf", "lamp"])
def test_through_join_and_separate(active, shelf, tmp_path):
    join_into(active)
    assert exported(tmp_path) == AS_IMPORTED
    bpy.ops.mesh.separate(type="LOOSE")
    assert len(bpy.data.objects) == 3 and exported(tmp_path) == AS_IMPORTED


def renamed(names):
    return {
        names.get(side, side): {name: names.get(value, value) for name, value in own.items()}
        for side, own in SHELF_FACES.items()
    }


MOVES = {
    "mirrored along x": (Matrix.Diagonal((-1, 1, 1, 1)), (12, 0, 0), {"west": "east"}),
    "mirrored along z": (Matrix.Diagonal((1, -1, 1, 1)), (0, 0, 6), {"north": "south", "south": "north"}),
    "a quarter turn": (
        Matrix.Rotation(math.pi / 2, 4, "Z"),
        (0, 0, 12),
        {"west": "south", "north": "west", "south": "east"},
    ),
    "upside down": (Matrix.Rotation(math.pi, 4, "Y"), (12, 10, 0), {"west": "east", "up": "down"}),
}


@pytest.mark.parametrize("is_applied", [False, True])
@pytest.mark.parametrize("name", MOVES)
def test_cullface_turns_with_its_face(name, is_applied, shelf, tmp_path):
    move, start, names = MOVES[name]
    shelf.matrix_basis = MIDDLE @ move @ MIDDLE.inverted() @ shelf.matrix_basis
    if is_applied:
        shelf.data.transform(shelf.matrix_basis)
        if shelf.matrix_basis.is_negative:
            shelf.data.flip_normals()
        shelf.matrix_basis = Matrix()
    assert exported(tmp_path)[start] == (None, renamed(names))


def test_through_a_mirror_modifier_and_triangles(shelf, tmp_path):
    middle = bpy.data.objects.new("middle", None)
    bpy.context.scene.collection.objects.link(middle)
    middle.matrix_basis = MIDDLE
    shelf.modifiers.new("Mirror", "MIRROR").mirror_object = middle
    shelf.modifiers.new("Triangulate", "TRIANGULATE")
    assert exported(tmp_path) == AS_IMPORTED | {(12, 0, 0): (None, renamed({"west": "east"}))}


def test_settings_that_change_nothing_keep_their_spelling(tmp_path):
    odd = marked([0, 0, 0], [4, 4, 4], {"up": {"tintindex": -1, "cullface": "top"}}, shade=True)
    blender.load("forge", files.write_model(tmp_path, [odd]))
    assert exported(tmp_path) == {(0, 0, 0): (True, {"up": {"tintindex": -1, "cullface": "top"}})}


def as_release_2_had_it(part):
    for name in [each.name for each in part.data.attributes if each.name.startswith("rigport_")]:
        part.data.attributes.remove(part.data.attributes[name])
    record = json.loads(part["rigport_forge_element"])
    del record["has_settings_in_mesh"]
    part["rigport_forge_element"] = json.dumps(record)


def test_boxes_of_an_earlier_release_keep_their_settings_and_can_be_joined(shelf, tmp_path):
    for name in ("shelf", "lamp"):
        as_release_2_had_it(bpy.data.objects[name])
    assert exported(tmp_path) == AS_IMPORTED
    blender.reopen(blender.save_blend(tmp_path / "old.blend"))
    join_into("lamp")
    assert exported(tmp_path) == AS_IMPORTED
