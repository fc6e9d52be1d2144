import bpy
import pytest

from support import blender, compare, drawings, files, rigs
from support.drawings import colour_at, select

WHITE = (255, 255, 255, 255)


def dress(rig, folder, bone, box, style="Winter"):
    select(rig, bone)
    with blender.warnings() as found:
        bpy.ops.rigport.add_sprite(filepath=str(drawings.layer(folder, "wool", (WHITE, box))), style=style)
    return found


def switch(rig, name, is_on):
    rig[f"style {name}"] = is_on
    rig.update_tag()


@pytest.fixture
def rig(tmp_path):
    made = drawings.character(tmp_path)
    bpy.ops.rigport.add_style(style="Winter")
    dress(made, tmp_path, "head", (75, 5, 50, 85))
    return made


def test_a_styles_image_lies_where_it_was_drawn_in_blender_and_in_the_file(rig, tmp_path):
    def colours():
        return [colour_at(tmp_path, *place) for place in ((100, 8), (100, 50), (100, 120))]

    assert colours() == [WHITE, WHITE, files.RED]
    with blender.warnings() as found:
        path = blender.save("skelform", tmp_path)
    switch(rig, "Winter", False)
    assert found == [] and colours() == [(0, 0, 0, 0), files.YELLOW, files.RED]
    styles = {
        each["name"]: [texture["name"] for texture in each["textures"]]
        for each in files.member(path)["styles"]
    }
    assert (styles["Winter"], sorted(styles["Default"])) == (["head"], sorted(drawings.PARTS))
    blender.clear()
    again = blender.load("skelform", path)
    assert colours() == [WHITE, WHITE, files.RED]
    switch(again, "Winter", False)
    assert colours() == [(0, 0, 0, 0), files.YELLOW, files.RED]


def test_another_image_replaces_the_styles(rig, tmp_path):
    counts = len(rig.children), len(rig.data.bones)
    dress(rig, tmp_path, "head", (75, 60, 50, 30))
    assert (len(rig.children), len(rig.data.bones)) == counts
    assert (colour_at(tmp_path, 100, 50)[3], colour_at(tmp_path, 100, 70)) == (0, WHITE)


def test_a_bendy_mesh_holds_the_art_of_every_style(rig, tmp_path):
    assert dress(rig, tmp_path, "arm", (120, 80, 76, 26)) == []
    bpy.ops.rigport.make_bendy()
    assert colour_at(tmp_path, 170, 83) == WHITE
    rigs.clip(rig, "bend", {("arm 2", "rotation_euler"): {0: (0, 0, 0), 10: (0, 0, 1)}})
    with blender.warnings() as found:
        assert compare.with_skelform(rig, blender.save("skelform", tmp_path), "bend") < 0.25
    blender.go_to(0)
    switch(rig, "Winter", False)
    assert (found, colour_at(tmp_path, 170, 83)[3], colour_at(tmp_path, 170, 93)) == ([], 0, files.BLUE)
    assert "cut off" in dress(rig, tmp_path, "arm", (120, 40, 76, 66))[0]


def test_a_style_is_renamed_and_removed(rig, tmp_path):
    bpy.ops.rigport.rename_style(style="Winter", new_name='Зима "2"')
    assert "style Winter" not in rig and colour_at(tmp_path, 100, 50) == WHITE
    switch(rig, 'Зима "2"', False)
    assert colour_at(tmp_path, 100, 50) == files.YELLOW
    switch(rig, 'Зима "2"', True)
    bpy.ops.rigport.remove_style(style='Зима "2"')
    assert colour_at(tmp_path, 100, 50) == files.YELLOW and len(rig.children) == 4
    assert all(driver.is_valid for driver in rig.animation_data.drivers)
    assert [each["name"] for each in files.member(blender.save("skelform", tmp_path))["styles"]] == [
        "Default"
    ]


def test_a_renamed_style_keeps_its_keys(rig, tmp_path):
    bpy.ops.rigport.add_clip(clip="thaw")
    for frame, is_on in ((0, True), (5, False)):
        switch(rig, "Winter", is_on)
        rig.keyframe_insert('["style Winter"]', frame=frame)
    bpy.ops.rigport.rename_style(style="Winter", new_name="Snow")
    for frame, colour in ((0, WHITE), (5, files.YELLOW)):
        blender.go_to(frame)
        assert colour_at(tmp_path, 100, 50) == colour


def test_an_imported_character_plays_on_with_a_style_more_and_one_less(tmp_path):
    rig = blender.load("skelform", source := files.write_skf(tmp_path, files.puppet()))
    bpy.ops.rigport.add_style(style="Spring")
    assert compare.with_skelform(rig, source, "wave") < 0.02
    select(rig, "cape")
    bpy.ops.rigport.add_sprite(filepath=str(files.put(tmp_path / "new.png", files.image())), style="Spring")
    assert compare.with_skelform(rig, blender.save("skelform", tmp_path), "wave") < 0.25
    bpy.ops.rigport.remove_style(style="Spring")
    assert compare.with_skelform(rig, source, "wave") < 0.02


@pytest.mark.parametrize(
    ("operator", "options", "words"),
    [
        ("add_style", {"style": "Winter"}, "already"),
        ("add_style", {"style": " "}, "a name"),
        ("rename_style", {"style": "Winter", "new_name": "Default"}, "already"),
        ("remove_style", {"style": "Spring"}, "no style 'Spring'"),
        ("add_sprite", {"style": "Spring", "filepath": "none.png"}, "no style 'Spring'"),
    ],
)
def test_a_wrong_name_is_refused(rig, operator, options, words):
    with pytest.raises(RuntimeError, match=words):
        getattr(bpy.ops.rigport, operator)(**options)


def test_edit_mode_shows_only_the_active_style(rig):
    def visible():
        bpy.context.view_layer.update()
        return len(bpy.context.visible_objects) - 1

    bpy.ops.object.mode_set(mode="EDIT")
    assert visible() == 4 and bpy.data.objects["head (Winter)"].visible_get()
    bpy.ops.object.mode_set(mode="POSE")
    assert visible() == 5
