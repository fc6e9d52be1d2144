"""The fourth step of an export: playing its own bytes, and saying where that is not what Blender draws."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np

from ..core.geometry.numbers import Flags, Floats
from ..core.geometry.spatial import transformed
from ..core.motion.grid import at_most, fewer_frames, past_jumps
from ..core.reporting.language import tr
from ..core.reporting.report import Cause, Harm, Place, Report
from ..formats.catalog import Document, FileFormat, Reading, Writing
from ..scene.blender.progress import with_progress
from .fitted import ClipPlayback, FittedExport, GameSpace, PlayedPart
from .measured import MeasuredClip, MeasuredMesh, MeasuredRig
from .read_back import read_back

_NOT_SKIN = Cause("this format cannot bend it so", "move it with bones alone, or use SkelForm", Harm.MOTION)
_NO_CLIP = Cause(
    "other objects move the rig, and no clip holds that", "add one that spans the motion", Harm.MOTION
)
_OUT_OF_PLANE = Cause("the format is flat", "turn bones about the view's axis only", Harm.MOTION)
_FIXED_ORDER = Cause(
    "the game keeps the draw order of the rest pose", "make it a sprite, and key its Draw Order", Harm.LOOKS
)
_OTHER_VERTICES = Cause(
    "the game keeps those of the rest pose",
    "apply its modifiers, or put them before the Armature",
    Harm.MOTION,
)
_ONLY_IN_BLENDER = Cause(
    "the game hides a sprite with its bone's Hidden, texture or style",
    "weight it to its own .draw bone, or show it in those settings",
    Harm.MISSING,
)
_ONLY_IN_GAME = Cause(
    "the file cannot hide it in that way", "key its bone's Hidden, or scale the bone to 0", Harm.MISSING
)

_MESH_FRAMES = 3000
"""Meshes times frames: about half a second of Blender's work, which one clip gets beyond its whole frames."""
_MOST_WHOLE_FRAMES = 600
_ON_JUMP = 5e-3
"""In frames. So near a jump, rounding decides which side is seen, so the two are compared just after it."""


def verify(
    file_format: FileFormat[Document, Reading, Writing],
    fitted: FittedExport[Document, Reading],
    rig: MeasuredRig,
    report: Report,
) -> None:
    """Check the files, and play them. Only a rig that is proven to go back just as it came is not played."""
    document = read_back(file_format, fitted, report)
    if document is None or not rig.meshes or (fitted.is_round_trip and rig.is_as_imported()):
        return
    for played in with_progress(list(fitted.play(document))):
        frames = _frames_to_compare(played, len(rig.meshes))
        comparison = _ClipComparison(rig, played.clip, frames, fitted.space, report)
        parts = list(played.draw(frames))
        for part in parts:
            comparison.compare(part)
        shown = {part.mesh for part in parts}
        for mesh in (mesh for mesh in rig.meshes if mesh not in shown and mesh not in fitted.left_out):
            comparison.compare(_never_drawn(mesh, len(frames)))
        comparison.compare_draw_order()


def _frames_to_compare(played: ClipPlayback, mesh_count: int) -> Floats:
    """Every whole frame and key, and as many of the frames between as the number of meshes allows."""
    clip = played.clip
    if clip.is_setup:
        return at_most(np.union1d(played.frames, clip.idle_frames), _MOST_WHOLE_FRAMES)
    most_between = len(played.frames) if played.is_known_to_miss else _MESH_FRAMES // mesh_count
    frames = fewer_frames(
        played.frames, clip.key_frames, most_main=_MOST_WHOLE_FRAMES, most_between=most_between, near=_ON_JUMP
    )
    return past_jumps(frames, clip.jump_frames, near=_ON_JUMP)


def _never_drawn(mesh: MeasuredMesh, frame_count: int) -> PlayedPart:
    """A mesh that is not in the file, such as a card of a style that is off."""
    points = np.zeros((frame_count, len(mesh.face_vertices), 3))
    return PlayedPart(mesh, mesh.face_vertices, points, False, "", _ONLY_IN_BLENDER)


@dataclass(frozen=True)
class _Drawn:
    """Some vertices of a mesh as Blender has them on each frame, in the game's space."""

    skinned: Floats
    points: Floats
    is_visible: Flags


@dataclass(frozen=True)
class _Layer:
    """Where a flat part is on each frame, as far as that decides what it covers."""

    part: PlayedPart
    depths: Floats
    depths_in_game: Floats | float
    lowest: Floats
    highest: Floats
    """With `lowest`: the corners of the rectangle around it."""
    is_drawn: Flags

    def wrongly_covers(self, other: "_Layer") -> Flags:
        """For each frame, whether it is over the other in Blender and under it in the game."""
        overlaps = ((self.lowest < other.highest) & (other.lowest < self.highest)).all(axis=1)
        is_swapped = (self.depths > other.depths + 1e-3) & (self.depths_in_game < other.depths_in_game + 1e-3)
        return np.asarray(overlaps & is_swapped & self.is_drawn & other.is_drawn)


