"""Making the parts of a plan."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import bpy
from bpy.types import Mesh, Object, VertexWeightEditModifier

from ..blender import rollback
from ..blender.bulk import set_all
from ..blender.drivers import drive, remove_drivers
from ..blender.meshes import add_attribute, mesh_of
from ..blender.progress import with_progress
from ..blender.stored import shortened
from ..plan.parts import PartPlan, Placement, Retexturing, Skin, Weights, WeightSwitch
from ..rig.constraints import OWN_MODIFIER
from ..rig.objects import REFERENCE, add_child, attach
from .matching import match
from .materials import Materials
from .names import BoneNames
from .storing import label_new, store


def add_parts(rig: Object, plans: Sequence[PartPlan], materials: Materials, names: BoneNames) -> None:
    """Make the parts that a rig lacks, and those that the plans replace."""
    found = match(plans, rig.children)
    for plan in with_progress([plan for plan in plans if plan.replaces or plan not in found]):
        if plan in found:
            _replace_part(rig, found[plan], plan, materials, names)
        else:
            new_part(rig, plan, materials, names)


def new_part(rig: Object, plan: PartPlan, materials: Materials, names: BoneNames) -> Object:
    mesh = _new_mesh(plan, materials)
    part = bpy.data.objects.new(mesh.name, mesh)
    _place(part, plan.placement)
    label_new(part, plan)
    if plan.skin:
        _skin(rig, part, plan.skin, names)
    else:
        part[REFERENCE] = True
        part.hide_select = True
        add_child(rig, part)
    if plan.is_hidden:
        with suppress(RuntimeError):  # A part in a collection that is excluded is out of the way as it is.
            part.hide_set(True)
    return part


def _replace_part(rig: Object, part: Object, plan: PartPlan, materials: Materials, names: BoneNames) -> None:
    """Give a part a new mesh. Its object stays, with the artist's modifiers, constraints and children."""
    old_mesh = mesh_of(part)
    rollback.set_undoably(part, "data", _new_mesh(plan, materials))
    rollback.supersede(old_mesh, mesh_of(part))
    _place(part, plan.placement)
    label_new(part, plan)
    _remove_switches(part)
    if plan.skin:
        _add_weights(rig, part, plan.skin, names)


def reskin(rig: Object, part: Object, skin: Skin) -> None:
    """Give a part other weights, in place of all that it has."""
    old_mesh = mesh_of(part)
    rollback.set_undoably(part, "data", old_mesh.copy())
    rollback.supersede(old_mesh, mesh_of(part))
    part.vertex_groups.clear()
    _remove_switches(part)
    _add_weights(rig, part, skin, BoneNames())


def retexture(rig: Object, plan: Retexturing, materials: Materials) -> None:
    part = next(each for each in rig.children if each.name == plan.part)
    old_mesh = mesh_of(part)
    mesh = old_mesh.copy()
    rollback.set_undoably(part, "data", mesh)
    rollback.supersede(old_mesh, mesh)
    layer = next(each for each in mesh.uv_layers if each.active_render)
    set_all(layer.uv, "vector", plan.corner_uvs)
    material = materials.material(plan.material_id)
    if mesh.materials:
        mesh.materials[0] = material
    else:
        mesh.materials.append(material)
    store(part, plan.stored)


def _new_mesh(plan: PartPlan, materials: Materials) -> Mesh:
    shape = plan.mesh
    mesh = bpy.data.meshes.new(shortened(plan.name))
    mesh.from_pydata(shape.points.tolist(), shape.loose_edges, shape.faces)
    if shape.corner_uvs is not None:
        set_all(mesh.uv_layers.new(name="UVMap").uv, "vector", shape.corner_uvs)
    for material_id in plan.material_ids:
        mesh.materials.append(materials.material(material_id))
    if shape.face_materials:
        mesh.polygons.foreach_set("material_index", shape.face_materials)
    for attribute in shape.attributes:
        add_attribute(mesh, attribute)
    return mesh


def _place(part: Object, placement: Placement | None) -> None:
    if placement:
        part.location = placement.location
        part.rotation_euler = placement.rotation_euler
        part.scale = placement.scale


def _add_weights(rig: Object, part: Object, skin: Skin, names: BoneNames) -> None:
    for bone, weights in skin.weights.items():
        _add_group(part, names[bone], weights)
    for place, switch in enumerate(skin.switches):
        _add_switch(rig, part, switch, names)
        part.modifiers.move(len(part.modifiers) - 1, place)  # Before the bones deform it.


def _skin(rig: Object, part: Object, skin: Skin, names: BoneNames) -> None:
    _add_weights(rig, part, skin, names)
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
    modifier = _new_switch(part, shortened(switch.name), names[switch.bone])
    drive(part, modifier.path_from_id("mask_constant"), 0, rig, switch.is_on.text, names.inputs(switch.is_on))


def _new_switch(part: Object, name: str, group: str) -> VertexWeightEditModifier:
    modifier = part.modifiers.new(name, "VERTEX_WEIGHT_EDIT")
    assert isinstance(modifier, VertexWeightEditModifier) and modifier.map_curve
    modifier.vertex_group = group
    modifier.falloff_type = "CURVE"
    for point in modifier.map_curve.curves[0].points:
        point.location.y = 0
    modifier.map_curve.update()
    return modifier


def _switches_of(part: Object) -> list[VertexWeightEditModifier]:
    editing = [each for each in part.modifiers if isinstance(each, VertexWeightEditModifier)]
    return [each for each in editing if each.name.startswith(OWN_MODIFIER)]


def _remove_switches(part: Object) -> None:
    """Take a part's switches away, with their drivers. They come back if the work fails."""
    groups = {modifier.name: modifier.vertex_group for modifier in _switches_of(part)}
    rollback.on_failure(partial(_set_switches, part, groups))
    paths = {modifier.path_from_id("mask_constant") for modifier in _switches_of(part)}
    remove_drivers(part, lambda driver: driver.data_path in paths)
    _set_switches(part, {})


def _set_switches(part: Object, groups: dict[str, str]) -> None:
    """Let a part have just these switches, without drivers. `groups` has the vertex group of each."""
    for modifier in _switches_of(part):
        part.modifiers.remove(modifier)
    for place, (name, group) in enumerate(groups.items()):
        _new_switch(part, name, group)
        part.modifiers.move(len(part.modifiers) - 1, place)
