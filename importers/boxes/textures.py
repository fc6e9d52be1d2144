"""A material for each texture of a model, and one image for each file that any of them shows."""

from dataclasses import dataclass
from pathlib import Path

from ...core.files.disk import digest
from ...core.images import png
from ...core.images.pictures import chequer
from ...scene.boxes.materials import texture_material
from ...scene.boxes.records import PLACEHOLDER_PREFIX, TextureRecord
from ...scene.plan.parts import BoxShading, ImagePlan, MaterialPlan


@dataclass(frozen=True)
class BoxTexture:
    """An image, with the way that boxes show it."""

    image: ImagePlan
    shading: BoxShading


def found_texture(
    record: TextureRecord, data: bytes, shading: BoxShading, file: Path | None = None
) -> BoxTexture:
    """The texture for a file that is there. One that lies on disk, as `file`, can be reloaded in Blender."""
    location = record.location or ""
    image = ImagePlan(
        id=f"image {location}", name=_last_part(location), stored=(record,), data=data, file=file
    )
    return BoxTexture(image, shading)


def missing_texture(name: str, location: str | None) -> BoxTexture:
    """A chequer in place of a file that is not there or, without a `location`, that the model never names."""
    data = png.encode(chequer(name))
    image = ImagePlan(
        id=f"missing image {name}",
        name=PLACEHOLDER_PREFIX + _last_part(name),
        stored=(TextureRecord(location, digest(data), is_placeholder=True),),
        data=data,
    )
    return BoxTexture(image, BoxShading())


def _last_part(location: str) -> str:
    return location.rpartition("/")[2]


class TextureLibrary:
    """Gathers the images and materials of a plan, each once, however many models and boxes show it."""

    def __init__(self) -> None:
        self._images: dict[str, ImagePlan] = {}
        self._materials: dict[str, MaterialPlan] = {}

    @property
    def images(self) -> tuple[ImagePlan, ...]:
        return tuple(self._images.values())

    @property
    def materials(self) -> tuple[MaterialPlan, ...]:
        return tuple(self._materials.values())

    def add_image(self, texture: BoxTexture) -> str:
        """Its id is returned."""
        self._images.setdefault(texture.image.id, texture.image)
        return texture.image.id

    def add_material(self, model: str, name: str, texture: BoxTexture) -> str:
        """Add the material for what a model calls `name`. Its id is returned."""
        material_id = f"material {name} of {model}"
        plan = texture_material(material_id, name, self.add_image(texture), texture.shading)
        self._materials.setdefault(material_id, plan)
        return material_id
