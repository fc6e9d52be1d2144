"""A part that moves in front of another changes its place in the draw order."""

import pytest

from support import blender, files, looks, rigs
from support.looks import CLIP, art, key

WAYS = pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("skelform", {}),
        ("rigsheet", {}),
        ("rigsheet", {"dialect": "engine"}),
        (".glb", {"filtering": "pixel"}),
    ],
)


def body_and_hand(folder):
    """The hand is in front, and covers half of the body."""
    body, nodes = looks.puppet()
    nodes.shade(colour=nodes.image(art(folder)))
    hand, nodes = looks.card(body.parent, "hand", "hand", middle=(0.16, 0), depth=-0.01)
    nodes.shade(colour=nodes.image(art(folder, "hand", 1)))
    return body.parent, hand


@WAYS
@pytest.mark.parametrize("mover", ["bone", "object", "shape key"])
def test_a_hand_that_goes_behind_the_body_is_drawn_behind_it(kind, options, mover, tmp_path):
    rig, hand = body_and_hand(tmp_path)
    if mover == "bone":
        key(rig.pose.bones["hand"], "location", {0: (0, 0, 0), 6: (0, 0, -0.035), 12: (0, 0, 0)})
    elif mover == "object":
        key(hand, "location", {0: (0.16, -0.01, 0), 6: (0.16, 0.025, 0), 12: (0.16, -0.01, 0)})
    else:
        hand.shape_key_add()
        shape = hand.shape_key_add()
        for point in shape.data:
            point.co.y += 0.035
        key(shape, "value", {0: 0, 6: 1, 12: 0})
    looks.assert_alike(kind, tmp_path, (0, 6, 12), **options)


@pytest.mark.parametrize(("further", "frames"), [(0.035, [0, 2, 11]), (0.009, [])])
def test_skelform_gets_keys_just_where_the_order_changes(further, frames, tmp_path):
    rig, _ = body_and_hand(tmp_path)
    key(rig.pose.bones["hand"], "location", {0: (0, 0, 0), 6: (0, 0, -further), 12: (0, 0, 0)})
    keys = files.member(blender.save("skelform", tmp_path))["animations"][0]["keyframes"]
    assert [each["frame"] for each in keys if each["element"] == "Zindex"] == frames


@pytest.mark.parametrize("kind", ["skelform", "rigsheet"])
def test_an_imported_card_that_is_moved_in_depth_passes_the_others(kind, tmp_path):
    bones = [files.bone(name, visual=files.visual(name, order)) for order, name in enumerate("ab")]
    rig = blender.load("skelform", files.write_skf(tmp_path, files.character(bones, fps=24)))
    rigs.clip(rig, CLIP, {("a", "location"): {0: (0, 0, 0), 12: (0, 0, 0.1)}}, "LINEAR")
    wanted = [looks.seen(tmp_path, frame) for frame in (0, 12)]
    path, warnings = looks.exported(kind, tmp_path)
    assert [each for each in warnings if "styles" not in each] == []
    assert abs(wanted[0] - wanted[1]).max() > 0.5
    speed = looks.load_alone(kind, path)
    assert abs(looks.seen(tmp_path, 12 * speed) - wanted[1]).max() < 0.2
