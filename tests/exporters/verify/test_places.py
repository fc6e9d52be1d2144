"""Every export is read back, played, and compared with what Blender draws."""

import bpy
import numpy as np
import pytest

from rigport.exporters import verify
from rigport.scene.blender.curves import LINEAR, CurveTarget, Keys, write_curve
from rigport.scene.rig.fingerprint import is_as_imported
from support import blender, compare, drawings, files, rigs

KINDS = pytest.mark.parametrize("kind", ["forge", "skelform", "rigsheet"])
FLAT = pytest.mark.parametrize("kind", ["skelform", "rigsheet"])


def warnings_of(kind, folder, **options):
    with blender.warnings() as found:
        blender.save(kind, folder, **options)
    return found


def test_a_fault_in_a_writer_is_caught_in_its_bytes(tmp_path, monkeypatch):
    rigs.stick("forge")
    monkeypatch.setattr("rigport.formats.forge.armature.plain", lambda sample: sample / 2)
    assert any("clip shift" in each and "0.1 block off" in each for each in warnings_of("forge", tmp_path))


@KINDS
def test_a_key_that_moves_nothing_is_no_loss(kind, tmp_path):
    rigs.stick(kind)
    bpy.data.objects["top"].keyframe_insert("location", frame=1)
    assert warnings_of(kind, tmp_path) == []


def test_a_hidden_sprite_that_blender_still_shows_is_named(tmp_path):
    rig = blender.load("skelform", blender.EXAMPLES / "skelform/sprout.skf")
    card = next(part for part in rig.children if len(part.vertex_groups) == 1)
    bone = rig.data.bones[card.vertex_groups[0].name].parent.name
    card.vertex_groups[0].name = bone
    rig.pose.bones[bone]["hidden"] = True
    assert warnings_of("skelform", tmp_path, clips="wave") == []
    assert card.hide_render
    for driver in card.animation_data.drivers:
        driver.mute = True
    card.hide_render = card.hide_viewport = False
    found = warnings_of("skelform", tmp_path, clips="wave")
    assert any(card.name in each and "Blender shows it and the game does not" in each for each in found)


def move_a_key(rig):
    blender.curves_of(rig.animation_data.action)[0].keyframe_points[0].co.y += 0.01


def move_a_vertex(rig):
    rig.children[0].data.vertices[0].co.x += 0.01


def change_a_weight(rig):
    next(part for part in rig.children if part.vertex_groups).vertex_groups[0].add([0], 0.37, "REPLACE")


def add_a_constraint(rig):
    rig.pose.bones[0].constraints.new("LIMIT_ROTATION")


def switch_off_a_skin(rig):
    rig.children[0].modifiers[-1].use_vertex_groups = False


def turn_the_rig(rig):
    rig.rotation_euler.y = 0.1


@KINDS
@pytest.mark.parametrize(
    "edit", [move_a_key, move_a_vertex, change_a_weight, add_a_constraint, switch_off_a_skin, turn_the_rig]
)
def test_any_edit_ends_the_proof_that_a_rig_is_unchanged(kind, edit, tmp_path):
    rig = blender.load(kind, files.write_sample(kind, tmp_path))
    blender.go_to(3)
    assert is_as_imported(rig)
    edit(rig)
    assert not is_as_imported(rig)


@KINDS
def test_only_an_unchanged_rig_is_spared_the_playing(kind, tmp_path, monkeypatch):
    played, choose = [], verify._frames_to_compare
    monkeypatch.setattr(verify, "_frames_to_compare", lambda *given: played.append(1) or choose(*given))
    rig = blender.load(kind, files.write_sample(kind, tmp_path / "in"))
    blender.save(kind, tmp_path)
    assert not played
    move_a_key(rig)
    blender.save(kind, tmp_path)
    assert played


@FLAT
@pytest.mark.parametrize("values", [(0, 1), (1, 0)])
def test_hidden_on_a_blending_curve_changes_when_blender_changes_it(kind, values, tmp_path):
    rig = drawings.character(tmp_path)
    action = rigs.clip(rig, "wave", {("arm", "rotation_euler"): {0: (0, 0, 0), 10: (0, 0, 0.6)}})
    keys = Keys.alike(np.array([0.0, 8.0]), np.array(values, float), LINEAR)
    write_curve(action, CurveTarget.custom("arm", "hidden"), keys, "arm")
    with blender.warnings() as found:
        path = blender.save(kind, tmp_path)
    assert found == []
    assert getattr(compare, f"with_{kind}")(rig, path, "wave") < 0.25
