"""A material is exported as Cycles renders it, however it is wired."""

import io
import zipfile

import bpy
import numpy as np
import pytest
from PIL import Image

from rigport.scene.blender.looks.baking import Baker
from support import blender, files, looks, rigs
from support.looks import SIDE, Wiring, art

WIRINGS = {}


def wiring(build):
    WIRINGS[build.__name__] = build
    return build


def group(name, output="NodeSocketColor"):
    tree = bpy.data.node_groups.new(name, "ShaderNodeTree")
    tree.interface.new_socket("Out", in_out="OUTPUT", socket_type=output)
    return Wiring(tree)


@wiring
def shader_in_nested_groups(part, nodes, folder):
    inner = group("inner", "NodeSocketShader")
    texel = inner.image(art(folder, alpha=True))
    shader = inner.add(
        "BsdfPrincipled", {"Base Color": texel, "Alpha": texel.outputs[1], "Specular IOR Level": 0}
    )
    inner.add("NodeGroupOutput", {0: shader})
    outer = group("outer", "NodeSocketShader")
    outer.add("NodeGroupOutput", {0: outer.add("Group", node_tree=inner.tree)})
    nodes.finish(nodes.add("Group", node_tree=outer.tree))


@wiring
def hue_shift(part, nodes, folder):
    nodes.shade(colour=nodes.add("HueSaturation", {"Hue": 0.2, "Color": nodes.image(art(folder))}))


@wiring
def colour_node(part, nodes, folder):
    colour = nodes.add("RGB")
    colour.outputs[0].default_value = (0.1, 0.2, 0.8, 1)
    nodes.shade(colour=colour, alpha=0.6)


@wiring
def half_clear_colour(part, nodes, folder):
    nodes.shade(colour=(0.5, 0.1, 0, 1), alpha=0.3)


@wiring
def vertex_colours(part, nodes, folder):
    paint = part.data.color_attributes.new("paint", "FLOAT_COLOR", "POINT")
    for number, point in enumerate(paint.data):
        point.color = (0.2 + number % 2 * 0.7, 0.2 + number / 6, 0.5, 1)
    nodes.shade(colour=nodes.add("VertexColor", layer_name="paint"))


@wiring
def vertex_colours_without_uvs(part, nodes, folder):
    part.data.uv_layers.remove(part.data.uv_layers[0])
    vertex_colours(part, nodes, folder)


@wiring
def mask_on_other_uvs(part, nodes, folder):
    for corner in part.data.uv_layers.new(name="mask").data:
        corner.uv = corner.uv.yx
    mask = nodes.image(art(folder, "mask", 1, (16, 16)), nodes.add("UVMap", uv_map="mask"))
    nodes.shade(colour=nodes.image(art(folder)), alpha=mask)


@wiring
def tiled_and_shifted(part, nodes, folder):
    uv = nodes.add("TexCoord").outputs["UV"]
    mapping = nodes.add("Mapping", {"Vector": uv, "Scale": (2, -2, 1), "Location": (0.25, 0, 0)})
    nodes.shade(colour=nodes.image(art(folder, size=(16, 16)), mapping))


@wiring
def on_its_side(part, nodes, folder):
    mapping = nodes.add("Mapping", {"Vector": nodes.add("UVMap"), "Rotation": (0, 0, np.pi / 2)})
    nodes.shade(colour=nodes.image(art(folder), mapping))


@wiring
def moved_by_the_image_node(part, nodes, folder):
    texel = nodes.image(art(folder))
    texel.texture_mapping.translation = (0.25, 0, 0)
    nodes.shade(colour=texel)


@wiring
def clipped_beyond_its_edge(part, nodes, folder):
    for corner in part.data.uv_layers[0].data:
        corner.uv = corner.uv * 2
    texel = nodes.image(art(folder, size=(16, 16)), extension="CLIP")
    nodes.shade(colour=texel, alpha=texel.outputs[1])


@wiring
def generated_coordinates(part, nodes, folder):
    upright = {"Vector": nodes.add("TexCoord").outputs["Generated"], "Rotation": (-np.pi / 2, 0, 0)}
    nodes.shade(colour=nodes.image(art(folder), nodes.add("Mapping", upright)))


