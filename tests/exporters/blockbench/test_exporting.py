"""Mobs on their way out, against a player that shares no code with the add-on."""

import io

import bpy
import numpy as np
import pytest
from PIL import Image

from rigport import api
from rigport.operators import table
from support import blender, compare, files, games, heron, mob_player, mobs, rigs

CLOSE = 0.002
KINDS = pytest.mark.parametrize("kind", ["geo", "bbmodel"])
EASED = {"0.0": {"vector": [0, 0, 0]}, "1.0": {"vector": [40, 0, 0], "easing": "easeOutElastic"}}


def exported(kind, folder, **options):
    with blender.warnings() as found:
        path = blender.save(kind, folder, **options)
    assert found == []
    return path


def clips_of(path):
    return files.get(mobs.animations_beside(path))["animations"]


def test_game_files_go_back_as_they_came(tmp_path):
    model, clips = mobs.geometry(), mobs.animations()
    model["minecraft:geometry"][0]["bones"][1]["binding"] = "q.item_slot"
    trot = clips["animations"]["trot"]
    trot["bones"] |= {"leg": {"rotation": EASED, "scale": "1 + Q.anger"}, "absent": {"position": [1, 2, 3]}}
    trot["mod's own"] = {"a": [1]}
    blender.load("geo", mobs.write_mod(tmp_path, model, clips))
    path = exported("geo", tmp_path)
    assert (files.get(path), files.get(mobs.animations_beside(path))) == (model, clips)
    assert mobs.texture_beside(path).read_bytes() == mobs.SKIN


def test_a_project_goes_back_as_it_came(tmp_path):
    blender.load("bbmodel", heron.PROJECT)
    assert files.get(exported("bbmodel", tmp_path)) == files.get(heron.PROJECT)


def test_an_edit_changes_only_its_own_channel(tmp_path):
    clips = mobs.animations()
    clips["animations"]["trot"]["bones"]["leg"]["rotation"] = EASED
    rig = blender.load("geo", mobs.write_mod(tmp_path, clips=clips))
    blender.curve("trot", "body", "location", 1).keyframe_points[1].co[1] += 0.25
    path = exported("geo", tmp_path)
    assert mob_player.error(rig, path, "trot") < CLOSE
    written = clips_of(path)
    assert list(written["trot"]["bones"].pop("body")["position"]) == ["0.0", "0.5", "1.0"]
    del clips["animations"]["trot"]["bones"]["body"]
    assert written == clips["animations"]


@KINDS
@pytest.mark.parametrize(
    ("write", "source", "clip"), [(mobs.write_mod, "geo", "trot"), (mobs.write_project, "bbmodel", "wag")]
)
def test_a_second_days_work_plays(kind, write, source, clip, tmp_path):
    rig = blender.load(source, write(tmp_path / "in"))
    rig.data.bones["body"].name = "trunk"
    with blender.editing(rig) as bones:
        bones["trunk"].head.y += 0.1
        extra = bones.new("fin")
        extra.head, extra.tail, extra.parent = (0, 0, 0.7), (0.1, 0.2, 1), bones["trunk"]
    rig.data.bones.active = rig.data.bones["fin"]
    bpy.ops.rigport.add_box()
    next(each for each in rig.children if each.name.startswith("body")).location.z += 0.125
    rigs.clip(rig, "flap", {("fin", "rotation_euler"): {0: (0, 0, 0), 9: (1, 0.5, 0), 20: (0, 0, -1)}})
    blender.reopen(blender.save_blend(tmp_path / "work.blend"))
    path = exported(kind, tmp_path)
    rig = bpy.data.objects["pup"]
    assert max(mob_player.error(rig, path, each) for each in (clip, "flap")) < CLOSE


