"""A look that changes through a clip becomes a tint, or textures that are swapped, or else a warning."""

import bpy
import pytest

from support import blender, files, looks, rigs
from support.looks import CLIP, Wiring, art, key

SWAPS = {}
FRAMES = (0, 3, 4, 7, 8, 12)


def swap(build):
    """Each shows one look until frame 4, a second until frame 8, and then the first again."""
    SWAPS[build.__name__] = build
    return build


def stepped(owner, attribute, first, second):
    key(owner, attribute, {0: first, 4: second, 8: first}, "CONSTANT")


def two_cells(part, folder):
    for corner in part.data.uv_layers[0].data:
        corner.uv.x /= 2
    return art(folder, size=(64, 32))


@swap
def uv_warp(part, nodes, folder):
    nodes.shade(colour=nodes.image(two_cells(part, folder)))
    stepped(part.modifiers.new("mouth", "UV_WARP"), "offset", (0, 0), (0.5, 0))


@swap
def mix_shader(part, nodes, folder):
    first, second = (
        nodes.add("BsdfDiffuse", {0: nodes.image(art(folder, f"{seed}", seed))}) for seed in (0, 1)
    )
    mix = nodes.add("MixShader", {1: first, 2: second})
    nodes.finish(mix)
    stepped(mix.inputs[0], "default_value", 0, 1)


@swap
def rounded_value_in_a_group(part, nodes, folder):
    inner = Wiring(bpy.data.node_groups.new("cell", "ShaderNodeTree"))
    inner.tree.interface.new_socket("Out", in_out="OUTPUT", socket_type="NodeSocketFloat")
    value = inner.add("Value")
    key(value.outputs[0], "default_value", {0: 0.001, 11: 1.376})
    inner.add("NodeGroupOutput", {0: inner.add("Math", {0: value, 1: 0.5}, operation="SNAP")})
    shift = nodes.add("CombineXYZ", {0: nodes.add("Group", node_tree=inner.tree)})
    mapping = nodes.add("Mapping", {"Vector": nodes.add("UVMap"), "Location": shift})
    nodes.shade(colour=nodes.image(two_cells(part, folder), mapping))


@swap
def driven_by_a_bone(part, nodes, folder):
    mix = nodes.add(
        "Mix", {6: nodes.image(art(folder)), 7: nodes.image(art(folder, "b", 1))}, data_type="RGBA"
    )
    nodes.shade(colour=mix.outputs[2])
    variable = mix.inputs[0].driver_add("default_value").driver.variables.new()
    variable.targets[0].id = part.parent
    variable.targets[0].data_path = 'pose.bones["hand"].location[0]'
    mix.id_data.animation_data.drivers[0].driver.type = "SUM"
    stepped(part.parent.pose.bones["hand"], "location", (0, 0, 0), (1, 0, 0))


@swap
def image_sequence(part, nodes, folder):
    for number in range(13, 0, -1):
        image = art(folder, f"flame{number:03}", 5 <= number < 9)
    image.source = "SEQUENCE"
    texel = nodes.image(image)
    texel.image_user.frame_duration = 13
    texel.image_user.frame_start = 0
    nodes.shade(colour=texel)


def tracks(path):
    """The frames of each element's keys, without motion."""
    found = {}
    for each in files.member(path)["animations"][0]["keyframes"]:
        if each["element"].startswith(("Tint", "Texture", "Zindex", "Hidden")):
            found.setdefault(each["element"], []).append(each["frame"])
    return found


def texture_count(path):
    return len(files.member(path)["styles"][0]["textures"])


@pytest.mark.parametrize("name", SWAPS)
def test_a_few_looks_are_textures_with_keys(name, tmp_path):
    SWAPS[name](*looks.puppet(), tmp_path)
    path = looks.assert_alike("skelform", tmp_path, FRAMES)
    assert tracks(path)["Texture"] == [0, 4, 8] and len(tracks(path)) == 1
    assert texture_count(path) == 2 and len(files.member(path)["visuals"]) == 1


@pytest.mark.parametrize(
    ("kind", "options"),
    [("rigsheet", {}), ("rigsheet", {"dialect": "engine"}), (".glb", {"filtering": "pixel"})],
)
def test_formats_without_a_tint_swap_them_too(kind, options, tmp_path):
    SWAPS["uv_warp"](*looks.puppet(), tmp_path)
    looks.assert_alike(kind, tmp_path, (0, 3, 5, 7, 9), **options)


def test_a_block_swaps_its_looks_by_showing_one_box_for_each(tmp_path):
    rig = rigs.stick("forge")
    SWAPS["mix_shader"](None, looks.bare_material(bpy.data.objects["top"]), tmp_path)
    path, warnings = looks.exported("forge", tmp_path, clips=rig.animation_data.action.name)
    assert warnings == []
    blender.clear()
    rig = blender.load("forge", path)
    shown = []
    for share in (0.1, 0.6, 0.95):
        blender.seek(rig, "shift", share)
        graph = bpy.context.evaluated_depsgraph_get()
        (box,) = (each for each in rig.children if each.evaluated_get(graph).dimensions.length > 0.01)
        shown.append(box.active_material.node_tree.nodes["Image Texture"].image.pixels[:4])
    assert shown[0] == shown[2] != shown[1]


def fading(folder):
    part, nodes = looks.puppet()
    key(
        nodes.shade(colour=nodes.image(art(folder))).inputs["Alpha"],
        "default_value",
        {0: 0, 6: 1, 12: 0.2},
        "BEZIER",
    )
    return part, nodes


def test_a_fade_in_is_a_few_keys_of_the_tints_alpha(tmp_path):
    fading(tmp_path)
    path = looks.assert_alike("skelform", tmp_path, (0, 2, 6, 9))
    assert list(tracks(path)) == ["TintA"] and len(tracks(path)["TintA"]) <= 5 and texture_count(path) == 1


