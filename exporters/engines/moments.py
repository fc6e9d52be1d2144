"""A rig's motion in all its clips, sampled once, in the space of a model."""

import math
from dataclasses import dataclass

import numpy as np

from ...core.geometry.model import ModelClip
from ...core.geometry.numbers import Floats
from ...core.geometry.spatial import transformed
from ...core.motion.grid import past_jumps, sample_times
from ...core.motion.linear_keys import INSTANT
from ...scene.flat.skeleton import GAME_AXES
from ..measured import MeasuredClip, MeasuredMesh, MeasuredRig, MeshMotion
from ..naming import clip_names

_SAMPLES_PER_SECOND = 120
_JUMP_SECONDS = 0.9 * INSTANT
"""How long a jump takes in the file: so short that it is still an instant after rounding."""
_CLOSEST_SECONDS = INSTANT / 20
"""Keys that are closer might get the same time in single precision."""


@dataclass(frozen=True)
class Moments:
    """The setup pose, and then every sample of every clip."""

    to_model: Floats
    clips: list[ModelClip]
    deformations: Floats
    """For each moment, the matrix of each node and, last, of the rig as a whole."""
    meshes: dict[MeasuredMesh, MeshMotion]
    """Of those that need watching."""

    def points_of(self, mesh: MeasuredMesh) -> Floats:
        return transformed(self.to_model, mesh.points)


def sample_moments(rig: MeasuredRig) -> Moments:
    to_model, watched = GAME_AXES @ rig.to_world, [mesh for mesh in rig.meshes if mesh.needs_watching]
    motions, clips, start = [rig.setup.sample(np.zeros(1), watched)], [], 1
    for name, clip in zip(clip_names(rig.clips), rig.clips, strict=True):
        jumps = clip.jump_frames[clip.jump_frames > clip.span.start]
        frames = _frames_of(clip, jumps, rig)
        motions.append(clip.sample(past_jumps(frames, jumps), watched))
        seconds = (frames - clip.span.start) / rig.frames_per_second
        clips.append(ModelClip(name, slice(start, start := start + len(frames)), seconds, extras_of(clip)))
    deformations = (
        to_model @ np.concatenate([each.deformations for each in motions]) @ np.linalg.inv(to_model)
    )
    meshes = {
        mesh: MeshMotion(
            np.concatenate([each.meshes[mesh].is_visible for each in motions]),
            np.concatenate([each.meshes[mesh].offsets for each in motions]) @ to_model[:3, :3].T,
        )
        for mesh in watched
    }
    return Moments(to_model, clips, deformations, meshes)


def extras_of(clip: MeasuredClip) -> dict[str, object]:
    return {"loop": clip.loops, "transition": clip.transition, "events": dict(clip.events)}


def _frames_of(clip: MeasuredClip, jumps: Floats, rig: MeasuredRig) -> Floats:
    """The scene's frames on which a clip is sampled."""
    start = clip.span.start
    rate = rig.frames_per_second
    # Between its frames, a solved rig only blends.
    is_solved = any(node.is_solved for node in rig.nodes.values())
    samples_per_frame = math.ceil(_SAMPLES_PER_SECOND / rate / (2 if is_solved else 1))
    return start + sample_times(
        clip.span.length,
        1 / samples_per_frame,
        clip.key_frames - start,
        jumps - start,
        lead=_JUMP_SECONDS * rate,
        closest=_CLOSEST_SECONDS * rate,
    )