class _ClipComparison:
    """Compares one clip of a file with Blender, part by part."""

    def __init__(
        self, rig: MeasuredRig, clip: MeasuredClip, frames: Floats, space: GameSpace, report: Report
    ) -> None:
        self._nodes, self._clip, self._frames = rig.nodes, clip, frames
        self._space, self._report = space, report
        self._layers: list[_Layer] = []
        self._motion = clip.sample(frames)
        self._skinned = lru_cache(maxsize=1)(self._skin)  # The parts of one mesh follow one another.

    def _skin(self, mesh: MeasuredMesh) -> Floats:
        return mesh.skinned(self._motion.deformations, self._nodes)

    def compare(self, part: PlayedPart) -> None:
        own = self._motion.meshes[part.mesh]
        skinned, offsets = self._skinned(part.mesh)[:, part.vertices], own.offsets[:, part.vertices]
        has_other_vertices = np.isnan(offsets).any(axis=(1, 2))
        self._warn(
            part,
            _OTHER_VERTICES,
            has_other_vertices & own.is_visible,
            tr("its modifiers give it other vertices"),
        )
        to_game = self._space.from_rig
        drawn = _Drawn(
            transformed(to_game, skinned),
            transformed(to_game, skinned + np.nan_to_num(offsets)),
            own.is_visible,
        )
        in_both = self._compare_visibility(part, drawn)
        self._compare_places(part, drawn, in_both & part.compares_place)
        if part.points.shape[2] == 2:
            depths, places = drawn.points[..., 2].mean(axis=1), drawn.points[..., :2]
            in_game = depths if part.is_layered else float(self._rest_depths(part).mean())
            self._layers.append(
                _Layer(part, depths, in_game, places.min(axis=1), places.max(axis=1), in_both)
            )

    def compare_draw_order(self) -> None:
        """Motion in depth is lost, which shows only where one part passes another. Call after `compare`."""
        moving = [each for each in self._layers if np.abs(each.depths - each.depths_in_game).max() > 1e-3]
        for layer, other in product(moving, self._layers):
            is_wrong = layer.wrongly_covers(other) | other.wrongly_covers(layer)
            self._warn(
                layer.part, _FIXED_ORDER, is_wrong, tr("it passes through {} in depth", other.part.mesh.name)
            )

    def _compare_visibility(self, part: PlayedPart, drawn: _Drawn) -> Flags:
        """Warn where only one side draws a part. The frames on which both do are returned."""
        tolerance, dimensions = self._space.tolerance, part.points.shape[2]
        in_blender = _breadths(drawn.points[..., :dimensions]) * drawn.is_visible
        in_game = _breadths(part.points) * part.is_drawn
        for seen, unseen, cause, detail in (
            (in_blender, in_game, _ONLY_IN_BLENDER, tr("Blender shows it and the game does not")),
            (in_game, in_blender, _ONLY_IN_GAME, tr("the game shows it and Blender does not")),
        ):
            self._warn(
                part,
                cause,
                (seen > tolerance) & (unseen < tolerance / 100) & part.compares_visibility,
                detail,
            )
        return np.asarray(np.minimum(in_blender, in_game) >= tolerance / 100)

    def _compare_places(self, part: PlayedPart, drawn: _Drawn, is_compared: Flags) -> None:
        tolerance, unit, dimensions = self._space.tolerance, tr(self._space.unit), part.points.shape[2]

        def farthest(first: Floats, second: Floats) -> Floats:
            return np.asarray(
                np.linalg.norm((first - second)[..., :dimensions], axis=2).max(axis=1) * is_compared
            )

        errors = farthest(part.points, drawn.points[..., :dimensions])
        lifts = self._lifts(part, drawn) * is_compared if dimensions == 2 else 0 * errors
        off = tr("it is up to {:.3g} {} off", errors.max(), unit)
        leaves_skin = farthest(drawn.skinned, drawn.points)[errors.argmax()] > tolerance / 2
        mimics_game = part.mesh.own_modifiers and not part.mesh.other_movers
        if errors.max() > tolerance and leaves_skin and not mimics_game:
            movers = tr(" or ").join(map(tr, part.mesh.other_movers))
            self._warn(
                part, part.bend_limit or _NOT_SKIN, errors, tr("{}, by {}", off, movers) if movers else off
            )
        elif lifts.max() > tolerance:
            detail = tr("it moves {:.3g} {} out of the plane, and is flattened", lifts.max(), unit)
            self._warn(
                part,
                _OUT_OF_PLANE,
                lifts,
                detail
                + (
                    tr(", and is up to {:.3g} {} off", errors.max(), unit) if errors.max() > tolerance else ""
                ),
            )
        elif errors.max() > tolerance:
            is_idle_motion = self._clip.is_setup and errors[self._frames == 0].max(initial=0) <= tolerance
            self._warn(part, _NO_CLIP if is_idle_motion else part.limit, errors, off)

    def _rest_depths(self, part: PlayedPart) -> Floats:
        return transformed(self._space.from_rig, part.mesh.points[part.vertices])[:, 2]

    def _lifts(self, part: PlayedPart, drawn: _Drawn) -> Floats:
        """How far a part tilts out of its plane on each frame. Depth that it has at rest does not count."""
        return np.asarray(np.abs(np.ptp(drawn.points[..., 2], axis=1) - np.ptp(self._rest_depths(part))))

    def _warn(self, part: PlayedPart, cause: Cause, sizes: Floats | Flags, detail: str) -> None:
        """Warn of the worst of the frames, unless all are 0 or false."""
        if sizes.any():
            bone, frame = tr(", bone {}", part.bone) if part.bone else "", self._frames[sizes.argmax()]
            within = tr(
                "mesh {}{}, clip {}, frame {:g}", part.mesh.name, bone, self._clip.name, round(frame, 1)
            )
            size = float(sizes.sum() if sizes.dtype == bool else sizes.max())
            self._report.warn_of(
                cause, Place(within=within, bone=part.bone, object=part.mesh.name), detail, size
            )


def _breadths(points: Floats) -> Floats:
    """For each frame, how far some vertices spread across their longest direction. A line has no breadth."""
    spokes = points - points.mean(axis=1, keepdims=True)
    spreads = np.linalg.eigvalsh(spokes.swapaxes(1, 2) @ spokes / points.shape[1])
    return np.asarray(2 * np.sqrt(spreads[:, -2].clip(0)))
