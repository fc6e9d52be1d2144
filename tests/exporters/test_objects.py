"""Scenes as people build them: with objects for joints, several armatures, and clips that span them."""

import math

import bpy
import numpy as np
import pytest

from support import blender, compare, files, games, rigs

KINDS = ["forge", "skelform", "rigsheet"]


def part(kind, name, x, z, depth=0.0):
    if kind == "forge":
        return rigs.box(name, (x, depth - 0.5, z), (0.2, 0.2, 0.2))
    return rigs.card(name, (x, z), (20, 20), depth)


def key(owner, attribute, values, action=None):
    for frame, value in values.items():
        setattr(owner, attribute, value)
        owner.keyframe_insert(attribute, frame=frame)
    owner.id_data.animation_data.action.name = action or f"{owner.id_data.name} {attribute}"


def stash(owner, track):
    animation = owner.animation_data
    made = animation.nla_tracks.new()
    made.name, made.mute = track, True
    made.strips.new(track, 0, animation.action)
    animation.action = None


def door(kind):
    hinge = bpy.data.objects.new("hinge", None)
    bpy.context.scene.collection.objects.link(hinge)
    hinge.location = (0.2, 0, 0.1)
    leaf, bolt = part(kind, "leaf", 0.2, 0.3), part(kind, "bolt", 0.1, 0.1, -0.01)
    leaf.parent, bolt.parent = hinge, leaf
    key(hinge, "rotation_euler", {0: (0, 0, 0), 12: (0, 0.8, 0)}, "swing")
    key(bolt, "location", {0: bolt.location[:], 12: (0.4, bolt.location.y, 0.1)})
    bpy.context.view_layer.objects.active = bolt
    return hinge, leaf, bolt


