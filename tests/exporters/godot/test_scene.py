"""What a scene is made of, and what stays the same from one export to the next."""

import re

import bpy
import numpy as np
import pytest
from PIL import Image

from rigport.formats.godot.document import MethodTrack
from rigport.operators.exporting import last_result
from support import blender, drawings, files, flat_rigs, looks, rigs, scenes


def kinds(path):
    return {name: node.kind for name, node in scenes.nodes(path).items()}


def test_stiff_parts_are_sprites_on_their_bones_and_bendy_ones_polygons(tmp_path):
    flat_rigs.sleeved(tmp_path)
    assert kinds(scenes.export(tmp_path)) == {
        ".": "Node2D",
        "Skeleton2D": "Skeleton2D",
        "Skeleton2D/upper": "Bone2D",
        "Skeleton2D/upper/upper": "Sprite2D",
        "Skeleton2D/upper/lower": "Bone2D",
        "Skeleton2D/upper/lower/lower": "Sprite2D",
        "Skeleton2D/sleeve": "Polygon2D",
        "AnimationPlayer": "AnimationPlayer",
    }


def test_bones_rest_where_they_do_in_blender_with_y_down(tmp_path):
    flat_rigs.swinging(tmp_path)
    bones = scenes.nodes(scenes.export(tmp_path), "Bone2D")
    upper, lower = (bones[f"Skeleton2D/{each}"].properties for each in ("upper", "upper/lower"))
    assert upper["rest"].numbers == pytest.approx((0, -1, 1, 0, 10, 0), abs=1e-5)
    assert lower["rest"].numbers == pytest.approx((0.6, 0.8, -0.8, 0.6, 50, 0), abs=1e-5)
    assert (upper["length"], lower["length"]) == (50, 50)


@pytest.mark.parametrize("build", [flat_rigs.fox, flat_rigs.figure, flat_rigs.changing_looks])
def test_no_helper_is_written_that_the_picture_does_not_need(build, tmp_path):
    rig = build(tmp_path / "in")
    artists = {bone.name.replace(".", "_") for bone in rig.data.bones if "rigport_draw" not in bone}
    assert {node.name for node in scenes.nodes(scenes.export(tmp_path), "Bone2D").values()} == artists


def test_a_mesh_along_a_path_gets_a_helper_where_it_bends(tmp_path):
    flat_rigs.puppet(tmp_path)
    helpers = [
        each for each in scenes.nodes(scenes.export(tmp_path), "Bone2D") if each.endswith("sleeve bend")
    ]
    assert sorted(each.split("/")[-2] for each in helpers) == ["forearm", "hand"]


def test_a_polygon_starts_with_its_outline(tmp_path):
    rig = flat_rigs.arm(tmp_path)
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=2, y_subdivisions=2, size=0.4, rotation=(np.pi / 2, 0, 0))
    rigs.skin(bpy.context.object, rig, upper=np.linspace(0, 1, 9), lower=np.linspace(1, 0, 9))
    polygon = scenes.nodes(scenes.export(tmp_path))["Skeleton2D/Grid"].properties
    *outline, middle = polygon["polygon"].points
    assert polygon["internal_vertex_count"] == 1 and middle == 0
    assert np.abs(np.diff([*outline, outline[0]])) == pytest.approx([20] * 8)


def test_the_tree_gives_the_draw_order_where_it_can(tmp_path):
    flat_rigs.swinging(tmp_path)
    bpy.data.objects["lower"].location.y = 0.01
    sprites = scenes.nodes(scenes.export(tmp_path), "Sprite2D").values()
    assert [(node.name, node.properties.get("z_index")) for node in sprites] == [
        ("lower", None),
        ("upper", None),
    ]


def test_sorting_as_one_needs_no_z_index(tmp_path):
    flat_rigs.puppet(tmp_path)
    assert "z_index" in scenes.export(tmp_path / "usual").read_text()
    assert "z_index" not in scenes.export(tmp_path / "as one", sort_as_one=True).read_text()


@pytest.mark.parametrize(
    ("build", "filtering", "expected"),
    [
        (flat_rigs.figure, "auto", 1),
        (flat_rigs.fox, "auto", 2),
        (flat_rigs.fox, "pixel", 1),
        (flat_rigs.figure, "smooth", 2),
    ],
)
def test_pixel_art_is_not_filtered(build, filtering, expected, tmp_path):
    build(tmp_path / "in")
    assert (
        scenes.read(scenes.export(tmp_path, filtering=filtering)).root.properties["texture_filter"]
        == expected
    )


@pytest.mark.parametrize(("interpolation", "expected"), [("Closest", 1), ("Linear", 2)])
def test_large_art_is_not_filtered_if_its_material_says_so(interpolation, expected, tmp_path):
    _, wiring = looks.puppet()
    wiring.shade(colour=wiring.image(looks.art(tmp_path, size=(256, 256)), interpolation=interpolation))
    assert scenes.read(scenes.export(tmp_path)).root.properties["texture_filter"] == expected


