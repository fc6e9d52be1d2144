"""A new Forge block, and boxes for it."""

import bpy
import numpy as np
from bpy.types import Material, Object

from ..core.geometry.box import FACE_CORNERS, UNITS_PER_BLOCK
from ..core.geometry.numbers import Floats
from ..core.images import png
from ..core.images.pictures import chequer
from ..formats.forge.model import Element, Face
from ..importers.forge.elements import box_object, element_record, paint
from ..importers.forge.materials import block_material
from ..scene.blender.armatures import pose_bone
from ..scene.blender.bones import BonePlan, build_bones
from ..scene.blender.images import pack_image
from ..scene.blender.rollback import all_or_nothing
from ..scene.blender.state import current_layer, enter_object_mode, handlers_paused
from ..scene.blender.stored import has, read_record, write_record
from ..scene.boxes.records import TO_BLENDER, MaterialRecord
from ..scene.forge.records import FORMAT, GroupRecord, JointRecord
from ..scene.rig.objects import REFERENCE, TOOL, RigRecord, add_child, attach, meshes_of, new_rig

Corner = tuple[float, float, float]
"""In sixteenths of a block, along the game's axes."""

_FIRST_BONE = "base"
_VARIABLE = "texture"


def new_block(name: str) -> Object:
    """An armature with one bone at the middle of the block's floor, and a guide that is never exported."""
    with handlers_paused(), all_or_nothing():
        enter_object_mode()
        rig = new_rig(name, FORMAT, 1.0, TOOL)
        build_bones(rig, [BonePlan(_FIRST_BONE, (0.5, -0.5, 0), (0.5, -0.5, 0.4), "Groups")])
        bone = pose_bone(rig, _FIRST_BONE)
        bone.rotation_mode = "XYZ"
        write_record(bone.bone, GroupRecord())
        add_child(rig, _guide(f"{rig.name} outline"))
        current_layer().update()
    return rig


def _guide(name: str) -> Object:
    """The block's edges, and lines for each sixteenth on its floor."""
    steps, ends = np.linspace(0, 1, UNITS_PER_BLOCK + 1).tolist(), (0.0, 1.0)
    lines = [[(x, 0.0, z) for z in ends] for x in steps] + [[(x, 0.0, z) for x in ends] for z in steps]
    lines += [[(x, y, z) for y in ends] for x in ends for z in ends]
    lines += [[(x, 1.0, z) for z in ends] for x in ends] + [[(x, 1.0, z) for x in ends] for z in ends]
    points = np.reshape(lines, (-1, 3)) @ TO_BLENDER[:3, :3].T
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(points.tolist(), np.arange(len(points)).reshape(-1, 2).tolist(), [])
    guide = bpy.data.objects.new(name, mesh)
    guide[REFERENCE] = guide.hide_select = True
    return guide


def box_at_joint(rig: Object, bone: str) -> tuple[Floats, Floats]:
    """The corners of a box of half a block that stands on a bone's head."""
    head = np.array(pose_bone(rig, bone).bone.head_local) @ TO_BLENDER[:3, :3] / _unit(rig) * UNITS_PER_BLOCK
    start = head.round() - (4, 0, 4)
    return start, start + 8


def add_box(rig: Object, bone: str, start: Corner, end: Corner) -> Object:
    """A box that moves with a bone. Its faces show the part of the texture that the game gives them."""
    material = _material_of(rig)
    variable = (read_record(material, MaterialRecord) or MaterialRecord(_VARIABLE)).variable
    low, high = (tuple(each.tolist()) for each in np.sort([start, end], axis=0))
    element = Element(low, high, {side: Face(f"#{variable}") for side in FACE_CORNERS})
    box = box_object(f"{bone} box", element, _unit(rig))
    paint(box, [element], {variable: material})
    write_record(box, element_record(box, None, element))
    carriers = (each.name for each in pose_bone(rig, bone).children if _is_deform_bone(each.bone))
    box.vertex_groups.new(name=next(carriers, bone)).add(range(8), 1.0, "REPLACE")
    attach(rig, box)
    return box


def _is_deform_bone(bone: object) -> bool:
    record = read_record(bone, JointRecord)
    return record is not None and record.role == "deform"


def _unit(rig: Object) -> float:
    record = read_record(rig, RigRecord)
    return record.unit if record else 1.0


def _material_of(rig: Object) -> Material:
    """That of the rig's other boxes or, for its first, a new one with an image to paint on."""
    slots = (slot for part in meshes_of(rig) if not has(part, REFERENCE) for slot in part.material_slots)
    found = next((slot.material for slot in slots if slot.material), None)
    return found or block_material(_VARIABLE, pack_image(rig.name, png.encode(chequer(rig.name))), None)
