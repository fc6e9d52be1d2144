"""Making the parts of a plan."""

from collections.abc import Sequence

import bpy
from bpy.types import Object, VertexWeightEditModifier

from ..blender.drivers import drive
from ..blender.meshes import mesh_of, new_mesh_object
from ..blender.progress import with_progress
from ..blender.stored import shortened
from ..plan.parts import MeshPlan, PartPlan, Skin, Weights, WeightSwitch
from ..rig.objects import REFERENCE, add_child, attach
from .matching import match
from .materials import Materials
from .names import BoneNames
from .storing import label_new


def add_parts(rig: Object, plans: Sequence[PartPlan], materials: Materials, names: BoneNames) -> None:
    """Make the parts that a rig lacks."""
    found = match(plans, rig.children)
    for plan in with_progress([plan for plan in plans if plan not in found]):
        new_part(rig, plan, materials, names)


def new_part(rig: Object, plan: PartPlan, materials: Materials, names: BoneNames) -> Object:
    part = _mesh_object(plan.name, plan.mesh)
    mesh = mesh_of(part)
    for material_id in plan.material_ids:
        mesh.materials.append(materials.material(material_id))
    if plan.mesh.face_materials:
        mesh.polygons.foreach_set("material_index", plan.mesh.face_materials)
    if plan.placement:
        part.location = plan.placement.location
        part.rotation_euler = plan.placement.rotation_euler
        part.scale = plan.placement.scale
    label_new(part, plan)
    if plan.skin:
        _skin(rig, part, plan.skin, names)
    else:
        part[REFERENCE] = True
        part.hide_select = True
        add_child(rig, part)
    return part


def _mesh_object(name: str, plan: MeshPlan) -> Object:
    if plan.corner_uvs is not None:
        return new_mesh_object(name, plan.points, plan.faces, plan.corner_uvs)
    mesh = bpy.data.meshes.new(shortened(name))
    mesh.from_pydata(plan.points.tolist(), plan.loose_edges, plan.faces)
    return bpy.data.objects.new(mesh.name, mesh)


def _skin(rig: Object, part: Object, skin: Skin, names: BoneNames) -> None:
    for bone, weights in skin.weights.items():
        _add_group(part, names[bone], weights)
    for switch in skin.switches:
        _add_switch(rig, part, switch, names)
    modifier = attach(rig, part)
    if skin.is_edited_as_posed:
        modifier.show_in_editmode = True
        modifier.show_on_cage = True


def _add_group(part: Object, name: str, weights: Weights) -> None:
    group = part.vertex_groups.new(name=name)
    if isinstance(weights, int | float):
        group.add(range(len(mesh_of(part).vertices)), weights, "REPLACE")
        return
    for vertex, weight in weights.items():
        group.add((vertex,), weight, "REPLACE")


def _add_switch(rig: Object, part: Object, switch: WeightSwitch, names: BoneNames) -> None:
    """A modifier that maps every weight to zero, and a driver on its influence."""
    modifier = part.modifiers.new(shortened(switch.name), "VERTEX_WEIGHT_EDIT")
    assert isinstance(modifier, VertexWeightEditModifier) and modifier.map_curve
    modifier.vertex_group = names[switch.bone]
    modifier.falloff_type = "CURVE"
    for point in modifier.map_curve.curves[0].points:
        point.location.y = 0
    modifier.map_curve.update()
    drive(part, modifier.path_from_id("mask_constant"), 0, rig, switch.is_on.text, names.inputs(switch.is_on))
