"""Baked textures as materials, which any exporter takes as it does those with a plain image."""

from dataclasses import replace
from pathlib import PurePath

import numpy as np

from ....core.files.disk import digest
from ....core.images.looks import difference
from ....core.images.png import Pixels
from ....scene.blender.stored import distinct
from ...measured import MeasuredImage, MeasuredMaterial
from ..materials import MaterialReader, image_of_pixels
from .subjects import Subject

_ROUNDING = 1.5 / 255
"""As a share of full colour: what a pixel may lose on its way through Cycles."""


class BakedMaterials:
    """Makes one material for each picture of a material, however many meshes have it."""

    def __init__(self, reader: MaterialReader) -> None:
        self._reader = reader
        self._materials: dict[object, MeasuredMaterial] = {}
        self._names: set[str] = set()

    def materials_for(
        self, subject: Subject, textures: list[Pixels], takes_tint: bool
    ) -> list[MeasuredMaterial]:
        # Cards need an image of their sheet's proportions to be cut from, whatever is on it.
        is_one_colour = not subject.inputs.images and all((each == each[0, 0]).all() for each in textures)
        return [self._material_for(subject, each, takes_tint, is_one_colour) for each in textures]

    def _material_for(
        self, subject: Subject, pixels: Pixels, takes_tint: bool, is_one_colour: bool
    ) -> MeasuredMaterial:
        picture = tuple(pixels[0, 0]) if is_one_colour else (pixels.shape, digest(pixels.tobytes()))
        key = (subject.material, subject.part is None, picture, takes_tint)
        if key not in self._materials:
            unbaked = self._reader.material(subject.material)
            self._materials[key] = replace(
                unbaked,
                image=None if is_one_colour else self._image_for(subject, pixels),
                plain_colour=np.broadcast_to(pixels[0, 0], unbaked.plain_colour.shape).copy(),
                takes_tint=takes_tint,
                uv_mapping=(np.ones(2), np.zeros(2)),
                cutoff=None,
                repeats=False,
            )
        return self._materials[key]

    def _image_for(self, subject: Subject, pixels: Pixels) -> MeasuredImage:
        """A new image, unless the material only passes on one of its own, which then stays as it is."""
        height, width = pixels.shape[:2]
        for image in subject.inputs.images:
            own = self._reader.image(image)
            is_alike = image.source in ("FILE", "GENERATED") and own.size() == (width, height)
            if is_alike and difference(own.pixels() / np.float32(255), pixels / np.float32(255)) < _ROUNDING:
                return own
        owner = subject.part or subject.material
        name = distinct(PurePath(owner.name).stem.removeprefix("#"), self._names)
        return image_of_pixels(f"{name}.png", pixels, {})
