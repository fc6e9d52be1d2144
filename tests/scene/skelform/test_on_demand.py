"""With Solve on Demand, a clip gets its solved keys when it is first needed, and plays as the game does."""

import bpy
import pytest

from rigport.operators.live.catching_up import when_idle
from rigport.scene.blender.curves import is_solved
from rigport.scene.blender.state import handlers_paused
from rigport.scene.rig.fingerprint import is_as_imported
from support import blender, compare, files, games

CLOSE = 0.02
"""In pixels."""


@pytest.fixture
def source(tmp_path):
    return files.write_sample("skelform", tmp_path / "in")


@pytest.fixture
def rig(source):
    return blender.load("skelform", source, solve_on_demand=True)


def solved_clips():
    return {action.name for action in bpy.data.actions if any(map(is_solved, blender.curves_of(action)))}


def test_only_the_clip_that_plays_is_solved_at_first(rig, source):
    assert solved_clips() == {rig.animation_data.action.name} == {"wave"}
    with handlers_paused():
        assert compare.with_skelform(rig, source, "wave") < CLOSE


def test_a_script_gets_every_clip_solved_unless_it_asks(source):
    """It may go on to `libraries.write`, which calls no handler."""
    blender.load("skelform", source)
    assert solved_clips() == {"wave", "hop"}


def test_assigning_a_clip_is_all_that_it_takes(rig, source):
    assert compare.with_skelform(rig, source, "hop") < CLOSE
    assert solved_clips() == {"wave", "hop"}


def test_a_track_that_is_unmuted_is_solved(rig, source):
    rig.animation_data.action = None
    bpy.context.view_layer.update()
    track = next(each for each in rig.animation_data.nla_tracks if each.strips[0].action.name == "hop")
    track.mute = False
    bpy.context.view_layer.update()
    blender.go_to(track.strips[0].frame_start + 7)
    assert blender.apart(blender.drawn_pixels(rig), games.SkelForm(source).pose("hop", 7)[1]) < CLOSE


def test_the_first_pause_solves_the_rest(rig):
    when_idle()
    assert solved_clips() == {"wave", "hop"}


def test_a_saved_file_plays_every_clip_without_the_add_on(rig, source, tmp_path):
    path = blender.save_blend(tmp_path / "saved.blend")
    with handlers_paused():
        blender.reopen(path)
        assert compare.with_skelform(bpy.data.objects["puppet"], source, "hop") < CLOSE


def test_the_rig_is_as_imported_before_and_after(rig, tmp_path):
    assert is_as_imported(rig)
    blender.save_blend(tmp_path / "saved.blend")
    assert solved_clips() == {"wave", "hop"} and is_as_imported(rig)


@pytest.mark.parametrize("operator", ["skelform", "rigport_glb", "rigport_tscn"])
def test_an_export_is_the_same_as_with_every_clip_solved(source, tmp_path, operator):
    def exported(folder, **options):
        blender.clear()
        blender.load("skelform", source, **options)
        getattr(bpy.ops.export_scene, operator)(filepath=str(folder / "puppet"))
        return {path.name: path.read_bytes() for path in folder.iterdir()}

    assert exported(tmp_path / "later", solve_on_demand=True) == exported(tmp_path / "at once") != {}


def test_a_material_that_follows_the_pose_is_baked_from_the_solved_clip(source, tmp_path):
    def exported(folder, **options):
        blender.clear()
        rig = blender.load("skelform", source, **options)
        material = bpy.data.materials.new("glow")
        if material.node_tree is None:
            material.use_nodes = True
        tree = material.node_tree
        place = tree.nodes.new("ShaderNodeNewGeometry").outputs["Position"]
        emission = tree.nodes.new("ShaderNodeEmission")
        tree.links.new(place, emission.inputs["Color"])
        tree.links.new(emission.outputs[0], tree.nodes["Material Output"].inputs["Surface"])
        next(part for part in rig.children if part.name.startswith("hand")).data.materials[0] = material
        return blender.save("skelform", folder).read_bytes()

    assert exported(tmp_path / "later", solve_on_demand=True) == exported(tmp_path / "at once")
