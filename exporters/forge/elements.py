"""A rig's boxes as the elements of a model, each with its weights."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...core.geometry.box import UNITS_PER_BLOCK
from ...core.geometry.numbers import Floats, tidy
from ...core.reporting.language import tr
from ...core.reporting.report import Cause, Finding, Harm, Place, RelayedReport, Report
from ...formats.forge.fitting.legal_pose import LegalPose, nearest_legal_pose
from ...formats.forge.model import HIGHEST, LOWEST, Element, Face
from ...scene.blender.stored import name_before_copying, read_record
from ...scene.boxes.records import FaceNote
from ...scene.forge.records import REST_SWITCH, ElementRecord
from ..boxes.faces import faces_of, is_shaded
from ..boxes.found import FoundBox
from ..measured import MeasuredMesh
from .rotations import element_in_place
from .sampling import AllClips
from .textures import TextureTable, uv_size_of

_BEYOND_MODEL = Cause(
    "it reaches beyond what a model may, so a joint takes it there",
    "keep it within one block of its own, or raise Block Size",
    Harm.LOOKS,
)
_FORBIDDEN_ANGLE = Cause(
    "a model cannot state its angle, so its joint turns it the rest of the way",
    "turn it by 22.5° steps about one axis, or accept that",
    Harm.LOOKS,
)
_STRETCHES = Cause(
    "a joint stretches only along the model's axes, so it lies upright and its joint turns it",
    "scale its bone evenly, or accept that",
    Harm.LOOKS,
)
_MODEL_TOO_LARGE = Cause("its boxes are in place only while a clip plays", "", Harm.LOOKS)

_FAR_BEYOND = 1.5
"""A model that reaches this many times as far as it may is too large as a whole, and not box by box."""

_EVEN_SHARES = 1e-3
"""The share of a bone by which a box's corners may differ, and still move as one."""

_SAME_WEIGHT_SHARE = 1e-6
"""The share of a weight that a vertex group's 32 bits may have changed."""

_NO_WEIGHT = 1e-12
"""A weight that is this near to another is the same, however light both are."""

_SAME_UV = 1e-3
"""In sixteenths of a texture: UVs this near to the default ones need not be stated."""


@dataclass
class ExportedElement:
    """One element of the model, with the box that it was made from."""

    element: Element
    box: FoundBox
    weights: dict[str, float]
    """By the bone that deforms it."""
    placement: Floats | None
    """What its joints have to do first, where the element could not be put in place."""
    is_reshaped: bool = False
    """Whether it leaves its skin, as by a shape key, and so needs a joint that follows its own corners."""

    @property
    def needs_own_joint(self) -> bool:
        return self.placement is not None or self.is_reshaped or self.mesh.may_hide

    @property
    def mesh(self) -> MeasuredMesh:
        return self.box.mesh

    @property
    def imported_index(self) -> int | None:
        return self.box.record.index

    @property
    def counts_resting_joints(self) -> bool:
        """Whether Blender shows a mean that the game would not take, as it leaves out joints at rest."""
        pulling = [bone for bone, weight in self.weights.items() if weight > 0]
        return len(pulling) > max(self.rest_switches, 1)

    @property
    def rest_switches(self) -> int:
        """How many of its joints Blender leaves out while they rest, as the game does."""
        return len([name for name in self.mesh.own_modifiers if name.startswith(REST_SWITCH)])

    @property
    def has_uneven_weights(self) -> bool:
        """Whether its corners move by different shares of their bones, as no element can."""
        vertices = self.box.vertices
        return any(np.ptp(shares[vertices]) > _EVEN_SHARES for shares in self.mesh.shares.values())


def gather_elements(
    boxes: list[FoundBox], textures: TextureTable, clips: AllClips, block_size: float, report: Report
) -> list[ExportedElement]:
    """An element for each box, in its place or as near to it as a model allows."""
    corners = np.concatenate([np.zeros((1, 3)), *(box.shape.corners for box in boxes)])
    excess = max(corners.max() / HIGHEST, corners.min() / LOWEST)
    if excess > _FAR_BEYOND:
        fitting_size = block_size * 2 ** math.ceil(math.log2(excess * 2))
        advice = tr("move it to the origin, or set Block Size to {:g}", fitting_size)
        reach = np.abs(corners).max() / UNITS_PER_BLOCK
        detail = tr("the model reaches {:.3g} blocks from the origin", reach)
        report.warn_of(replace(_MODEL_TOO_LARGE, advice=advice), Place(), detail)
        report = RelayedReport(report, _unless_out_of_place)
    return [_exported(box, textures, clips, report) for box in boxes]


