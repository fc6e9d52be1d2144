"""Playing a scene that was read back, so that it can be compared with Blender."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ...core.geometry.numbers import Floats, Ints
from ...core.geometry.planar import Points
from ...core.reporting.report import Cause, Harm
from ...formats.godot.document import PLAYER, Animation, Scene
from ...formats.godot.pose import Drawing, PlayedScene
from ..fitted import ClipPlayback, Paint, PlayedPart, in_turn
from ..flat.playback import played_part
from ..measured import MeshMotion, Motion
from .moments import ClipMoments, Moments
from .parts.nodes import Part, Variant

_STRAYS = Cause(
    "the small errors of its bones' keys add up",
    "lower the Tolerance",
    Harm.MOTION,
)


@dataclass(frozen=True)
class Playback:
    """Knows which node of the file draws which piece."""

    moments: Moments
    worn: dict[Part, Ints]
    """For each moment, the number of the variant that each part is meant to show."""

    def play(self, scene: Scene) -> Iterator[ClipPlayback]:
        """Each clip of a scene that was read back, or the scene as it is saved if it has none."""
        player = next(node for node in scene.root.children if node.name == PLAYER)
        _, *animations = player.animations
        clips: list[tuple[ClipMoments, Animation | None]] = list(
            zip(self.moments.clips, animations, strict=True)
        )
        for clip, animation in clips or [(self.moments.setup, None)]:
            draw = partial(self._draw, scene, animation, clip)
            is_known = self._is_hiding_known and not clip.clip.is_setup
            yield ClipPlayback(
                clip.clip, clip.frames, draw, recall=partial(self._recall, clip) if is_known else None
            )

    @cached_property
    def _is_hiding_known(self) -> bool:
        """Whether the slots' properties tell all that hiding the cards does to the meshes."""
        variants = [variant for part in self.worn for variant in part.variants]
        has_all = {variant.piece.mesh for variant in variants} == set(self.moments.flat.rig.meshes)
        return has_all and all(variant.look.hides_whole for variant in variants)

    def _recall(self, clip: ClipMoments, frames: Floats) -> Motion:
        """What was measured on some frames, with the cards hidden again. Playing a clip twice is slow."""
        moments = clip.nearest(clip.times_of(frames))
        rows = clip.rows.start + moments
        meshes = {}
        for part, worn in self.worn.items():
            for number, variant in enumerate(part.variants):
                mesh = variant.piece.mesh
                watched = clip.motion.meshes.get(mesh)
                offsets = watched.offsets[moments] if watched else np.zeros((len(rows), *mesh.points.shape))
                is_visible = variant.look.is_shown[rows] & (worn[rows] == number)
                if variant.piece.takes_tint or mesh not in meshes:
                    meshes[mesh] = MeshMotion(is_visible, offsets, variant.look.tints[rows])
        return Motion(clip.motion.deformations[moments], meshes)

    def _draw(
        self, scene: Scene, animation: Animation | None, clip: ClipMoments, frames: Floats
    ) -> Iterator[PlayedPart]:
        seconds = clip.times_of(frames)
        moments = clip.nearest(seconds)
        # Verifying asks for a frame just past each jump, and what is recalled was measured on the jump.
        played = PlayedScene(scene, animation, clip.seconds[moments] if self._is_hiding_known else seconds)
        rows = clip.rows.start + moments
        for part, worn in self.worn.items():
            copies: dict[Variant, list[PlayedPart]] = {}
            for drawing in played.drawings(part.node.path):
                variant = part.variants[worn[rows[drawing.has_look.argmax()]]]
                copies.setdefault(variant, []).append(self._played(variant, drawing))
            for own in copies.values():
                yield from in_turn(own)

    def _played(self, variant: Variant, drawing: Drawing) -> PlayedPart:
        piece = variant.piece
        points = _at_vertices(variant, drawing.points).conjugate()
        is_drawn = drawing.has_look & drawing.is_visible
        part = played_part(self.moments.flat, piece, points, is_drawn, _STRAYS)
        return replace(
            part, paints=partial(_paints, variant, drawing), tints=drawing.tints, ranks=drawing.ranks
        )


def _at_vertices(variant: Variant, values: Points) -> Points:
    """From a value for each vertex of a drawing, along the last axis, to one for each vertex of its piece."""
    shares = variant.shape.shares
    if shares is None:
        return values[..., variant.shape.corners]
    top_left, top_right, _, bottom_left = np.moveaxis(values, -1, 0)[..., None]
    return np.asarray(
        top_left + shares.real * (top_right - top_left) + shares.imag * (bottom_left - top_left)
    )


def _paints(variant: Variant, drawing: Drawing) -> list[Paint]:
    piece = variant.piece
    texels = _at_vertices(variant, drawing.texels)
    return [Paint(piece.vertices[piece.triangles], texels[piece.triangles], drawing.image)]
