"""Adding a box to a rig. Corners are in sixteenths of a block, along the game's axes."""

import numpy as np
from bpy.types import Material, Object

from ...core.geometry.box import FACE_CORNERS, UNITS_PER_BLOCK, Box, BoxFace, Numbers, projected_uv
from ...core.geometry.numbers import Floats
from ...core.images import png
from ...core.images.pictures import chequer
from ...scene.blender.armatures import pose_bone
from ...scene.blender.stored import has
from ...scene.boxes.materials import texture_material
from ...scene.boxes.meshes import box_mesh
from ...scene.boxes.records import FROM_MIDDLE, TO_BLENDER, BoxRecord, FaceNote
from ...scene.build.materials import Materials
from ...scene.build.names import BoneNames
from ...scene.build.parts import new_part
from ...scene.plan.parts import BoxShading, ImagePlan, PartPlan, Skin
from ...scene.rig.objects import REFERENCE, meshes_of, unit_of
from ...scene.table import conventions_of

_USUAL_SIZE = 8
_TEXTURE = "texture"
"""What the model calls the texture that its first box brings."""
_MATERIAL_ID = f"material {_TEXTURE}"


def box_at_joint(rig: Object, bone: str) -> tuple[Floats, Floats]:
    """The corners of a box of half a block that stands on a bone's head."""
    head = np.array(pose_bone(rig, bone).bone.head_local) @ TO_BLENDER[:3, :3]
    joint = (head / unit_of(rig) * UNITS_PER_BLOCK).round()
    start = joint - (_USUAL_SIZE / 2, 0, _USUAL_SIZE / 2)
    return start, start + _USUAL_SIZE


def add_box(rig: Object, bone: str, start: Numbers, end: Numbers) -> Object:
    """A box that moves with a bone. Its faces show the part of the texture that the game gives them."""
    carrier = conventions_of(rig).carrier_of(pose_bone(rig, bone).bone)
    is_mob = conventions_of(rig).floor_middle_of(rig) == FROM_MIDDLE
    mesh, placement = box_mesh(_projected_box(start, end, from_own_corner=is_mob), unit_of(rig))
    plan = PartPlan(
        id="",
        name=f"{bone} box",
        stored=(BoxRecord(faces={side: FaceNote(states_uv=False) for side in FACE_CORNERS}),),
        mesh=mesh,
        material_ids=(_MATERIAL_ID,),
        placement=placement,
        skin=Skin({carrier.name: 1.0}),
    )
    return new_part(rig, plan, _materials(rig), BoneNames())


def _projected_box(start: Numbers, end: Numbers, from_own_corner: bool) -> Box:
    """A mob's boxes lie all around its origin, from where their UVs would run off the texture."""
    low = tuple(np.minimum(start, end).tolist())
    high = tuple(np.maximum(start, end).tolist())
    size = tuple(np.subtract(high, low).clip(max=UNITS_PER_BLOCK).tolist())
    projected = ((0.0, 0.0, 0.0), size) if from_own_corner else (low, high)
    faces = {}
    for side in FACE_CORNERS:
        uv = tuple(value / UNITS_PER_BLOCK for value in projected_uv(*projected, side))
        faces[side] = BoxFace(_TEXTURE, uv)
    return Box(low, high, faces)


def _materials(rig: Object) -> Materials:
    """With the material of the rig's other boxes or, for its first, a new one with an image to paint on."""
    image = ImagePlan(id=f"image {_TEXTURE}", name=rig.name, data=png.encode(chequer(rig.name)))
    materials = Materials(rig, [texture_material(_MATERIAL_ID, _TEXTURE, image.id, BoxShading())], [image])
    if in_use := _first_material(rig):
        materials.offer(_MATERIAL_ID, in_use)
    return materials


def _first_material(rig: Object) -> Material | None:
    boxes = [part for part in meshes_of(rig) if not has(part, REFERENCE)]
    return next((slot.material for part in boxes for slot in part.material_slots if slot.material), None)