def off(kind, path, clip, last=12):
    """How far the file is from what the scene plays now, in the format's own unit."""
    errors = []
    for frame in range(last):
        blender.go_to(frame)
        if kind == "forge":
            played, shown = games.forge(path, clip, frame / last).reshape(-1, 8, 3), blender.drawn_blocks()
            played = played[np.ptp(played, axis=1).max(axis=1) > 1e-6].reshape(-1, 3)
        elif kind == "skelform":
            game = games.SkelForm(path)
            played, shown = game.pose(clip, frame * game.last_frame(clip) // last)[1], blender.drawn_pixels()
        else:
            played, shown = games.RigSheet(path).pose(clip, frame / 24), blender.drawn_pixels()
        errors.append(blender.apart(shown, played))
    return max(errors) / compare.TOLERANCE[kind]


def exported(kind, folder, **options):
    with blender.warnings() as found:
        path = blender.save(kind, folder, **options)
    assert found == []
    return path


@pytest.mark.parametrize("kind", KINDS)
def test_objects_are_joints_and_their_actions_are_one_clip(kind, tmp_path):
    door(kind)
    blender.go_to(7)
    before = blender.drawn()
    path = exported(kind, tmp_path)
    assert np.array_equal(before, blender.drawn()) and off(kind, path, "swing") < 1


def test_names_parents_and_pivots_are_the_objects_whatever_the_frame(tmp_path):
    door("skelform")
    first = exported("skelform", tmp_path).read_bytes()
    blender.go_to(9)
    assert exported("skelform", tmp_path).read_bytes() == first
    hinge, bolt = (
        each for each in files.member(tmp_path / "out.skf")["bones"] if each["name"] in ("hinge", "bolt")
    )
    assert (hinge["pos"], hinge["parent_id"], bolt["parent_id"]) == (files.xy(20, 10), -1, hinge["id"])


def two_clips(kind):
    hinge, _, bolt = door(kind)
    for each in (hinge, bolt):
        stash(each, "open")
    key(hinge, "rotation_euler", {0: (0, 0, 0), 12: (0, -0.3, 0)})
    stash(hinge, "rattle")


@pytest.mark.parametrize("kind", KINDS)
def test_tracks_of_one_name_are_one_clip_which_the_sidebar_plays(kind, tmp_path):
    two_clips(kind)
    path = exported(kind, tmp_path)
    for clip in ("open", "rattle"):
        bpy.ops.rigport.play_clip(clip=clip)
        assert off(kind, path, clip) < 1
    assert bpy.data.objects["bolt"].location.x == pytest.approx(0.1)


def test_the_sidebar_adds_copies_and_removes_the_clips_of_a_hierarchy(tmp_path):
    _, _, bolt = door("forge")
    bpy.ops.rigport.add_clip(clip="copy", duplicate=True)
    bpy.ops.rigport.add_clip(clip="slide", seconds=0.5)
    key(bolt, "location", {0: bolt.location[:], 12: (0.1, -0.5, 0.4)})
    bpy.ops.rigport.play_clip(clip="swing")
    clips = files.get(exported("forge", tmp_path))["clips"]
    assert {name: set(clip["joint_clips"]) for name, clip in clips.items()} == {
        "swing": {"hinge", "bolt"},
        "copy": {"hinge", "bolt"},
        "slide": {"bolt"},
    }
    bpy.ops.rigport.remove_clip()
    assert set(files.get(exported("forge", tmp_path))["clips"]) == {"copy", "slide"}


@pytest.mark.skipif(bpy.app.version < (4, 4), reason="actions have no slots")
@pytest.mark.parametrize("is_assigned", [True, False])
def test_the_slots_of_one_action_are_one_clip(tmp_path, is_assigned):
    hinge, _, bolt = door("forge")
    bpy.data.actions.remove(bolt.animation_data.action)
    action = bolt.animation_data.action = hinge.animation_data.action
    bolt.animation_data.action_slot = action.slots.new("OBJECT", "bolt")
    key(bolt, "location", {0: (0.1, -0.5, 0.1), 12: (0.6, -0.5, 0.1)}, "swing")
    slot, bolt.animation_data.action = bolt.animation_data.action_slot, None
    hinge.animation_data.action = action if is_assigned else None
    path = exported("forge", tmp_path)
    hinge.animation_data.action = action
    bolt.animation_data.action, bolt.animation_data.action_slot = action, slot
    assert off("forge", path, "swing") < 1


def with_armature(kind):
    rig = rigs.armature(("arm", (0.2, 0, 0), (0.2, 0, 0.5)))
    hand = rigs.skin(part(kind, "hand", 0.2, 0.5), rig, arm=1)
    rigs.clip(rig, "wave", {("arm", "rotation_euler"): {0: (0, 0, 0), 12: (0, 0, 0.7)}})
    return rig, hand


@pytest.mark.parametrize("kind", KINDS)
def test_a_held_armature_a_meshs_own_keys_and_its_visibility_come_along(kind, tmp_path):
    rig, hand = with_armature(kind)
    tool = rigs.armature(("arm", (0.4, 0, 0.5), (0.4, 0, 0.7)))
    blade = rigs.skin(part(kind, "blade", 0.4, 0.8, -0.01), tool, arm=1)
    rigs.clip(tool, "flick", {("arm", "rotation_euler"): {0: (0, 0, 0), 12: (0, 0, -1)}})
    rigs.hang(tool, rig, "arm")
    key(hand, "location", {0: hand.location[:], 12: (0.5, hand.location.y, 0.3)})
    key(blade, "hide_render", {0: True, 3: False, 9: True})
    bpy.context.view_layer.objects.active = rig
    assert off(kind, exported(kind, tmp_path), "wave") < 1


@pytest.mark.parametrize("suffix", ["glb", "fbx"])
def test_all_of_a_gltf_or_fbx_file_is_one_model(suffix, tmp_path):
    with_armature("forge")
    other = rigs.armature(("tail", (0.8, 0, 0), (0.8, 0, 0.3)))
    rigs.skin(part("forge", "tail", 0.8, 0.2), other, tail=1)
    rigs.clip(other, "wag", {("tail", "rotation_euler"): {0: (0, 0, 0), 12: (0.5, 0, 0)}})
    key(bell := part("forge", "bell", 0.5, 0.9), "location", {0: bell.location[:], 12: (0.5, -0.5, 0.6)})
    part("forge", "floor", 0.5, 0.1)
    scene, source = bpy.context.scene, str(tmp_path / f"in.{suffix}")
    scene.frame_start, scene.frame_end = 0, 12
    blender.go_to(0)
    if suffix == "glb":
        bpy.ops.export_scene.gltf(filepath=source, export_animation_mode="ACTIVE_ACTIONS")
    else:
        bpy.ops.export_scene.fbx(
            filepath=source,
            bake_anim_use_all_actions=False,
            bake_anim_use_nla_strips=False,
            bake_anim_simplify_factor=0,
        )
    done = blender.rigport("convert", source, "-o", path := tmp_path / blender.OUTPUTS["forge"])
    assert (done.returncode, done.stderr) == (0, "")
    (clip,) = files.get(path)["clips"]
    assert off("forge", path, clip) < 1.1


def test_a_batch_takes_and_previews_a_scene_without_an_armature(tmp_path):
    two_clips("forge")
    part("forge", "frame", 0.8, 0.1)
    source = blender.save_blend(tmp_path / "door.blend")
    assert (
        blender.rigport("convert", source, "-o", path := tmp_path / blender.OUTPUTS["forge"]).returncode == 0
    )
    assert len(files.get(games.model_beside(path))["elements"]) == 3
    assert (
        blender.rigport("preview", source, "-o", tmp_path / "a.png", "--size", 32, "--poses", 2).returncode
        == 0
    )
    rows = np.array_split(np.array(files.Image.open(tmp_path / "a.png")), 2)
    assert not np.array_equal(*rows)


@pytest.mark.parametrize("kind", ["skelform", "rigsheet"])
@pytest.mark.parametrize(("turn", "plane"), [((-math.pi / 2, 0, 0), "top"), ((0, 0, math.pi / 2), "side")])
def test_the_plane_is_found_or_named(kind, turn, plane, tmp_path):
    rig, _ = with_armature(kind)
    rig.rotation_euler = turn
    found, named = exported(kind, tmp_path / "found"), exported(kind, tmp_path / "named", plane=plane)
    rig.rotation_euler = (0, 0, 0)
    assert max(off(kind, found, "wave"), off(kind, named, "wave")) < 1


def add_shape(mesh, name, move, values):
    if not mesh.data.shape_keys:
        mesh.shape_key_add()
    shape = mesh.shape_key_add(name=name, from_mix=False)
    for point in shape.data:
        point.co = move(*point.co)
    key(shape, "value", values)


@pytest.mark.parametrize("is_smooth", [False, True])
def test_shape_keys_play_in_the_skelform_runtime_on_a_few_bones(tmp_path, is_smooth):
    rig = rigs.armature(("a", (0, 0, 0), (0.4, 0, 0)), ("b", (0.4, 0, 0), (0.8, 0, 0), "a"))
    shares = np.repeat(np.linspace(0, is_smooth, 13), 2)
    strip = rigs.skin(rigs.card("strip", (0.4, 0), (80, 20), columns=12), rig, a=1 - shares, b=shares)
    rigs.clip(rig, "act", {(bone, "rotation_euler"): {0: (0, 0, 0), 12: (0.6, 0, 0)} for bone in "ab"})
    add_shape(strip, "smile", lambda x, y, z: (x, y, z + x * x), {0: 0, 6: 1, 12: 0.3})
    path = exported("skelform", tmp_path)
    assert off("skelform", path, "act") < 1
    assert sum("shape" in bone["name"] for bone in files.member(path)["bones"]) <= (3 if is_smooth else 1)


def test_the_example_face_blinks_and_talks_in_the_runtime(tmp_path):
    blender.reopen(blender.EXAMPLES / "skelform/face.blend")
    path = exported("skelform", tmp_path)
    assert compare.with_skelform(bpy.data.objects["face"], path, "talk") < 0.25
    assert len(files.member(path)["bones"]) <= 10


def test_a_lattice_off_the_rig_bends_a_sprite_in_steps(tmp_path):
    _, hand = with_armature("skelform")
    bpy.ops.object.add(type="LATTICE", location=(0.2, 0, 0.5))
    cage = hand.modifiers.new("Lattice", "LATTICE").object = bpy.context.object
    key(cage.data.points[7], "co_deform", {0: (0.5, 0.5, 0.5), 5: (0.9, 0.5, 0.7)})
    for curve in blender.curves_of(cage.data.animation_data.action):
        curve.keyframe_points[0].interpolation = "CONSTANT"
    assert off("skelform", exported("skelform", tmp_path), "wave") < 1


def test_forge_carries_a_shape_key_that_keeps_a_box_and_names_one_that_does_not(tmp_path):
    _, hand = with_armature("forge")
    add_shape(hand, "grow", lambda x, y, z: (x, y, z * 2 + 0.5), {0: 0, 12: 1})
    assert off("forge", exported("forge", tmp_path), "wave") < 1
    add_shape(hand, "taper", lambda x, y, z: (x * (0.5 - z), y, z), {0: 0, 12: 1})
    with blender.warnings() as found:
        blender.save("forge", tmp_path)
    assert len(found) == 1 and "mesh hand" in found[0] and "by its shape keys" in found[0]


def test_a_bent_mesh_costs_a_rig_sheet_one_bone_and_one_line(tmp_path):
    rig = rigs.armature(("a", (0, 0, 0), (0, 0, 0.4)), ("b", (0, 0, 0.4), (0, 0, 0.8), "a"))
    shares = np.repeat(np.linspace(0, 0.8, 7), 2)
    rigs.skin(rigs.card("cape", (0.2, 0.4), (80, 40), columns=6), rig, a=1 - shares, b=shares)
    rigs.clip(rig, "act", {("b", "rotation_euler"): {0: (0, 0, 0), 12: (0, 0, 1)}})
    with blender.warnings() as found:
        text = blender.save("rigsheet", tmp_path).read_text()
    assert len(found) == 1 and "export SkelForm" in found[0] and text.count("cape") <= 2


def test_a_box_may_be_off_by_the_tolerance_and_one_beyond_is_named_or_left_out(tmp_path):
    rig, hand = with_armature("forge")
    hand.data.vertices[0].co.x -= 0.0015 / 0.2
    assert off("forge", exported("forge", tmp_path), "wave") < 1
    rigs.skin(part("forge", "bent", 0.6, 0.5), rig, arm=1).data.vertices[0].co.x -= 0.05 / 0.2
    with pytest.raises(RuntimeError, match=r"mesh bent: it is not a box: its 6 faces are 0\.0[345]\d* block"):
        blender.save("forge", tmp_path)
    with blender.warnings() as found:
        path = blender.save("forge", tmp_path, skip_non_boxes=True)
    assert len(files.get(games.model_beside(path))["elements"]) == 1 and len(found) == 1


def test_a_huge_model_gets_one_message_whose_block_size_fits(tmp_path):
    rig, _ = with_armature("forge")
    rigs.skin(part("forge", "other", 0.8, 0.9), rig, arm=1)
    rig.scale = (16, 16, 16)
    with blender.warnings() as found:
        blender.save("forge", tmp_path)
    assert len(found) == 1 and found[0].endswith("set Block Size to 16")
    exported("forge", tmp_path, block_size=16)


def test_a_missing_image_is_a_placeholder_and_an_unshown_one_is_used(tmp_path):
    _, hand = with_armature("forge")
    hand.data.materials.append(material := rigs.material("skin"))
    material.node_tree.links.clear()
    exported("forge", tmp_path)
    texture = tmp_path / "assets/out/textures/blocks/out/skin.png"
    assert files.Image.open(texture).getpixel((0, 0)) == files.RED
    bpy.data.images["skin"].source, bpy.data.images["skin"].filepath = "FILE", str(tmp_path / "gone.png")
    with blender.warnings() as found:
        blender.save("forge", tmp_path)
    assert (
        len(found) == 1
        and "image skin" in found[0]
        and files.Image.open(texture).getpixel((0, 0)) != files.RED
    )


def test_a_vertex_group_of_a_bone_without_deform_moves_nothing(tmp_path):
    rig = rigs.stick("forge")
    bpy.data.objects["top"].vertex_groups.new(name="low").add(range(8), 1.0, "REPLACE")
    rig.data.bones["low"].use_deform = False
    rigs.clip(rig, "nod", {("high", "location"): {0: (0, 0, 0), 10: (0.3, 0, 0)}})
    assert compare.with_forge(rig, blender.save("forge", tmp_path), "nod") < 0.002
