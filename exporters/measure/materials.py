"""Measuring materials and their images, as far as that needs no baking."""

from collections.abc import Mapping
from functools import cache, partial

import numpy as np
from bpy.types import ID, Image, Material, ShaderNodeTexImage

from ...core.geometry.numbers import Floats
from ...core.images import png
from ...core.images.pictures import chequer
from ...core.reporting.language import tr
from ...core.reporting.report import Cause, Harm, Place, Report
from ...scene.blender.images import (
    is_painted,
    own_file,
    pixels_of,
    png_of,
    require_within_limits,
    saved_bytes,
    size_of,
)
from ...scene.blender.looks.inputs import inputs_of, is_read_at_uvs
from ...scene.blender.looks.plain import PlainLook, numbers_in, plain_look
from ...scene.blender.looks.wiring import (
    colouring_sources,
    input_of,
    node_of,
    nodes_of,
    source_of,
    surface_input,
)
from ...scene.blender.materials import (
    has_art_to_find,
    has_lost_its_art,
    image_of,
    plain_colour,
    stray_image_of,
)
from ...scene.blender.shading import OWN_MATERIAL
from ...scene.blender.stored import has, plain_properties
from ...scene.boxes.strips import frame_count_of, mcmeta_of
from ...scene.flat.materials import is_unedited
from ..measured import MeasuredImage, MeasuredMaterial

MISSING_IMAGE = Cause(
    "it is missing, so a placeholder is exported", "use File > External Data > Find Missing Files", Harm.LOOKS
)
_LOST_ART = Cause(
    "it has no nodes, and none of the file's unused images is named like it, so it is one colour",
    "give it an Image Texture",
    Harm.LOOKS,
)
_SAME_SHARE = 1e-5
"""Of an image. The numbers of a Mapping node are single precision."""


class MaterialReader:
    """Measures each material and image once, however many meshes share it."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self.image = cache(self._measure_image)
        self.inputs_of = cache(inputs_of)
        self.plain_looks: dict[Material, PlainLook] = {}
        """For those that were measured and show just one image or colour."""
        self.without_nodes: set[Material] = set()
        """Those that have nothing to bake. They get a stray image, or else their colour in the viewport."""
        self.measured: dict[Material, MeasuredMaterial] = {}
        """One that is not plain has its first image, until a bake takes its place."""

    def read(self, block: ID) -> MeasuredMaterial | MeasuredImage | None:
        """A material or an image, measured. None for any other data-block."""
        if isinstance(block, Material):
            return self.material(block)
        return self.image(block) if isinstance(block, Image) else None

    def material(self, material: Material) -> MeasuredMaterial:
        if material not in self.measured:
            self.measured[material] = self._measure_material(material)
        return self.measured[material]

    def _measure_material(self, material: Material) -> MeasuredMaterial:
        look, mapping = _plain_look_of(material)
        image = self._main_image(material, look)
        if (image and has_lost_its_art(material)) or surface_input(material) is None:
            self.without_nodes.add(material)
        elif look:
            self.plain_looks[material] = look
        colour = look.colour if look else (*material.diffuse_color[:3], 1)
        return MeasuredMaterial(
            name=material.name,
            properties=plain_properties(material),
            image=self.image(image) if image else None,
            plain_colour=plain_colour(colour),
            hides_backs=material.use_backface_culling,
            takes_tint=self.is_sheet(material),
            uv_mapping=mapping,
            cutoff=look.cutoff if look else None,
            repeats=not (look and look.node) or look.node.extension == "REPEAT",
            is_unsmoothed=not has(material, OWN_MATERIAL) and _is_unsmoothed(material),
        )

    def _main_image(self, material: Material, look: PlainLook | None) -> Image | None:
        if not has_lost_its_art(material):
            return look.image if look else image_of(material)
        stray = stray_image_of(material)
        if stray is None and has_art_to_find(material):
            self._report.warn_of(_LOST_ART, Place(within=tr("material {}", material.name)))
        return stray

    def is_sheet(self, material: Material) -> bool:
        """Whether it is the material of a 2D rig's image, which its cards tint and crop. It may be edited."""
        return has(material, OWN_MATERIAL) and self.inputs_of(material).reads_object

    def _measure_image(self, image: Image) -> MeasuredImage:
        if image.packed_file or size_of(image)[0]:
            return _found_image(image)
        self._report.warn_of(MISSING_IMAGE, Place(within=tr("image {}", image.name)), image.filepath)
        return image_of_pixels(image.name, chequer(image.name), plain_properties(image))


