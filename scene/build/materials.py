"""Making the materials and images of a plan."""

from collections.abc import Iterable

import bpy
from bpy.types import Image, Material, Mesh, Object, ShaderNodeTexImage

from ..blender import rollback
from ..blender.images import link_to_file, pack_image
from ..blender.materials import image_of
from ..blender.meshes import mesh_of
from ..blender.shading import copy_of_nodes
from ..boxes.materials import box_material
from ..boxes.strips import mcmeta_of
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
        self._rig = rig
        self._material_plans = {plan.id: plan for plan in materials}
        self._image_plans = {plan.id: plan for plan in images}
        self._materials = _materials_of(rig)
        self._images: dict[str, Image] = {}
        for plan in self._material_plans.values():
            if plan.existing:
                self.offer(plan.id, bpy.data.materials[plan.existing])
        self._box_looks: dict[tuple[str, BoxShading], Material] = {}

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
            if plan.file:
                link_to_file(self._images[image_id], plan.file)
        return self._images[image_id]

    def replace_planned(self) -> None:
        """Give the rig a successor for each material that its plan replaces.

        The material itself is not changed, as a duplicate of the rig shares it.
        """
        for plan in self._material_plans.values():
            old = self._materials.get(plan.id)
            if plan.replaces and old:
                self._materials[plan.id] = self._successor_of(old, plan)
                _hand_over(self._rig, old, self._materials[plan.id])

    def _successor_of(self, old: Material, plan: MaterialPlan) -> Material:
        """A copy that shows the plan's image, so that any nodes of the artist's stay."""
        old_image = image_of(old)
        image = self.image(plan.image_id)
        if old_image:
            rollback.supersede(old_image, image)
        if old_image is None or _is_strip(plan, old_image):
            return self._new_material(plan)
        successor = old.copy()
        assert successor.node_tree
        for node in successor.node_tree.nodes:
            if isinstance(node, ShaderNodeTexImage) and node.image == old_image:
                node.image = image
        return successor

    def _new_material(self, plan: MaterialPlan) -> Material:
        image = self.image(plan.image_id)
        if isinstance(plan.shading, BoxShading):
            material = self._box_material(plan, image, plan.shading)
        else:
            material = sheet_material(image)
        label_new(material, plan)
        return material

    def _box_material(self, plan: MaterialPlan, image: Image, shading: BoxShading) -> Material:
        """A copy of one that looks the same, if there is one. Each new node has Blender visit every tree."""
        look = (plan.image_id, shading)
        if look in self._box_looks:
            return copy_of_nodes(self._box_looks[look], plan.name)
        self._box_looks[look] = box_material(plan.name, image, shading)
        return self._box_looks[look]


def _is_strip(plan: MaterialPlan, old_image: Image) -> bool:
    """Whether either image is a strip of frames. The nodes that pick one depend on how many there are."""
    is_strip_now = isinstance(plan.shading, BoxShading) and plan.shading.frame_count > 1
    return is_strip_now or mcmeta_of(old_image) is not None


def _hand_over(rig: Object, old: Material, new: Material) -> None:
    """Let a rig and its parts have one material in place of another."""
    for part in rig.children:
        for number, slot in enumerate(part.material_slots):
            if slot.material == old:
                if slot.link == "DATA":
                    own_mesh(part)
                rollback.set_undoably(part.material_slots[number], "material", new)
    sheets = rig.get(SHEET_MATERIALS, {})
    for key in [key for key, material in sheets.items() if material == old]:
        sheets[key] = new
    rollback.supersede(old, new)


def own_mesh(part: Object) -> Mesh:
    """A part's mesh, which is copied first if another object has it too."""
    if mesh_of(part).users > 1:
        rollback.set_undoably(part, "data", mesh_of(part).copy())
    return mesh_of(part)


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
