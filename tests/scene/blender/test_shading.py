"""Materials that are copied from one that looks the same."""

import bpy

from rigport.scene.blender.shading import OWN_MATERIAL, copy_of_nodes, new_material


def test_a_copy_has_nodes_of_its_own_and_none_of_the_originals_records():
    original, shader = new_material("#wood")
    shader.finish(shader.add("Emission").outputs[0])
    original["rigport_name"] = "wood"
    copy = copy_of_nodes(original, "#lid")
    original.node_tree.nodes.clear()
    assert bpy.data.materials["#lid"] == copy and list(copy.keys()) == [OWN_MATERIAL]
    assert [node.type for node in copy.node_tree.nodes] == ["EMISSION", "OUTPUT_MATERIAL"]
