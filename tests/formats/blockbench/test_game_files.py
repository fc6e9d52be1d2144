"""Reading, checking and posing Blockbench's files without Blender."""

import json

import pytest

from rigport import api
from support import blender, files, mob_player, mobs

EASED = {"0.0": {"vector": [0, 0, 0]}, "1.0": {"vector": [40, 0, 0], "easing": "easeInQuad"}}
SPLINE = {"0.0": [0, 0, 0], "0.5": {"post": [40, 0, 0], "lerp_mode": "catmullrom"}, "1.0": [0, 0, 0]}


def findings(path, **options):
    return [(each.severity.name, str(each)) for each in api.check(path, **options)]


@pytest.mark.parametrize(("write", "clip"), [(mobs.write_mod, "trot"), (mobs.write_project, "wag")])
def test_a_script_poses_and_rewrites_a_mob(write, clip, tmp_path):
    source = write(tmp_path / "in")
    rig = api.read(source)
    wanted = mob_player.Player(source).drawn(clip, 0.3)
    assert blender.apart(rig.pose(clip, 0.3).vertices, wanted[:, :3]) < 1e-6
    copy = rig.write(tmp_path / "out" / source.relative_to(tmp_path / "in")).files[0]
    assert blender.apart(mob_player.Player(copy).drawn(clip, 0.3), wanted) < 1e-6


@pytest.mark.parametrize(
    ("channel", "target", "severity", "said"),
    [
        (EASED, "bedrock", "ERROR", "Bedrock rejects keys with vector"),
        (EASED, "both", "NOTE", "Bedrock rejects keys with vector"),
        (SPLINE, "geckolib", "WARNING", "GeckoLib bends only the stretch before"),
        ({"1.0": [9, 0, 0], "0.0": [0, 0, 0]}, "geckolib", "WARNING", "out of order"),
        (
            {"0.0": [0, 0, 0], "1.0": {"vector": [9, 0, 0], "easing": "bezier"}},
            "both",
            "WARNING",
            "straight line",
        ),
    ],
)
def test_a_check_says_what_each_game_has_trouble_with(channel, target, severity, said, tmp_path):
    path = mobs.write_mod(tmp_path, clips=mobs.with_channel(channel))
    ((found, text),) = [each for each in findings(path, target=target) if said in each[1]]
    assert found == severity and "leg" in text and "trot" in text


def test_a_check_for_one_game_is_silent_about_the_other(tmp_path):
    assert findings(mobs.write_mod(tmp_path, clips=mobs.with_channel(EASED)), target="geckolib") == []


def broken_bone(**fields):
    model = mobs.geometry()
    model["minecraft:geometry"][0]["bones"][0] |= fields
    return {"model": model}


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (broken_bone(pivot=[0, "far", 0]), "bones[0].pivot[1]"),
        (broken_bone(parent="leg"), "parent"),
        (broken_bone(cubes=[{"origin": [0, 0], "size": [1, 1, 1]}]), "cubes[0].origin"),
        ({"clips": mobs.with_channel({"soon": [0, 0, 0]})}, "must be its time in seconds"),
        ({"clips": mobs.with_channel({"0": [0, 0]})}, "leg.rotation"),
        ({"clips": mobs.with_channel([0, 0, 0], animation_length=1e9)}, "animation_length"),
    ],
)
def test_bad_input_is_refused_with_its_place(content, said, tmp_path):
    with pytest.raises(api.RigportError) as raised:
        api.read(mobs.write_mod(tmp_path, **content))
    assert said in str(raised.value) and "pup." in str(raised.value)


def test_a_compressed_project_says_what_to_do(tmp_path):
    with pytest.raises(api.RigportError, match="compressed"):
        api.read(files.put(tmp_path / "pup.bbmodel", b"<lz>abc"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_json_as_people_save_it_reads_like_a_clean_file(encoding, tmp_path):
    path = mobs.write_mod(tmp_path)
    wanted = api.read(path).pose("trot", 0.3).vertices
    for file in (path, mobs.animations_beside(path)):
        text = json.dumps(files.get(file), indent=1).replace("\n", "\r\n")
        file.write_bytes(f"// by hand\r\n{text[:-1]},}}".encode(encoding))
    assert (api.read(path).pose("trot", 0.3).vertices == wanted).all()
