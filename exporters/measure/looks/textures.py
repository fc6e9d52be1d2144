"""Baking a subject's stills into as few textures as show them all."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ....core.geometry.numbers import Floats
from ....core.images.looks import Run, SortedLooks, combined, sort_looks
from ....core.images.png import Pixels
from ....scene.blender.images import size_of, to_srgb
from ....scene.blender.looks.baking import Baker, Still
from ....scene.blender.progress import with_progress
from ...measured import LookOptions
from .charts import MOST_PIXELS, Chart, Patch, Reading, chart_of, finest, probe_chart, readings_of

_MOST_TEXTURES = 64
_MOST_PIXELS_IN_ALL = 4 * MOST_PIXELS
"""Of all the textures of one subject."""
_FEW_STILLS = 8
_SORTING_PIXELS = 2**21
"""With more than a few stills, they are first baked so small that all together have this many pixels."""
_AS_FINE = 0.99
"""A share of the finest image's density. An image with as much is read texel by texel, and is not blurred."""
_SAME_TINT = 1e-3
"""As a share of full colour: less than a step of 8 bits."""
_LEAST_ALPHA = 1e-6
"""Of full opacity. A colour is divided by no less, so that a clear pixel stays finite."""


@dataclass(frozen=True)
class BakedLooks:
    """A subject's textures, and where its faces lie on them."""

    chart: Chart
    textures: list[Pixels]
    sorted: SortedLooks
    is_reduced: bool
    """Whether its art is finer than a texture can be."""

    @property
    def has_tints(self) -> bool:
        return bool(np.abs(self.sorted.tints - 1).max() > _SAME_TINT)

    @property
    def changes(self) -> bool:
        return self.has_tints or len(self.textures) > 1


class TextureBaker:
    """Bakes the stills of one subject."""

    def __init__(self, baker: Baker, stills: list[Still], patches: list[Patch], corner_count: int) -> None:
        self._baker = baker
        self._stills = stills
        self._patches = patches
        self._corner_count = corner_count

    def bake(self, runs: list[Run], options: LookOptions, is_square: bool) -> BakedLooks:
        """With `is_square`, the one patch fills the picture, so that meshes can keep their UVs."""
        leads = self._leading_readings()
        finest_chart = chart_of(self._patches, leads, self._corner_count, options.texels_per_unit, is_square)
        chart = finest_chart.within(MOST_PIXELS)
        count = len(self._stills)
        small = chart if count <= _FEW_STILLS else chart.within(_SORTING_PIXELS / count)
        pictures = [self._picture(still, small) for still in with_progress(self._stills)]
        most = min(_MOST_TEXTURES, _MOST_PIXELS_IN_ALL // chart.pixel_count)
        looks = sort_looks(pictures, runs, options.keys_tints, most)

        @cache
        def in_full(state: int) -> Pixels:
            picture = pictures[state] if small is chart else self._picture(self._stills[state], chart)
            return (picture * 255).round().astype(np.uint8)

        textures = [combined([in_full(state) for state in source]) for source in with_progress(looks.sources)]
        return BakedLooks(chart, textures, looks, is_reduced=chart is not finest_chart)

    def _leading_readings(self) -> list[Reading | None]:
        """For each patch, how it reads the finest of its images."""
        first = self._stills[0]
        probe = probe_chart(self._patches, self._corner_count)
        by_image = []
        for use in first.copy.image_uses:
            assert use.node.image
            first.copy.show_coordinates(use)
            coordinates = self._baker.bake(first, probe.places, probe.size, pads=False)
            by_image.append(readings_of(probe, self._patches, coordinates, size_of(use.node.image)))
        first.copy.show_colours()
        self._keep_sharp([max(each.density.prod() for each in readings) for readings in by_image])
        return [finest([each[number] for each in by_image]) for number in range(len(self._patches))]

    def _keep_sharp(self, densities: list[float]) -> None:
        """Switch off the filtering of the finest images, as the game will filter the texture once more."""
        for still in self._stills:
            for use, density in zip(still.copy.image_uses, densities, strict=False):
                if density >= _AS_FINE * max(densities):
                    use.node.interpolation = "Closest"

    def _picture(self, still: Still, chart: Chart) -> Floats:
        """A still in sRGB with straight alpha, top row first."""
        baked = self._baker.bake(still, chart.places, chart.size)[::-1].clip(0, 1)
        # Light that is added to what lies behind has no alpha. As near as a game comes, it has its own.
        alpha = baked.max(axis=2, keepdims=True)
        return np.concatenate([to_srgb(baked[..., :3] / np.maximum(alpha, _LEAST_ALPHA)), alpha], axis=2)
