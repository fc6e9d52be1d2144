"""A file that is just beyond the tolerance is warned of, and one that is just within it is not."""

import pytest

from support import blender, games, rigs

EITHER_SIDE = pytest.mark.parametrize("share", [0.95, 1.05])
TOLERANCES = pytest.mark.parametrize("tolerance", [0.002, 0.02])


def two_bones():
    return rigs.armature(("left", (0, 0, 0), (0, 0, 0.5)), ("right", (1, 0, 0), (1, 0, 0.5)))


def exported(folder, tolerance):
    with blender.warnings() as found:
        path = blender.save("forge", folder, tolerance=tolerance)
    return path, found


@EITHER_SIDE
@TOLERANCES
def test_a_box_that_bends(tmp_path, tolerance, share):
    off = tolerance * share
    rig = two_bones()
    # The bones end one block apart, so each side of the box leaves its middle by `off`.
    left = [0.5 + off] * 4 + [0.5 - off] * 4
    rigs.skin(rigs.box("box", (0.5, -0.5, 0.5), (1, 1, 1)), rig, left=left, right=left[::-1])
    heights = {"left": 0.5, "right": -0.5}
    keys = {(bone, "location"): {0: (0, 0, 0), 10: (0, height, 0)} for bone, height in heights.items()}
    rigs.clip(rig, "part", keys, "LINEAR")
    path, found = exported(tmp_path, tolerance)
    blender.go_to(10)
    assert blender.apart(blender.drawn_blocks(), games.forge(path, "part", 1)) == pytest.approx(off, rel=0.01)
    if share < 1:
        assert found == []
    else:
        (warning,) = found
        assert warning.startswith("mesh box, bone ")
        assert f"clip part, frame 10: it is up to {off:.3g} block off: an element moves whole" in warning


@EITHER_SIDE
@TOLERANCES
def test_a_box_beyond_the_models_bounds(tmp_path, tolerance, share):
    off = tolerance * share
    rigs.skin(rigs.box("box", (1.5 + off, -0.5, 0.5), (1, 1, 1)), two_bones(), left=1)
    path, found = exported(tmp_path, tolerance)
    assert blender.apart(blender.drawn_blocks(), games.forge(path, None, 0)) == pytest.approx(off, rel=0.01)
    if share < 1:
        assert found == []
    else:
        (warning,) = found
        assert f"it is up to {off:.2g} block off: it reaches beyond what a model may" in warning


@EITHER_SIDE
@pytest.mark.parametrize("mode", ["QUATERNION", "AXIS_ANGLE"])
def test_a_loop_that_does_not_close(tmp_path, mode, share):
    gap = 0.002 * share
    rig = two_bones()
    rig.pose.bones["left"].rotation_mode = mode  # In axis-angle its curves are fitted, and else its motion.
    rigs.skin(rigs.box("box", (0.5, -0.5, 0.5), (1, 1, 1)), rig, left=1)
    keys = {("left", "location"): {0: (0, 0, 0), 5: (0.3, 0, 0), 10: (gap, 0, 0)}}
    rigs.clip(rig, "sway", keys, "LINEAR", loop=True)
    found = exported(tmp_path, 0.002)[1]
    if share < 1:
        assert found == []
    else:
        (warning,) = found
        assert "the loop ends 0.0021 block from where it starts" in warning
