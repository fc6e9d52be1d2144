"""What is imported when several files are picked, or an archive of several rigs."""

import bpy

from rigport.operators.importing import archives
from rigport.operators.importing.running import ImportRequest
from rigport.operators.table import imported_formats
from support import files


def test_picking_a_blocks_armature_and_its_model_imports_it_once(tmp_path):
    files.write_block(tmp_path, *files.chest())
    picked = [{"name": f"{folder}/block/chest.json"} for folder in ("armatures", "models")]
    bpy.ops.import_scene.forge_armature(directory=str(tmp_path / "assets/mod"), files=picked)
    assert bpy.data.armatures.keys() == ["chest"]


def test_a_jar_of_several_rigs_offers_them_and_one_of_a_single_rig_does_not(tmp_path, monkeypatch):
    opened = []
    monkeypatch.setattr(archives, "invoke_operator", lambda name, **options: opened.append(name))
    monkeypatch.setattr(archives, "_offered", {})
    forge = imported_formats()["forge"]

    def offers_with(name):
        files.write_block(tmp_path / "mod", *files.chest(), name=name)
        jar = files.put(tmp_path / f"{name}.jar", files.zipped(files.below(tmp_path / "mod")))
        return archives.offer_choice(ImportRequest(forge, jar, forge.files.import_settings(block_size=2)))

    assert (offers_with("chest"), opened) == (False, [])
    assert (offers_with("crate"), opened) == (True, ["rigport.choose_from_archive"])
    bpy.ops.rigport.choose_from_archive(member="assets/mod/armatures/block/crate.json")
    assert bpy.data.armatures.keys() == ["crate"]
