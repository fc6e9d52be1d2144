import bpy


def test_a_choice_keeps_the_number_that_saved_collection_exporters_hold():
    items = bpy.ops.export_scene.rigsheet.get_rna_type().properties["plane"].enum_items
    listed = [(item.identifier, item.value) for item in items]
    assert listed == [("auto", 0), ("front", 1), ("side", 3), ("top", 2)]
