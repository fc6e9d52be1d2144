"""Playing a character that was read back, so that it can be compared with Blender."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...core.geometry.numbers import Flags, Floats
from ...core.geometry.planar import Points
from ...core.reporting.report import Cause, Harm
from ...formats.skelform import pose
from ...formats.skelform.document import TEXTURE, TINTS, ZINDEX, Character, Clip, Mesh, Texture, Visual
from ...formats.skelform.reshaping.layouts import NO_MIMIC, NO_PIVOT
from ...formats.skelform.rules import RULES
from ...formats.skelform.settings import ExportSettings
from ...scene.skelform.records import BAKE_PHYSICS
from ..fitted import ClipPlayback, Paint, PlayedPart
from ..flat.pieces import Piece
from ..flat.playback import played_part
from ..flat.sampled_clip import SampledClip
from .bones import BoneList
from .textures import Cutout
from .visuals import VisualBinding

_ON_FRAME = 0.02
"""In the scene's frames. Verifying moves a frame a little past a jump, and it still counts as whole."""
_SHEARS = Cause(
    "it shears, or changes too much within a frame",
    "scale evenly above bones that turn, and slow the fastest moves",
    Harm.MOTION,
)


@dataclass(frozen=True)
class _Drawing:
    """A visual with what it shows. It stays the same object, whichever bone it is moved to."""

    visual: Visual
    binding: VisualBinding
    limit: Cause
    """The likely reason, should the game draw it elsewhere."""


class Playback:
    """Knows which bone of the file draws which piece."""

    def __init__(
        self,
        bone_list: BoneList,
        bindings: list[VisualBinding],
        sampled_clips: list[SampledClip],
        settings: ExportSettings,
    ) -> None:
        self._flat = bone_list.flat
        self._written = bone_list.character
        self._setup = bone_list.setup
        self._sampled_clips = sampled_clips
        self._rules = RULES.get(settings.layout_version, self._written.rules)
        self._loses_mimics = not (self._rules.has_mimic or settings.bake_ik)
        self._is_solved = any(node.is_solved for node in self._flat.nodes.values())
        self._drawings = [self._drawing_of(binding) for binding in bindings if binding.pieces]

    def _drawing_of(self, binding: VisualBinding) -> _Drawing:
        visual = binding.visual_in(self._written)
        if self._loses_mimics and any(chain.mimics for chain in self._written.chains):
            limit = NO_MIMIC
        elif self._rules != self._written.rules and visual.has_pivot:
            limit = NO_PIVOT
        else:
            limit = _SHEARS
        return _Drawing(visual, binding, limit)

    def play(self, character: Character) -> Iterator[ClipPlayback]:
        """Each clip of a character that was read back, or its setup pose if it has none."""
        clips: list[tuple[SampledClip, Clip | None]] = list(
            zip(self._sampled_clips, character.clips, strict=True)
        )
        for sampled, clip in clips or [(self._setup, None)]:
            timeline = sampled.timeline
            # Between frames, Blender only blends what was solved.
            is_compared = timeline.can_key if self._is_solved else timeline.judged
            yield ClipPlayback(
                sampled.clip, sampled.frames[is_compared], partial(self._draw, character, clip, sampled)
            )

    def _draw(
        self, character: Character, clip: Clip | None, sampled: SampledClip, frames: Floats
    ) -> Iterator[PlayedPart]:
        """Each piece as the game draws it on some of the scene's frames."""
        times = sampled.times_of(frames)
        world = pose.world_pose(character, clip, times)
        unseen = pose.unseen(character, clip, times)
        textures = character.shown_textures()
        swaying = self._swaying(character)
        # The game swaps on its own frames only.
        is_on_frame = np.abs(times - times.round()) * sampled.tick < _ON_FRAME
        for drawing, number in zip(self._drawings, self._numbers(), strict=True):
            visual = character.bones[number].visual or Visual()
            shown = pose.played(character, clip, number, TEXTURE, times)
            bound = [bind.bone for bind in visual.mesh.binds] if visual.mesh else []
            sways = swaying[[number, *bound]].any()
            tints = np.column_stack([pose.played(character, clip, number, each, times) for each in TINTS])
            # Of two with the same `zindex`, the later bone is in front.
            ranks = pose.played(character, clip, number, ZINDEX, times) * len(character.bones) + number
            for piece, cutout in drawing.binding.pieces:
                texture = textures.get(cutout.name)
                size = texture.region.size if texture else cutout.size
                points = pose.vertices(visual, number, size, world, character.rules)
                if visual.mesh is None:
                    points = points @ _corner_shares(cutout.uvs)
                is_drawn = (shown == cutout.name) & ~unseen[:, number] & (texture is not None)
                part = played_part(self._flat, piece, points, is_drawn, drawing.limit)
                yield replace(
                    part,
                    compares_place=not sways,
                    compares_visibility=is_on_frame,
                    paints=partial(_paints, character, visual, texture, piece, cutout),
                    tints=tints,
                    ranks=ranks,
                )

    def _numbers(self) -> list[int]:
        """Which bone of the file has each visual."""
        numbers = {id(bone.visual): number for number, bone in enumerate(self._written.bones)}
        return [numbers[id(each.visual)] for each in self._drawings]

    def _swaying(self, character: Character) -> Flags:
        """The bones that Blender shows with physics, which in a game depends on what played before."""
        shows_physics = bool(self._flat.rig.get(BAKE_PHYSICS))
        hierarchy = pose.hierarchy_of(character)
        is_simulated = np.array([shows_physics and bool(bone.physics) for bone in character.bones])
        sways = hierarchy.passed_down(is_simulated)
        for chain in character.chains:
            if chain.target >= 0 and sways[[chain.target, *chain.bones]].any():
                sways[chain.bones] = True
        return hierarchy.passed_down(sways)


def _paints(
    character: Character, visual: Visual, texture: Texture | None, piece: Piece, cutout: Cutout
) -> list[Paint]:
    """What a visual shows on a piece. On a plain sprite, a vertex has the UV that gave its place."""
    if texture is None:
        return []
    uvs = visual.mesh.uvs if visual.mesh else cutout.uvs
    triangles = visual.mesh.triangles if visual.mesh else piece.triangles
    texels = texture.region.place(uvs)[triangles]
    return [Paint(piece.vertices[triangles], texels, character.atlases[texture.atlas].data)]


def _corner_shares(uvs: Points) -> Floats:
    """For each corner of a plain sprite, its share in the point at each UV."""
    apart = Mesh.rectangle(0j).uvs[:, None] - uvs
    return np.asarray((1 - np.abs(apart.real)) * (1 - np.abs(apart.imag)))
