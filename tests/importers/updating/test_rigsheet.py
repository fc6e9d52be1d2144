"""A rig that came from a rig, a sprite sheet and an anim sheet takes a later version of them."""

import bpy
import pytest

from support import blender, compare, drawings, files
from support.everything import differences
from support.updating import artists_data, assert_exports_again, assert_plays, keys_of, update


@pytest.fixture
def rig(tmp_path):
    return blender.load("rigsheet", files.write_figure(tmp_path, *files.figure()))


def changed(folder, change):
    documents = files.figure()
    change(*documents)
    return files.write_figure(folder, *documents)


def left(rig):
    return rig["root"]["children"]["left"]


def swing_keys(anims):
    return anims["swing"]["bones"]["left"]["frames"]


def test_the_same_files_change_nothing(rig, tmp_path):
    before = artists_data()
    assert update("rigsheet", tmp_path / "rig.json") == ({}, [])
    assert differences(before, artists_data()) == []


CHANGES = {
    "a longer bone": (lambda rig, sprites, anims: left(rig).update(length=55), "Changed bones"),
    "a turned bone": (
        lambda rig, sprites, anims: rig["root"]["children"]["right"].update(angle=-60),
        "Changed bones",
    ),
    "a new bone": (
        lambda rig, sprites, anims: left(rig)["children"].update(
            shield={"angle": 90, "length": 12, "texture": "a"}
        ),
        "New bones",
    ),
    "a bone less": (lambda rig, sprites, anims: rig["root"]["children"].pop("right"), "Removed bones"),
    "another offset": (
        lambda rig, sprites, anims: sprites["sprites"]["a"].update(offset=[5, 9]),
        "Changed textures",
    ),
    "another rectangle": (
        lambda rig, sprites, anims: sprites["sprites"]["c"].update(rect=[0, 32, 30, 16]),
        "Changed textures",
    ),
    "another key": (
        lambda rig, sprites, anims: swing_keys(anims)["0.8"].update(angle="Linear 10"),
        "Changed clips",
    ),
    "a swap to a texture that the bone never showed": (
        lambda rig, sprites, anims: swing_keys(anims)["0.313"].update(texture="a"),
        "Changed clips",
    ),
    "a bone that stops inheriting": (
        lambda rig, sprites, anims: anims["swing"]["bones"]["left"].update(inheritAngle=False),
        "Changed clips",
    ),
    "a mirrored bone": (
        lambda rig, sprites, anims: swing_keys(anims)["0.8"].update(lengthScale="Linear -1"),
        "Changed clips",
    ),
}


@pytest.mark.parametrize("name", CHANGES)
def test_the_rig_plays_as_the_changed_files_do(name, rig, tmp_path):
    change, heading = CHANGES[name]
    theirs = changed(tmp_path, change)
    assert compare.with_rigsheet(rig, theirs, "swing") > 1
    changes, warnings = update("rigsheet", theirs)
    assert heading in changes and warnings == []
    assert_plays("rigsheet", rig, theirs, "swing", "lean")
    assert_exports_again("rigsheet", rig, tmp_path, "swing", "lean")
    assert update("rigsheet", theirs) == ({}, [])


def test_a_new_clip_arrives_with_its_settings_beside_the_artists_own(rig, tmp_path):
    bpy.ops.rigport.add_clip()
    own = rig.animation_data.action.name
    drawings.key(rig.pose.bones["left"], "rotation_euler", {0: (0, 0, 0), 8: (0, 0, 1)})
    mine = keys_of(own)
    frames = {"0": {"angle": "Linear -140"}, "0.5": {"angle": "Linear -20"}}
    point = {"loop": True, "transition": 0.125, "bones": {"right": {"frames": frames}}}
    theirs = changed(tmp_path, lambda rig, sprites, anims: anims.update(point=point))
    assert update("rigsheet", theirs) == ({"New clips": ["point"]}, [])
    assert (bpy.data.actions["point"]["loop"], bpy.data.actions["point"]["transition"]) == (True, 0.125)
    assert mine.items() <= keys_of(own).items()
    assert_plays("rigsheet", rig, theirs, "point", "swing")
    assert_exports_again("rigsheet", rig, tmp_path, "point", own)


def test_a_bone_that_both_have_moved_is_kept_as_a_copy(rig, tmp_path):
    with blender.editing(rig) as bones:
        bones["left"].length *= 1.2
        tail = bones["left"].tail.copy()
    theirs = changed(tmp_path, CHANGES["a longer bone"][0])
    assert any("left (mine)" in warning for warning in update("rigsheet", theirs)[1])
    assert (rig.data.bones["left (mine)"].tail_local - tail).length < 1e-5
    assert_plays("rigsheet", rig, theirs, "swing")
    assert_exports_again("rigsheet", rig, tmp_path, "swing")


def test_an_image_that_both_have_painted_is_kept(rig, tmp_path):
    (image,) = bpy.data.images
    image.pixels[:] = [0.0, 1.0, 1.0, 1.0] * (128 * 64)
    files.put(tmp_path / "res/figure.png", files.image((128, 64), [(files.YELLOW, (0, 0, 128, 64))]))
    changes, warnings = update("rigsheet", tmp_path / "rig.json")
    assert "a" in changes["Changed textures"] and all("(mine)" in warning for warning in warnings)
    assert "(mine)" in image.name and image.use_fake_user and image.pixels[:4] == (0, 1, 1, 1)
    picture = compare.render(tmp_path, size=160, samples=1)
    assert {tuple(pixel) for pixel in picture[picture[..., 3] == 255]} == {files.YELLOW}
