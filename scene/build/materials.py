"""Making the materials and images of a plan."""

from collections.abc import Iterable

from bpy.types import Image, Material, Object

from ..blender.images import pack_image
from ..boxes.materials import box_material
from ..flat.materials import sheet_material
from ..flat.records import SHEET_MATERIALS
from ..flat.sheets import sheet_material_id
from ..plan.ids import source_id
from ..plan.parts import BoxShading, ImagePlan, MaterialPlan
from .storing import label_new


class Materials:
    """A rig's materials and images by their ids. Each that it lacks is made when it is first asked for."""

    def __init__(
        self, rig: Object, materials: Iterable[MaterialPlan] = (), images: Iterable[ImagePlan] = ()
    ) -> None:
        self._material_plans = {plan.id: plan for plan in materials}
        self._image_plans = {plan.id: plan for plan in images}
        self._materials = _materials_of(rig)
        self._images: dict[str, Image] = {}

    def offer(self, material_id: str, material: Material) -> None:
        """Let an id stand for a material that did not come from a plan."""
        self._materials[material_id] = material

    def block(self, block_id: str) -> Image | Material:
        return self.image(block_id) if block_id in self._image_plans else self.material(block_id)

    def material(self, material_id: str) -> Material:
        if material_id not in self._materials:
            self._materials[material_id] = self._new_material(self._material_plans[material_id])
        return self._materials[material_id]

    def image(self, image_id: str) -> Image:
        if image_id not in self._images:
            plan = self._image_plans[image_id]
            self._images[image_id] = pack_image(plan.name, plan.data)
            label_new(self._images[image_id], plan)
        return self._images[image_id]

    def _new_material(self, plan: MaterialPlan) -> Material:
        image = self.image(plan.image_id)
        if isinstance(plan.shading, BoxShading):
            material = box_material(plan.name, image, plan.shading)
        else:
            material = sheet_material(image)
        label_new(material, plan)
        return material


def _materials_of(rig: Object) -> dict[str, Material]:
    shown = {slot.material for part in rig.children for slot in part.material_slots if slot.material}
    materials = {source_id(material): material for material in sorted(shown, key=_name, reverse=True)}
    # A sheet is known by its number, also if it was added in Blender and so has no id of its own.
    for number, material in rig.get(SHEET_MATERIALS, {}).items():
        materials[sheet_material_id(int(number))] = material
    return materials


def _name(material: Material) -> str:
    """Sorts a material before the copies that Blender has numbered, which have its id too."""
    return material.name
