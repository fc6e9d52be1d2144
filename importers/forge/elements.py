"""A model's elements as parts, each with the weights that its joints have on it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ...core.geometry.box import Box
from ...core.reporting.language import tr
from ...core.reporting.report import Place, Report
from ...formats.forge.block import Block
from ...formats.forge.groups import group_names
from ...formats.forge.model import Element
from ...formats.forge.pose import LEAST_WEIGHT
from ...scene.blender.drivers import LocalTransform
from ...scene.blender.stored import UniqueNames
from ...scene.boxes.records import FaceNote
from ...scene.forge.records import REST_SWITCH, ElementRecord
from ...scene.plan.bones import Expression
from ...scene.plan.ids import SourceIds
from ...scene.plan.parts import PartPlan, Skin, WeightSwitch
from ..boxes.parts import NO_BONE, box_part, reference_part
from ..boxes.textures import TextureLibrary
from .joints import Joint
from .materials import plan_materials

_LIGHTEST_PLAIN_WEIGHT = 0.01
"""Blender gives up on light weights sooner than the game does, so those below this are scaled up."""
_AT_REST = "1e-5"
"""A joint rests while its nine channels together are less than this from their rest values."""


class _Pull(NamedTuple):
    """One joint's weight on an element."""

    bone: str
    """The one that the artist poses."""
    deform_bone: str
    weight: float


def name_of_block(block: Block) -> str:
    return block.location.path.rpartition("/")[2]


def boxes_of(block: Block) -> list[Box]:
    return [element.as_box() for element in _elements_of(block)]


def _elements_of(block: Block) -> list[Element]:
    return block.model.elements if block.model else []


def element_parts(
    block: Block,
    boxes: list[Box],
    joints: Mapping[str, Joint],
    group_bones: Mapping[int, str],
    library: TextureLibrary,
    unit: float,
    report: Report,
) -> Iterator[PartPlan]:
    """A part for each element. `group_bones` has the bone of each that only a group holds."""
    materials = plan_materials(block, library)
    pulls = _pulls_by_element(block, joints, group_bones)
    groups = group_names(block.model_groups)
    names = UniqueNames()
    for index, (element, box) in enumerate(zip(_elements_of(block), boxes, strict=True)):
        record = _element_record(index, element, pulls[index])
        record.group = groups.get(index, "")
        if any(pull.weight < 0 for pull in pulls[index]):
            report.warn(
                Place(within=tr("element {}", index)),
                tr("a negative weight is kept, but Blender shows it as 0"),
            )
        yield box_part(
            box,
            part_id=f"element {index}",  # That is how the armature names it.
            name=names.claim(element.name or f"element {index}"),
            source_name=element.name or "",
            record=record,
            skin=_skin(pulls[index], record.weight_scale),
            materials=materials,
            unit=unit,
        )


def reference_parts(block: Block, library: TextureLibrary, ids: SourceIds, unit: float) -> Iterator[PartPlan]:
    """The other models of a block, which are shown beside the one that is worked on."""
    for other, matrix in block.references:
        yield reference_part(
            boxes_of(other),
            matrix,
            part_id=ids.claim("model", str(other.location)),
            name=name_of_block(other),
            materials=plan_materials(other, library),
            unit=unit,
        )


def _pulls_by_element(
    block: Block, joints: Mapping[str, Joint], group_bones: Mapping[int, str]
) -> dict[int, list[_Pull]]:
    pulls: dict[int, list[_Pull]] = defaultdict(list)
    for name, weights in block.armature.joints.items():
        joint = joints[name]
        for index, weight in weights.items():
            pulls[index].append(_Pull(joint.bone, joint.deform_bone, weight))
    for index, bone in group_bones.items():
        pulls[index] = [_Pull(bone, bone, 1.0)]
    return pulls


def _element_record(index: int, element: Element, pulls: list[_Pull]) -> ElementRecord:
    record = ElementRecord(
        index=index,
        inside_out=tuple(np.greater(element.start, element.end).tolist()),
        faces={
            side: FaceNote(face.texture, face.uv is not None, face.rotation, face.extra)
            for side, face in element.faces.items()
        },
        extra=element.extra,
        has_settings_in_mesh=True,
        weights={pull.deform_bone: pull.weight for pull in pulls},
        weight_scale=_weight_scale(pulls),
    )
    if rotation := element.rotation:
        record.axis = rotation.axis
        record.angle = rotation.angle
        record.rescale = rotation.rescale
    return record


def _weight_scale(pulls: list[_Pull]) -> float:
    """What a vertex group's full weight stands for. Those stop at 1, and the game's weights do not."""
    heaviest = max((pull.weight for pull in pulls), default=0.0)
    if heaviest > 1 or LEAST_WEIGHT <= heaviest < _LIGHTEST_PLAIN_WEIGHT:
        return heaviest
    return 1.0


def _skin(pulls: list[_Pull], weight_scale: float) -> Skin:
    if not pulls:
        return NO_BONE
    weights = {pull.deform_bone: max(pull.weight, 0) / weight_scale for pull in pulls}
    pulling = [pull for pull in pulls if pull.weight > 0]
    if len(pulling) < 2:
        return Skin(weights)
    return Skin(weights, tuple(map(_skip_while_resting, pulling)))


def _skip_while_resting(pull: _Pull) -> WeightSwitch:
    """The game leaves a joint that is at rest out of an element's mean, where Blender would count it."""
    inputs = {}
    distances = []
    for kind in ("loc", "rot", "scale"):
        for axis in "xyz":
            variable = f"{kind}_{axis}"
            inputs[variable] = LocalTransform(pull.bone, variable.upper())
            distances.append(f"abs({variable}-1)" if kind == "scale" else f"abs({variable})")
    is_resting = Expression(f"{'+'.join(distances)}<{_AT_REST}", inputs)
    return WeightSwitch(f"{REST_SWITCH} {pull.bone}", pull.deform_bone, is_resting)