def _is_unsmoothed(material: Material) -> bool:
    nodes = [each for each in nodes_of(colouring_sources(material)) if isinstance(each, ShaderNodeTexImage)]
    return bool(nodes) and all(each.interpolation == "Closest" for each in nodes)


def _plain_look_of(material: Material) -> tuple[PlainLook | None, tuple[Floats, Floats]]:
    """What a material shows if that needs no baking, with the scale and the shift of its UVs."""
    unmapped = (np.ones(2), np.zeros(2))
    is_ours = has(material, OWN_MATERIAL)
    if is_ours and is_unedited(material):
        (node,) = (each for each in nodes_of(colouring_sources(material)) if each.type == "TEX_IMAGE")
        assert isinstance(node, ShaderNodeTexImage)
        return PlainLook(node, reads_alpha=True), unmapped
    look = plain_look(material)
    if look is None or look.node is None or is_read_at_uvs(look.node):
        return look, unmapped
    crop = _frame_of_strip(look) if is_ours or (look.image and frame_count_of(look.image) > 1) else None
    return (look, crop) if crop else (None, unmapped)


def _frame_of_strip(look: PlainLook) -> tuple[Floats, Floats] | None:
    """The scale and the shift by which a material shows one square of a strip, if it does."""
    assert look.node and look.image
    source = source_of(input_of(look.node, "Vector"))
    node = node_of(source) if source else None
    if node is None or node.type != "MAPPING" or not is_read_at_uvs(node):
        return None
    shift, turn, scale = (
        np.array(numbers_in(node.inputs[name])) for name in ("Location", "Rotation", "Scale")
    )
    width, height = size_of(look.image)
    squares = max(height // max(width, 1), 1)
    if frame_count_of(look.image) > 1 and scale[1] > 0:  # The strip may have grown since it was cropped.
        squares = round(1 / scale[1])
    is_square = abs(scale[0] - 1) + abs(scale[1] * squares - 1) < _SAME_SHARE
    return (scale[:2], shift[:2]) if is_square and not shift[0] and not turn.any() else None


def image_of_pixels(name: str, pixels: png.Pixels, properties: Mapping[str, object]) -> MeasuredImage:
    """An image that has no file."""
    return MeasuredImage(
        name=name,
        properties=properties,
        saved_bytes=lambda: None,
        png=cache(lambda: png.encode(pixels)),
        pixels=lambda: pixels,
        size=lambda: _size_of(pixels),
    )


def _found_image(image: Image) -> MeasuredImage:
    require_within_limits(image)
    data = cache(partial(saved_bytes, image))
    pixels = cache(partial(pixels_of, image))

    def size() -> tuple[int, int]:
        saved = data()
        if saved and saved.startswith(png.SIGNATURE):
            return png.stated_size(saved)  # This spares decoding an atlas that goes back as it came.
        return size_of(image)

    return MeasuredImage(
        name=image.name,
        properties=plain_properties(image),
        saved_bytes=data,
        png=cache(partial(png_of, image)),
        pixels=pixels,
        size=cache(size),
        file=cache(partial(own_file, image)),
        mcmeta=cache(partial(mcmeta_of, image)),
        is_painted=is_painted(image),
    )


def _size_of(pixels: png.Pixels) -> tuple[int, int]:
    height, width = pixels.shape[:2]
    return width, height