def _unless_out_of_place(finding: Finding) -> Finding | None:
    return None if finding.cause in (_BEYOND_MODEL, _FORBIDDEN_ANGLE) else finding


def _exported(box: FoundBox, textures: TextureTable, clips: AllClips, report: Report) -> ExportedElement:
    record = read_record(box.mesh, ElementRecord) or ElementRecord()
    weights = _weights(box, record)
    element = element_in_place(box, record)
    is_reshaped = clips.reshapes(box)
    # A joint scales along the model's axes, so a turned box that stretches along its own has to be upright.
    stretches = False
    if element is None or (element.rotation and element.rotation.angle):
        stretches = clips.shears_box(box) if is_reshaped else any(clips.shears(bone) for bone in weights)
    placement = None
    if element is None or stretches:
        pose = nearest_legal_pose(box.shape, clips.spin_axis(list(weights)), stretches)
        if pose.distance > clips.tolerance:
            detail = tr(
                "in the bare model, as an inventory draws it, it is up to {:.2g} block off", pose.distance
            )
            report.warn_of(_why_out_of_place(box, element), box.mesh.place, detail, pose.distance)
        box = _with_sides_of(pose, box)
        element = pose.element
        placement = pose.placement
    _add_faces(element, box, textures, report)
    is_new = record.index is None
    element.name = name_before_copying(box.mesh) or (box.mesh.name if is_new else None)
    element.extra = record.extra
    element.set_shaded(is_shaded(box) and (record.has_settings_in_mesh or element.is_shaded))
    return ExportedElement(element, box, weights, placement, is_reshaped)


def _why_out_of_place(box: FoundBox, in_place: Element | None) -> Cause:
    if not box.is_listed:
        return _FORBIDDEN_ANGLE
    return _BEYOND_MODEL if in_place is None else _STRETCHES


def _with_sides_of(pose: LegalPose, box: FoundBox) -> FoundBox:
    """The same box, with its axes and its sides named as those of the element that stands in for it."""
    notes = {pose.renamed_sides[side]: note for side, note in box.record.faces.items()}
    return replace(box, shape=pose.shape, record=replace(box.record, faces=notes))


def _add_faces(element: Element, box: FoundBox, textures: TextureTable, report: Report) -> None:
    """Give an element its box's faces, spelt as they were in its file where that still holds."""
    for side, found in faces_of(box, textures.materials, report, uv_size_of).items():
        note = box.record.faces.get(side, FaceNote())
        variable = textures.variable_of(found.material)
        is_same_variable = note.texture.removeprefix("#") == variable
        face = Face(note.texture if is_same_variable else f"#{variable}", extra=note.extra)
        if note.states_uv or not np.allclose(found.uv, element.default_uv(side), atol=_SAME_UV):
            face.uv = found.uv
        if found.rotation or note.rotation is not None:
            face.rotation = found.rotation
        if box.record.has_settings_in_mesh or found.tint_index is not None or found.cull_side:
            face.set_settings(found.tint_index, found.cull_side)
        element.faces[side] = face


def _weights(box: FoundBox, record: ElementRecord) -> dict[str, float]:
    """Each bone's mean weight on a box, or the exact one of its file while the two agree."""
    vertices = np.unique(box.vertices)
    found = {}
    for bone, weights in box.mesh.weights.items():
        shown = float(weights[vertices].mean()) * record.weight_scale
        exact = _recorded_weight(record, bone, shown)
        if exact is not None:
            found[bone] = exact
        elif shown:
            found[bone] = float(tidy(shown))
    return found


def _recorded_weight(record: ElementRecord, bone: str, shown: float) -> float | None:
    # A bone that the record lacks may have been renamed since, so then any weight of that value will do.
    candidates = [record.weights[bone]] if bone in record.weights else record.weights.values()
    for weight in candidates:
        if np.isclose(max(weight, 0), shown, rtol=_SAME_WEIGHT_SHARE, atol=_NO_WEIGHT):
            return weight
    return None
