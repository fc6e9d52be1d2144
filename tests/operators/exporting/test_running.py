"""Exports that are asked about, or made again."""

from types import SimpleNamespace

import bpy

from rigport.formats.forge.settings import ExportSettings
from rigport.operators.exporting import last_result, running
from rigport.operators.exporting.last_export import note_export
from rigport.operators.exporting.request import ExportRequest
from rigport.operators.table import exported_formats
from support import blender, files, rigs


def test_export_again_is_about_the_active_rig_and_not_the_one_exported_last(tmp_path):
    first = blender.load("rigsheet", files.write_sample("rigsheet", tmp_path / "in"))
    path = blender.save("rigsheet", tmp_path / "first")
    note_export(last_result.current().request)
    blender.load("skelform", files.write_sample("skelform", tmp_path / "in"))
    other = blender.save("skelform", tmp_path / "second")
    bpy.context.view_layer.objects.active = first
    path.unlink()
    other.unlink()
    bpy.ops.rigport.export_again()
    assert (path.exists(), other.exists()) == (True, False)


def test_a_block_for_no_known_mod_waits_for_its_id(tmp_path, monkeypatch):
    opened = []
    monkeypatch.setattr(running, "invoke_operator", opened.append)
    rig = rigs.stick("forge")
    clicked = SimpleNamespace(options=SimpleNamespace(is_invoke=True), report=lambda level, text: None)
    request = ExportRequest(exported_formats()["forge"], tmp_path / "lever.json", ExportSettings(), rig.name)
    running.run_export(clicked, request)
    assert (opened, files.below(tmp_path)) == (["rigport.ask_mod_id"], {})
    bpy.ops.rigport.ask_mod_id(namespace="levers")
    assert any("levers/armatures/" in name for name in files.below(tmp_path))
    assert not bpy.ops.rigport.ask_mod_id.poll()


def test_the_dialog_starts_with_its_own_defaults():
    """Without a window, Blender invokes no operator."""
    rigs.stick("skelform")
    operator = bpy.types.EXPORT_SCENE_OT_skelform
    dialog = SimpleNamespace(kind=operator.kind, settings_class=operator.settings_class, filepath="out.skf")
    dialog.properties = SimpleNamespace(is_property_set=lambda name, ghost=True: False)
    dialog.tick_dialog_defaults = lambda: operator.tick_dialog_defaults(dialog)
    context = SimpleNamespace(window_manager=SimpleNamespace(fileselect_add=lambda operator: None))
    assert operator.invoke(dialog, context, None) == {"RUNNING_MODAL"}
    assert dialog.skip_idle_bones
