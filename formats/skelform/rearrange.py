"""Changes to a whole character that leave its look as it is: the order of its bones, and its pivots."""

from dataclasses import replace

import numpy as np

from ..planar import UNSCALED, Pose, stretched, turned
from ..report import Place, Report
from . import pose
from .document import MIMIC, TEXTURE, TINTS, ZINDEX, Bone, Character, Mesh, Visual
from .shares import OWNER, shares_of

_LOOKS = (TEXTURE, ZINDEX, *TINTS)


def depth_first(character: Character, first_added: int, last_root: int = -1) -> list[int]:
    """The order that the editor expects. Added bones lead among their siblings, next to their parent."""
    children: dict[int, list[int]] = {}
    for index in sorted(range(len(character.bones)), key=lambda index: index < first_added):
        children.setdefault(character.bones[index].parent, []).append(index)
    order, waiting = (
        [],
        sorted(children.get(-1, []), key=lambda root: (root == last_root, root), reverse=True),
    )
    while waiting:
        order.append(waiting.pop())
        waiting += children.get(order[-1], [])[::-1]
    return order


def reorder(character: Character, order: list[int]) -> None:
    moved = {old: new for new, old in enumerate(order)} | {-1: -1}
    character.bones = [character.bones[old] for old in order]
    for bone in character.bones:
        bone.parent = moved[bone.parent]
        if bone.visual and (mesh := bone.visual.mesh):
            bone.visual.mesh = replace(
                mesh, binds=[replace(bind, bone=moved[bind.bone]) for bind in mesh.binds]
            )
    for chain in character.chains:
        chain.bones, chain.target = [moved[bone] for bone in chain.bones], moved[chain.target]
    for clip in character.clips:
        clip.tracks = {(moved[bone], element): track for (bone, element), track in clip.tracks.items()}


def enlarge(character: Character, factor: float) -> None:
    """Scale a character about its origin, by way of its root bones."""
    for bone in character.bones:
        if bone.parent < 0:
            bone.pos, bone.scale = bone.pos * factor, bone.scale * factor
        if bone.visual and bone.visual.mesh:
            for bind in bone.visual.mesh.binds:  # A path does not scale with its bones.
                bind.weights = [
                    (vertex, weight * (factor if bind.is_path else 1)) for vertex, weight in bind.weights
                ]
    for clip in character.clips:
        for (index, element), track in clip.tracks.items():
            if character.bones[index].parent < 0 and element.startswith(("Position", "Scale")):
                track.values = track.values * factor


def fit_old_layout(character: Character, tolerance: float, report: Report) -> None:
    """Do without what 0.4 lacks: pivots, and IK that mimics its target."""
    for chain in character.chains:
        if chain.bones and (
            chain.mimics or any((chain.bones[-1], MIMIC) in clip.tracks for clip in character.clips)
        ):
            place = Place(within=f"bone {character.bones[chain.bones[-1]].name}")
            report.warn(place, "the 0.4 layout cannot make it turn as its IK target does")
    for clip in character.clips:
        clip.tracks = {channel: track for channel, track in clip.tracks.items() if channel[1] != MIMIC}
    count, folder = len(character.bones), _PivotFolder(character, tolerance, report)
    for index, bone in enumerate(character.bones[:count]):
        visual = bone.visual
        if visual and (visual.pivot_pos or visual.pivot_rot or visual.pivot_scale != UNSCALED):
            folder.fold(index, visual)
    if len(character.bones) > count:
        reorder(character, depth_first(character, count))


class _PivotFolder:
    def __init__(self, character: Character, tolerance: float, report: Report) -> None:
        self.character, self.tolerance, self.report = character, tolerance, report
        self._worlds: list[tuple[str, Pose]] = []

    def fold(self, index: int, visual: Visual) -> None:
        character = self.character
        names = character.texture_names(index)
        sizes = [
            each.region.size for style in character.styles for each in style.textures if each.name in names
        ]
        shown = [each.region.size for name in names if (each := character.shown_textures().get(name))]
        size = (shown or sizes or [0j])[0]
        folded = _in_vertices(visual, size)
        character.bones[index].visual = folded
        error, clip = self._error(index, visual, folded, None, set(sizes))
        if error > self.tolerance and not (visual.mesh and visual.mesh.binds):
            # Vertices fit one size of texture, and turn before the bone scales. A bone does neither.
            pivot = Pose(stretched(size, visual.pivot_pos), visual.pivot_rot, visual.pivot_scale)
            bare = replace(visual, pivot_pos=0j, pivot_rot=0.0, pivot_scale=UNSCALED)
            if (by_bone := self._error(index, visual, bare, pivot, set(sizes)))[0] < error:
                error, clip = by_bone
                self._move_to_child(index, bare, pivot)
        if error > self.tolerance:
            place = Place(within=f"bone {character.bones[index].name}, clip {clip}")
            self.report.warn(place, f"without its pivot, which 0.4 lacks, it is up to {error:.3g} px off")

    def _error(
        self, index: int, old: Visual, new: Visual, child: Pose | None, sizes: set[complex]
    ) -> tuple[float, str]:
        character = self.character
        self._worlds = self._worlds or [
            (
                clip.name if clip else "(setup)",
                pose.world_pose(character, clip, np.arange(clip.last_frame + 1.0 if clip else 1.0)),
            )
            for clip in (None, *character.clips)
        ]
        errors = [(0.0, "")]
        for name, world in self._worlds:
            for size in sizes:
                own = (0, world[:, [index]].then(child)) if child else (index, world)
                apart = pose.vertices(new, own[0], size, own[1]) - pose.vertices(old, index, size, world)
                errors.append((float(np.abs(apart).max()), name))
        return max(errors)

    def _move_to_child(self, index: int, visual: Visual, pivot: Pose) -> None:
        bones = self.character.bones
        bones[index].visual = None
        bones.append(
            Bone(f"{bones[index].name} pivot", index, pivot.pos, pivot.rot, pivot.scale, visual=visual)
        )
        for clip in self.character.clips:
            for element in _LOOKS:
                if track := clip.tracks.pop((index, element), None):
                    clip.tracks[len(bones) - 1, element] = track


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
