"""Playing a .glb or an .fbx that was read back, so that it can be compared with Blender."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Generic, Protocol, TypeVar

import numpy as np

from ...core.geometry.model import MOST_INFLUENCES
from ...core.geometry.numbers import Flags, Floats, Ints
from ...core.geometry.skinning import SkinnedMesh
from ...core.images import png
from ...core.motion.grid import PAST_JUMP, is_before_jump
from ...core.motion.linear_keys import INSTANT
from ...core.reporting.report import Cause, Harm
from ..fitted import ClipPlayback, Paint, PlayedPart, in_turn
from ..flat.pieces import Piece
from ..measured import MeasuredClip, MeasuredRig
from ..verify import NO_CLIP
from .fitting import FittedModel
from .meshes import MOST_BENDS, Skinned
from .skeleton import artists_node
from .surfaces import area_vectors
from .tolerances import NO_AREA, SHAPE_TOLERANCE, TOLERANCE

_NO_WIDTH = TOLERANCE / 20
"""In units. A part that is no wider has been shrunk to a line."""

_RESTING_JOINTS = Cause(
    "here its resting joints count in the mean, which in the game they do not",
    "weight it to one bone",
    Harm.MOTION,
)
_TOO_MANY_BENDS = Cause(
    f"the file keeps {MOST_BENDS} ways in which a part bends besides its skin",
    "cut it into smaller parts, or move it with bones",
    Harm.MOTION,
)
_TOO_MANY_JOINTS = Cause(
    f"engines take {MOST_INFLUENCES} bones for a vertex", "use Weights > Limit Total", Harm.MOTION
)
_SHEARS = Cause("it shears, which a joint cannot", "scale evenly above bones that turn", Harm.MOTION)
_THINNED_KEYS = Cause(
    "the file's keys do not follow it closely enough",
    "use shorter chains of bones, and scale them less",
    Harm.MOTION,
)


class EngineDocument(Protocol):
    """A file that was read back."""

    @property
    def meshes(self) -> Sequence[SkinnedMesh]: ...


Document = TypeVar("Document", bound=EngineDocument)

Player = Callable[[Document, str | None, Floats], list[Floats]]
"""Gives the vertices of each mesh of a document at some seconds of a clip, or of none."""


@dataclass(frozen=True)
class _Copy:
    """Where a file has a piece. One that changes its place in the draw order has several copies."""

    mesh_number: int
    mesh: SkinnedMesh
    uvs: Floats
    """For each corner of each of its triangles."""
    file_vertices: Ints
    own_vertices: Ints
    """For each of the `file_vertices`, the vertex of Blender's mesh that it stands for."""
    triangles: Ints
    """Of places in `file_vertices`."""
    limit: Cause


