"""The version of each thing in a file: a digest of what it means, whatever its numbers and its units."""

import hashlib
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import ArrayLike

from ...core.geometry.numbers import steady_round
from ...core.geometry.planar import pairs
from ...core.images.pictures import digest_of_pixels
from ...core.images.png import Pixels
from ...scene.blender.images import decode_image
from ...scene.blender.stored import Record
from ...scene.boxes.records import BoxRecord
from ...scene.flat.records import TEXTURE, DrawRecord, SheetsRecord, SlotRecord
from ...scene.flat.sheets import cut_as_shown
from ...scene.plan.bones import BonePlan
from ...scene.plan.clips import ClipPlan, CurvePlan
from ...scene.plan.parts import PartPlan, Weights
from ...scene.rig.notes import VERSIONS
from ...scene.rig.properties import Property
from ...scene.rig.setup import SETUP_SCALE
from ...scene.table import conventions_for
from .contents import STYLES, Card, Contents, stored_of

Versions = dict[str, list[str]]
"""By key. One thing may have several digests, and two versions are the same if they share any."""

_DIGITS = 12
_ALIKE = 4
"""Decimals of an angle, a share or a weight. What lies beyond is the rounding of 32-bit floats."""
_SAME_PLACE = 2
"""Decimals of a pixel, or of a hundredth of a block."""


@dataclass
class VersionsRecord(Record):
    """The file that a rig was last imported or updated from, and its versions then. It is on the rig."""

    KEY = VERSIONS
    path: str
    format: str
    versions: dict[str, list[str]]


def are_same(first: list[str] | None, second: list[str] | None) -> bool:
    """None is the version of what a file does not have."""
    if first is None or second is None:
        return first is second
    return not set(first).isdisjoint(second)


def digest(*states: object) -> str:
    """Arrays have to be `rounded`, and everything else needs a `repr` that tells all of it."""
    data = b"".join(each if isinstance(each, bytes) else repr(each).encode() for each in states)
    return hashlib.sha1(data, usedforsecurity=False).hexdigest()[:_DIGITS]


def rounded(numbers: ArrayLike, decimals: int = _ALIKE) -> bytes:
    return bytes(steady_round(np.asarray(numbers, float) * 10**decimals).tobytes())


def setting_key(bone_key: str, name: str) -> str:
    return f"{bone_key} / {name}"


def versions_of(contents: Contents) -> Versions:
    """The versions that can be told without decoding an image."""
    return {key: [version] for key, version in _Digester(contents).all()}


def box_keys(contents: Contents) -> dict[PartPlan, str]:
    """A box has no name that lasts, and editors renumber it. So its version is its key."""
    digester = _Digester(contents)
    return {part: f"box {digester.box(part)}" for part in contents.boxes}


def box_name_key(part: PartPlan) -> str:
    return f"box called {part.source_name}"


def with_pixels(contents: Contents, decoded: dict[bytes, Pixels]) -> Versions:
    """The `versions_of`, with a digest of each texture's pixels, which outlasts a new packing."""
    versions = versions_of(contents)
    for key, (_, texture) in contents.textures.items():
        pixels = cut_as_shown(sheet_pixels(contents, texture.sheet, decoded), texture.region)
        versions[key].append(digest(digest_of_pixels(pixels), texture.anchor))
    return versions


def sheet_pixels(contents: Contents, sheet: int, decoded: dict[bytes, Pixels]) -> Pixels:
    """`decoded` has the images that were decoded before, by their files."""
    image = contents.sheet_image(sheet)
    if image.data not in decoded:
        decoded[image.data] = decode_image(image.name, image.data)
    return decoded[image.data]


