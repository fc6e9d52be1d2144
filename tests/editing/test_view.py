"""The first look at a rig, and clicking on it."""

import bpy
import numpy as np
import pytest
from mathutils import Vector
from PIL import Image

from rigport.editing.picking import bone_under, target_under
from support import blender, compare, drawings, files, models


def test_a_script_gets_a_rig_at_the_origin_and_nothing_more(tmp_path):
    rigs = [blender.load("skelform", files.write_sample("skelform", tmp_path)) for _ in range(2)]
    assert {(rig.location[:], rig.data.display_type) for rig in rigs} == {((0, 0, 0), "OCTAHEDRAL")}
    assert len(bpy.data.objects) == len(bpy.context.scene.objects)


def test_rigs_stand_side_by_side_and_export_as_before(tmp_path):
    bpy.ops.mesh.primitive_cube_add()
    spans, sources = [(-1, 1)], {kind: files.write_sample(kind, tmp_path / kind) for kind in files.SAMPLES}
    cube = bpy.context.object
    for kind, path in sources.items():
        rig = blender.load(kind, path, set_up_view=True)
        cube.hide_render = True
        spans.append((blender.drawn(rig)[:, 0].min(), blender.drawn(rig)[:, 0].max()))
        assert rig.data.display_type == "STICK"
    assert sorted(np.ravel(spans)) == list(np.ravel(spans))
    assert bpy.data.objects["puppet"].pose.bones["target"].custom_shape
    written = blender.save("rigsheet", tmp_path)
    rig.location.x = 0
    assert compare.with_rigsheet(rig, written, "swing") < 0.25


@pytest.mark.parametrize(("width", "steps_aside"), [(2, True), (100, False)])
def test_a_rig_steps_aside_for_a_prop_but_not_for_its_backdrop(width, steps_aside, tmp_path):
    bpy.ops.mesh.primitive_cube_add(size=width)
    rig = blender.load("skelform", files.write_sample("skelform", tmp_path), set_up_view=True)
    assert (rig.location.x > 0) == steps_aside


@pytest.mark.parametrize("name", ["knight", "windmill"])
def test_the_camera_holds_the_whole_motion(name, tmp_path):
    models.example(name)
    scene = bpy.context.scene
    scene.view_settings.view_transform, scene.render.resolution_percentage = "Filmic", 10
    for _ in range(2):
        bpy.ops.rigport.add_camera()
    assert len(bpy.data.cameras) == 1 and scene.view_settings.view_transform == "Standard"
    scene.render.engine, scene.render.film_transparent, scene.cycles.samples = "CYCLES", True, 4
    scene.render.filepath, scene.cycles.use_denoising = str(tmp_path / "shot.png"), False
    for frame in (0, scene.frame_end // 2):
        blender.go_to(frame)
        bpy.ops.render.render(write_still=True)
        picture = np.array(Image.open(tmp_path / "shot.png"))
        rows = np.flatnonzero(picture[..., 3].any(axis=1))
        assert rows[0] > 0 and rows[-1] < len(picture) - 1 and np.ptp(rows) > 0.6 * len(picture)
        assert picture[picture[..., 3] == 255, :3].mean() > 50


def clicked(rig, x, z):
    return bone_under(rig, Vector((x, -10, z)), Vector((0, 1, 0)))


def test_a_click_finds_the_part_in_front_and_goes_through_what_is_clear_or_hidden(tmp_path):
    rig = drawings.character(tmp_path)
    on_both, in_margin, on_nothing = (
        drawings.in_scene(*each) / 100 for each in ((125, 98), (125, 106.5), (10, 10))
    )
    assert [clicked(rig, *each) for each in (on_both, in_margin, on_nothing)] == ["arm", "body", None]
    rig.pose.bones["arm"]["hidden"] = True
    rig.update_tag()
    assert clicked(rig, *on_both) == "body"


def test_a_click_on_a_box_finds_its_joint(tmp_path):
    rig = blender.load("forge", files.write_sample("forge", tmp_path))
    assert (clicked(rig, 0.2, 0.8), clicked(rig, 0.2, 0.2)) == ("lid", None)


def test_a_click_within_a_targets_ring_finds_it(tmp_path):
    rig = blender.load("skelform", files.write_sample("skelform", tmp_path), set_up_view=True)
    bone, ahead = rig.pose.bones["target"], Vector((0, 1, 0))
    found = [target_under(rig, bone.head + Vector((share * bone.length, -9, 0)), ahead) for share in (0.5, 1)]
    assert found == ["target", None]
