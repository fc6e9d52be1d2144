"""Playing a block that was read back, so that it can be compared with Blender."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ...core.geometry.box import UNITS_PER_BLOCK
from ...core.geometry.numbers import Floats
from ...core.geometry.spatial import transformed
from ...core.reporting.report import Cause, Harm
from ...formats.forge import pose
from ...formats.forge.armature import Clip
from ...formats.forge.block import Block
from ...formats.forge.model import Element
from ..boxes.found import FoundBox
from ..boxes.materials import MaterialTable
from ..boxes.playback import NOT_IN_A_CLIP, paint_of
from ..fitted import ClipPlayback, Paint, PlayedPart
from ..measured import MeasuredRig
from .elements import ExportedElement
from .joints import Joint
from .motion import TOO_FAST, ClipFitter

_UNEVEN_WEIGHTS = Cause(
    "an element moves whole, so its corners' weights are averaged",
    "give each box one set of weights",
    Harm.MOTION,
)
_RESTING_JOINTS = Cause(
    "the game leaves a joint out of the mean while it rests, and Blender does not",
    "weight the box to one bone",
    Harm.MOTION,
)
_CARRIED_JOINTS = Cause(
    "its joints also carry it into place, so the game blends in one that rests in Blender",
    "turn the box back, or weight it to one bone",
    Harm.MOTION,
)


class Playback:
    """Knows which element is which box, and what would keep it from following Blender."""

    def __init__(
        self,
        rig: MeasuredRig,
        parts: list[ExportedElement],
        joints: list[Joint],
        fitters: dict[str, ClipFitter],
        materials: MaterialTable,
    ) -> None:
        self._materials = materials
        self._rig = rig
        self._parts = parts
        self._fitters = fitters
        self._joints: list[list[Joint]] = [[] for _ in parts]
        for joint in joints:
            for index in joint.weights:
                self._joints[index].append(joint)

    def play(self, block: Block) -> Iterator[ClipPlayback]:
        """Each clip of a block that was read back or, if it has none, its bare model."""
        for name, fitter in self._fitters.items():
            yield ClipPlayback(
                fitter.clip,
                fitter.judged_frames,
                partial(self._draw, block, block.armature.clips[name], fitter),
                bool(fitter.limits),
            )
        if not self._fitters:
            yield ClipPlayback(self._rig.setup, np.zeros(1), partial(self._draw, block, Clip(), None))

    def _draw(
        self, block: Block, clip: Clip, fitter: ClipFitter | None, frames: Floats
    ) -> Iterator[PlayedPart]:
        elements = block.model.elements if block.model else []
        times = fitter.span.times(frames) if fitter else np.zeros(len(frames))
        matrices = pose.element_matrices(block.armature, clip, len(elements), times)
        for part, element, moves, joints in zip(self._parts, elements, matrices, self._joints, strict=True):
            box = part.box
            points = transformed(moves, box.corner_shares @ element.placed_corners() / UNITS_PER_BLOCK)
            heaviest = max(part.weights, key=lambda bone: part.weights[bone], default="")
            bone = next((joint.bone for joint in joints if joint.deform_bone == heaviest), None)
            limit = self._limit(part, joints, fitter)
            paints = partial(self._paints, block, element, box)
            takes_tint = any(each.material and each.material.takes_tint for each in box.polygons)
            yield PlayedPart(
                box.mesh, box.vertices, points, True, bone or "", limit, paints=paints, takes_tint=takes_tint
            )

    def _limit(self, part: ExportedElement, joints: list[Joint], fitter: ClipFitter | None) -> Cause:
        """The likeliest reason, should an element turn out to be off."""
        if fitter is None:
            return NOT_IN_A_CLIP
        if part.has_uneven_weights:
            return _UNEVEN_WEIGHTS
        for joint in joints:
            if joint.name in fitter.limits:
                return fitter.limits[joint.name]
        if part.rest_switches and (part.needs_own_joint or self._rig.moves_as_a_whole):
            return _CARRIED_JOINTS
        return _RESTING_JOINTS if len(joints) > 1 else TOO_FAST

    def _paints(self, block: Block, element: Element, box: FoundBox) -> Iterator[Paint]:
        """What each face shows. The game's own textures cannot be compared, nor a strip that shows whole."""
        if any(self._materials.material_for(each.material).shows_whole_strip for each in box.polygons):
            return
        for side, face in element.as_box().faces.items():
            location = block.texture_of(face.texture)
            texture = block.textures.get(location) if location else None
            if texture:
                yield paint_of(box, side, face, texture.png, texture.frame_count)
