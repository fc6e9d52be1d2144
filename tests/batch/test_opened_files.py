"""A batch takes a .blend in whatever state it was saved."""

import bpy
import numpy as np
import pytest
from PIL import Image

from support import blender, compare, files, rigs
from support.blender import rigport

KINDS = pytest.mark.parametrize("kind", ["forge", "skelform", "rigsheet"])


def assert_converts_as(kind, scene, source, tmp_path):
    """To the game's format and to glTF, where it has to play as the file that it was imported from."""
    clip = files.SAMPLES[kind][1]
    for out in (tmp_path / "out" / blender.OUTPUTS[kind], tmp_path / "out/a.glb", tmp_path / "out/a.blend"):
        done = rigport("convert", scene, "-o", out)
        assert done.returncode == 0 and "driver" not in done.stderr, done.stderr
    blender.clear()
    rig = blender.load(kind, source)
    assert compare.WITH[kind](rig, tmp_path / "out" / blender.OUTPUTS[kind], clip) < compare.TOLERANCE[kind]
    blender.clear()
    bpy.ops.import_scene.gltf(filepath=str(tmp_path / "out/a.glb"))
    curves = [curve for action in bpy.data.actions for curve in blender.curves_of(action)]
    assert max(np.ptp([key.co.y for key in curve.keyframe_points]) for curve in curves) > 0.1
    blender.reopen(tmp_path / "out/a.blend")
    rig = next(each for each in bpy.context.scene.objects if each.type == "ARMATURE")
    assert not rig.library and len(blender.drawn())


@KINDS
@pytest.mark.parametrize("edited", ["ARMATURE", "MESH"])
def test_a_file_saved_in_edit_mode(kind, edited, tmp_path):
    blender.load(kind, source := files.write_sample(kind, tmp_path / "figure"))
    bpy.context.view_layer.objects.active = next(each for each in bpy.data.objects if each.type == edited)
    bpy.ops.object.mode_set(mode="EDIT")
    assert_converts_as(kind, blender.save_blend(tmp_path / "a.blend"), source, tmp_path)


@pytest.mark.parametrize(
    ("kind", "how"),
    [
        ("forge", "link"),
        ("rigsheet", "link"),
        *(("skelform", how) for how in ("link", "override", "instance")),
    ],
)
def test_a_file_with_a_linked_rig(kind, how, tmp_path):
    blender.load(kind, source := files.write_sample(kind, tmp_path / "figure"))
    library = blender.save_blend(tmp_path / "library.blend")
    blender.clear()
    rig = blender.bring(library, files.SAMPLES[kind][0], link=True, override=how == "override")
    if how == "instance":
        collection, empty = rig.users_collection[0], bpy.data.objects.new("instance", None)
        empty.instance_type, empty.instance_collection = "COLLECTION", collection
        bpy.context.scene.collection.children.unlink(collection)
        bpy.context.scene.collection.objects.link(empty)
    bpy.context.scene.render.fps = 30 if kind == "skelform" else 24
    assert_converts_as(kind, blender.save_blend(tmp_path / "shot.blend"), source, tmp_path)


def test_a_missing_library_is_named(tmp_path):
    blender.load("forge", files.write_sample("forge", tmp_path))
    library = blender.save_blend(tmp_path / "library.blend")
    blender.clear()
    blender.bring(library, "chest", link=True)
    shot = blender.save_blend(tmp_path / "shot.blend")
    library.unlink()
    for out in ("a.glb", "a.skf"):
        assert "library.blend" in rigport("convert", shot, "-o", tmp_path / out).stderr


@pytest.mark.parametrize("out", ["a.skf", "a.glb"])
def test_only_the_drivers_that_could_not_run_are_named(out, tmp_path):
    bone = rigs.stick("skelform").pose.bones["high"]
    for axis, expression in ((0, "self.parent.location.x"), (1, "frame / 100")):
        driver = bone.driver_add("location", axis).driver
        driver.use_self, driver.expression = axis == 0, expression
    said = rigport("convert", blender.save_blend(tmp_path / "a.blend"), "-o", tmp_path / out).stderr
    assert said.count("driver") == 1 and 'pose.bones["high"].location[0]: its driver needs Python' in said


def spoil_the_scene(folder):
    """All that would change a render of this scene, or make it write files."""
    scene = bpy.context.scene
    if hasattr(scene, "compositing_node_group"):
        tree = scene.compositing_node_group = bpy.data.node_groups.new("Output", "CompositorNodeTree")
        layers, output = tree.nodes.new("CompositorNodeRLayers"), tree.nodes.new("CompositorNodeOutputFile")
        output.directory = str(folder)
        output.file_output_items.new("RGBA", "Image")
    else:
        scene.use_nodes = True
        tree = scene.node_tree
        layers, output = tree.nodes["Render Layers"], tree.nodes.new("CompositorNodeOutputFile")
        output.base_path = str(folder)
    tree.links.new(layers.outputs[0], output.inputs[0])
    editor = scene.sequence_editor_create()
    strips = editor.strips if hasattr(editor, "strips") else editor.sequences
    strips.new_image("title", str(files.put(folder / "title.png", files.image())), 1, 0).frame_final_end = 99
    scene.render.use_border = scene.render.use_crop_to_border = scene.render.use_multiview = True
    scene.render.border_max_x, scene.render.pixel_aspect_x, scene.view_settings.exposure = 0.3, 2, -4
    camera = bpy.data.objects.new("elsewhere", bpy.data.cameras.new("elsewhere"))
    scene.collection.objects.link(camera)
    scene.timeline_markers.new("cut", frame=0).camera = camera


@pytest.mark.filterwarnings("ignore:.*removed in Blender 6.0")  # It is the spoiling that uses these.
def test_a_preview_is_the_same_whatever_the_scene_says_and_writes_nothing_else(tmp_path):
    blender.load("skelform", files.write_sample("skelform", tmp_path))
    blender.save_blend(tmp_path / "in/plain.blend")
    spoil_the_scene(tmp_path / "renders")
    blender.save_blend(tmp_path / "in/spoilt.blend")
    before = files.below(tmp_path)
    done = rigport("preview", tmp_path / "in", "-o", tmp_path / "out", "--size", 48, "--poses", 2)
    assert done.returncode == 0, done.stderr
    assert files.below(tmp_path).keys() - before.keys() == {"out/plain.png", "out/spoilt.png"}
    plain, spoilt = (np.array(Image.open(tmp_path / f"out/{name}.png"), int) for name in ("plain", "spoilt"))
    assert np.abs(plain - spoilt).max() < 3 and plain[..., 2].max() > 200


@pytest.mark.parametrize("kind", ["glb", "fbx"])
def test_our_properties_in_a_gltf_or_fbx_file_are_not_believed(kind, tmp_path):
    rigs.stick("skelform")["rigport_sheets"] = '{"schema": 99}'
    bpy.data.objects["top"].data.materials.clear()
    if kind == "glb":
        bpy.ops.export_scene.gltf(filepath=str(tmp_path / "a.glb"), export_extras=True)
    else:
        bpy.ops.export_scene.fbx(filepath=str(tmp_path / "a.fbx"), use_custom_props=True)
    done = rigport("convert", tmp_path / f"a.{kind}", "-o", tmp_path / "a.skf")
    assert done.returncode == 0, done.stderr
