"""Doing without what the 0.4 layout lacks: pivots, and IK that mimics its target."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..numbers import Floats, tidy
from ..planar import UNSCALED, Pose, stretched, turned
from ..report import Cause, Harm, Place, Report
from ..thinning import Timeline, thin
from . import pose
from .document import (
    MIMIC,
    POSITION_X,
    POSITION_Y,
    TEXTURE,
    TINTS,
    ZINDEX,
    Bone,
    Character,
    Clip,
    Mesh,
    Track,
    Visual,
)
from .rearrange import depth_first, reorder
from .shares import OWNER, shares_of

NO_PIVOT = Cause("the 0.4 layout has no pivot", "export 0.7", Harm.MOTION)
NO_MIMIC = Cause("the 0.4 layout cannot make it turn as its IK target does", "export 0.7", Harm.MOTION)
_LOOKS = (TEXTURE, ZINDEX, *TINTS)


def fit_old_layout(character: Character, tolerance: float, report: Report) -> None:
    """Do without what 0.4 lacks: pivots, and IK that mimics its target."""
    for chain in character.chains:
        if chain.bones and (
            chain.mimics or any((chain.bones[-1], MIMIC) in clip.tracks for clip in character.clips)
        ):
            report.warn_of(NO_MIMIC, Place.of_bone(character.bones[chain.bones[-1]].name))
    for clip in character.clips:
        clip.tracks = {channel: track for channel, track in clip.tracks.items() if channel[1] != MIMIC}
    count = len(character.bones)
    folder = _PivotFolder(character, tolerance, report)
    for index, bone in enumerate(character.bones[:count]):
        visual = bone.visual
        if visual and (visual.pivot_pos or visual.pivot_rot or visual.pivot_scale != UNSCALED):
            folder.fold(index, visual)
    if len(character.bones) > count:
        reorder(character, depth_first(character, count))


class _PivotFolder:
    """Vertices fit one size of texture, and turn before the bone scales. A child bone does neither."""

    def __init__(self, character: Character, tolerance: float, report: Report) -> None:
        self.character, self.tolerance, self.report = character, tolerance, report

    @cached_property
    def _worlds(self) -> list[tuple[Clip | None, Pose]]:
        return [
            (clip, pose.world_pose(self.character, clip, np.arange(clip.last_frame + 1.0 if clip else 1.0)))
            for clip in (None, *self.character.clips)
        ]

    def fold(self, index: int, visual: Visual) -> None:
        character, names = self.character, self.character.texture_names(index)
        sizes = [
            each.region.size for style in character.styles for each in style.textures if each.name in names
        ]
        shown = [each.region.size for name in names if (each := character.shown_textures().get(name))]
        size = (shown or sizes or [0j])[0]
        folded = _in_vertices(visual, size)
        error, clip = self._error(index, visual, folded, set(sizes))
        character.bones[index].visual = folded
        if error > self.tolerance and not (visual.mesh and visual.mesh.binds):
            self._move_to_child(index, visual, size)
            shifts = [abs(stretched(each - size, visual.pivot_pos)) for each in sizes]
            error, clip = max(shifts), "any"
        if error > self.tolerance:
            place = Place.of_bone(character.bones[index].name, clip)
            self.report.warn_of(NO_PIVOT, place, f"it is up to {error:.3g} px off", error)

    def _error(self, index: int, old: Visual, new: Visual, sizes: set[complex]) -> tuple[float, str]:
        errors = [(0.0, "")]
        for clip, world in self._worlds:
            for size in sizes:
                apart = pose.vertices(new, index, size, world) - pose.vertices(old, index, size, world)
                errors.append((float(np.abs(apart).max()), clip.name if clip else "(setup)"))
        return max(errors)

    def _move_to_child(self, index: int, visual: Visual, size: complex) -> None:
        bones, child = self.character.bones, len(self.character.bones)
        bones[index].visual = None
        bare = replace(visual, pivot_pos=0j, pivot_rot=0.0, pivot_scale=UNSCALED)
        for clip, world in self._worlds:
            owner = world[:, index]
            places = owner.locate(owner.pos + pose.pivot_shift(owner, stretched(size, visual.pivot_pos)))
            if clip is None:
                name = f"{bones[index].name} pivot"
                bones.append(
                    Bone(name, index, complex(places[0]), visual.pivot_rot, visual.pivot_scale, visual=bare)
                )
                continue
            clip.tracks |= {
                (child, each): clip.tracks.pop((index, each))
                for each in _LOOKS
                if (index, each) in clip.tracks
            }
            if np.abs(places - bones[child].pos).max() > self.tolerance / 4:
                clip.tracks[child, POSITION_X], clip.tracks[child, POSITION_Y] = map(
                    self._track, (places.real, places.imag)
                )

    def _track(self, values: Floats) -> Track:
        """Straight segments, as runtimes of that time ignore handles."""
        every_frame, none = np.full(len(values), True), np.empty(0)
        timeline = Timeline(np.arange(len(values), dtype=float), every_frame, every_frame)
        frames, _ = thin(
            timeline, values, self.tolerance / 4, none, lambda times, shares: iter([(None, times)])
        )
        return Track.of(np.array(frames), tidy(values[frames], 1e-3))


def _in_vertices(visual: Visual, size: complex) -> Visual:
    mesh = visual.mesh or Mesh.rectangle(size)
    pivoted = turned(stretched(mesh.points, visual.pivot_scale), visual.pivot_rot)
    on_path = [
        all(pull.bind != OWNER and mesh.binds[pull.bind].is_path for pull in shares)
        for shares in shares_of(mesh.binds, len(mesh.points))
    ]
    points = np.where(on_path, mesh.points, pivoted + stretched(size, visual.pivot_pos))
    return replace(
        visual, pivot_pos=0j, pivot_rot=0.0, pivot_scale=UNSCALED, mesh=replace(mesh, points=points)
    )