@wiring
def procedural(part, nodes, folder):
    nodes.shade(
        colour=nodes.add("TexChecker", {"Scale": 4, "Color1": (1, 0, 0, 1), "Vector": nodes.add("UVMap")})
    )


@wiring
def object_colour(part, nodes, folder):
    part.color = (0.9, 0.3, 0.1, 0.8)
    info = nodes.add("ObjectInfo")
    nodes.shade(
        colour=nodes.multiplied(nodes.image(art(folder)), info.outputs["Color"]), alpha=info.outputs["Alpha"]
    )


@wiring
def object_property(part, nodes, folder):
    part["team"] = (0.1, 0.7, 0.3)
    nodes.shade(colour=nodes.add("Attribute", attribute_type="OBJECT", attribute_name="team"))


@wiring
def objects_random_number(part, nodes, folder):
    number = nodes.add("ObjectInfo").outputs["Random"]
    nodes.shade(colour=nodes.add("CombineColor", {0: number, 1: 1, 2: 1}, mode="HSV"))


@wiring
def glowing_on_black(part, nodes, folder):
    nodes.shade(colour=(0, 0, 0, 1), glow=nodes.image(art(folder)), strength=0.5)


@wiring
def alpha_that_is_not_linked(part, nodes, folder):
    image = art(folder, alpha=True)
    image.alpha_mode = "CHANNEL_PACKED"
    nodes.shade(colour=nodes.image(image))


@wiring
def data_as_colour(part, nodes, folder):
    image = art(folder)
    image.colorspace_settings.name = "Non-Color"
    nodes.shade(colour=nodes.image(image))


@wiring
def muted_node(part, nodes, folder):
    nodes.shade(colour=nodes.add("Invert", {"Color": nodes.image(art(folder))}, mute=True))


@wiring
def painted_and_not_saved(part, nodes, folder):
    image = art(folder)
    image.pixels = [0.2, 0.9, 0.4, 1] * SIDE**2
    image.update()
    nodes.shade(colour=nodes.add("Invert", {"Color": nodes.image(image)}))


@wiring
def mirrored_half(part, nodes, folder):
    for vertex in part.data.vertices:
        vertex.co.x = max(vertex.co.x, 0)
    part.modifiers.new("Mirror", "MIRROR")
    part.modifiers.move(1, 0)
    across = nodes.add("SeparateXYZ", {0: nodes.add("TexCoord").outputs["Object"]})
    is_right = nodes.add("Math", {0: across, 1: 0}, operation="GREATER_THAN")
    nodes.shade(
        colour=nodes.image(art(folder, size=(16, 32))),
        alpha=nodes.add("Math", {0: is_right, 1: 0.5}, use_clamp=True),
    )


@pytest.mark.parametrize("name", WIRINGS)
def test_a_skelform_file_shows_what_cycles_renders(name, tmp_path):
    WIRINGS[name](*looks.puppet(), tmp_path)
    looks.assert_alike("skelform", tmp_path)


@pytest.mark.parametrize("kind", ["rigsheet", ".glb"])
@pytest.mark.parametrize("name", ["vertex_colours", "mask_on_other_uvs", "tiled_and_shifted"])
def test_the_other_formats_do_too(kind, name, tmp_path):
    WIRINGS[name](*looks.puppet(columns=2), tmp_path)
    looks.assert_alike(kind, tmp_path, **{"filtering": "pixel"} if kind == ".glb" else {})


def texture_sizes(path):
    return [(each["size"]["x"], each["size"]["y"]) for each in files.member(path)["styles"][0]["textures"]]


