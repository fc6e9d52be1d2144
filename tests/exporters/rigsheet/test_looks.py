"""Tint and draw order, of which a rig sheet has little."""

import pytest
from PIL import Image

from support import blender, files, games, rigs


def test_the_setup_tint_is_painted_into_the_sprite_whatever_the_frame_shows(tmp_path):
    fade = [files.key(0, 0, "TintG", 0.0), files.key(8, 0, "TintG", 1.0)]
    document = files.character([files.bone("leaf", visual=files.visual("b", 1))], {"fade": fade})
    document["visuals"][0]["tint"] = {"r": 1.0, "g": 0.0, "b": 1.0, "a": 1.0}
    blender.seek(blender.load("skelform", files.write_skf(tmp_path, document)), "fade", 1)
    sheet = files.get(blender.save("rigsheet", tmp_path).with_name("out.sprites.json"))
    x, y, width, height = sheet["sprites"]["b"]["rect"]
    middle = Image.open(tmp_path / sheet["texture"]).getpixel((x + width // 2, y + height // 2))
    assert middle == (0, 0, 0, 255)  # The texture is pure green, and the tint has no green.


@pytest.mark.parametrize("count", [10, 11])
def test_ten_layers_are_enough_and_only_what_needs_more_is_named(count, tmp_path):
    names = [f"part{number:02}" for number in range(count)]
    rig = rigs.armature(*((name, (0, 0, step), (0, 0, step + 1)) for step, name in enumerate(names)))
    # Each is behind the one before it in the file, and so needs a layer of its own.
    for step, name in enumerate(names):
        rigs.skin(rigs.card(name, (0, step + 0.5), (10, 10), depth=step / 10), rig, **{name: 1})
    with blender.warnings() as found:
        game = games.RigSheet(blender.save("rigsheet", tmp_path))
    if count == 10:
        assert found == []
        assert [texture for texture, _ in game.drawn(game.values(None, 0))] == names[::-1]
    else:
        assert len(found) == 1 and "out of order: part00:" in found[0]
