"""A material for each texture variable, drawn as the game draws blocks."""

from bpy.types import Image, Material, Object

from ...core.files.disk import digest
from ...core.images import png
from ...core.images.pictures import chequer
from ...formats.forge.assets import Location
from ...formats.forge.block import Block
from ...formats.forge.textures import Texture
from ...scene.blender.images import pack_image
from ...scene.blender.shading import ShaderBuilder, new_material
from ...scene.blender.stored import write_record
from ...scene.boxes.records import SPARE_TEXTURES, MaterialRecord, TextureRecord

_ALPHA_CUTOFF = 0.1


class ImageLibrary:
    """Makes one image for each texture, however many models of a block show it."""

    def __init__(self) -> None:
        self._images: dict[Location, Image] = {}

    def image(self, block: Block, location: Location) -> Image:
        if location not in self._images:
            texture = block.textures.get(location)
            self._images[location] = (
                _image(location, texture) if texture else _placeholder(str(location), location)
            )
        return self._images[location]


def build_materials(block: Block, images: ImageLibrary) -> dict[str, Material]:
    """One for each texture variable that a face shows."""
    materials = {}
    for variable, location in _shown_textures(block).items():
        image = images.image(block, location) if location else _placeholder(variable, None)
        materials[variable] = block_material(
            variable, image, block.textures.get(location) if location else None
        )
    return materials


def keep_spare_textures(rig: Object, block: Block, images: ImageLibrary) -> None:
    shown = set(_shown_textures(block).values())
    spare = [images.image(block, location) for location in block.textures if location not in shown]
    rig[SPARE_TEXTURES] = {str(number): image for number, image in enumerate(spare)}


def _shown_textures(block: Block) -> dict[str, Location | None]:
    elements = block.model.elements if block.model else []
    variables = dict.fromkeys(face.variable for element in elements for face in element.faces.values())
    return {variable: block.texture_of(variable) for variable in variables}


def _image(location: Location, texture: Texture) -> Image:
    image = pack_image(location.path.rpartition("/")[2], texture.png)
    mcmeta = None if texture.mcmeta is None else texture.mcmeta.decode("latin-1")
    write_record(
        image, TextureRecord(str(location), digest(texture.png), mcmeta=mcmeta, is_loose=texture.is_loose)
    )
    return image


def _placeholder(name: str, location: Location | None) -> Image:
    data = png.encode(chequer(name))
    image = pack_image(f"missing {name.rpartition('/')[2]}", data)
    write_record(image, TextureRecord(str(location) if location else None, digest(data), is_placeholder=True))
    return image


def block_material(variable: str, image: Image, texture: Texture | None) -> Material:
    material, shader = new_material(f"#{variable}")
    frame = {"Vector": _first_frame(shader, texture)} if texture and texture.frame_count > 1 else {}
    texel = shader.add("TexImage", frame, image=image, interpolation="Closest", extension="EXTEND")
    # Alpha is cut, not blended. This is the form in which Blender's glTF exporter recognises that.
    is_solid = shader.math("SUBTRACT", 1, shader.math("LESS_THAN", texel.outputs["Alpha"], _ALPHA_CUTOFF))
    matte = {"Base Color": texel.outputs["Color"], "Alpha": is_solid, "Roughness": 1, "Specular IOR Level": 0}
    shader.finish(shader.add("BsdfPrincipled", matte).outputs[0])
    material.use_backface_culling = True
    write_record(material, MaterialRecord(variable))
    return material


def _first_frame(shader: ShaderBuilder, texture: Texture) -> object:
    height = 1 / texture.frame_count
    crop = {
        "Vector": shader.add("UVMap").outputs[0],
        "Location": (0, 1 - (texture.first_frame + 1) * height, 0),
        "Scale": (1, height, 1),
    }
    return shader.add("Mapping", crop).outputs[0]
