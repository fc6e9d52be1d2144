"""The textures of the file. Where it has only one, several become an atlas."""

import math
from dataclasses import replace

from ...core.geometry.box import Numbers
from ...core.images import png
from ...core.images.pictures import pack
from ...core.reporting.language import tr
from ...core.reporting.report import Cause, Harm, Place, Report
from ...formats.blockbench.model import GENERIC, Texture
from ...formats.blockbench.project.textures import OLDER_PICTURES, default_texture
from ...formats.blockbench.spelling import Source
from ...formats.blockbench.textures import frames_in
from ...scene.blender.stored import read_record
from ...scene.blockbench.records import ModelTextureRecord
from ..boxes.materials import FoundTexture, MaterialTable
from ..measured import MeasuredRig
from .output import Output
from .parts import Part

_STILL_IN_ATLAS = Cause(
    "only its first frame is exported, as the model has one texture for all its images",
    "paint the others into the same strip",
    Harm.LOOKS,
)
_LAYERS_MERGED = Cause(
    "it was painted in Blender, so the project has it without its layers", "keep the old project for those"
)


def shown_textures(parts: list[Part], materials: MaterialTable) -> list[FoundTexture]:
    used = dict.fromkeys(polygon.material for part in parts for polygon in part.polygons)
    return list(dict.fromkeys(materials.material_for(material).texture for material in used))


def _record_of(found: FoundTexture) -> ModelTextureRecord | None:
    """None for a texture that was made in Blender, or that came from another format."""
    record = read_record(found.image, ModelTextureRecord) if found.image else None
    return record if record and record.uv_size else None


def _is_stand_in(found: FoundTexture) -> bool:
    return found.record is not None and found.record.is_placeholder and found.is_as_imported


class TextureTable:
    """Knows where each of Blender's images lies among the file's textures."""

    def __init__(
        self,
        rig: MeasuredRig,
        parts: list[Part],
        materials: MaterialTable,
        output: Output,
        project_size: Numbers | None,
        report: Report,
    ) -> None:
        """`project_size` is that of the UVs in the project that the rig came from."""
        self.materials = materials
        self.shown = shown_textures(parts, materials)
        self._output = output
        self._report = report
        # Most kinds of project measure all their UVs in one size.
        self._common_size = None if output.has_one_texture or output.kind == GENERIC else project_size
        self._places: dict[FoundTexture, int | None] = {}
        self._offsets: dict[FoundTexture, Numbers] = {}
        if output.has_one_texture and len(self.shown) > 1:
            self.textures = [self._atlas(rig.name)]
        else:
            self.textures = self._separate(materials.spare_textures(rig) if output.is_project else [])
        own_sizes = [self.uv_size_of(each, of_one_frame=True) for each in self.shown]
        if self._offsets:
            self.uv_size = self.textures[0].uv_size
        elif project_size and not (output.has_one_texture and own_sizes):
            self.uv_size = project_size
        else:
            self.uv_size = own_sizes[0] if own_sizes else (16.0, 16.0)

    def uv_size_of(self, found: FoundTexture, of_one_frame: bool = False) -> Numbers:
        """How far the file's UVs run across all that Blender's span, before any offset in an atlas."""
        width, height = found.size
        record = None if found in self._offsets else _record_of(found)
        # An image that was replaced by one of another shape has nothing to do with the old size.
        if record and (
            found.is_as_imported
            or frames_in(found.size, record.uv_size) == found.frame_count * record.frames_in_uvs
        ):
            width_in_uvs, height_in_uvs = self._common_size or record.uv_size
            return width_in_uvs, height_in_uvs * (1 if of_one_frame else record.frames_in_uvs)
        return self._common_size or (width, height // found.frame_count)

    def placed(self, found: FoundTexture, uv: Numbers) -> tuple[int | None, Numbers]:
        """The file's texture for one of Blender's, and where some pairs of u and v lie on that."""
        offset = self._offsets.get(found, (0.0, 0.0)) * (len(uv) // 2)
        return self._places[found], tuple(value + shift for value, shift in zip(uv, offset, strict=True))

    def _atlas(self, name: str) -> Texture:
        pictures = []
        for found in self.shown:
            pictures.append(found.pixels()[: found.size[1] // found.frame_count])
            if found.frame_count > 1:
                self._report.warn_of(_STILL_IN_ATLAS, Place(within=tr("image {}", found.name)))
        (sheet,), places = pack(pictures)
        for found, (_, region) in zip(self.shown, places, strict=True):
            self._places[found] = 0
            self._offsets[found] = region.x, region.y
        return Texture(name, (sheet.shape[1], sheet.shape[0]), png.encode(sheet))

    def _separate(self, spares: list[FoundTexture]) -> list[Texture]:
        """In their old order. A project's faces that had no texture go on without one."""
        orders = {
            found: record.order if (record := _record_of(found)) else math.inf
            for found in [*self.shown, *spares]
        }
        bare = [
            found
            for found in self.shown
            if self._output.is_project and orders[found] is None and _is_stand_in(found)
        ]
        listed = [found for found in orders if found not in bare]
        listed.sort(key=lambda found: math.inf if (order := orders[found]) is None else order)
        self._places = dict.fromkeys(bare) | {found: place for place, found in enumerate(listed)}
        textures = [self._texture_of(found) for found in listed]
        shown = self._places[self.shown[0]] if self.shown else None
        if self._output.has_one_texture and shown not in (None, default_texture(textures)):
            return [
                _with_fields(each, {"use_as_default": place == shown}) for place, each in enumerate(textures)
            ]
        return textures

    def _texture_of(self, found: FoundTexture) -> Texture:
        record = _record_of(found)
        texture = Texture(
            found.name, self.uv_size_of(found, of_one_frame=True), found.png(), mcmeta=found.mcmeta
        )
        if record is None:
            return texture
        texture.source = record.source
        if record.other_mcmeta:
            texture.mcmeta = record.other_mcmeta.encode("latin-1")
        if (
            _is_stand_in(found) and record.order is not None
        ):  # The real file is not to be replaced by a chequer.
            return replace(texture, data=None)
        if found.is_as_imported:
            return texture
        if self._output.is_project and record.source.fields.get("layers_enabled"):
            self._report.warn_of(_LAYERS_MERGED, Place(within=tr("image {}", found.name)))
        return replace(texture, source=record.source.without(*OLDER_PICTURES))


def _with_fields(texture: Texture, fields: dict[str, bool]) -> Texture:
    return replace(texture, source=Source(fields=texture.source.for_project() | fields))
