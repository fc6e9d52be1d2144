"""Finding boxes for a format that can state any rotation and any extent."""

import math

import bmesh
import bpy
import numpy as np
import pytest
from mathutils import Euler, Matrix

from rigport.core.geometry.box import BoxRotation
from rigport.core.reporting.report import Report, RigportError
from rigport.scene.blender.stored import write_record
from rigport.scene.boxes.records import BoxRecord
from support import blender, boxes, rigs

TO_BLENDER = Matrix.Rotation(math.pi / 2, 3, "X")


def game_turn(degrees):
    return Euler(np.radians(degrees), "XYZ").to_matrix()


def turned_box(degrees, middle=(0.5, -0.25, 1), size=(0.25, 0.5, 0.125)):
    """Turned about the game's x, then y, then z."""
    return rigs.box("box", middle, size, (TO_BLENDER @ game_turn(degrees) @ TO_BLENDER.inverted()).to_euler())


def stated_corners(box):
    """Where a game puts the corners, from the numbers that a file would have."""
    start, end = box.bounds()
    corners = np.array(
        [(x, y, z) for x in (start[0], end[0]) for y in (start[1], end[1]) for z in (start[2], end[2])]
    )
    if box.rotation is None:
        return corners
    return (corners - box.rotation.origin) @ np.array(game_turn(box.rotation.angles)).T + box.rotation.origin


@pytest.mark.parametrize("degrees", [(10, -37.5, 121), (0, 0, 90), (-170, 80, 5)])
def test_a_box_that_is_turned_freely_has_its_objects_angles_and_origin(degrees):
    turned_box(degrees)
    (box,) = boxes.found()
    assert box.rotation == BoxRotation((8, 16, 4), degrees)
    assert box.bounds() == ((6, 15, 0), (10, 17, 8))


def test_an_upright_box_has_no_rotation_however_far_it_reaches():
    rigs.box("beam", (20, 0, -3), (10, 1, 2))
    (box,) = boxes.found(block_size=2)
    assert box.rotation is None
    assert box.bounds() == ((120, -32, -4), (200, -16, 4))


@pytest.mark.parametrize("degrees", [(10, -37.5, 121), (25, 90, 0)])
@pytest.mark.parametrize("change", ["none", "applied", "mirrored"])
def test_the_stated_box_lies_where_blender_has_it(degrees, change):
    part = turned_box(degrees)
    if change == "applied":
        part.data.transform(part.matrix_basis)
        part.matrix_basis = Matrix()
    if change == "mirrored":
        part.scale.x *= -1
    (box,) = boxes.found()
    assert blender.apart(stated_corners(box), boxes.corners_of(part)) < 1e-3
    assert len(box.shape.sides) == 6


@pytest.mark.parametrize(("angle", "is_listed"), [(30, True), (30.05, True), (31, False)])
def test_a_format_gets_its_own_rotation_where_that_nearly_fits(angle, is_listed):
    def thirty_degrees(mesh, own):
        return [None, BoxRotation(own.origin, (0, 30, 0))]

    turned_box((0, angle, 0))
    (box,) = boxes.found(list_rotations=thirty_degrees)
    assert box.is_listed == is_listed
    assert box.rotation.angles == (0, 30 if is_listed else angle, 0)


def test_joined_boxes_are_told_apart_even_where_they_touch():
    parts = [rigs.box("a", (0.5, -0.5, 0.5), (1, 1, 1)), rigs.box("b", (1.5, -1.5, 0.5), (1, 1, 1))]
    with bpy.context.temp_override(active_object=parts[0], selected_editable_objects=parts):
        bpy.ops.object.join()
    assert [box.bounds() for box in boxes.found()] == [((0, 0, 0), (16, 16, 16)), ((16, 0, 16), (32, 16, 32))]


@pytest.mark.parametrize(("dent", "is_box"), [(0.0018, True), (0.0022, False)])
def test_the_tolerance_decides_what_is_a_box(dent, is_box):
    rigs.box("dented", (0, 0, 0), (1, 1, 1)).data.vertices[7].co.z -= dent
    report = Report()
    assert len(boxes.found(report, skips_non_boxes=True)) == int(is_box)
    assert ["0.0022 block from the nearest" in str(each) for each in report.findings] == (
        [] if is_box else [True]
    )


def test_what_is_no_box_is_refused_by_name():
    bpy.ops.mesh.primitive_cone_add()
    with pytest.raises(RigportError, match="mesh Cone: it is not a box"):
        boxes.found()


def test_imported_boxes_keep_their_order_and_copies_and_new_ones_follow():
    for name, index in (("a new", None), ("b", 7), ("b.001", 7), ("c", 0)):
        write_record(rigs.box(name, (0, 0, 0), (1, 1, 1)), BoxRecord(index))
    assert [box.mesh.name for box in boxes.found()] == ["c", "b", "a new", "b.001"]


def test_the_matrix_that_follows_a_plane_keeps_its_normal():
    bpy.ops.mesh.primitive_plane_add(size=1, location=(1, 2, 3))
    (box,) = boxes.found()
    wanted = np.array(Matrix.Translation((1, 0, 2)) @ game_turn((20, 30, 40)).to_4x4())
    rest = boxes.corners_of(bpy.context.object)[box.vertices] / 16
    drawn = rest @ wanted[:3, :3].T + wanted[:3, 3]
    assert box.matrices_towards(drawn[None])[0] == pytest.approx(wanted, abs=1e-5)


def test_loose_faces_in_one_place_are_welded_only_if_the_same_bones_move_them():
    rig = rigs.armature(("low", (0, 0, 0), (0, 0, 1)), ("high", (0, 0, 1), (0, 0, 2)))
    parts = [
        rigs.skin(rigs.box("a", (0.5, -0.5, 0.5), (1, 1, 1)), rig, low=1),
        rigs.skin(rigs.box("b", (0.5, -0.5, 1.5), (1, 1, 1)), rig, high=1),
    ]
    with bpy.context.temp_override(active_object=parts[0], selected_editable_objects=parts):
        bpy.ops.object.join()
    mesh = bmesh.new()
    mesh.from_mesh(parts[0].data)
    bmesh.ops.split_edges(mesh, edges=mesh.edges)  # As a glTF file has them.
    mesh.to_mesh(parts[0].data)
    assert [box.bounds() for box in boxes.found()] == [((0, 0, 0), (16, 16, 16)), ((0, 16, 0), (16, 32, 16))]
