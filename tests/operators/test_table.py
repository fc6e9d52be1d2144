"""Operators and panels come from the table, also for formats that go one way or share options' names."""

from types import SimpleNamespace

import bpy
import pytest

import rigport
from rigport.formats import catalog
from rigport.operators import menus, table
from rigport.operators.exporting import last_result
from rigport.operators.exporting.last_export import note_export
from rigport.operators.importing import running
from support import blender, files, made_up_formats, sidebar


@pytest.fixture
def more_formats():
    rigport.unregister()
    with pytest.MonkeyPatch.context() as patch:
        made_up_formats.add_to_tables(patch)
        rigport.register()
        yield
        rigport.unregister()
    rigport.register()


@pytest.fixture
def buttons(monkeypatch):
    """Each operator that is drawn meanwhile, with the properties that its button is given."""
    drawn = []

    def operator(layout, name, **options):
        drawn.append((name, SimpleNamespace()))
        return drawn[-1][1]

    monkeypatch.setattr(sidebar.Layout, "operator", operator)
    return drawn


def names(buttons, group):
    return [name.partition(".")[2] for name, _ in buttons if name.startswith(group)]


def import_relic(folder, **options):
    bpy.ops.import_scene.relic(filepath=str(made_up_formats.write(folder / "old.relic", "relic")), **options)
    return bpy.context.object


def test_each_row_has_what_its_files_promise():
    assert list(table.imported_formats()) == list(catalog.FILE_FORMATS)
    assert list(table.exported_formats()) == list(catalog.EXPORT_FORMATS)
    assert catalog.EXPORT_FORMATS.keys() - catalog.FILE_FORMATS.keys() >= {"glb", "fbx"}


def test_a_format_is_offered_only_in_the_ways_that_it_goes(more_formats, buttons):
    assert {"peg", "relic", "plaque"} & set(dir(bpy.ops.import_scene)) == {"peg", "relic"}
    assert {"peg", "relic", "plaque"} & set(dir(bpy.ops.export_scene)) == {"peg", "plaque"}
    menu = SimpleNamespace(layout=sidebar.Layout([]))
    menus.import_entries(menu, bpy.context)
    menus.export_entries(menu, bpy.context)
    imports = ["forge_armature", "skelform", "rigsheet", "rigport_bbmodel", "rigport_geo", "peg", "relic"]
    assert names(buttons, "import_scene") == imports
    assert names(buttons, "export_scene")[5:] == [
        "rigport_tscn",
        "rigport_glb",
        "rigport_fbx",
        "peg",
        "plaque",
    ]
    buttons.clear()
    sidebar.draw_sidebar()
    assert names(buttons, "import_scene") == imports
    dropped = set(bpy.types.RIGPORT_FH_drop.bl_file_extensions.split(";"))
    assert dropped & {".relic", ".plaque", ".glb", ".fbx", ".jar"} == {".relic", ".jar"}
    assert hasattr(bpy.types, "RIGPORT_FH_plaque") and not hasattr(bpy.types, "RIGPORT_FH_relic")


def test_a_file_that_is_only_written_is_never_imported(more_formats, tmp_path):
    bpy.ops.import_scene.rigport(filepath=str(made_up_formats.write(tmp_path / "old.dat", "relic")))
    bpy.ops.export_scene.plaque(filepath=str(tmp_path / "new"))
    with pytest.raises(
        RuntimeError,
        match=r"none of: Forge Armature, SkelForm, .*Bedrock, Peg, Relic\n",
    ):
        bpy.ops.import_scene.rigport(filepath=str(tmp_path / "new.plaque"))


def test_a_rig_from_a_format_that_is_only_read_is_offered_the_others(more_formats, buttons, tmp_path):
    import_relic(tmp_path)
    sidebar.draw_sidebar()
    offered = names(buttons, "export_scene")
    assert {"forge_armature", "peg", "plaque", "rigport_glb"} <= set(offered) and "relic" not in offered
    checked = [button.format for name, button in buttons if name == "rigport.check"]
    assert checked == ["forge", "skelform", "rigsheet", "bbmodel", "geo", "tscn", "peg", "plaque"]


def test_a_rig_is_offered_its_own_format_first_and_none_of_the_other_kind(buttons):
    blender.load("rigsheet", blender.EXAMPLES / "rigsheet/knight.rig.json")
    sidebar.draw_sidebar()
    assert names(buttons, "export_scene") == [
        "rigsheet",
        "skelform",
        "rigport_tscn",
        "rigport_glb",
        "rigport_fbx",
    ]


