"""The fourth step of an export: playing its own bytes, and saying where that is not what Blender draws."""

from collections.abc import Collection
from contextlib import nullcontext
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...core.geometry.numbers import Flags, Floats
from ...core.geometry.spatial import transformed
from ...core.images.looks import SAME_COLOUR
from ...core.motion.grid import at_most, fewer_frames, past_jumps
from ...core.reporting.language import tr
from ...core.reporting.report import Cause, Harm, Place, Report
from ...formats.catalog import Document, FileFormat, Reading, Writing
from ...scene.blender.progress import with_progress
from ..fitted import ClipPlayback, FittedExport, GameSpace, PlayedPart
from ..measured import MeasuredClip, MeasuredMesh, MeasuredRig, Motion
from .colours import ColourComparison, tint_errors
from .order import FlatPart, wrongly_covering
from .read_back import read_back

NO_CLIP = Cause(
    "other objects move the rig, and no clip holds that", "add one that spans the motion", Harm.MOTION
)
_NOT_SKIN = Cause("this format cannot bend it so", "move it with bones alone, or use SkelForm", Harm.MOTION)
_OUT_OF_PLANE = Cause("the format is flat", "turn bones about the view's axis only", Harm.MOTION)
_OTHER_ORDER = Cause(
    "the file cannot change its draw order just then", "let the two pass each other on a frame", Harm.LOOKS
)
_NO_TINT = Cause(
    "the file cannot change a tint in that way", "swap in a tinted image, or tint it in the game", Harm.LOOKS
)
_OTHER_COLOURS = Cause("the file cannot map its image in that way", "unwrap it evenly", Harm.LOOKS)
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
_UNSEEN_SHARE = 1 / 100
"""Of the tolerance. A part that is narrower has been scaled to nothing, and has no place to compare."""
_BENDING_SHARE = 1 / 2
"""Of the tolerance. A part that is further from its skin is bent enough for that to explain an error."""


def verify(
    file_format: FileFormat[Document, Reading, Writing],
    fitted: FittedExport[Document, Reading],
    rig: MeasuredRig,
    report: Report,
) -> None:
    """Check the files, and play them. Only a rig that is proven to go back just as it came is not played."""
    document = read_back(file_format, fitted, report)
    if document is None or not rig.meshes:
        return
    if fitted.is_round_trip and rig.is_as_imported():
        return
    exported = [mesh for mesh in rig.meshes if mesh not in fitted.left_out]
    colours = ColourComparison(rig.decode_image)
    cards_behind = rig.cards_behind()
    clips = list(fitted.play(document))
    with nullcontext() if all(played.recall for played in clips) else rig.sampling():
        for played in with_progress(clips):
            frames = _frames_to_compare(played, len(rig.meshes))
            only = played.doubtful(frames) if played.doubtful else None
            if only is not None and not only:
                continue
            motion = played.recall(frames) if played.recall else played.clip.sample(frames, only)
            comparison = _ClipComparison(
                rig, played.clip, frames, motion, fitted.space, colours, cards_behind, report
            )
            parts = [part for part in played.draw(frames) if only is None or part.mesh in only]
            in_file = {part.mesh for part in parts}
            looked_for = exported if only is None else ()
            missing = [mesh for mesh in looked_for if mesh not in in_file and comparison.may_show(mesh)]
            parts += [_never_drawn(mesh, len(frames)) for mesh in missing]
            for part in parts:
                comparison.compare(part)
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
    return PlayedPart(mesh, mesh.face_vertices, points, is_drawn=False, bone="", limit=_ONLY_IN_BLENDER)


@dataclass(frozen=True)
class _Drawn:
    """Some vertices of a mesh as Blender has them on each frame, in the game's space."""

    skinned: Floats
    """Where the skin alone takes them."""
    points: Floats
    is_visible: Flags


