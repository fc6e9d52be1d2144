"""A measured rig as a 2D skeleton in the game's pixels."""

from functools import cached_property

import numpy as np

from ...core.files.options import FlatWriteSettings
from ...core.geometry.numbers import Floats
from ...core.reporting.report import Report
from ...scene.blender.curves import CurveTarget
from ...scene.blender.stored import read_record
from ...scene.flat.records import SheetsRecord, is_helper
from ...scene.flat.skeleton import Skeleton, to_pixels
from ..measured import MeasuredRig
from .plane import turn_to_front

_SAME_AXES = 1e-4
"""In pixels for each unit of the rig. Axes that differ less do so by the rounding of the object's matrix."""


def texels_per_unit(settings: FlatWriteSettings) -> float:
    return settings.pixels_per_unit or 1 / SheetsRecord().unit


class FlatRig:
    """A rig as both 2D exporters see it: a skeleton in the game's pixels, and the sheets of its cards."""

    def __init__(
        self, rig: MeasuredRig, settings: FlatWriteSettings, report: Report, keeps_size: bool = False
    ) -> None:
        """With `keeps_size`, an evenly scaled rig keeps its imported size, and `growth` is its scale."""
        self.rig = rig
        self.nodes = rig.nodes
        self.report = report
        self.tolerance = settings.tolerance
        self.moves_as_a_whole = rig.moves_as_a_whole
        self.sheets = read_record(rig, SheetsRecord) or SheetsRecord()
        unit = 1 / settings.pixels_per_unit if settings.pixels_per_unit else self.sheets.unit
        self.to_game: Floats = to_pixels(unit) @ turn_to_front(rig, settings.plane) @ rig.to_world
        self.growth = 1.0
        if keeps_size and self.sheets.sheets:
            self._set_growth_apart()
        self.has_solver = rig.conventions.new_solver is not None
        self.lengthening = self._lengthening_bones()
        self.skeleton = Skeleton(rig.channels, self.to_game, self.has_solver, self._always_sampled())
        self.helpers = self.skeleton.helpers

    def _set_growth_apart(self) -> None:
        """Move the scale out of `to_game` and into `growth`, if nothing else has changed since the import."""
        growth = float(self.to_game[0, 0] * self.sheets.unit)
        as_imported = to_pixels(self.sheets.unit)
        if np.allclose(self.to_game[:3] / (growth or 1), as_imported[:3]):
            self.to_game = as_imported
            self.growth = growth

    def _lengthening_bones(self) -> list[str]:
        """The bones whose scale moves their children, and leaves their sprites as they are."""
        if not self.rig.conventions.scale_only_lengthens:
            return []
        artists = [node for node in self.nodes.values() if not is_helper(node)]
        return [node.name for node in artists if not self.rig.channels.stays(node, "scale", 1)]

    def _always_sampled(self) -> list[str]:
        """The bones whose own curves would mislead, however plain they are."""
        # Some of a solver's rules depend on the world's axes, so they do not turn with the rig.
        if self.moves_as_a_whole or (self.has_solver and not self.is_upright):
            return list(self.nodes)
        return self.lengthening

    @cached_property
    def is_constrained(self) -> bool:
        """Whether anything but their own curves moves the artist's bones."""
        return self.moves_as_a_whole or not all(bone.is_free for bone in self.skeleton.bones)

    @cached_property
    def extent(self) -> float:
        """About how many pixels the rig is across."""
        heads = self.skeleton.rest.pos
        farthest_head = np.abs(heads - heads[:1]).max(initial=0)
        longest_bone = self.skeleton.lengths.max(initial=1)
        return float(farthest_head + 2 * longest_bone)

    @property
    def is_upright(self) -> bool:
        """Whether the armature object is neither turned nor stretched."""
        only_scaled = to_pixels(1)[:3, :3] * self.to_game[0, 0]
        return bool(np.allclose(self.to_game[:3, :3], only_scaled, atol=_SAME_AXES))

    @property
    def is_mirrored(self) -> bool:
        """Whether the armature object shows its art the other way round."""
        return bool(np.linalg.det(self.to_game[:2, [0, 2]]) < 0)

    def layer_depth(self, bone: str, order: int) -> float:
        """How many pixels nearer than the rig's plane a slot's cards are, also between its keyed orders."""
        known = self._layer_depths.get(bone, {0: 0.0})
        return float(np.interp(order, list(known), list(known.values())))

    @cached_property
    def _layer_depths(self) -> dict[str, dict[int, float]]:
        by_bone: dict[str, dict[int, float]] = {}
        for (bone, order), depth in sorted(self.rig.layer_depths.items()):
            by_bone.setdefault(bone, {})[order] = depth
        return by_bone

    def unkeyed_value(self, target: CurveTarget) -> float:
        """What a channel holds in a clip that does not key it."""
        return self.rig.unkeyed_value(target)

    def has_property(self, target: CurveTarget) -> bool:
        """Whether the bone has the custom property that a target names."""
        return (target.custom_name or "") in self.nodes[target.bone]
