"""Playing a character that was read back, so that it can be compared with Blender."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...formats.numbers import Flags, Floats, Ints
from ...formats.planar import UNSCALED, Points
from ...formats.report import Cause, Harm
from ...formats.skelform import pose
from ...formats.skelform.document import TEXTURE, Bone, Character, Clip, Mesh, Visual
from ...formats.skelform.old_layout import NO_MIMIC, NO_PIVOT
from ...scene.skelform.records import BAKE_PHYSICS
from ..fitted import ClipPlayback, PlayedPart
from ..flat.playback import played_part
from ..flat.sampled_clip import SampledClip
from .bones import BoneList
from .visuals import VisualBinding

_SHEARS = Cause(
    "it shears, or changes too much within a frame",
    "scale evenly above bones that turn, and slow the fastest moves",
    Harm.MOTION,
)


@dataclass(frozen=True)
class _DrawingBone:
    """A bone that draws, as it was before the bones were put in order and fitted to a layout."""

    bone: Bone
    binding: VisualBinding
    is_sprite: bool
    limit: Cause


class Playback:
    """Knows which bone of the file draws which piece."""

    def __init__(
        self,
        bone_list: BoneList,
        bindings: list[VisualBinding],
        sampled_clips: list[SampledClip],
        is_old_layout: bool,
    ) -> None:
        self._flat, self._written, self._sampled_clips, self._setup = (
            bone_list.flat,
            bone_list.character,
            sampled_clips,
            bone_list.setup,
        )
        self._is_old_layout = is_old_layout
        self._is_solved = any(node.is_solved for node in self._flat.nodes.values())
        self._drawing = [self._drawing_bone(binding) for binding in bindings if binding.pieces]

    def _drawing_bone(self, binding: VisualBinding) -> _DrawingBone:
        bone = self._written.bones[binding.bone]
        visual, limit = bone.visual or Visual(), _SHEARS
        if self._is_old_layout and any(chain.mimics for chain in self._written.chains):
            limit = NO_MIMIC
        elif self._is_old_layout and (visual.pivot_pos or visual.pivot_rot or visual.pivot_scale != UNSCALED):
            limit = NO_PIVOT
        return _DrawingBone(bone, binding, visual.mesh is None, limit)

    def play(self, character: Character) -> Iterator[ClipPlayback]:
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
        times = sampled.times_of(frames)
        world, unseen = pose.world_pose(character, clip, times), pose.unseen(character, clip, times)
        textures, swaying = character.shown_textures(), self._swaying(character)
        is_on_frame = (
            np.abs(times - times.round()) * sampled.tick < 0.02
        )  # The game swaps on its own frames only.
        for drawing, number in zip(self._drawing, self._numbers(), strict=True):
            visual = character.bones[number].visual or Visual()
            shown = pose.played(character, clip, number, TEXTURE, times)
            movers = [number, *(bind.bone for bind in (visual.mesh.binds if visual.mesh else ()))]
            for piece, cutout in drawing.binding.pieces:
                texture = textures.get(cutout.name)
                points = pose.vertices(visual, number, texture.region.size if texture else cutout.size, world)
                points = points[:, _nearest_corners(cutout.uvs)] if drawing.is_sprite else points
                is_drawn = (shown == cutout.name) & ~unseen[:, number] & (texture is not None)
                part = played_part(self._flat, piece, points, is_drawn, drawing.limit)
                yield replace(part, compares_place=not swaying[movers].any(), compares_visibility=is_on_frame)

    def _numbers(self) -> list[int]:
        """Where each drawing bone is in the file. The old layout may have moved its visual to a child."""
        bones = self._written.bones
        numbers = {id(bone): number for number, bone in enumerate(bones)}
        children = {(bone.parent, bone.name): number for number, bone in enumerate(bones)}
        found = [(numbers[id(each.bone)], each.bone) for each in self._drawing]
        return [number if bone.visual else children[number, f"{bone.name} pivot"] for number, bone in found]

    def _swaying(self, character: Character) -> Flags:
        """The bones that Blender shows with physics, which in a game depends on what played before."""
        shows_physics = bool(self._flat.rig.get(BAKE_PHYSICS))
        hierarchy = pose.hierarchy_of(character)
        sways = hierarchy.passed_down(
            np.array([shows_physics and bool(bone.physics) for bone in character.bones])
        )
        for chain in character.chains:
            sways[chain.bones] |= chain.target >= 0 and sways[[chain.target, *chain.bones]].any()
        return hierarchy.passed_down(sways)


def _nearest_corners(uvs: Points) -> Ints:
    """For each UV, the corner of a plain sprite that has it."""
    return np.asarray(np.abs(uvs[:, None] - Mesh.rectangle(0j).uvs).argmin(axis=1))