@KINDS
def test_the_tutorials_walk_plays(kind, tmp_path):
    rig = heron.walking()
    path = exported(kind, tmp_path, skip_idle_bones=True)
    assert max(mob_player.error(rig, path, clip) for clip in ("walk", "idle", "peck")) < CLOSE
    assert "step_left" not in path.read_text()
    feet = [mob_player.Player(path).drawn("walk", seconds) for seconds in (0, 0.25, 0.5)]
    assert [pose[:, 1].min() for pose in feet] == pytest.approx([0, 0, 0], abs=0.005)
    assert blender.apart(feet[0][:, :3], feet[1][:, :3]) > 0.1
    for target in ("geckolib", "bedrock") if kind == "geo" else ():
        assert [each for each in api.check(path, target=target) if "start with" not in str(each)] == []


@KINDS
def test_a_turn_through_gimbal_lock_has_no_flip(kind, tmp_path):
    rig = rigs.armature(("arm", (0, 0, 0), (0, 0, 1)))
    rigs.skin(rigs.box("hand", (0.2, 0, 1), (0.25, 0.125, 0.5)), rig, arm=1)
    turns = {frame: (np.cos(frame / 8), 0.003, np.sin(frame / 8), 0) for frame in range(0, 49, 6)}
    rigs.clip(rig, "spin", {("arm", "rotation_quaternion"): turns})
    path = exported(kind, tmp_path)
    assert mob_player.error(rig, path, "spin", has_same_uvs=False) < CLOSE
    if kind == "geo":
        angles = np.array(list(clips_of(path)["spin"]["bones"]["arm"]["rotation"].values()))
        assert np.abs(np.diff(angles, axis=0)).max() < 180


@pytest.mark.parametrize(
    ("target", "name", "keeps_easing"),
    [("both", "trot", True), ("geckolib", "trot", True), ("bedrock", "animation.pup.trot", False)],
)
def test_the_target_gets_keys_that_it_plays(target, name, keeps_easing, tmp_path):
    clips = mobs.with_channel(EASED, loop=False)
    spline = {"0.0": [0, 0, 0], "0.5": {"post": [0, 4, 0], "lerp_mode": "catmullrom"}, "1.0": [0, 0, 0]}
    if target != "both":
        clips["animations"]["trot"]["bones"]["body"] = {"position": spline}
    rig = blender.load("geo", mobs.write_mod(tmp_path, clips=clips))
    path = exported("geo", tmp_path, target=target)
    text = mobs.animations_beside(path).read_text()
    assert ("easeOutElastic" in text, "catmullrom" in text) == (keeps_easing, target == "bedrock")
    assert mob_player.error(rig, path, "trot", name) < CLOSE
    assert target == "both" or api.check(path, target=target) == ()


def test_several_materials_become_one_texture_with_each_colour_in_its_place(tmp_path):
    rig = rigs.armature(("root", (0, 0, 0), (0, 0, 1)))
    for x, colour in ((-1, (1, 0, 0, 1)), (1, (0, 0, 1, 1))):
        part = rigs.skin(rigs.box(f"box {x}", (x, 0, 0), (0.5, 0.5, 0.5)), rig, root=1)
        part.data.materials.append(rigs.material(f"paint {x}", colour=colour))
    path = exported("geo", tmp_path)
    texture = Image.open(io.BytesIO(mobs.texture_beside(path).read_bytes())).convert("RGBA")
    middles = mob_player.Player(path).drawn().reshape(-1, 4, 5).mean(axis=1)
    colours = {(x > 0, texture.getpixel((u * texture.width, v * texture.height))) for x, *_, u, v in middles}
    assert colours == {(False, files.RED), (True, files.BLUE)}


@KINDS
def test_a_box_that_is_keyed_hidden_vanishes(kind, tmp_path):
    rig = blender.load("geo", mobs.write_mod(tmp_path))
    part = next(each for each in rig.children if each.name.startswith("leg"))
    driver = part.driver_add("hide_render").driver
    driver.expression = "frame >= 12"
    player = mob_player.Player(exported(kind, tmp_path))
    assert len(player.drawn("trot", 0.25)) - len(player.drawn("trot", 0.75)) == 24


