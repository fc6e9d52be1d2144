"""Depth as layers. Within a layer the game draws in file order, and there are ten.

A sprite that passes another gets keys for its layer. The documented dialect has no such keys, so there it
gets a twin bone for each further place, and the two show it in turn.
"""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ...core.geometry.numbers import Flags, Floats, Ints
from ...core.motion.draw_order import Layer, drawn_too_late, layers_of, places_of
from ...core.reporting.language import tr
from ...core.reporting.report import Place
from ...formats.rigsheet.dialects import TEN_LAYERS
from ...formats.rigsheet.document import ENGINE, TOP_LAYER, Motion
from ...formats.rigsheet.pose import stepped
from ..flat.depths import SAME_DEPTH, depths_of
from ..flat.sampled_clip import SampledClip
from ..flat.steps import TIME_DECIMALS, steps_of_samples
from .drawing import SpriteAssigner
from .tree import OutputBone

_Value = TypeVar("_Value", bound=np.generic)


def arrange(assigner: SpriteAssigner, top_name: str) -> list[OutputBone]:
    """All the bones in the order of the file, with layers that draw their sprites in Blender's order."""
    tree = assigner.tree
    outputs = tree.flattened(top_name)
    drawing = [output for output in outputs if output in assigner.assigned]
    if not drawing:
        return outputs
    moments = _Moments(tree.sampled_clips)
    depths = np.column_stack([_depths(assigner, output) for output in drawing])
    is_drawn = np.column_stack([moments.textures(output) != "" for output in drawing])
    is_drawn[0] |= ~is_drawn.any(axis=0)  # One that never draws keeps a place all the same.
    if _keeps_its_layers(moments, drawing, depths, is_drawn, tree.dialect):
        return outputs
    layers = layers_of(depths, is_drawn)
    for output in drawing:
        for motion in output.motions:
            motion.layers = {}
    if tree.dialect == ENGINE:
        owners = [drawing[layer.part] for layer in layers]
        numbers = _numbered(owners, outputs, assigner)
        for part, output in enumerate(drawing):
            moments.key_layers(output, numbers[places_of(layers, part)])
        return outputs
    owners = _with_twins(layers, drawing, moments, assigner)
    outputs = tree.flattened(top_name)
    for owner, number in zip(owners, _numbered(owners, outputs, assigner).tolist(), strict=True):
        owner.bone.layer = number
    return outputs


class _Moments:
    """The setup pose, and then each time of each clip that can have a key."""

    def __init__(self, sampled_clips: list[SampledClip]) -> None:
        self._clips = sampled_clips[1:]
        self._times = [
            each.timeline.times[each.timeline.can_key].round(TIME_DECIMALS) for each in self._clips
        ]
        self._starts = np.cumsum([1, *map(len, self._times)])[:-1]

    def textures(self, output: OutputBone) -> NDArray[np.str_]:
        setup = output.bone.texture
        in_clips = (stepped(each.textures, times, setup) for each, times in self._with_motions(output))
        return np.concatenate([[setup], *in_clips])

    def layers(self, output: OutputBone) -> Ints:
        setup = output.bone.layer or 0
        in_clips = (stepped(each.layers, times, setup) for each, times in self._with_motions(output))
        return np.concatenate([[setup], *in_clips])

    def _with_motions(self, output: OutputBone) -> Iterator[tuple[Motion, Floats]]:
        return zip(output.motions, self._times, strict=True)

    def key_layers(self, output: OutputBone, layers: Ints) -> None:
        output.bone.layer = int(layers[0])
        for sampled, motion, own in zip(self._clips, output.motions, self._by_clip(layers), strict=True):
            motion.layers = steps_of_samples(sampled, own.tolist(), output.bone.layer).by_time()

    def key_textures(self, output: OutputBone, textures: NDArray[np.str_]) -> None:
        output.bone.texture = str(textures[0])
        for sampled, motion, own in zip(self._clips, output.motions, self._by_clip(textures), strict=True):
            motion.textures = steps_of_samples(sampled, own.tolist(), output.bone.texture).by_time()

    def _by_clip(self, values: NDArray[_Value]) -> list[NDArray[_Value]]:
        return np.split(values, self._starts)[1:]


def _depths(assigner: SpriteAssigner, output: OutputBone) -> Floats:
    """How near a bone's sprites are at each moment."""
    pieces = [each.piece for each in assigner.assigned[output]]
    clips = assigner.tree.sampled_clips
    return np.concatenate([np.max([depths_of(piece, each) for piece in pieces], axis=0) for each in clips])


def _keeps_its_layers(
    moments: _Moments, drawing: list[OutputBone], depths: Floats, is_drawn: Flags, dialect: str
) -> bool:
    """Whether the layers that the bones have, from an import or by being first, give Blender's order."""
    layers = np.column_stack([moments.layers(output) for output in drawing])
    if layers.min() < 0 or layers.max() > TOP_LAYER:
        return False
    if dialect != ENGINE:  # A bone may have any one layer, but only one.
        highest = np.where(is_drawn, layers, 0).max(axis=0)
        if (is_drawn & (layers != highest)).any():
            return False
    if drawn_too_late(depths, layers, is_drawn, SAME_DEPTH).any():
        return False
    if dialect != ENGINE:
        for output, layer in zip(drawing, highest.tolist(), strict=True):
            if any(motion.layers for motion in output.motions):
                moments.key_layers(output, np.full(len(layers), layer))
    return True


def _with_twins(
    layers: list[Layer], drawing: list[OutputBone], moments: _Moments, assigner: SpriteAssigner
) -> list[OutputBone]:
    """A bone for each layer: a part's own for its first, and a new one that moves alike for each other."""
    owners: dict[int, OutputBone] = {}
    for part, output in enumerate(drawing):
        first, *others = (number for number, layer in enumerate(layers) if layer.part == part)
        owners[first] = output
        if not others:
            continue
        textures = moments.textures(output)
        owners |= {number: _add_twin(output, assigner) for number in others}
        for number in (first, *others):
            moments.key_textures(owners[number], np.where(layers[number].is_used, textures, ""))
    return [owners[number] for number in range(len(layers))]


def _add_twin(output: OutputBone, assigner: SpriteAssigner) -> OutputBone:
    assert output.parent
    bone = replace(output.bone, name=f"{output.bone.name} twin", extra={})
    twin = replace(output, bone=bone, is_artists=False, motions=deepcopy(output.motions), children=[])
    output.parent.children.append(twin)
    assigner.assigned[twin] = [replace(each, output=twin) for each in assigner.assigned[output]]
    return twin


def _numbered(owners: list[OutputBone], outputs: list[OutputBone], assigner: SpriteAssigner) -> Ints:
    """As few layers as draw some bones one over the other, given the order of the file."""
    order = {output: index for index, output in enumerate(outputs)}
    places = [order[owner] for owner in owners]
    numbers = np.cumsum(np.diff(places, prepend=places[0]) < 0)
    misplaced = [owner.bone.name for owner, number in zip(owners, numbers, strict=True) if number > TOP_LAYER]
    if misplaced:
        detail = tr("these may be out of order: {}", ", ".join(misplaced))
        assigner.flat.report.warn_of(TEN_LAYERS, Place(), detail)
    return np.minimum(numbers, TOP_LAYER)