class Playback(Generic[Document]):
    """Knows which triangles of a file are which piece. All else is taken from the file."""

    def __init__(self, rig: MeasuredRig, fitted: FittedModel, player: Player[Document]) -> None:
        self._rig = rig
        self._fitted = fitted
        self._player = player

    def play(self, document: Document) -> Iterator[ClipPlayback]:
        """The pose in which an engine loads the file, and then each clip."""
        rig = self._rig
        moments = self._fitted.moments
        draw = partial(self._draw, document, self._copies_in(document))
        # Clips take in whatever else moves the rig, so only without them is that lost.
        setup = replace(rig.setup, idle_frames=np.empty(0)) if rig.clips else rig.setup
        yield ClipPlayback(setup, np.zeros(1), partial(draw, setup, None))
        for measured, clip, frames in zip(rig.clips, moments.clips, moments.frames, strict=True):
            # A jump takes the file an instant, in which it is neither here nor there.
            jumps = measured.jump_frames[measured.jump_frames <= frames[-1]]
            is_jumping = is_before_jump(
                frames, jumps, lead=2 * INSTANT * rig.frames_per_second, near=PAST_JUMP
            )
            yield ClipPlayback(measured, frames[~is_jumping], partial(draw, measured, clip.name))

    def _copies_in(self, document: Document) -> dict[int, tuple[Piece, list[_Copy]]]:
        """Each piece with its copies, by its identity."""
        found: dict[int, tuple[Piece, list[_Copy]]] = {}
        for number, (mesh, parts) in enumerate(zip(document.meshes, self._fitted.parts, strict=True)):
            start = 0
            for part in parts:
                piece = part.surface.piece
                end = start + len(part.surface.triangles)
                if end > start:
                    _, copies = found.setdefault(id(piece), (piece, []))
                    copies.append(self._copy(part, number, mesh, slice(start, end)))
                start = end
        return found

    def _copy(self, part: Skinned, mesh_number: int, mesh: SkinnedMesh, own: slice) -> _Copy:
        """The corners of a part's triangles in the file, paired with those in Blender."""
        own_triangles = part.surface.piece.vertices[part.surface.triangles]
        corners = np.column_stack([mesh.triangles[own].ravel(), own_triangles.ravel()])
        pairs, places = np.unique(corners, axis=0, return_inverse=True)
        triangles = places.reshape(-1, 3)
        return _Copy(
            mesh_number, mesh, mesh.uvs[own], pairs[:, 0], pairs[:, 1], triangles, self._limit_of(part)
        )

    def _limit_of(self, part: Skinned) -> Cause:
        """What would best explain it if a part were not drawn as in Blender."""
        mesh = part.surface.piece.mesh
        if mesh.own_modifiers and not mesh.needs_watching:
            return _RESTING_JOINTS
        if part.has_too_many_bends:
            return _TOO_MANY_BENDS
        if self._fitted.shears[part.joints[part.weights > 0]].max() > SHAPE_TOLERANCE:
            return _SHEARS
        if part.has_too_many_joints:
            return _TOO_MANY_JOINTS
        return _THINNED_KEYS if self._rig.clips else NO_CLIP

    def _draw(
        self,
        document: Document,
        pieces: dict[int, tuple[Piece, list[_Copy]]],
        clip: MeasuredClip,
        name: str | None,
        frames: Floats,
    ) -> Iterator[PlayedPart]:
        posed = self._player(document, name, self._seconds_of(frames, clip))
        # Verifying skins a mesh once if its parts follow one another.
        for piece, copies in sorted(pieces.values(), key=lambda pair: pair[0].name):
            yield from self._played_parts(piece, copies, posed)

    def _seconds_of(self, frames: Floats, clip: MeasuredClip) -> Floats:
        """The file's time for each frame. What Blender shows just past a jump, the file has on it."""
        jumps = clip.jump_frames[clip.jump_frames > clip.span.start]
        since_jumps = frames[:, None] - jumps
        is_just_past = ((since_jumps > 0) & (since_jumps < 2 * PAST_JUMP)).any(axis=1)
        own_frames = np.where(is_just_past, frames - PAST_JUMP, frames)
        seconds = (own_frames - clip.span.start) / self._rig.frames_per_second
        # A key whose time was rounded up to single precision has to be reached all the same.
        return np.asarray(np.maximum(seconds, seconds.astype(np.float32)))

    def _played_parts(self, piece: Piece, copies: list[_Copy], posed: list[Floats]) -> list[PlayedPart]:
        bone = artists_node(self._rig.nodes[piece.main_bone]) if piece.main_bone else None
        tint = piece.setup_tint(self._fitted.flat)
        parts = []
        for copy in copies:
            points = posed[copy.mesh_number][:, copy.file_vertices]
            part = PlayedPart(
                mesh=piece.mesh,
                vertices=copy.own_vertices,
                points=points,
                is_drawn=self._is_drawn(copy, points),
                bone=bone.name if bone else "",
                limit=copy.limit,
                paints=partial(self._paints, copy, tint),
                takes_tint=piece.takes_tint,
                tints=tint,
                bend_limit=copy.limit,
                showing_limit=copy.limit,
            )
            if self._fitted.is_flat_art:
                part = replace(
                    part, points=points[..., :2], ranks=points[..., 2].mean(axis=1), keeps_depth=True
                )
            parts.append(part)
        return in_turn(parts)

    def _paints(self, copy: _Copy, tint: Floats) -> list[Paint]:
        mesh = copy.mesh
        texels = (copy.uvs * png.stated_size(mesh.image)) @ (1, 1j)
        paint = Paint(copy.own_vertices[copy.triangles], texels, mesh.image, tint, mesh.cutoff)
        leaves_alpha_to_game = self._fitted.is_cut_out or not mesh.states_alpha
        if leaves_alpha_to_game:
            return [replace(paint, cutoff=None, is_alpha_as_stored=not self._fitted.is_flat_art)]
        return [paint]

    def _is_drawn(self, copy: _Copy, points: Floats) -> Flags:
        """For each frame, whether a copy may be seen. Of flat art, engines draw only what faces the front."""
        if not self._fitted.is_flat_art:
            return np.full(len(points), True)
        facing = area_vectors(points[:, copy.triangles])[..., 2]
        lengths = np.ptp(points, axis=1).max(axis=1)
        return np.asarray(facing.clip(0).sum(axis=1) > np.maximum(NO_AREA, _NO_WIDTH * lengths))