def test_a_shear_that_no_group_can_hold_is_named(tmp_path):
    rig = blender.load("geo", mobs.write_mod(tmp_path))
    rig.data.bones["leg"].inherit_scale = "NONE"
    keys = {("body", "scale"): {0: (1, 1, 1), 9: (1, 2, 1)}, ("leg", "rotation_euler"): {0: (0.8, 0, 0)}}
    rigs.clip(rig, "stretch", keys)
    with blender.warnings() as found:
        blender.save("geo", tmp_path)
    assert any("clip stretch" in each and "shears" in each for each in found)


def test_what_is_no_box_is_refused_by_a_game_and_taken_by_a_project(tmp_path):
    rig = blender.load("bbmodel", mobs.write_project(tmp_path))
    bpy.ops.mesh.primitive_cone_add(vertices=5)
    rigs.skin(bpy.context.object, rig, tail=1)
    with pytest.raises(RuntimeError, match=r"Cone.*only boxes"):
        blender.save("geo", tmp_path)
    path = exported("bbmodel", tmp_path)
    assert files.get(path)["meta"]["model_format"] == "free"
    assert mob_player.error(rig, path, "wag", has_same_uvs=False) < CLOSE


def test_markers_and_the_hold_tick_reach_the_file(tmp_path):
    blender.load("bbmodel", mobs.write_project(tmp_path))
    clip = bpy.data.actions["wag"]
    clip.rigport_hold = True
    for name, frame in (("sound: yap", 6), ("particle: dust", 12), ("wagged;", 18)):
        clip.pose_markers.new(name).frame = frame
    written = clips_of(exported("geo", tmp_path))["wag"]
    assert written["loop"] == "hold_on_last_frame"
    assert written["sound_effects"] == {"0.25": {"effect": "yap"}}
    assert written["particle_effects"] == {"0.5": {"effect": "dust"}}
    assert written["timeline"] == {"0.75": "wagged;"}


def test_mirror_bone_mirrors_a_mob_about_its_own_middle(tmp_path):
    rig = blender.load("geo", mobs.write_mod(tmp_path))
    rig.data.bones.active = rig.data.bones["leg"]
    bpy.ops.rigport.mirror_bone(axis="X")
    path = exported("geo", tmp_path)
    assert files.get(path)["minecraft:geometry"][0]["bones"][-1]["pivot"] == [-2, 6, 1]
    assert mob_player.error(rig, path, "trot") < CLOSE


def test_a_forge_block_is_ported_with_its_events_and_back(tmp_path):
    armature, model = files.chest()
    armature["clips"]["open"]["events"] = {"0.5": "creak"}
    source = files.write_block(tmp_path, armature, model)
    ported, back = tmp_path / blender.OUTPUTS["geo"], tmp_path / "back" / blender.OUTPUTS["forge"]
    for first, second in ((source, ported), (ported, back)):
        done = blender.rigport("convert", first, "-o", second)
        assert done.returncode == 0, done.stderr
    clip = clips_of(ported)["open"]
    assert clip["timeline"] == {"0.5": "creak"} and clip["loop"] == "hold_on_last_frame"
    for share in (0, 0.3, 0.9):
        wanted = games.forge(source, "open", share)
        played = mob_player.Player(ported).drawn("open", share)[:, :3]
        assert blender.apart(np.add(played, (0.5, 0, 0.5)), wanted) < CLOSE
        assert blender.apart(games.forge(back, "open", share), wanted) < 2 * compare.TOLERANCE["forge"]
    assert files.get(back)["clips"]["open"]["events"] == {"0.5": "creak"}


def uuids_of(path):
    return {each["name"]: each["uuid"] for each in files.get(path)["elements"]}


