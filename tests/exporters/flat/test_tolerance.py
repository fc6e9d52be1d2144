"""A file that is just beyond the tolerance is warned of, and one that is just within it is not."""

import math
import re

import pytest

from support import blender, compare, rigs

TOLERANCE = 0.25
EITHER_SIDE = pytest.mark.parametrize(("share", "is_warned_of"), [(0.95, False), (1.05, True)])


def errors_named(warnings):
    return [float(re.search(r"mesh panel.*clip swell.* up to ([\d.]+) px off", each)[1]) for each in warnings]


@EITHER_SIDE
def test_a_sprite_that_widens_in_a_rig_sheet(share, is_warned_of, tmp_path):
    error = share * TOLERANCE
    rig = rigs.armature(("root", (0, 0, 0), (0, 0, 1)))
    rigs.skin(rigs.card("panel", (0, 0.5), (40, 20)), rig, root=1)
    # The sprite keeps its width, and its edges are 20 px from the bone.
    rigs.clip(rig, "swell", {("root", "scale"): {0: (1, 1, 1), 10: (1 + error / 20, 1, 1)}}, "LINEAR")
    with blender.warnings() as found:
        path = blender.save("rigsheet", tmp_path)
    assert compare.with_rigsheet(rig, path, "swell") == pytest.approx(error, rel=0.02)
    assert errors_named(found) == ([pytest.approx(error, rel=0.02)] if is_warned_of else [])


@EITHER_SIDE
def test_a_sprite_that_shears_in_skelform(share, is_warned_of, tmp_path):
    error = share * TOLERANCE
    rig = rigs.armature(("root", (0, 0, -1), (0, 0, 0)), ("slanted", (0, 0, 0), (1, 0, 1), "root"))
    panel = rigs.skin(rigs.card("panel", (0, 0), (60, 80)), rig, slanted=1)
    panel.rotation_euler.y = -math.pi / 4
    # At 45°, half of a stretch is shear, and the sprite's corners are 50 px from the bone's head.
    stretch = 2 * error / 50
    rigs.clip(rig, "swell", {("root", "scale"): {0: (1, 1, 1), 10: (1 + stretch, 1, 1)}}, "LINEAR")
    with blender.warnings() as found:
        path = blender.save("skelform", tmp_path)
    assert compare.with_skelform(rig, path, "swell") == pytest.approx(error, rel=0.02)
    assert errors_named(found) == ([pytest.approx(error, rel=0.02)] if is_warned_of else [])