def test_scenes_whose_names_differ_only_for_godot_have_their_own_atlases(tmp_path):
    flat_rigs.swinging(tmp_path / "in")
    for name in ("hero.v1", "hero_v1"):
        scenes.export(tmp_path, name)
    assert sorted(each.name for each in tmp_path.glob("*.png")) == ["hero.v1_atlas.png", "hero_v1_atlas.png"]


def test_an_imported_atlas_is_written_as_it_came(tmp_path):
    flat_rigs.changing_looks(tmp_path / "in")
    scenes.export(tmp_path / "out")
    assert sorted(each.name for each in (tmp_path / "out").iterdir()) == ["hero.tscn", "hero_atlas.png"]
    assert (tmp_path / "out/hero_atlas.png").read_bytes() == files.ATLAS


def test_a_card_that_reaches_beyond_its_texture_does_not_show_the_next_one(tmp_path):
    flat_rigs.changing_looks(tmp_path / "in")
    for corner in bpy.data.objects["back: a (Default)"].data.uv_layers[0].data:
        corner.uv.x *= 1.5
    path = scenes.export(tmp_path / "out")
    scene, sprite = scenes.read(path), scenes.nodes(path)["Skeleton2D/back/a"].properties
    x, y, width, height = map(round, sprite["region_rect"].numbers)
    with Image.open(path.with_name(scene.textures[sprite["texture"].target].filename)) as atlas:
        assert atlas.crop((x, y, x + width, y + height)).getcolors() == [(60 * 20, files.RED)]


def test_loops_transitions_and_events_are_in_the_file(tmp_path):
    flat_rigs.figure(tmp_path / "in")
    bpy.data.actions["lean"]["events"] = {"0.5": "thud"}
    path = scenes.export(tmp_path)
    clips = scenes.animations(path)
    assert {name: clip.loops for name, clip in clips.items()} == {
        "RESET": False,
        "swing": True,
        "lean": False,
    }
    assert '[&"lean", &"swing", 0.25, &"swing", &"lean", 0.5]' in path.read_text()
    (events,) = (track for track in clips["lean"].tracks if isinstance(track, MethodTrack))
    assert (events.seconds.tolist(), events.arguments[0][1]) == ([0.25], ["thud"])


@pytest.mark.parametrize(
    "build", [flat_rigs.puppet, flat_rigs.figure, flat_rigs.fox, flat_rigs.morphing, flat_rigs.travelling]
)
def test_an_unchanged_rig_gives_the_same_bytes_whatever_is_playing(build, tmp_path):
    rig = build(tmp_path / "in")
    scenes.export(tmp_path / "first")
    blender.seek(rig, flat_rigs.clips_of(rig)[-1], 0.6)
    blender.reopen(blender.save_blend(tmp_path / "saved.blend"))
    scenes.export(tmp_path / "second")
    for first in (tmp_path / "first").iterdir():
        assert first.read_bytes() == (tmp_path / "second" / first.name).read_bytes(), first.name


def test_paths_and_ids_stay_when_the_rig_gains_things(tmp_path):
    def names(path):
        return set(kinds(path).items()) | set(re.findall(r' id="(.*)"', path.read_text()))

    rig = flat_rigs.fox(tmp_path)
    before = names(scenes.export(tmp_path / "game"))
    bpy.ops.rigport.update_art(filepath=str(blender.EXAMPLES / "drawings/fox redrawn.psd"))
    bpy.ops.rigport.add_style(style="Autumn")
    drawings.select(rig, "head")
    bpy.ops.rigport.add_sprite(filepath=str(files.put(tmp_path / "mask.png", files.image())), style="Autumn")
    bpy.ops.rigport.add_sprite(filepath=str(files.put(tmp_path / "blink.png", files.image())))
    bpy.ops.rigport.move_in_order(forward=False)
    bpy.ops.rigport.add_clip(clip="a bow")
    assert before < names(scenes.export(tmp_path / "game"))


def test_the_id_that_godot_gave_the_file_is_kept(tmp_path):
    flat_rigs.swinging(tmp_path)
    path = scenes.export(tmp_path)
    plain = path.read_text()
    path.write_text(plain.replace("format=3]", 'load_steps=4 format=3 uid="uid://cs3k0a7x"]', 1))
    _, found = scenes.export_with_findings(tmp_path)
    assert path.read_text() == plain.replace("format=3]", 'format=3 uid="uid://cs3k0a7x"]', 1)
    assert len(found) == 1 and "hero.tscn.bak" in found[0]


