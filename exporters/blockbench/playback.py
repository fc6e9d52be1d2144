"""Playing a model that was read back, so that it can be compared with Blender."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ...core.geometry.box import UNITS_PER_BLOCK, BoxFace
from ...core.geometry.numbers import Floats
from ...core.geometry.spatial import transformed
from ...core.images.image_sizes import stated_size
from ...core.motion.grid import at_most, is_before_jump
from ...core.reporting.report import Cause, Harm
from ...formats.blockbench.fitting.plain_keys import INSTANT
from ...formats.blockbench.model import Cube, Mesh, Model
from ...formats.blockbench.motion.animation import Animation
from ...formats.blockbench.motion.pose import posed_matrices
from ..boxes.playback import NOT_IN_A_CLIP, paint_of
from ..fitted import ClipPlayback, Paint, PlayedPart
from ..measured import MeasuredMesh
from .elements import Piece
from .found import FoundRig
from .groups import Mount
from .motion.clips import ClipFitter
from .rigid_parts import RigidParts

_SHEARS = Cause("it shears, which a group cannot", "scale evenly above bones that turn", Harm.MOTION)
_BENDS = Cause("a part moves whole, with one group", "give each box one set of weights", Harm.MOTION)
_TOO_FAST = Cause(
    "it changes too fast for keys to follow", "slow it down, or raise the tolerance", Harm.MOTION
)

_FRAMES_OF_ALL_MESHES = 3
_PAST_KEY = 2e-3
"""In frames. Each comparison is this late, so that both sides are past a jump whose time was rounded."""


class Playback:
    """Knows which element is which part, and what would keep it from following Blender."""

    def __init__(self, found: FoundRig, pieces: list[Piece], fitters: list[ClipFitter]) -> None:
        """`pieces` are in the order that their elements are read back in."""
        self._found = found
        self._rig = found.rig
        self._pieces = pieces
        self._fitters = fitters
        self._materials = found.materials

    def play(self, model: Model) -> Iterator[ClipPlayback]:
        """Each clip of a model or, if it has none, its rest pose.

        A few frames of the first clip show every mesh with its colours. After that, bones vouch for most.
        """
        if not self._fitters:
            yield ClipPlayback(self._rig.setup, np.zeros(1), partial(self._draw, model, Animation(""), None))
            return
        rigid = RigidParts(self._pieces, model.elements, self._found.to_model)
        for fitter, animation in zip(self._fitters, model.animations, strict=True):
            frames = self._frames_to_compare(fitter)
            draw = partial(self._draw, model, animation, fitter)
            if fitter is self._fitters[0]:
                yield ClipPlayback(fitter.clip.clip, at_most(frames, _FRAMES_OF_ALL_MESHES), draw)
            doubtful = partial(self._doubtful, rigid, model, animation, fitter)
            yield ClipPlayback(fitter.clip.clip, frames, draw, doubtful=doubtful)

    def _doubtful(
        self, rigid: RigidParts, model: Model, animation: Animation, fitter: ClipFitter, frames: Floats
    ) -> set[MeasuredMesh]:
        if fitter.has_only_its_files_keys:
            return rigid.others
        times = fitter.clip.times_of(frames)
        matrices = posed_matrices(model, animation, times)
        tolerance = self._found.tolerance * UNITS_PER_BLOCK
        return rigid.others | rigid.straying(matrices, fitter.clip, times, tolerance)

    def _frames_to_compare(self, fitter: ClipFitter) -> Floats:
        """None is just before a key, where Blender and the file may each take a jump in their own instant."""
        clip = fitter.clip.clip
        start = clip.span.start
        end = start + clip.span.length
        halves = np.arange(start, end, 1 / 2)
        keys = clip.key_frames[(clip.key_frames >= start) & (clip.key_frames <= end)]
        frames = np.union1d(halves, at_most(keys, len(halves) // 2)) + _PAST_KEY
        lead = 2 * INSTANT * self._rig.frames_per_second
        is_near_key = is_before_jump(frames, clip.key_frames, lead=lead, near=0)
        return np.append(frames[~is_near_key & (frames < end)], end)

    def _draw(
        self, model: Model, animation: Animation, fitter: ClipFitter | None, frames: Floats
    ) -> Iterator[PlayedPart]:
        times = fitter.clip.times_of(frames) if fitter else np.zeros(len(frames))
        matrices = posed_matrices(model, animation, times)
        for piece, element in zip(self._pieces, model.elements, strict=True):
            part = piece.part
            yield PlayedPart(
                part.mesh,
                piece.vertices,
                transformed(matrices[element.group], piece.points_in(element)) / UNITS_PER_BLOCK,
                is_drawn=True,
                bone=part.carrier or "",
                limit=_limit_of(piece, fitter),
                paints=partial(self._paints, model, element, piece),
                takes_tint=any(each.material and each.material.takes_tint for each in part.polygons),
            )

    def _paints(self, model: Model, element: Cube | Mesh, piece: Piece) -> Iterator[Paint]:
        """What its faces show. A strip that Blender shows whole cannot be compared."""
        if any(self._materials.material_for(each.material).shows_whole_strip for each in piece.part.polygons):
            return
        if isinstance(element, Mesh):
            yield from _mesh_paints(model, element, piece)
            return
        assert piece.box
        for side, face in element.faces.items():
            texture = None if face.texture is None else model.textures[face.texture]
            if texture and texture.data and side in piece.box.shape.sides:
                shares = tuple(np.divide(face.uv, texture.uv_size * 2).tolist())
                yield paint_of(
                    piece.box, side, BoxFace("", shares, face.rotation), texture.data, texture.frame_count
                )


def _mesh_paints(model: Model, mesh: Mesh, piece: Piece) -> Iterator[Paint]:
    for place, texture in enumerate(model.textures):
        faces = [face for face in mesh.faces if face.texture == place]
        size = stated_size(texture.data or b"")
        if faces and texture.data and size:
            fans = [
                (face, (0, corner, corner + 1))
                for face in faces
                for corner in range(1, len(face.vertices) - 1)
            ]
            triangles = np.array([[face.vertices[each] for each in corners] for face, corners in fans])
            uvs = np.array([[face.uvs[each] for each in corners] for face, corners in fans]) / texture.uv_size
            texels = uvs @ (size[0], 1j * size[1] / texture.frame_count)
            yield Paint(piece.part.vertices[triangles], texels, texture.data, is_alpha_as_stored=True)


def _limit_of(piece: Piece, fitter: ClipFitter | None) -> Cause:
    """The likeliest reason, should an element turn out to be off."""
    if fitter is None:
        return NOT_IN_A_CLIP
    if not piece.part.has_one_carrier:
        return _BENDS
    mount: Mount | None = piece.mount
    while mount and not fitter.shears(mount):
        mount = mount.parent
    return _SHEARS if mount else _TOO_FAST
