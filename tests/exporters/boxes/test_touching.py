"""Boxes that share corners are still boxes."""

import bmesh
import bpy
import numpy as np
import pytest

from support import blender, boxes, rigs


def leaf(open_side=False, rotation=(0, 0, 0)):
    """Half a block wide, up to x = 0.5. Its inner side may be open."""
    part = rigs.box("leaf", (0.25, -0.125, 0.5), (0.5, 0.25, 1), rotation)
    part.data.materials.append(rigs.material("wood"))
    if open_side:
        edit(part, lambda mesh: mesh.faces.remove(max(mesh.faces, key=lambda face: face.normal.x)))
    return part


def edit(part, change):
    mesh = bmesh.new()
    mesh.from_mesh(part.data)
    change(mesh)
    mesh.to_mesh(part.data)


def mirror(part, about=(0.5, -0.25, 0), axes=(True, False, False)):
    middle = bpy.data.objects.new("middle", None)
    bpy.context.scene.collection.objects.link(middle)
    middle.location = about
    modifier = part.modifiers.new("Mirror", "MIRROR")
    modifier.mirror_object, modifier.use_axis = middle, axes


def bounds():
    return sorted(box.bounds() for box in boxes.found())


@pytest.mark.parametrize("open_side", [False, True])
@pytest.mark.parametrize("change", ["none", "triangles", "negative scale"])
def test_mirrored_leaves_are_two_boxes(open_side, change):
    part = leaf(open_side)
    if change == "triangles":
        edit(part, lambda mesh: bmesh.ops.triangulate(mesh, faces=mesh.faces))
    if change == "negative scale":
        part.scale.z *= -1
    mirror(part)
    assert bounds() == [((0, 0, 0), (8, 16, 4)), ((8, 0, 0), (16, 16, 4))]


def test_a_mirror_on_two_axes_gives_four_boxes():
    mirror(leaf(), axes=(True, True, False))
    assert bounds() == [((x, 0, z), (x + 8, 16, z + 4)) for x in (0, 8) for z in (0, 4)]


@pytest.mark.parametrize("open_side", [False, True])
@pytest.mark.parametrize("merges", [False, True])
@pytest.mark.parametrize("offset", [(1, 0, 0), (1, 1, 0), (1, 1, 1)])
def test_an_array_whose_boxes_share_a_side_an_edge_or_a_corner(offset, merges, open_side):
    modifier = leaf(open_side).modifiers.new("Array", "ARRAY")
    modifier.count, modifier.relative_offset_displace, modifier.use_merge_vertices = 3, offset, merges
    step = np.array(offset)[[0, 2, 1]] * (8, 16, -4)
    assert bounds() == [(tuple(n * step), tuple(n * step + (8, 16, 4))) for n in range(3)]


def test_a_turned_row_of_merged_boxes():
    modifier = leaf(rotation=(0.3, 0.5, 0.2)).modifiers.new("Array", "ARRAY")
    modifier.use_merge_vertices = True
    found = boxes.found()
    assert len(found) == 2
    corners = np.concatenate([box.shape.corners for box in found])
    assert blender.apart(corners, blender.drawn_blocks() * 16) < 1e-3


def test_a_box_that_is_only_cut_finer_stays_one():
    edit(leaf(), lambda mesh: bmesh.ops.subdivide_edges(mesh, edges=mesh.edges, cuts=2, use_grid_fill=True))
    assert bounds() == [((0, 0, 0), (8, 16, 4))]


def test_touching_boxes_whose_faces_are_all_loose():
    """As a glTF file has them."""
    part = leaf()
    part.modifiers.new("Array", "ARRAY")
    part.modifiers.new("Triangulate", "TRIANGULATE")
    part.modifiers.new("Split", "EDGE_SPLIT")
    assert [len(box.shape.sides) for box in boxes.found()] == [6, 6]
