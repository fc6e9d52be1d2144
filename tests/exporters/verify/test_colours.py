"""Verifying catches wrong colours in every format. Each test plants a fault in the exporter."""

import bpy
import numpy as np
import pytest

from rigport.core.images import png
from rigport.core.motion.draw_order import Layer
from rigport.exporters.boxes import faces
from rigport.exporters.flat import pieces
from rigport.exporters.rigsheet import layers
from rigport.exporters.skelform import draw_order, motion
from support import blender, files, looks, rigs
from support.looks import art, key

EVERY_FORMAT = pytest.mark.parametrize("kind", ["forge", "skelform", "rigsheet", ".glb", ".fbx"])


def painted(kind, folder):
    rigs.stick(kind)
    nodes = looks.bare_material(bpy.data.objects["top"])
    nodes.shade(colour=nodes.image(art(folder, size=(32, 16))))
    assert looks.exported(kind, folder)[1] == []


@EVERY_FORMAT
@pytest.mark.parametrize(("change", "is_named"), [(16, True), (6, False)])
def test_a_wrong_image_is_caught_if_it_can_be_seen(kind, change, is_named, tmp_path, monkeypatch):
    def greener(pixels):
        return encode((pixels + np.array([0, change, 0, 0])).clip(0, 255).astype(np.uint8))

    painted(kind, tmp_path)
    encode = png.encode
    monkeypatch.setattr(png, "encode", greener)
    found = looks.exported(kind, tmp_path)[1]
    assert [each.startswith("mesh top: ") and "has other colours" in each for each in found] == [True] * len(
        found
    )
    assert bool(found) == is_named


@EVERY_FORMAT
def test_mirrored_uvs_are_caught(kind, tmp_path, monkeypatch):
    def mirrored(*arguments):
        (left, top, right, bottom), rotation = rectangle_of(*arguments)
        return (right, top, left, bottom), rotation

    painted(kind, tmp_path)
    rectangle_of = faces._rectangle_of
    monkeypatch.setattr(faces, "_rectangle_of", mirrored)
    monkeypatch.setattr(pieces, "_uvs_on_image", lambda polygon: polygon.uvs * (-1, 1) + (1, 0))
    assert any("has other colours" in each for each in looks.exported(kind, tmp_path)[1])


@pytest.mark.parametrize("kind", ["skelform", "rigsheet", ".glb", ".fbx"])
def test_a_lost_tint_is_caught(kind, tmp_path, monkeypatch):
    rig = blender.load(
        "skelform", files.write_skf(tmp_path, files.character([files.bone("leaf", visual=files.visual("a"))]))
    )
    for card in rig.children:
        card.color = (0.5, 1, 1, 1)
    assert not any("tint" in each.partition(": ")[2] for each in looks.exported(kind, tmp_path)[1])
    monkeypatch.setattr(pieces.Piece, "setup_tint", lambda piece, flat: np.ones(4))
    assert any("its tint is up to 50% off" in each for each in looks.exported(kind, tmp_path)[1])


def test_a_lost_fade_is_caught(tmp_path, monkeypatch):
    _, nodes = looks.puppet()
    key(nodes.shade().inputs["Alpha"], "default_value", {0: 1, 12: 0.25})
    monkeypatch.setattr(motion, "look_tracks", lambda *_: [])
    (warning,) = looks.exported("skelform", tmp_path)[1]
    assert "frame 12: its tint is up to 75% off" in warning


@pytest.mark.parametrize("kind", ["skelform", "rigsheet"])
@pytest.mark.parametrize(("apart", "is_named"), [(0.2, True), (0.4, False)])
def test_a_wrong_order_is_caught_where_parts_overlap(kind, apart, is_named, tmp_path, monkeypatch):
    def in_first_order(depths, is_drawn):
        return [Layer(number, np.full(len(depths), True)) for number in np.argsort(depths[0])]

    body, _ = looks.puppet()
    looks.card(body.parent, "hand", "hand", middle=(apart, 0), depth=-0.01)
    key(body.parent.pose.bones["hand"], "location", {0: (0, 0, 0), 12: (0, 0, -0.1)})
    for module in (draw_order, layers):
        monkeypatch.setattr(module, "layers_of", in_first_order)
    found = looks.exported(kind, tmp_path)[1]
    assert ["the game draws it over card" in each for each in found] == [True] * is_named