@pytest.mark.parametrize(("size", "tiles"), [((8, 12), 1), ((600, 1000), 1), ((8, 12), 3)])
def test_a_bake_has_the_resolution_of_the_finest_image_and_is_not_blurred(size, tiles, tmp_path):
    _, nodes = looks.puppet()
    mapping = nodes.add("Mapping", {"Vector": nodes.add("UVMap"), "Scale": (tiles, tiles, 1)})
    texel = nodes.image(art(tmp_path, size=size), mapping, interpolation="Linear")
    mask = nodes.image(bpy.data.images.new("black", 2, 2))
    nodes.shade(colour=texel, alpha=nodes.add("Math", {0: 0.5, 1: mask}))
    path, warnings = looks.exported("skelform", tmp_path)
    assert texture_sizes(path) == [(size[0] * tiles, size[1] * tiles)] and not warnings
    corner = files.member(path)["styles"][0]["textures"][0]["offset"]
    atlas = np.array(Image.open(io.BytesIO(zipfile.ZipFile(path).read("atlas0.png"))), int)
    baked = atlas[corner["y"] :, corner["x"] :][: size[1], : size[0]]
    assert np.abs(baked[..., :3] - np.array(Image.open(tmp_path / "art.png"))[..., :3]).max() <= 1


def test_a_look_without_images_has_the_games_resolution(tmp_path):
    WIRINGS["vertex_colours"](*looks.puppet(), tmp_path)
    assert texture_sizes(blender.save("skelform", tmp_path, pixels_per_unit=200)) == [(2 * SIDE, 2 * SIDE)]


def block(folder):
    rig = rigs.armature(("root", (0.5, -0.5, 0), (0.5, -0.5, 1)))
    part = rigs.skin(rigs.box("crate", (0.5, -0.5, 0.5), (1, 1, 1)), rig, root=1)
    return part, looks.bare_material(part)


def texture_files(folder):
    return sorted((folder / "assets").rglob("*.png"))


@pytest.mark.parametrize("way", ["straight", "rerouted", "with a normal map", "in a group"])
def test_a_plain_image_stays_byte_for_byte_and_only_a_group_costs_a_bake(way, tmp_path, monkeypatch):
    _, nodes = block(tmp_path)
    image = art(tmp_path)
    if way == "in a group":
        inner = group("art")
        inner.add("NodeGroupOutput", {0: inner.image(image)})
        nodes.shade(colour=nodes.add("Group", node_tree=inner.tree))
    else:
        monkeypatch.delattr(Baker, "bake")
        texel = nodes.image(image)
        shader = nodes.shade(colour=nodes.add("NodeReroute", {0: texel}) if way == "rerouted" else texel)
        if way == "with a normal map":
            nodes.feed(
                shader, {"Normal": nodes.add("NormalMap", {"Color": nodes.image(art(tmp_path, "bumps", 1))})}
            )
    assert looks.exported("forge", tmp_path)[1] == []
    assert [each.read_bytes() for each in texture_files(tmp_path)] == [(tmp_path / "art.png").read_bytes()]


def test_each_side_of_a_box_gets_its_own_part_of_a_bake(tmp_path):
    part, nodes = block(tmp_path)
    for corner in part.data.uv_layers[0].data:
        corner.uv = (0, 0)
    nodes.shade(colour=nodes.add("TexCoord").outputs["Generated"])
    assert looks.exported("forge", tmp_path)[1] == []
    (element,) = files.get(tmp_path / "assets/out/models/block/out.json")["elements"]
    (texture,) = (np.array(Image.open(each)) for each in texture_files(tmp_path))
    for side, colour in {"east": (255, 188, 188), "down": (188, 188, 0), "north": (188, 255, 188)}.items():
        left, top, right, bottom = np.array(element["faces"][side]["uv"]) * len(texture) / 16
        assert abs(right - left) == abs(bottom - top) == 16
        assert (
            np.abs(texture[int((top + bottom) / 2), int((left + right) / 2), :3] - np.array(colour)).max() < 8
        )


def test_boxes_that_share_a_recoloured_image_share_one_texture_and_keep_their_uvs(tmp_path):
    rig = blender.load("forge", files.write_sample("forge", tmp_path / "in"))
    before = files.get(blender.save("forge", tmp_path / "plain").parents[2] / "models/block/out.json")
    nodes = Wiring(rig.children[0].active_material.node_tree)
    texel = nodes.tree.nodes["Image Texture"]
    nodes.shade(colour=nodes.add("SeparateColor", {0: texel}))
    assert looks.exported("forge", tmp_path)[1] == []
    after = files.get(tmp_path / "assets/out/models/block/out.json")
    assert [[face.get("uv") for face in each["faces"].values()] for each in after["elements"]] == [
        [face.get("uv") for face in each["faces"].values()] for each in before["elements"]
    ]
    (grey,) = (np.array(Image.open(each)) for each in texture_files(tmp_path) if each.parent.name == "out")
    assert grey.shape[:2] == tuple(texel.image.size[:][::-1]) and (grey[..., 0] == grey[..., 2]).all()


