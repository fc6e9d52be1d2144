"""Each format gets its own panels, and drawing them changes nothing."""

import bpy
import pytest

from support import blender, drawings, files
from support.everything import differences, everything
from support.sidebar import draw_sidebar

SHARED = {"Clips", "Bone", "Export"}


def test_without_a_rig_there_is_only_the_way_in():
    assert draw_sidebar() == ["Rigport"]


@pytest.mark.parametrize(
    ("kind", "own"),
    [("forge", {"Events"}), ("rigsheet", {"Draw Order"}), ("skelform", {"Draw Order", "Styles", "Physics"})],
)
def test_the_panels_of_a_format(kind, own, tmp_path):
    rig = blender.load(kind, files.write_sample(kind, tmp_path))
    bpy.ops.object.mode_set(mode="POSE")
    drawings.select(rig, rig.data.bones[0].name)
    bpy.context.view_layer.update()
    before = everything()
    assert set(draw_sidebar()) == SHARED | own
    assert differences(before, everything()) == []