def test_a_name_that_godot_takes_is_never_changed_for_one_that_it_does_not(tmp_path):
    rig = flat_rigs.swinging(tmp_path)
    rig.data.bones["upper"].name, rig.data.bones["lower"].name = "arm.L", "arm_L"
    bpy.data.actions["go"].name = "RESET"
    path = scenes.export(tmp_path)
    assert list(scenes.nodes(path, "Bone2D")) == ["Skeleton2D/arm_L_2", "Skeleton2D/arm_L_2/arm_L"]
    assert list(scenes.animations(path)) == ["RESET", "RESET_2"]


@pytest.mark.parametrize("is_imported", [False, True])
def test_a_model_with_depth_is_refused(is_imported, tmp_path):
    blender.load("forge", files.write_sample("forge", tmp_path / "in")) if is_imported else rigs.stick(
        "forge"
    )
    with pytest.raises(RuntimeError, match=r"not flat.*\.glb"):
        scenes.export(tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_physics_that_blender_does_not_show_is_a_note_and_no_warning(tmp_path):
    sprout = blender.EXAMPLES / "skelform/sprout.skf"
    done = blender.rigport("convert", sprout, "-o", tmp_path / "sprout.tscn", "--strict")
    assert done.returncode == 0 and "0 warnings" in done.stdout, done.stdout + done.stderr
    assert re.search("note: bone blossom: its physics", done.stderr)
    blender.load("skelform", sprout)
    bpy.ops.rigport.check(format="tscn")
    assert [group.worst.severity for group in last_result.current().groups] == ["note"]


def test_a_rig_is_left_as_it_was_with_all_its_drivers_on(tmp_path):
    rig = flat_rigs.changing_looks(tmp_path)
    blender.seek(rig, "swap", 0.6)
    rig.pose.bones["back"].location.x = 0.3
    before = blender.drawn().tolist(), blender.data_blocks()
    scenes.export(tmp_path)
    assert (blender.drawn().tolist(), blender.data_blocks()) == before
    assert not any(driver.mute for driver in rig.animation_data.drivers)


@pytest.mark.parametrize("override", [False, True])
def test_a_linked_rig_gives_the_same_scene(override, tmp_path):
    rig = flat_rigs.puppet(tmp_path)
    collection = rig.users_collection[0].name
    local = scenes.export(tmp_path / "local")
    library = blender.save_blend(tmp_path / "library.blend")
    blender.clear()
    bpy.context.scene.render.fps = 30
    blender.bring(library, collection, link=True, override=override)
    assert scenes.export(tmp_path / "linked").read_text() == local.read_text()


def test_a_collection_exporter_writes_a_scene(tmp_path):
    rig = flat_rigs.puppet(tmp_path)
    layer = bpy.context.view_layer
    layer.active_layer_collection = layer.layer_collection.children[rig.users_collection[0].name]
    handlers = bpy.types.FileHandler.__subclasses__()
    (handler,) = (
        each for each in handlers if getattr(each, "bl_export_operator", "").endswith("rigport_tscn")
    )
    bpy.ops.collection.exporter_add(name=handler.__name__)
    rig.users_collection[0].exporters[0].export_properties.filepath = str(tmp_path / "hero.tscn")
    bpy.ops.collection.export_all()
    assert "wave" in scenes.animations(tmp_path / "hero.tscn")


def test_the_saved_scene_and_reset_have_the_ik_of_the_setup_pose(tmp_path):
    rig = flat_rigs.puppet(tmp_path)
    blender.seek(rig, "wave", 0)  # There the target is where it rests.
    at_rest = blender.drawn_pixels()
    blender.seek(rig, "wave", 0.5)
    assert blender.apart(at_rest, scenes.corners(scenes.export(tmp_path), "RESET", [0])[0]) < 0.05


@pytest.mark.parametrize("corner", [(0.4, 0.5), (-0.1, -0.05)])
@pytest.mark.parametrize("vertex", range(4))
def test_a_face_of_four_corners_is_cut_as_blender_cuts_it(corner, vertex, tmp_path):
    flat_rigs.arm(tmp_path)
    mesh = bpy.data.objects["upper"].data
    point = mesh.vertices[vertex].co
    point.xz = np.sign(point.xz) * corner
    mesh.update()
    polygon = scenes.nodes(scenes.export(tmp_path))["Skeleton2D/upper/upper"].properties
    uvs = polygon["uv"].points
    uvs -= complex(min(uvs.real), min(uvs.imag))
    in_file = {frozenset(uvs[list(map(int, each.numbers))].tolist()) for each in polygon["polygons"]}
    layer = mesh.uv_layers[0].data
    texels = [complex(16 * each.uv.x, 12 - 12 * each.uv.y) for each in layer]
    assert in_file == {frozenset(texels[loop] for loop in each.loops) for each in mesh.loop_triangles}
