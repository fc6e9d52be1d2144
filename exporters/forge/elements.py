"""A rig's meshes as the elements of a model, each with its weights."""

import math
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from ...core.geometry.box import UNITS_PER_BLOCK
from ...core.geometry.numbers import Floats, tidy
from ...core.reporting.language import tr
from ...core.reporting.report import Cause, Harm, Place, RelayedReport, Report, RigportError
from ...formats.forge.legal_pose import nearest_legal_pose
from ...formats.forge.model import HIGHEST, LOWEST, Element
from ...formats.forge.settings import ExportSettings
from ...scene.blender.stored import name_before_copying
from ...scene.forge.records import REST_SWITCH
from ..measured import MeasuredMesh, MeasuredRig
from .boxes import Box, find_boxes
from .faces import add_faces
from .sampling import AllClips
from .textures import TextureTable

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


_FAR_BEYOND = 1.5
_LEFT_OUT = Cause("left out", "make it a box to have it", Harm.MISSING)
_MODEL_TOO_LARGE = Cause("its boxes are in place only while a clip plays", "", Harm.LOOKS)


@dataclass
class ExportedElement:
    """One element of the model, with the box that it was made from."""

    element: Element
    box: Box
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
        return sum(weight > 0 for weight in self.weights.values()) > max(self.rest_switches, 1)

    @property
    def rest_switches(self) -> int:
        """How many of its joints Blender leaves out while they rest, as the game does."""
        return sum(name.startswith(REST_SWITCH) for name in self.mesh.own_modifiers)

    @property
    def has_uneven_weights(self) -> bool:
        """Whether its corners move by different shares of their bones, as no element can."""
        box = self.box
        return any(np.ptp(shares[box.vertices]) > 1e-3 for shares in box.mesh.shares.values())


def gather_boxes(rig: MeasuredRig, to_game: Floats, settings: ExportSettings, report: Report) -> list[Box]:
    """Imported boxes in their old order, then copies of them and new ones."""
    to_model = np.diag([UNITS_PER_BLOCK] * 3 + [1]) @ to_game
    found = []
    for each in (each for mesh in rig.meshes for each in find_boxes(mesh, to_model, settings.tolerance)):
        if isinstance(each, Box):
            found.append(each)
        elif settings.skip_non_boxes:
            report.warn_of(_LEFT_OUT, each.mesh.place, each.detail, each.distance)
        else:
            advice = tr("a model has only boxes; Leave Out Non-Boxes exports the rest")
            raise RigportError(each.mesh.place, f"{each.detail}; {advice}")
    seen: Counter[int | None] = Counter()

    def rank(box: Box) -> tuple[bool, int]:
        seen[box.record.index] += 1
        is_new = box.record.index is None or seen[box.record.index] > 1
        return is_new, 0 if is_new else box.record.index or 0

    return sorted(found, key=rank)


def gather_elements(
    found: list[Box], textures: TextureTable, clips: AllClips, unit: float, report: Report
) -> list[ExportedElement]:
    """`unit` is the Block Size."""
    corners = np.concatenate([np.zeros((1, 3)), *(box.shape.corners() for box in found)])
    excess = max(corners.max() / HIGHEST, corners.min() / LOWEST)
    if excess > _FAR_BEYOND:
        advice = tr(
            "move it to the origin, or set Block Size to {:g}", unit * 2 ** math.ceil(math.log2(excess * 2))
        )
        detail = tr(
            "the model reaches {:.3g} blocks from the origin", np.abs(corners).max() / UNITS_PER_BLOCK
        )
        report.warn_of(replace(_MODEL_TOO_LARGE, advice=advice), Place(), detail)
        report = RelayedReport(
            report, lambda each: None if each.cause in (_BEYOND_MODEL, _FORBIDDEN_ANGLE) else each
        )
    return [_part(box, textures, clips, report) for box in found]


def _part(box: Box, textures: TextureTable, clips: AllClips, report: Report) -> ExportedElement:
    weights, element, placement = _weights(box), box.element(), None
    is_reshaped = clips.reshapes(box)
    # A joint scales along the model's axes, so a turned box that stretches along its own has to be upright.
    is_turned = element is None or bool(box.rotation and box.rotation.angle)
    stretches = is_turned and (clips.shears_box(box) if is_reshaped else any(map(clips.shears, weights)))
    if element is None or stretches:
        pose = nearest_legal_pose(box.shape, clips.spin_axis(list(weights)), stretches)
        cause = _FORBIDDEN_ANGLE if not box.is_legal else _STRETCHES if element else _BEYOND_MODEL
        if pose.distance > clips.tolerance:
            detail = tr(
                "in the bare model, as an inventory draws it, it is up to {:.2g} block off", pose.distance
            )
            report.warn_of(cause, box.mesh.place, detail, pose.distance)
        notes = {pose.renamed_sides[side]: note for side, note in box.record.faces.items()}
        box = replace(box, shape=pose.shape, record=replace(box.record, faces=notes))
        element, placement = pose.element, pose.placement
    add_faces(element, box, textures, report)
    element.name = name_before_copying(box.mesh) or None
    element.extra = box.record.extra
    return ExportedElement(element, box, weights, placement, is_reshaped)


def _weights(box: Box) -> dict[str, float]:
    vertices = np.unique(box.vertices)
    groups = {bone: weights[vertices] for bone, weights in box.mesh.weights.items()}
    record, found = box.record, {}
    for bone, weights in groups.items():
        shown = float(weights.mean()) * record.weight_scale
        # By value, as the bone may have been renamed since.
        alike = [record.weights[bone]] if bone in record.weights else record.weights.values()
        exact = next((weight for weight in alike if np.isclose(max(weight, 0), shown, 1e-6, 1e-12)), None)
        if exact is not None or shown:
            found[bone] = float(tidy(shown)) if exact is None else exact
    return found