@pytest.mark.parametrize("by", ["node", "object"])
def test_a_colour_that_passes_from_red_to_blue_is_a_tint_of_one_texture(by, tmp_path):
    part, nodes = looks.puppet()
    colour = nodes.add("RGB") if by == "node" else nodes.add("ObjectInfo").outputs["Color"]
    owner, attribute = (colour.outputs[0], "default_value") if by == "node" else (part, "color")
    key(owner, attribute, {0: (1, 0.5, 0.1, 1), 12: (0.1, 0.5, 1, 1)})
    nodes.shade(colour=nodes.multiplied(nodes.image(art(tmp_path)), colour))
    path = looks.assert_alike("skelform", tmp_path, (0, 5, 12))
    assert sorted(tracks(path)) == ["TintB", "TintR"] and texture_count(path) == 1


def test_a_flipbook_that_fades_has_both(tmp_path):
    part, nodes = looks.puppet()
    SWAPS["uv_warp"](part, nodes, tmp_path)
    key(nodes.shade().inputs["Alpha"], "default_value", {0: 1, 12: 0.3})
    path = looks.assert_alike("skelform", tmp_path, FRAMES)
    assert sorted(tracks(path)) == ["Texture", "TintA"] and texture_count(path) == 2


def test_a_look_that_is_clear_hides_the_part(tmp_path):
    _, nodes = looks.puppet()
    stepped(nodes.shade(colour=nodes.image(art(tmp_path))).inputs["Alpha"], "default_value", 1, 0)
    path = looks.assert_alike("rigsheet", tmp_path, (0, 5, 9))
    assert len(files.get(path.with_name("out.sprites.json"))["sprites"]) == 1


def test_a_part_that_bends_keeps_bending_while_it_swaps(tmp_path):
    part, nodes = looks.puppet(columns=2)
    SWAPS["mix_shader"](part, nodes, tmp_path)
    part.shape_key_add()
    shape = part.shape_key_add()
    for number in (2, 3):
        shape.data[number].co.z -= 0.06
    key(shape, "value", {0: 0, 12: 1})
    assert "Texture" in tracks(looks.assert_alike("skelform", tmp_path, (0, 6, 12), within=0.15))


def test_only_the_faces_with_the_changing_material_fade(tmp_path):
    part, nodes = looks.puppet(columns=2)
    key(nodes.shade(colour=(1, 0, 0, 1)).inputs["Alpha"], "default_value", {0: 1, 12: 0})
    part.data.materials.append(looks.card(part.parent, "other", middle=(5, 0))[0].active_material)
    part.data.polygons[1].material_index = 1
    looks.assert_alike("skelform", tmp_path, (0, 9))


def test_a_materials_action_plays_in_the_clip_that_it_was_made_with(tmp_path):
    fading(tmp_path)
    bpy.ops.rigport.add_clip(clip="other")
    path, warnings = looks.exported("skelform", tmp_path)
    elements = {
        clip["name"]: {each["element"] for each in clip["keyframes"]}
        for clip in files.member(path)["animations"]
    }
    assert "TintA" in elements[CLIP] and "TintA" not in elements["other"] and not warnings


def test_many_large_looks_are_sorted_small_and_kept_large(tmp_path, monkeypatch):
    monkeypatch.setattr("rigport.exporters.measure.looks.textures._SORTING_PIXELS", 2000)
    fading(tmp_path)
    looks.assert_alike("skelform", tmp_path, (6, 9))


@pytest.mark.parametrize("kind", ["rigsheet", ".glb", ".fbx"])
def test_a_fade_is_named_where_there_is_no_tint(kind, tmp_path):
    fading(tmp_path)
    (warning,) = looks.exported(kind, tmp_path)[1]
    assert warning.startswith("mesh card: its look changes in more steps than its")


def test_a_texture_that_scrolls_is_named(tmp_path):
    _, nodes = looks.puppet()
    mapping = nodes.add("Mapping", {"Vector": nodes.add("UVMap")})
    key(mapping.inputs["Location"], "default_value", {0: (0, 0, 0), 12: (0.9, 0, 0)})
    nodes.shade(colour=nodes.image(art(tmp_path), mapping))
    (warning,) = looks.exported("skelform", tmp_path)[1]
    assert warning.startswith("mesh card: its look changes in more steps than its 8 textures")


def test_a_sequence_without_a_clip_or_with_a_missing_file_is_named(tmp_path):
    part, nodes = looks.puppet()
    SWAPS["image_sequence"](part, nodes, tmp_path)
    (tmp_path / "flame003.png").unlink()
    (warning,) = looks.exported("skelform", tmp_path)[1]
    assert "image flame001.png" in warning and "missing" in warning
    bpy.data.actions.remove(bpy.data.actions[CLIP])
    bpy.context.scene.frame_set(5)
    (warning,) = looks.exported("skelform", tmp_path)[1]
    assert "mesh card" in warning and "no clip holds that" in warning


def test_an_export_leaves_keyed_values_that_were_changed_by_hand(tmp_path):
    part, nodes = fading(tmp_path)
    blender.go_to(3)
    alpha = nodes.shade(alpha=0.77).inputs["Alpha"]
    part.parent.pose.bones["hand"].rotation_euler.z = 0.5
    blender.save("skelform", tmp_path)
    bpy.context.view_layer.update()
    assert (alpha.default_value, part.parent.pose.bones["hand"].rotation_euler.z) == pytest.approx(
        (0.77, 0.5)
    )
    assert bpy.context.scene.frame_current == 3 and len(nodes.tree.nodes) == 3
