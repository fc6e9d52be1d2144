"""A model's textures as materials."""

from dataclasses import dataclass, replace

from ...core.files.disk import digest
from ...core.geometry.box import Numbers
from ...core.images.image_sizes import stated_size
from ...formats.blockbench.model import JAVA_BLOCK, Cube, Model, Texture, has_one_texture
from ...scene.blender.stored import distinct
from ...scene.blockbench.records import ModelTextureRecord
from ...scene.boxes.records import SPARE_TEXTURES
from ...scene.boxes.strips import frames_of_strip
from ...scene.plan.parts import BoxShading
from ...scene.plan.planned import Links
from ..boxes.textures import BoxTexture, TextureLibrary, found_texture, missing_texture

_MAIN = "texture"
"""The material of a model's only texture, or its first. So it is the same in a project and in a mod."""

_BARE = "untextured"


@dataclass(frozen=True)
class Surface:
    """What the faces with one texture need to know of it."""

    name: str
    uv_size: Numbers
    """How far a model's UVs run across all that Blender's do."""


@dataclass(frozen=True)
class Materials:
    """The materials of a plan."""

    library: TextureLibrary
    surfaces: dict[int | None, Surface]
    """By a face's texture."""
    ids: dict[str, str]
    """By the name of a surface."""
    spares: Links
    """The textures that no face shows, such as a mob's other skins."""


def plan_materials(model: Model) -> Materials:
    shown = _shown_textures(model)
    library = TextureLibrary()
    file_names: set[str] = set()
    names = {_MAIN, _BARE}
    surfaces = {}
    ids = {}
    spares = {}
    listed: list[tuple[int | None, Texture]] = list(enumerate(model.textures))
    for place, texture in listed + ([(None, Texture(_BARE, model.uv_size))] if None in shown else []):
        planned, record = _planned(texture, place, distinct(texture.name, file_names), model)
        if place not in shown:
            spares[str(place)] = library.add_image(planned)
            continue
        is_main = place is not None and (place == 0 or has_one_texture(model.kind))
        name = _MAIN if is_main else _BARE if place is None else distinct(texture.name, names)
        width, height = texture.uv_size
        surfaces[place] = Surface(name, (width, height * record.frames_in_uvs))
        ids[name] = library.add_material("the model", name, planned)
    return Materials(library, surfaces, ids, Links(SPARE_TEXTURES, spares))


def _shown_textures(model: Model) -> set[int | None]:
    shown = set()
    for element in model.elements:
        faces = element.faces.values() if isinstance(element, Cube) else element.faces
        shown.update([face.texture for face in faces])
    return shown


def _planned(
    texture: Texture, place: int | None, name: str, model: Model
) -> tuple[BoxTexture, ModelTextureRecord]:
    # A colon would tell a Forge export that the game has the file.
    location = name.replace(":", "_").replace("/", "_")
    shows_backs = model.kind != JAVA_BLOCK
    record = ModelTextureRecord(
        location, "", is_loose=True, order=place, uv_size=texture.uv_size, source=texture.source
    )
    size = stated_size(texture.data or b"")
    if texture.data is None or size is None:
        image = missing_texture(location, None).image
        record = replace(record, location=None, digest=digest(image.data), is_placeholder=True)
        return BoxTexture(replace(image, stored=(record,)), BoxShading(shows_backs=shows_backs)), record
    record.digest = digest(texture.data)
    mcmeta = None if texture.mcmeta is None else texture.mcmeta.decode("latin-1")
    if frames_of_strip(size, texture.mcmeta) == texture.frame_count:
        record.mcmeta = mcmeta
        shading = BoxShading(texture.frame_count, shows_backs=shows_backs)
        return found_texture(record, texture.data, shading, texture.path), record
    # Without its file, nothing takes this image for a strip of square frames.
    record = replace(record, frames_in_uvs=texture.frame_count, other_mcmeta=mcmeta)
    return found_texture(record, texture.data, BoxShading(shows_backs=shows_backs)), record
