"""A character whose every part has a material that has to be baked."""

from pathlib import Path

import bpy
import numpy as np
from bpy.types import Material

from ...batch.reading import empty_scene
from ...scene.blender import compat
from ...scene.blender.bulk import set_all
from ...scene.blender.images import pack_image
from ...scene.blender.shading import ShaderBuilder
from ...scene.flat.records import slots_of
from ...scene.rig.objects import attach
from . import samples

PARTS = 40
SIDE = 160
"""In pixels, of each part's image. Together they have a million, as a usual character's art does."""
_KEYS = 5
"""In each curve, as in the usual character's."""


def baked_character(folder: Path) -> None:
    """Fill a new scene with an animated skeleton, and a card with its own image on each of its bones."""
    empty_scene()
    skeleton = samples.skelform(folder, samples.Size(bones=PARTS, keys=_KEYS))
    bpy.ops.import_scene.skelform(filepath=str(skeleton))  # type: ignore[attr-defined]
    rig = bpy.context.object
    assert rig
    bpy.data.batch_remove(rig.children)
    uvs = np.array([(0.0, 0), (1, 0), (1, 1), (0, 1)])
    for number, (bone, _) in enumerate(slots_of(rig).values()):
        corners = np.insert(uvs * SIDE / 100, 1, -number / 100, axis=1)
        mesh = bpy.data.meshes.new(f"part {number}")
        mesh.from_pydata(corners.tolist(), [], [(0, 1, 2, 3)])
        set_all(mesh.uv_layers.new().uv, "vector", uvs)
        mesh.materials.append(_recoloured(number))
        card = bpy.data.objects.new(mesh.name, mesh)
        card.vertex_groups.new(name=bone).add(range(len(corners)), 1, "REPLACE")
        attach(rig, card)


def _recoloured(number: int) -> Material:
    material = bpy.data.materials.new(f"part {number}")
    shader = ShaderBuilder(compat.node_tree_of(material))
    texel = shader.add("TexImage", image=pack_image(material.name, samples.picture(SIDE)))
    shifted = shader.add("HueSaturation", {"Hue": number / PARTS, "Color": texel.outputs["Color"]})
    inputs = {"Base Color": shifted.outputs[0], "Alpha": texel.outputs["Alpha"]}
    shader.finish(shader.add("BsdfPrincipled", inputs).outputs[0])
    return material
