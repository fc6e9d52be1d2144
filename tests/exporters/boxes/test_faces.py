"""Faces, materials and textures for a format that counts UVs in pixels, on textures of any size."""

import io

import bmesh
import numpy as np
import pytest

from rigport.core.files.disk import digest
from rigport.core.geometry.box import FACE_CORNERS, Box, BoxFace
from rigport.core.reporting.report import Report, RigportError
from rigport.exporters.boxes.faces import faces_of
from rigport.exporters.boxes.materials import MaterialTable
from rigport.scene.blender.images import pack_image
from rigport.scene.blender.stored import write_record
from rigport.scene.boxes.records import SPARE_TEXTURES, MaterialRecord, TextureRecord
from support import blender, boxes, files, rigs


def sign(texels, size=(64, 32)):
    """A plane that faces south. `texels` are for its bottom left, bottom right, top right and top left."""
    part = rigs.card("sign", (0, 0), (100, 50), texture=size)
    for corner, (x, y) in zip(part.data.uv_layers[0].data, texels, strict=True):
        corner.uv = (x / size[0], 1 - y / size[1])
    return part


def faces(**options):
    """The faces of the only box, and what was said of them."""
    report = Report()
    (box,) = boxes.found()
    return faces_of(box, MaterialTable(), report, **options), [str(each) for each in report.findings]


UPRIGHT = [(3, 21), (40, 21), (40, 5), (3, 5)]


@pytest.mark.parametrize("size", [(64, 32), (50, 70), (2000, 3000)])
def test_uvs_are_whole_texels_on_a_texture_of_any_size(size):
    sign(UPRIGHT, size)
    found, said = faces()
    assert (found["south"].uv, found["south"].rotation, said) == ((3, 5, 40, 21), 0, [])
    assert found["south"].material.texture.size == size


def test_a_format_may_count_in_units_of_its_own():
    sign(UPRIGHT)
    assert faces(uv_size_of=lambda texture: (128, 8))[0]["south"].uv == (6, 1.25, 80, 5.25)


def test_a_texture_that_lies_on_its_side_is_turned_clockwise():
    sign(UPRIGHT[1:] + UPRIGHT[:1])  # Its top left is now at the face's top right.
    face = faces()[0]["south"]
    assert (face.uv, face.rotation) == ((3, 5, 40, 21), 90)


def test_a_plane_gets_a_mirrored_back_unless_its_material_hides_that():
    material = sign(UPRIGHT).data.materials[0]
    assert faces()[0]["north"].uv == (40, 5, 3, 21)
    material.use_backface_culling = True
    assert list(faces()[0]) == ["south"]


def test_uvs_of_another_tile_are_moved_in_and_those_over_the_edge_are_named():
    part = sign([(x - 64, y + 64) for x, y in UPRIGHT])
    found, said = faces()
    assert (found["south"].uv, said) == ((3, 5, 40, 21), [])
    for corner in part.data.uv_layers[0].data:
        corner.uv.x += 0.5
    (warning,) = faces()[1]
    assert "run over the edge" in warning


def test_skewed_uvs_are_named_with_their_share_of_the_texture():
    sign([(3, 21), (40, 21), (46, 5), (9, 5)]).data.materials[0].use_backface_culling = True
    (warning,) = faces()[1]
    assert "south side are no upright rectangle, and move by up to 0.047" in warning  # 3 texels of 64.


def slant_the_cut(part):
    """So that neither half of a card in two columns is a rectangle."""
    part.data.vertices[2].co.x += 0.1


def test_a_side_that_is_cut_in_two_and_mapped_unevenly_is_named():
    part = rigs.card("sign", (0, 0), (100, 50), columns=2, texture=(64, 64))
    part.data.materials[0].use_backface_culling = True
    assert faces()[1] == []
    slant_the_cut(part)
    assert "move by up to 0.05" in faces()[1][-1]


@pytest.mark.parametrize("width", [0.2, -0.2])
def test_each_corner_of_a_freely_turned_box_keeps_its_texel_also_when_mirrored(width):
    part = rigs.box("box", (1, 2, 3), (width, 0.4, 0.6), (0.3, -1.1, 2.0))
    part.data.materials.append(rigs.material("skin", (64, 32)))
    mesh = bmesh.new()
    mesh.from_mesh(part.data)
    bmesh.ops.triangulate(mesh, faces=mesh.faces)
    mesh.to_mesh(part.data)
    corners = boxes.corners_of(part)
    uvs = [(each.uv.x * 64, (1 - each.uv.y) * 32) for each in part.data.uv_layers[0].data]
    shown = np.column_stack([corners[[loop.vertex_index for loop in part.data.loops]], uvs])
    (box,) = boxes.found()
    stated = {side: BoxFace("", face.uv, face.rotation) for side, face in faces()[0].items()}
    drawn = Box(*box.bounds(), stated, box.rotation)
    points = drawn.placed_corners()[[corner for side in stated for corner in FACE_CORNERS[side]]]
    assert blender.apart(np.column_stack([points, drawn.face_uvs()]), shown) < 1e-3


def test_a_side_with_two_materials_is_refused_unless_each_has_a_rectangle():
    part = rigs.card("sign", (0, 0), (100, 50), columns=2)
    part.data.materials.append(rigs.material("other"))
    part.data.polygons[1].material_index = 1
    assert len(boxes.found()) == 2
    slant_the_cut(part)
    with pytest.raises(RigportError, match="south side has several materials"):
        faces()


def test_a_bare_box_shows_the_whole_of_a_plain_texture():
    part = rigs.box("box", (0, 0, 0), (1, 1, 1))
    part.data.uv_layers.remove(part.data.uv_layers[0])
    (face,) = set(faces()[0].values())
    picture = files.Image.open(io.BytesIO(face.material.texture.png()))
    assert face.uv == (0, 0, *picture.size)
    assert picture.getcolors() == [(256, (231, 231, 231, 255))]  # Blender's 0.8 grey, in sRGB.


def test_materials_that_share_an_image_share_a_texture():
    part = rigs.box("box", (0, 0, 0), (1, 1, 1))
    first = rigs.material("bark.png")
    second = first.copy()
    write_record(second, MaterialRecord("side"))
    part.data.materials.append(first)
    part.data.materials.append(second)
    part.data.polygons[0].material_index = 1
    shown = {face.material for face in faces()[0].values()}
    assert {(each.name, each.is_imported) for each in shown} == {("bark.png", False), ("side", True)}
    assert [texture.name for texture in {each.texture for each in shown}] == ["bark"]


def test_a_spare_texture_is_as_imported_until_it_is_painted():
    image = pack_image("dust", files.image())
    write_record(image, TextureRecord("somewhere", digest(files.image()), mcmeta="{\xff}"))
    rigs.box("box", (0, 0, 0), (1, 1, 1))[SPARE_TEXTURES] = {"0": image}
    (spare,) = MaterialTable().spare_textures(boxes.measured())
    assert (spare.is_as_imported, spare.mcmeta) == (True, b"{\xff}")
    image.pixels[0] = 0.5
    (spare,) = MaterialTable().spare_textures(boxes.measured())
    assert not spare.is_as_imported