class _ClipComparison:
    """Compares one clip of a file with Blender, part by part."""

    def __init__(
        self,
        rig: MeasuredRig,
        clip: MeasuredClip,
        frames: Floats,
        motion: Motion,
        space: GameSpace,
        colours: ColourComparison,
        cards_behind: Collection[str],
        report: Report,
    ) -> None:
        self._nodes = rig.nodes
        self._cards_behind = cards_behind
        self._clip = clip
        self._frames = frames
        self._space = space
        self._report = report
        self._colours = colours
        self._flat_parts: list[FlatPart] = []
        self._motion = motion
        self._skinned = lru_cache(maxsize=1)(self._skin)  # The parts of one mesh follow one another.

    def _skin(self, mesh: MeasuredMesh) -> Floats:
        return mesh.skinned(self._motion.deformations, self._nodes)

    def may_show(self, mesh: MeasuredMesh) -> bool:
        return bool(self._motion.meshes[mesh].is_visible.any())

    def compare(self, part: PlayedPart) -> None:
        """Warn where the game does not draw a part as Blender does."""
        own_motion = self._motion.meshes[part.mesh]
        skinned = self._skinned(part.mesh)[:, part.vertices]
        offsets = own_motion.offsets[:, part.vertices]
        has_other_vertices = np.isnan(offsets).any(axis=(1, 2)) & own_motion.is_visible
        self._warn(part, _OTHER_VERTICES, has_other_vertices, tr("its modifiers give it other vertices"))
        drawn = _Drawn(
            skinned=transformed(self._space.from_rig, skinned),
            points=transformed(self._space.from_rig, skinned + np.nan_to_num(offsets)),
            is_visible=own_motion.is_visible,
        )
        is_in_both = self._compare_visibility(part, drawn)
        self._compare_places(part, drawn, is_in_both & part.compares_place)
        self._compare_colours(part, is_in_both)
        if part.mesh.name in self._cards_behind:
            return
        self._compare_tints(part, is_in_both)
        if part.is_flat:
            places = drawn.points[..., :2]
            depths = drawn.points[..., 2].mean(axis=1)
            is_compared = is_in_both & part.compares_visibility
            self._flat_parts.append(
                FlatPart(part, depths, places.min(axis=1), places.max(axis=1), is_compared)
            )

    def _compare_visibility(self, part: PlayedPart, drawn: _Drawn) -> Flags:
        """Warn where only one side draws a part. The frames on which both do are returned."""
        seen = self._space.tolerance
        unseen = seen * _UNSEEN_SHARE
        in_blender = np.where(drawn.is_visible, _breadths(drawn.points[..., : part.dimensions]), 0)
        in_game = np.where(part.is_drawn, _breadths(part.points), 0)
        self._warn(
            part,
            part.showing_limit or _ONLY_IN_BLENDER,
            (in_blender > seen) & (in_game < unseen) & part.compares_visibility,
            tr("Blender shows it and the game does not"),
        )
        self._warn(
            part,
            part.showing_limit or _ONLY_IN_GAME,
            (in_game > seen) & (in_blender < unseen) & part.compares_visibility,
            tr("the game shows it and Blender does not"),
        )
        return np.asarray(np.minimum(in_blender, in_game) >= unseen)

    def _compare_places(self, part: PlayedPart, drawn: _Drawn, is_compared: Flags) -> None:
        """Give at most one warning, with the cause that best explains where a part is."""
        tolerance = self._space.tolerance
        unit = tr(self._space.unit)
        errors = np.where(is_compared, _farthest(part.points, drawn.points, part.dimensions), 0)
        is_off = errors.max() > tolerance
        lifts = np.where(is_compared, self._lifts(part, drawn), 0)
        detail = tr("it is up to {:.3g} {} off", errors.max(), unit)
        if is_off and self._is_bent(part, drawn, int(errors.argmax())):
            if part.mesh.other_movers:
                movers = tr(" or ").join(map(tr, part.mesh.other_movers))
                detail = tr("{}, by {}", detail, movers)
            self._warn(part, part.bend_limit or _NOT_SKIN, errors, detail)
        elif lifts.max() > tolerance:
            detail = tr("it moves {:.3g} {} out of the plane, and is flattened", lifts.max(), unit)
            if is_off:
                detail += tr(", and is up to {:.3g} {} off", errors.max(), unit)
            self._warn(part, _OUT_OF_PLANE, lifts, detail)
        elif is_off:
            is_idle_motion = self._clip.is_setup and errors[self._frames == 0].max(initial=0) <= tolerance
            self._warn(part, NO_CLIP if is_idle_motion else part.limit, errors, detail)

    def _is_bent(self, part: PlayedPart, drawn: _Drawn, row: int) -> bool:
        """Whether something of the artist's takes a part away from its skin on one of the frames."""
        only_mimics_game = part.mesh.own_modifiers and not part.mesh.other_movers
        if only_mimics_game:
            return False
        distance = _farthest(drawn.skinned[row], drawn.points[row], part.dimensions)
        return bool(distance > self._space.tolerance * _BENDING_SHARE)

    def _rest_depths(self, part: PlayedPart) -> Floats:
        return transformed(self._space.from_rig, part.mesh.points[part.vertices])[:, 2]

    def _lifts(self, part: PlayedPart, drawn: _Drawn) -> Floats:
        """How far a part tilts out of a 2D game's plane on each frame. Its depth at rest does not count."""
        has_depth_in_game = not part.is_flat or part.keeps_depth
        if has_depth_in_game:
            return np.zeros(len(self._frames))
        return np.asarray(np.abs(np.ptp(drawn.points[..., 2], axis=1) - np.ptp(self._rest_depths(part))))

    def _compare_colours(self, part: PlayedPart, is_in_both: Flags) -> None:
        """Warn where the file has other colours on a part."""
        if not is_in_both.any():
            return
        for mismatch in self._colours.mismatches(part):
            detail = tr("{:.0%} of it has other colours, up to {:.0%} off", mismatch.share, mismatch.worst)
            self._report.warn_of(_OTHER_COLOURS, part.mesh.place, detail, mismatch.share * mismatch.worst)

    def _compare_tints(self, part: PlayedPart, is_in_both: Flags) -> None:
        tints = self._motion.meshes[part.mesh].tints if part.takes_tint else np.ones(4)
        errors = np.where(is_in_both & part.compares_visibility, tint_errors(part.tints, tints), 0)
        if errors.max() > SAME_COLOUR:
            self._warn(part, _NO_TINT, errors, tr("its tint is up to {:.0%} off", errors.max()))

    def compare_draw_order(self) -> None:
        """Warn where two flat parts overlap in one order in Blender, and not in the game.

        Call it after all parts have been compared.
        """
        wrong = wrongly_covering(self._flat_parts, self._frames, self._space.same_depth)
        for part, nearer, frames in wrong:
            detail = tr("the game draws it over {}, and Blender behind", nearer.mesh.name)
            self._warn(part, part.order_limit or _OTHER_ORDER, frames, detail)

    def _warn(self, part: PlayedPart, cause: Cause, sizes: Floats | Flags, detail: str) -> None:
        """Warn of the worst of the frames, unless all are 0 or false."""
        if not sizes.any():
            return
        name = part.mesh.name
        bone = tr(", bone {}", part.bone) if part.bone else ""
        frame = round(self._frames[sizes.argmax()], 1)
        within = tr("mesh {}{}, clip {}, frame {:g}", name, bone, self._clip.name, frame)
        size = np.count_nonzero(sizes) if sizes.dtype == bool else sizes.max()
        self._report.warn_of(cause, Place(within=within, bone=part.bone, object=name), detail, float(size))


def _farthest(first: Floats, second: Floats, dimensions: int) -> Floats:
    """For each frame, the largest distance between two places of one vertex, along the first axes only."""
    differences = first[..., :dimensions] - second[..., :dimensions]
    return np.asarray(np.linalg.norm(differences, axis=-1).max(axis=-1))


def _breadths(points: Floats) -> Floats:
    """For each frame, how far some vertices spread across their longest direction. A line has no breadth."""
    spokes = points - points.mean(axis=1, keepdims=True)
    spreads = np.linalg.eigvalsh(spokes.swapaxes(1, 2) @ spokes / points.shape[1])
    return np.asarray(2 * np.sqrt(spreads[:, -2].clip(0)))