def test_an_edit_of_an_imported_characters_material_keeps_its_styles_and_textures(tmp_path):
    rig = blender.load("skelform", files.write_sample("skelform", tmp_path))
    before = files.member(blender.save("skelform", tmp_path / "plain"))
    nodes = Wiring(rig.children[0].active_material.node_tree)
    nodes.feed(
        nodes.tree.nodes["Group"], {0: nodes.add("Invert", {"Color": nodes.tree.nodes["Image Texture"]})}
    )
    path, warnings = looks.exported("skelform", tmp_path)
    assert files.member(path) == before and not warnings
    old, new = (
        np.array(Image.open(io.BytesIO(zipfile.ZipFile(each).read("atlas0.png"))).convert("RGBA"))
        for each in (tmp_path / "plain/out.skf", path)
    )
    is_red = (old == files.RED).all(axis=2)
    assert is_red.any() and (new[is_red] == (0, 255, 255, 255)).all()


def test_a_card_with_a_colour_of_its_own_keeps_it(tmp_path):
    rig = blender.load(
        "skelform", files.write_skf(tmp_path, files.character([files.bone("leaf", visual=files.visual("a"))]))
    )
    for card in rig.children:
        card.color = (0.5, 1, 1, 0.25)
    path, warnings = looks.exported("skelform", tmp_path)
    assert files.member(path)["visuals"][0]["tint"] == {"r": 0.5, "g": 1, "b": 1, "a": 0.25} and not warnings


def test_a_half_clear_box_is_blended_in_a_glb(tmp_path):
    block(tmp_path)[1].shade(alpha=0.3)
    path, warnings = looks.exported(".glb", tmp_path)
    assert b'"BLEND"' in path.read_bytes() and not warnings


@pytest.mark.parametrize("fault", ["fails", "has no Cycles"])
def test_a_bake_that_fails_is_an_error_and_leaves_nothing(fault, tmp_path, monkeypatch):
    WIRINGS["hue_shift"](*looks.puppet(), tmp_path)
    before = blender.data_blocks()
    if fault == "fails":  # Without its UV layer, Cycles refuses.
        run = Baker._run_cycles

        def without_uvs(baker, still, margin):
            still.holder.data.uv_layers[-1].name = "another"
            run(baker, still, margin)

        monkeypatch.setattr(Baker, "_run_cycles", without_uvs)
        wanted = "material card.*: Cycles cannot bake it"
    else:
        monkeypatch.setattr("rigport.scene.blender.looks.baking._ENGINE", "ABSENT")
        wanted = "needs Cycles; enable it"
    with pytest.raises(RuntimeError, match=wanted):
        blender.save("skelform", tmp_path / "out")
    assert blender.data_blocks() == before and not (tmp_path / "out").exists()


def test_a_long_bake_moves_the_cursor(tmp_path, monkeypatch):
    _, nodes = looks.puppet()
    nodes.shade(colour=nodes.add("Invert", {"Color": nodes.image(art(tmp_path, size=(64, 64)))}))
    events = []
    monkeypatch.setattr("rigport.scene.blender.looks.baking._PIXELS_AT_ONCE", 64 * 16)
    monkeypatch.setattr("rigport.scene.blender.progress.PATIENCE", 0)
    monkeypatch.setattr(
        "rigport.scene.blender.progress.show", lambda share, begin=False: events.append(share)
    )
    run = Baker._run_cycles
    monkeypatch.setattr(Baker, "_run_cycles", lambda *arguments: (run(*arguments), events.append("bake")))
    blender.save("skelform", tmp_path)
    shares = [events[index - 1] for index, each in enumerate(events) if each == "bake"][-4:]
    assert shares == sorted(set(shares)) and len(shares) == 4