class _Digester:
    """Gives the key and the version of everything in one plan."""

    def __init__(self, contents: Contents) -> None:
        self._contents = contents
        self._keys = {bone.name: contents.key_of(bone) for bone in contents.plan.bones}
        self._slot_numbers = {
            slot.id: zlib.crc32(self._keys[name].encode()) for name, slot in contents.slots.items()
        }
        plan = contents.plan
        self._to_pixels = 1 / plan.unit if contents.slots else 100 / plan.unit
        self._has_true_lengths = conventions_for(plan.format).scale_only_lengthens

    def all(self) -> Iterator[tuple[str, str]]:
        contents = self._contents
        for bone in contents.bones:
            yield from self._bone(bone)
        for key, card in contents.cards.items():
            yield key, self._card(card)
        for part in contents.boxes:
            version = self.box(part)
            yield f"box {version}", version
            yield box_name_key(part), ""
        for clip in contents.plan.clips:
            yield contents.key_of(clip), self._clip(clip)
        yield from self._images()
        for record in contents.plan.stored:
            if isinstance(record, Record) and not isinstance(record, SheetsRecord):
                for name, value in vars(self._renumbered(record)).items():
                    if name not in record.ALWAYS_TAKEN:
                        yield setting_key(record.KEY, name), digest(value)

    def _renumbered(self, record: Record) -> Record:
        """A record that names bones by their keys, and not by their places in this one file."""
        return record.renumbered(lambda slot: self._slot_numbers.get(slot, -1))

    def _places(self, points: ArrayLike) -> bytes:
        return rounded(np.asarray(points) * self._to_pixels, _SAME_PLACE)

    def _bone(self, bone: BonePlan) -> Iterator[tuple[str, str]]:
        key = self._keys[bone.name]
        rest = bone.rest
        assert rest
        along = np.subtract(rest.tail, rest.head)
        tail = self._places(rest.tail) if self._has_true_lengths else rounded(along / np.linalg.norm(along))
        # A flat bone faces the viewer whatever its file says.
        roll = rounded(rest.facing) if rest.facing and not self._contents.slots else b""
        yield key, digest(self._keys.get(rest.parent or ""), self._places(rest.head), tail, roll)
        if bone.setup_scale:
            yield setting_key(key, SETUP_SCALE), digest(rounded(bone.setup_scale))
        for each in bone.properties:
            value = self._texture_name(bone.name, each.value) if each.name == TEXTURE else rounded(each.value)
            yield setting_key(key, each.name), digest(value)
        for record in bone.stored:
            if isinstance(record, Record) and not isinstance(record, SlotRecord):
                yield setting_key(key, record.KEY), digest(self._renumbered(record))

    def _texture_name(self, bone: str, number: object) -> str:
        assert isinstance(number, int | float)
        return self._contents.slots[bone].textures[int(number)]

    def _card(self, card: Card) -> str:
        part = card.part
        assert part.skin
        pulls = []
        for helper in card.helpers:
            draw = stored_of(helper.stored, DrawRecord)
            parent = self._contents.parent_of(helper)
            if draw and parent:
                pull = digest(self._keys[parent.name], draw.role, _weights(part.skin.weights[helper.name]))
                pulls.append(pull)
        faces = [list(face) for face in part.mesh.faces]
        return digest(self._places(part.mesh.points), faces, rounded(pairs(card.shares), 3), sorted(pulls))

    def box(self, part: PartPlan) -> str:
        assert part.skin and part.placement and part.mesh.corner_uvs is not None
        materials = [self._contents.materials[each].name for each in part.material_ids]
        # A model's groups give boxes bones of their own, which the game knows nothing of.
        skin = sorted((self._keys.get(bone, ""), _weights(own)) for bone, own in part.skin.weights.items())
        record = stored_of(part.stored, BoxRecord) or BoxRecord()
        ends = list(accumulate(map(len, part.mesh.faces)))
        uvs = [part.mesh.corner_uvs[start:end] for start, end in pairwise([0, *ends])]
        faces = zip(part.mesh.faces, uvs, part.mesh.face_materials, strict=True)
        return digest(
            self._places(part.mesh.points),
            self._places(part.placement.location),
            rounded([*part.placement.rotation_euler, *part.placement.scale]),
            # Editors write the sides in their own order.
            sorted((list(corners), rounded(own), materials[slot]) for corners, own, slot in faces),
            skin,
            sorted(record.extra.items()),
            sorted((side, sorted(face.extra.items())) for side, face in record.faces.items()),
        )

    def _clip(self, clip: ClipPlan) -> str:
        settings = [(each.name, each.value) for each in clip.stored if isinstance(each, Property)]
        records = [each for each in clip.stored if isinstance(each, Record)]
        settings += [(name, getattr(record, name)) for record in records for name in record.COMPARED]
        curves = sorted(self._curve(each) for each in clip.curves if not _stays_in_place(each))
        return digest(self._seconds(clip.last_frame), settings, sorted((clip.events or {}).items()), *curves)

    def _seconds(self, frames: ArrayLike) -> bytes:
        return rounded(np.asarray(frames) / self._contents.frames_per_second, 3)

    def _curve(self, curve: CurvePlan) -> bytes:
        bone, attribute, component = curve.target
        keys = curve.keys
        numbers = self._places if attribute == "location" else rounded
        if curve.target.custom_name == TEXTURE:
            values = repr([self._texture_name(bone, number) for number in keys.values.tolist()]).encode()
        else:
            values = numbers(keys.values)
        handles = b"".join(self._seconds(each[1:-1, 0]) + numbers(each[:, 1]) for each in keys.handles or ())
        easings = b"" if keys.easings is None else rounded(keys.easings[:-1])
        target = f"{self._keys[bone]} {attribute} {component}".encode()
        return (
            target
            + self._seconds(keys.frames)
            + values
            + rounded(keys.interpolations[:-1])
            + handles
            + easings
        )

    def _images(self) -> Iterator[tuple[str, str]]:
        contents = self._contents
        sheets = [digest(contents.sheet_image(number).data) for number in range(len(contents.sheets.sheets))]
        for key, (_, texture) in contents.textures.items():
            yield key, digest(sheets[texture.sheet], rounded(texture.region), texture.anchor)
        if contents.sheets.styles:
            yield STYLES, digest([style.name for style in contents.sheets.styles])
        for key, material in contents.box_materials.items():
            yield key, digest(contents.image_of(material).data, material.shading)


def _stays_in_place(curve: CurvePlan) -> bool:
    """An importer may add such a curve to one clip because of what another does."""
    return curve.target.attribute == "location" and not curve.keys.values.any() and not curve.keys.handles


def _weights(weights: Weights) -> bytes:
    if isinstance(weights, int | float):
        return rounded(weights)
    return rounded(sorted((vertex, weight) for vertex, weight in weights.items() if weight), 3)
