"""Which style a texture goes into, and where in its atlas it is."""

import bpy

from support import blender, files, rigs


def test_a_new_texture_goes_into_the_style_that_the_others_are_laid_over(tmp_path):
    editor = {"styles": [{"active": True}, {"active": True}]}
    rig = blender.load("skelform", files.write_skf(tmp_path, files.looks(), **{"editor.json": editor}))
    rigs.skin(rigs.card("flag", (0.3, 0.1), (30, 10), -0.5), rig, back=1)
    styles = files.member(blender.save("skelform", tmp_path))["styles"]
    names = [[texture["name"] for texture in style["textures"]] for style in styles]
    assert names == [["a"], ["a", "b", "c", "flag"]]


def test_textures_follow_an_atlas_that_is_stretched_unevenly(tmp_path):
    blender.load("skelform", files.write_skf(tmp_path, files.looks()))
    (atlas,) = bpy.data.images
    atlas.scale(2 * atlas.size[0], 3 * atlas.size[1])
    textures = files.member(blender.save("skelform", tmp_path))["styles"][1]["textures"]
    regions = {each["name"]: (each["offset"], each["size"]) for each in textures}
    assert regions["b"] == (files.xy(80, 0), files.xy(48, 72))
    assert regions["c"] == (files.xy(0, 96), files.xy(120, 48))
