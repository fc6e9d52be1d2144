"""What Blender shows of a mob, against a player that shares no code with the add-on."""

import shutil

import bpy
import pytest

from support import blender, files, heron, mob_player, mobs, updating

CLOSE = 0.002


def test_a_mod_comes_in_with_its_bones_texture_clips_and_events(tmp_path):
    path = mobs.write_mod(tmp_path)
    with blender.warnings() as found:
        rig = blender.load("geo", path)
    assert found == []
    parents = {bone.name: bone.parent and bone.parent.name for bone in rig.data.bones}
    assert parents == {"body": None, "head": "body", "leg": "body", "nose": "head"}
    assert max(mob_player.error(rig, path, clip) for clip in ("trot", "puff")) < CLOSE
    assert [image.packed_file.data for image in bpy.data.images] == [mobs.SKIN]
    trot, puff = bpy.data.actions["trot"], bpy.data.actions["puff"]
    assert (trot["loop"], puff["loop"], puff["hold"]) == (True, False, True)
    markers = {each.name: each.frame for each in puff.pose_markers}
    assert markers == {"particle: steam at nose": 0, "sound: yap": 6, "bite;": 9}


@pytest.mark.parametrize("version", ["3.0", "3.6", "4.10", "5.0"])
@pytest.mark.parametrize("kind", ["bedrock", "free", "modded_entity", "animated_entity_model"])
def test_every_version_and_kind_of_project_plays_alike(version, kind, tmp_path):
    rig = blender.load("bbmodel", mobs.write_project(tmp_path, mobs.project(version, kind)))
    assert mob_player.error(rig, mobs.write_project(tmp_path / "usual"), "wag") < CLOSE


def test_a_generic_project_has_meshes(tmp_path):
    project = mobs.project(kind="free")
    vertices = {"a": [0, 0, 0], "b": [4, 0, 0], "c": [4, 3, 0], "d": [0, 3, 0]}
    face = {
        "vertices": list("acbd"),
        "uv": {name: point[:2] for name, point in vertices.items()},
        "texture": 0,
    }
    fin = {"type": "mesh", "uuid": "m", "name": "fin", "origin": [0, 10, 0], "rotation": [20, 30, 40]}
    project["elements"].append(fin | {"vertices": vertices, "faces": {"f": face}})
    project["outliner"][0]["children"].append("m")
    rig = blender.load("bbmodel", path := mobs.write_project(tmp_path, project))
    assert mob_player.error(rig, path, "wag") < CLOSE
    assert bpy.data.objects["fin"].data.polygons[0].area == pytest.approx(12 / 256)
    assert mob_player.error(rig, blender.save("bbmodel", tmp_path), "wag") < CLOSE


@pytest.mark.parametrize("ends", ["In", "Out", "InOut"])
@pytest.mark.parametrize("shape", mob_player.EASINGS)
def test_an_easing_stays_two_keys_where_blender_has_it(shape, ends, tmp_path):
    channel = {"0.0": {"vector": [0, 0, 0]}, "1.0": {"vector": [80, 0, 0], "easing": f"ease{ends}{shape}"}}
    rig = blender.load("geo", path := mobs.write_mod(tmp_path, clips=mobs.with_channel(channel)))
    assert mob_player.error(rig, path, "trot") < CLOSE
    most_keys = max(len(curve.keyframe_points) for curve in blender.curves_of(bpy.data.actions["trot"]))
    assert (most_keys == 2) == (shape not in ("Elastic", "Bounce"))


@pytest.mark.parametrize("bone", ["leg", "head"])
@pytest.mark.parametrize(
    "channel",
    [
        ["math.sin(query.anim_time * 720) * 40", "q.anim_time * 400", 5],
        {"0.0": [0, 0, 0], "0.4": {"pre": [20, 0, 0], "post": [-20, 5, 0]}, "1.0": [0, 90, 0]},
        {"0.0": [0, 0, 0], "0.3": {"post": [40, 10, 0], "lerp_mode": "catmullrom"}, "1.0": [0, 0, 30]},
        {"0.0": [0, 0, 0], "1.0": ["30 * math.cos(q.anim_time * 500)", 0, 720]},
    ],
)
def test_molang_jumps_and_splines_play_on_upright_and_tilted_bones(bone, channel, tmp_path):
    path = mobs.write_mod(tmp_path, clips=mobs.with_channel(channel, bone, loop=False))
    assert mob_player.error(blender.load("geo", path), path, "trot") < CLOSE


def test_all_that_depends_on_the_game_is_named_in_one_warning(tmp_path):
    clips = mobs.animations()
    clips["animations"]["trot"]["bones"]["leg"]["rotation"] = ["query.ground_speed * 9", 0, 0]
    clips["animations"]["puff"]["bones"]["head"] = {"scale": "1 + v.anger"}
    with blender.warnings() as found:
        blender.load("geo", mobs.write_mod(tmp_path, clips=clips))
    (warning,) = found
    assert all(each in warning for each in ("query.ground_speed", "variable.anger", "trot", "puff"))


