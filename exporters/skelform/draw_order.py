"""Depth as each visual's `zindex`, with keys where one passes in front of another."""

from typing import NamedTuple

import numpy as np

from ...core.geometry.numbers import Floats
from ...core.motion.draw_order import drawn_too_late, layers_of, places_of
from ...formats.skelform import pose
from ...formats.skelform.document import ZINDEX, Character, Clip, Track
from ...formats.skelform.reshaping.bone_frames import hold_until
from ..flat.depths import SAME_DEPTH, depths_of, may_move_in_depth
from ..flat.pieces import DEPTH_DECIMALS
from ..flat.sampled_clip import SampledClip
from ..flat.steps import steps_of_samples
from .bones import BoneList
from .visuals import VisualBinding, tracks_of


class _Layer(NamedTuple):
    """A visual at one of the values that its `zindex` takes. Layers sort as Blender draws them."""

    depth: float
    zindex: int
    place: int
    """That of its bone in the file, which decides between equal values."""
    bone: int


def order_by_depth(
    bone_list: BoneList, bindings: list[VisualBinding], sampled_clips: list[SampledClip], places: list[int]
) -> None:
    """Let the game draw in Blender's order. `places` has the number that each bone will have in the file."""
    _order_at_rest(bone_list, bindings, places)
    drawing = [binding for binding in bindings if binding.pieces]
    if any(may_move_in_depth(binding.pieces[0][0], bone_list.flat) for binding in drawing):
        character = bone_list.character
        drawing.sort(key=lambda binding: places[binding.bone])
        clips = list(zip([bone_list.setup, *sampled_clips], [None, *character.clips], strict=True))
        _follow_motion(character, drawing, clips)


def _order_at_rest(bone_list: BoneList, bindings: list[VisualBinding], places: list[int]) -> None:
    """Keep each `zindex` while the game's order is Blender's. Else number them all anew, from the back."""
    character = bone_list.character
    in_blender = sorted(_layers(bone_list, bindings, places))
    in_game = sorted(in_blender, key=lambda layer: (layer.zindex, layer.place))
    if in_blender == in_game and all(binding.slot is not None for binding in bindings):
        return
    ranks = {(layer.bone, layer.zindex): rank for rank, layer in enumerate(in_blender)}
    for bone in {layer.bone for layer in in_blender}:
        if visual := character.bones[bone].visual:
            visual.zindex = ranks[bone, visual.zindex]
        for track in tracks_of(character, bone, ZINDEX):
            track.values = np.array([float(ranks[bone, int(value)]) for value in track.values])


def _layers(bone_list: BoneList, bindings: list[VisualBinding], places: list[int]) -> list[_Layer]:
    character = bone_list.character
    layers = []
    for binding in bindings:
        if not binding.pieces:
            continue
        piece, _ = binding.pieces[0]
        keyed = {int(value) for track in tracks_of(character, binding.bone, ZINDEX) for value in track.values}
        for zindex in {binding.visual_in(character).zindex, *keyed}:
            depth = round(piece.depth(bone_list.flat, zindex), DEPTH_DECIMALS)
            layers.append(_Layer(depth, zindex, places[binding.bone], binding.bone))
    return layers


def _follow_motion(
    character: Character, bindings: list[VisualBinding], clips: list[tuple[SampledClip, Clip | None]]
) -> None:
    """Key every `zindex` anew, if parts move past each other. `bindings` are in the order of the file."""
    depths = np.vstack([_depths_in(sampled, bindings) for sampled, _ in clips])
    ranks = np.vstack([_ranks_in(sampled, clip, character, bindings) for sampled, clip in clips])
    always = np.full(depths.shape, True)
    if not drawn_too_late(depths, ranks, always, SAME_DEPTH).any():
        return
    # Parts at one depth keep the order that they have at rest.
    at_rest = ranks[0].argsort(kind="stable")
    layers = layers_of(depths[:, at_rest], always)
    ends = np.cumsum([np.count_nonzero(sampled.timeline.can_key) for sampled, _ in clips])
    for part, number in enumerate(at_rest.tolist()):
        binding = bindings[number]
        zindexes = places_of(layers, part)
        setup = int(zindexes[0])
        binding.visual_in(character).zindex = setup
        for (sampled, clip), own in zip(clips, np.split(zindexes, ends[:-1]), strict=True):
            if clip:
                clip.tracks.pop((binding.bone, ZINDEX), None)
                steps = steps_of_samples(sampled, own.tolist(), setup)
                if steps.times:
                    track = Track.of(np.array(steps.times, int), np.array(steps.values, float))
                    clip.tracks[binding.bone, ZINDEX] = track.from_frame_zero(setup)
                hold_until(character, clip, round(sampled.length))


def _depths_in(sampled: SampledClip, bindings: list[VisualBinding]) -> Floats:
    return np.column_stack([depths_of(binding.pieces[0][0], sampled) for binding in bindings])


def _ranks_in(
    sampled: SampledClip, clip: Clip | None, character: Character, bindings: list[VisualBinding]
) -> Floats:
    frames = sampled.timeline.times[sampled.timeline.can_key]
    return np.column_stack([pose.played(character, clip, each.bone, ZINDEX, frames) for each in bindings])
