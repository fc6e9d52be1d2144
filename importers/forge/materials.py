"""A block's texture variables as materials."""

from ...core.files.disk import digest
from ...formats.forge.block import Block
from ...formats.forge.mods.assets import Location
from ...scene.boxes.records import SPARE_TEXTURES, TextureRecord
from ...scene.plan.parts import BoxShading
from ...scene.plan.planned import Links
from ..boxes.textures import BoxTexture, TextureLibrary, found_texture, missing_texture


def plan_materials(block: Block, library: TextureLibrary) -> dict[str, str]:
    """Add a material for each texture variable that a face shows. Their ids are returned, by variable."""
    materials = {}
    for variable, location in _shown_textures(block).items():
        texture = _texture_at(location, block) if location else missing_texture(variable, None)
        materials[variable] = library.add_material(str(block.location), variable, texture)
    return materials


def spare_textures(block: Block, library: TextureLibrary) -> Links:
    """The images that the model names and no face shows, such as its particle."""
    shown = set(_shown_textures(block).values())
    spare = [_texture_at(location, block) for location in block.textures if location not in shown]
    return Links(SPARE_TEXTURES, {str(number): library.add_image(each) for number, each in enumerate(spare)})


def _shown_textures(block: Block) -> dict[str, Location | None]:
    elements = block.model.elements if block.model else []
    variables = dict.fromkeys(face.variable for element in elements for face in element.faces.values())
    return {variable: block.texture_of(variable) for variable in variables}


def _texture_at(location: Location, block: Block) -> BoxTexture:
    texture = block.textures.get(location)
    if texture is None:
        return missing_texture(str(location), str(location))
    mcmeta = None if texture.mcmeta is None else texture.mcmeta.decode("latin-1")
    record = TextureRecord(str(location), digest(texture.png), mcmeta=mcmeta, is_loose=texture.is_loose)
    return found_texture(
        record, texture.png, BoxShading(texture.frame_count, texture.first_frame), texture.path
    )