@pytest.mark.parametrize(
    "places",
    [
        ("pup.geo.json", "pup.animation.json", "pup.png"),
        ("models/entity/pup.geo.json", "animations/pup.animation.json", "textures/entity/pup.png"),
        (
            "assets/a/geckolib/models/pup.geo.json",
            "assets/a/geckolib/animations/pup.animation.json",
            "assets/a/textures/pup.png",
        ),
        (
            "assets/a/geo/pup.geo.json",
            "assets/a/animations/mobs/pup.animation.json",
            "assets/a/textures/entity/pup.png",
        ),
    ],
)
@pytest.mark.parametrize("dropped", [0, 1])
def test_the_other_files_are_found_from_the_model_or_its_animations(places, dropped, tmp_path):
    for place, content in zip(places, (mobs.geometry(), mobs.animations(), mobs.SKIN), strict=True):
        files.put(tmp_path / place, content)
    bpy.ops.import_scene.rigport(filepath=str(tmp_path / places[dropped]))
    assert sorted(bpy.data.actions.keys()) == ["puff", "trot"]
    assert [image.packed_file.data for image in bpy.data.images] == [mobs.SKIN]


def test_a_jar_gives_its_mob(tmp_path):
    path = mobs.write_mod(tmp_path / "mod")
    jar = shutil.move(shutil.make_archive(tmp_path / "mod", "zip", tmp_path / "mod"), tmp_path / "mod.jar")
    bpy.ops.import_scene.rigport(filepath=str(jar))
    assert mob_player.error(bpy.context.object, path, "trot") < CLOSE
    assert [image.packed_file.data for image in bpy.data.images] == [mobs.SKIN]


def test_an_update_takes_a_colleagues_changes_and_keeps_ours(tmp_path):
    rig = blender.load("geo", mobs.write_mod(tmp_path))
    ours = bpy.data.actions["puff"].copy()
    ours.name = "ours"
    keys = updating.keys_of("ours")
    model, clips = mobs.geometry(), mobs.animations()
    bones = model["minecraft:geometry"][0]["bones"]
    bones[2]["cubes"][0]["size"] = [2, 5, 3]
    bones.append({"name": "fin", "parent": "leg", "pivot": [2, 2, 2], "cubes": [bones[0]["cubes"][0]]})
    clips["animations"]["trot"]["bones"]["fin"] = {"rotation": {"0.0": [0, 0, 0], "1.0": [0, 50, 0]}}
    path = mobs.write_mod(tmp_path, model, clips)
    _, warnings = updating.update("geo", path)
    assert warnings == [] and mob_player.error(rig, path, "trot") < CLOSE
    assert keys.items() <= updating.keys_of("ours").items()
    again = blender.save("geo", tmp_path)
    assert max(mob_player.error(rig, again, clip) for clip in ("trot", "ours")) < CLOSE


def test_a_group_that_is_renamed_in_blockbench_keeps_its_keys(tmp_path):
    rig = blender.load("bbmodel", mobs.write_project(tmp_path))
    project = mobs.project()
    project["outliner"][0]["children"][1]["name"] = "brush"
    updating.update("bbmodel", path := mobs.write_project(tmp_path, project))
    assert rig.data.bones.keys() == ["body", "brush"] and mob_player.error(rig, path, "wag") < CLOSE


def test_what_blender_does_not_play_is_named_and_goes_back(tmp_path):
    project = mobs.project()
    clip = project["animations"][0]
    clip["blend_weight"] = "0.5"
    clip["animators"]["g1"]["keyframes"].append(mobs.keyframe("glow", 0, (1, 1, 1)))
    with blender.warnings() as found:
        blender.load("bbmodel", mobs.write_project(tmp_path, project))
    assert len(found) == 2 and "blend_weight" in found[0] and "bone body, clip wag, glow" in found[1]
    assert files.get(blender.save("bbmodel", tmp_path))["animations"] == project["animations"]


def test_the_tutorials_walk_keeps_its_ik_when_the_project_comes_back(tmp_path):
    rig = heron.walking()
    path = blender.save("bbmodel", tmp_path, skip_idle_bones=True)
    keys = updating.keys_of("walk")
    project = files.get(path)
    project["elements"].append(mobs.cube("pack", [-2, 20, 0], [2, 22, 3], box_uv=False))
    project["outliner"][0]["children"].append("cube pack")
    changes, warnings = updating.update("bbmodel", files.put(path, project))
    assert warnings == [] and [len(names) for names in changes.values()] == [1]
    assert updating.keys_of("walk") == keys and len(rig.pose.bones["shin_left"].constraints) == 1
    assert mob_player.error(rig, path, "walk") < CLOSE
