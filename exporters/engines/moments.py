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
from ..measured import MeasuredClip, MeasuredMesh, MeasuredRig, MeshMotion, Motion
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
    """From the rig's space to the model's."""
    clips: list[ModelClip]
    frames: list[Floats]
    """For each clip, the scene's frame at each of its moments."""
    deformations: Floats
    """For each moment, the matrix of each node and, last, of the rig as a whole."""
    meshes: dict[MeasuredMesh, MeshMotion]
    """What the meshes that need watching do besides following their skin."""

    def points_of(self, mesh: MeasuredMesh) -> Floats:
        """A mesh's vertices at rest, in the model's space."""
        return transformed(self.to_model, mesh.points)


def sample_moments(rig: MeasuredRig) -> Moments:
    """Play the setup pose and each clip."""
    to_model = GAME_AXES @ rig.to_world
    watched = [mesh for mesh in rig.meshes if mesh.needs_watching]
    motions = [rig.setup.sample(np.zeros(1), watched)]
    clips = []
    frames_of_clips = []
    first_moment = len(motions)
    for name, clip in zip(clip_names(rig.clips), rig.clips, strict=True):
        jumps = clip.jump_frames[clip.jump_frames > clip.span.start]
        frames = _frames_of(clip, jumps, rig)
        motions.append(clip.sample(past_jumps(frames, jumps), watched))
        seconds = (frames - clip.span.start) / rig.frames_per_second
        own_moments = slice(first_moment, first_moment + len(frames))
        clips.append(ModelClip(name, own_moments, seconds, _extras_of(clip)))
        frames_of_clips.append(frames)
        first_moment = own_moments.stop
    in_rig_space = np.concatenate([motion.deformations for motion in motions])
    deformations = to_model @ in_rig_space @ np.linalg.inv(to_model)
    meshes = {mesh: _mesh_motion(mesh, motions, to_model) for mesh in watched}
    return Moments(to_model, clips, frames_of_clips, deformations, meshes)


def _mesh_motion(mesh: MeasuredMesh, motions: list[Motion], to_model: Floats) -> MeshMotion:
    is_visible = np.concatenate([motion.meshes[mesh].is_visible for motion in motions])
    offsets = np.concatenate([motion.meshes[mesh].offsets for motion in motions])
    tints = np.concatenate([motion.meshes[mesh].tints for motion in motions])
    return MeshMotion(is_visible, offsets @ to_model[:3, :3].T, tints)


def _extras_of(clip: MeasuredClip) -> dict[str, object]:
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
