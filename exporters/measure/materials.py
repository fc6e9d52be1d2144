"""Measuring materials and their images."""

from functools import cache, partial

from bpy.types import ID, Image, Material

from ...core.images import png
from ...core.images.pictures import chequer
from ...core.reporting.language import tr
from ...core.reporting.report import Cause, Harm, Place, Report
from ...scene.blender.images import pixels_of, png_of, require_within_limits, saved_bytes
from ...scene.blender.materials import (
    alters_image,
    image_of,
    plain_colour,
    stray_image_of,
    uses_object_colour,
    uv_mapping_of,
)
from ...scene.blender.stored import plain_properties
from ..measured import MeasuredImage, MeasuredMaterial

_OTHER_NODES = Cause(
    "only its image is exported, as it is, without the other nodes", "edit the UVs or the image", Harm.LOOKS
)
_MISSING_IMAGE = Cause(
    "it is missing, so a placeholder is exported", "use File > External Data > Find Missing Files", Harm.LOOKS
)


class MaterialReader:
    """Measures each material and image once, however many meshes share it."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self.shown = cache(self._shown)
        self._material = cache(self._measure_material)
        self._image = cache(self._measure_image)

    def read(self, block: ID) -> MeasuredMaterial | MeasuredImage | None:
        """A material or an image, measured. None for any other data-block."""
        if isinstance(block, Material):
            return self._material(block)
        return self._image(block) if isinstance(block, Image) else None

    def _shown(self, material: Material) -> MeasuredMaterial:
        """A material that a mesh shows, measured, with a warning of what a game would not show of it."""
        if alters_image(material):
            self._report.warn_of(_OTHER_NODES, Place(within=tr("material {}", material.name)))
        return self._material(material)

    def _measure_material(self, material: Material) -> MeasuredMaterial:
        image = image_of(material) or stray_image_of(material)
        return MeasuredMaterial(
            name=material.name,
            properties=plain_properties(material),
            image=self._image(image) if image else None,
            plain_colour=plain_colour(material),
            hides_backs=material.use_backface_culling,
            uv_mapping=uv_mapping_of(material),
            uses_object_colour=uses_object_colour(material),
        )

    def _measure_image(self, image: Image) -> MeasuredImage:
        require_within_limits(image)
        if image.packed_file or image.size[0]:
            return _found_image(image)
        self._report.warn_of(_MISSING_IMAGE, Place(within=tr("image {}", image.name)), image.filepath)
        return _placeholder(image)


def _placeholder(image: Image) -> MeasuredImage:
    pixels = chequer(image.name)
    return MeasuredImage(
        name=image.name,
        properties=plain_properties(image),
        saved_bytes=lambda: None,
        png=lambda: png.encode(pixels),
        pixels=lambda: pixels,
        size=lambda: _size_of(pixels),
    )


def _found_image(image: Image) -> MeasuredImage:
    data = cache(partial(saved_bytes, image))
    pixels = cache(partial(pixels_of, image))

    def size() -> tuple[int, int]:
        saved = data()
        if saved and saved.startswith(png.SIGNATURE):
            return png.stated_size(saved)  # This spares decoding an atlas that goes back as it came.
        return _size_of(pixels())

    return MeasuredImage(
        name=image.name,
        properties=plain_properties(image),
        saved_bytes=data,
        png=cache(partial(png_of, image)),
        pixels=pixels,
        size=cache(size),
    )


def _size_of(pixels: png.Pixels) -> tuple[int, int]:
    height, width = pixels.shape[:2]
    return width, height