def test_each_operator_has_its_own_option_of_a_name(more_formats, tmp_path):
    import_relic(tmp_path, tolerance="none")
    bpy.ops.export_scene.peg(filepath=str(tmp_path / "a"), tolerance=3)
    bpy.ops.export_scene.plaque(filepath=str(tmp_path / "b"))
    peg = files.get(tmp_path / "a.peg.json")
    assert (peg["read_with"]["tolerance"], peg["written_with"]["tolerance"]) == ("none", 3)
    assert files.get(tmp_path / "b.plaque")["written_with"]["tolerance"] is False


def test_the_preferences_reach_only_the_option_that_a_row_names(more_formats, tmp_path, monkeypatch):
    monkeypatch.setattr(running, "saved_assets", lambda: ["game.jar"])
    bpy.ops.import_scene.peg(filepath=str(made_up_formats.write(tmp_path / "a.peg.json", "peg")), assets=3)
    assert '"assets": 3.0' in bpy.context.object["read_with"]


def test_a_collection_that_is_not_there_is_an_error_and_no_other_rig_is_exported(tmp_path):
    blender.load("skelform", files.write_sample("skelform", tmp_path))
    with pytest.raises(RuntimeError, match="there is no collection called Heros"):
        bpy.ops.export_scene.skelform(filepath=str(tmp_path / "out.skf"), collection="Heros")
    assert not (tmp_path / "out.skf").exists()


def test_collection_exporters_keep_their_own_values(more_formats, tmp_path):
    (collection,) = import_relic(tmp_path).users_collection
    with bpy.context.temp_override(collection=collection):
        for name, file, tolerance in (("peg", "peg.peg.json", 7), ("plaque", "plaque.plaque", True)):
            bpy.ops.collection.exporter_add(name=f"RIGPORT_FH_{name}")
            properties = collection.exporters[-1].export_properties
            properties.filepath = str(tmp_path / file)
            properties.tolerance = tolerance
    blender.reopen(blender.save_blend(tmp_path / "saved.blend"))
    bpy.ops.wm.collection_export_all()
    assert files.get(tmp_path / "peg.peg.json")["written_with"]["tolerance"] == 7
    assert files.get(tmp_path / "plaque.plaque")["written_with"]["tolerance"] is True


def test_the_last_export_comes_back_with_its_own_formats_options(more_formats, tmp_path):
    import_relic(tmp_path)
    bpy.ops.export_scene.peg(filepath=str(tmp_path / "a"), tolerance=3)
    note_export(last_result.current().request)
    bpy.ops.export_scene.plaque(filepath=str(tmp_path / "b"), tolerance=True, blockstate="hello")
    note_export(last_result.current().request)
    first = files.get(tmp_path / "b.plaque")
    (tmp_path / "b.plaque").unlink()
    blender.reopen(blender.save_blend(tmp_path / "saved.blend"))
    bpy.ops.rigport.export_again()
    assert files.get(tmp_path / "b.plaque") == first and first["written_with"]["tolerance"] is True


@pytest.mark.parametrize(
    ("name", "file", "remedies", "value"),
    [("peg", "a.peg.json", ["update_state_machine"], True), ("plaque", "a.plaque", [], "never")],
)
def test_a_remedy_ticks_only_a_tick_box(more_formats, buttons, tmp_path, name, file, remedies, value):
    import_relic(tmp_path)["is_worn"] = True
    getattr(bpy.ops.export_scene, name)(filepath=str(tmp_path / file))
    sidebar.draw_sidebar()
    assert [button.remedy for _, button in buttons if hasattr(button, "remedy")] == remedies
    bpy.ops.rigport.export_again(remedy="update_state_machine")
    assert files.get(tmp_path / file)["written_with"]["update_state_machine"] == value


def test_check_takes_every_format_that_is_written(tmp_path):
    """Its choices are fixed when the sidebar is loaded, so the rows are added before that."""
    script = f"""
        import pytest
        spec = importlib.util.spec_from_file_location("rigport", {str(blender.ROOT / "__init__.py")!r})
        sys.modules["rigport"] = rigport = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(rigport)
        sys.path.append({str(blender.ROOT / "tests")!r})
        from support import made_up_formats
        made_up_formats.add_to_tables(pytest.MonkeyPatch())
        rigport.register()
        from rigport.operators.exporting import last_result
        bpy.ops.import_scene.relic(filepath=sys.argv[1])
        bpy.context.object["is_worn"] = True
        bpy.ops.rigport.check(format="plaque")
        print(last_result.current().title, *last_result.current().groups)
        print(*bpy.ops.rigport.check.get_rna_type().properties["format"].enum_items.keys())
    """
    said = blender.python(script, made_up_formats.write(tmp_path / "old.relic", "relic"))
    assert "Checked for Plaque" in said and "it is worn" in said
    assert "forge skelform rigsheet bbmodel geo tscn glb fbx peg plaque\n" in said
