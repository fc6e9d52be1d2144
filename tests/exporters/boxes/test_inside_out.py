"""A box whose faces look inwards, as an outline or the inside of a jar."""

import bmesh
import bpy
import numpy as np
import pytest

from support import blender, files, looks, rigs


def jar(folder, flipped, hides_backs=True, degrees=0):
    rig = rigs.armature(("root", (0.5, -0.5, 0), (0.5, -0.5, 1)))
    part = rigs.box("jar", (0.5, -0.5, 0.5), (0.5, 0.25, 0.75), (0, 0, np.radians(degrees)))
    nodes = looks.bare_material(rigs.skin(part, rig, root=1))
    nodes.shade(colour=nodes.image(looks.art(folder)))
    part.active_material.use_backface_culling = hides_backs
    mesh = bmesh.new()
    mesh.from_mesh(part.data)
    bmesh.ops.reverse_faces(mesh, faces=mesh.faces[:flipped])
    mesh.to_mesh(part.data)
    mesh.free()
    return rig


def faces(rig):
    """The middle of each face that Blender draws, and a point a little before it."""
    graph = bpy.context.evaluated_depsgraph_get()
    found = []
    for part in (each.evaluated_get(graph) for each in rig.children):
        for face in part.data.polygons:
            turn = part.matrix_world.inverted().transposed().to_3x3()
            found.append([*(part.matrix_world @ face.center), *(turn @ face.normal).normalized()])
    return np.array(sorted(np.round(found, 3).tolist()))


@pytest.mark.parametrize(("flipped", "degrees"), [(6, 0), (6, 22.5), (6, 30), (2, 0)])
def test_each_face_looks_the_way_that_it_does_in_blender(flipped, degrees, tmp_path):
    wanted = faces(jar(tmp_path, flipped, degrees=degrees))
    path, warnings = looks.exported("forge", tmp_path)
    assert len(warnings) == (degrees == 30)  # A joint has to turn that one.
    blender.clear()
    rig = blender.load("forge", path)
    assert np.allclose(faces(rig), wanted, atol=0.002)


def test_a_box_that_shows_both_sides_of_its_faces_is_seen_from_outside(tmp_path):
    jar(tmp_path, 6, hides_backs=False)
    blender.save("forge", tmp_path)
    (element,) = files.get(tmp_path / "assets/out/models/block/out.json")["elements"]
    assert np.less(element["from"], element["to"]).all()
