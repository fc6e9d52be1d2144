import bpy

from support import blender, compare, files
from support.drawings import select


def test_a_smaller_texture_on_a_mesh_with_a_pivot_lies_where_the_game_puts_it(tmp_path):
    """A pivot counts in shares of the texture's size, so the mesh moves when its texture is another."""

    def character(texture):
        strip = [(x, y) for x in (0, 30) for y in (8, -8)]
        visual = files.visual(texture, points=strip, pivot_pos=files.xy(0.5, 0.25))
        turn = [files.key(0, 0, "Rotation", 0.4), files.key(4, 0, "Rotation", 1.0)]
        return files.character([files.bone("flag", rot=0.4, visual=visual)], {"turn": turn})

    rig = blender.load("skelform", files.write_skf(tmp_path, character("c")))
    select(rig, "flag")
    bpy.ops.rigport.set_texture(texture="b")
    assert compare.with_skelform(rig, files.write_skf(tmp_path, character("b"), "other.skf"), "turn") < 0.02
    blender.go_to(0)
    at_rest = [vertex.co.xz * 100 for vertex in bpy.data.objects["flag: b (Default)"].data.vertices]
    assert blender.apart(at_rest, blender.drawn_pixels(rig)) < 0.02