def test_a_cube_in_the_middle_of_a_project_can_become_a_mesh(tmp_path):
    rig = blender.load("bbmodel", heron.PROJECT)
    bpy.data.objects["thigh_right"].data.vertices[0].co.x += 0.05
    assert mob_player.error(rig, exported("bbmodel", tmp_path), "peck") < CLOSE


def test_applied_transforms_and_duplicated_bones_leave_a_project_its_identities(tmp_path):
    rig = heron.with_ik()
    for part in rig.children:
        part.select_set(True)
    bpy.ops.object.transform_apply()
    path = exported("bbmodel", tmp_path)
    assert uuids_of(path) == uuids_of(heron.PROJECT)
    assert not any(each.get("rotation", [0])[0] for each in files.get(path)["elements"])
    assert files.get(heron.PROJECT)["outliner"][0] in files.get(path)["outliner"]


def test_a_cube_that_is_hidden_in_the_editor_stays_so(tmp_path):
    project = mobs.project()
    project["elements"][1]["visibility"] = False
    blender.load("bbmodel", mobs.write_project(tmp_path, project))
    assert [bpy.data.objects[name].hide_get() for name in ("body", "tail")] == [False, True]
    assert files.get(exported("bbmodel", tmp_path))["elements"][1]["visibility"] is False


def test_a_particle_follows_its_renamed_locator(tmp_path):
    blender.load("geo", mobs.write_mod(tmp_path)).data.bones["nose"].name = "snout"
    assert clips_of(exported("geo", tmp_path))["puff"]["particle_effects"]["0.0"]["locator"] == "snout"


@pytest.mark.parametrize(
    ("name", "frame", "said"),
    [("particle: dust at paw", 3, "no such locator"), ("sound: yap", 90, "after the clip's end")],
)
def test_an_event_that_cannot_work_is_named(name, frame, said, tmp_path):
    blender.load("geo", mobs.write_mod(tmp_path))
    bpy.data.actions["trot"].pose_markers.new(name).frame = frame
    with blender.warnings() as found:
        blender.save("geo", tmp_path)
    assert len(found) == 1 and said in found[0] and name in found[0]


def test_another_models_animations_are_named_and_left(tmp_path):
    source = mobs.write_mod(tmp_path)
    rigs.skin(rigs.box("crate", (0, 0, 0), (1, 1, 1)), rigs.armature(("root", (0, 0, 0), (0, 0, 1))), root=1)
    with blender.warnings() as found:
        bpy.ops.export_scene.rigport_geo(filepath=str(source))
    assert any("pup.animation.json" in each and "has no clips" in each for each in found)
    assert files.get(mobs.animations_beside(source)) == mobs.animations()


def test_a_whole_forge_mod_is_ported_into_geckolibs_folders(tmp_path):
    files.write_block(tmp_path / "old", *files.chest())
    done = blender.rigport("convert", tmp_path / "old", "-o", tmp_path / "new", "--to", "geo")
    assert done.returncode == 0, done.stderr
    assert [name.split("/", 2)[2] for name in files.below(tmp_path / "new")] == [
        "animations/block/chest.animation.json",
        "geo/block/chest.geo.json",
        "textures/block/chest.png",
    ]


@KINDS
def test_the_dialog_opens_on_the_file_that_the_rig_came_from(kind, tmp_path):
    source = files.write_sample(kind, tmp_path)
    suggested = table.exported_formats()[kind].suggested_options(blender.load(kind, source))
    assert suggested == {"filepath": str(source)}


@KINDS
def test_a_colleagues_change_is_backed_up_before_it_is_replaced(kind, tmp_path):
    source = files.write_sample(kind, tmp_path)
    rig = blender.load(kind, source)
    rig.children[0].location.z += 0.25
    theirs = files.put(source, files.get(source) | {"by": "a colleague"}).read_bytes()
    getattr(bpy.ops.export_scene, blender.OPERATORS[kind])(filepath=str(source))
    assert source.with_name(f"{source.name}.bak").read_bytes() == theirs != source.read_bytes()
