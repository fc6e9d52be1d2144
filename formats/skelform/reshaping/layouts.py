"""Taking a character from one layout's rules to another's, with the same motion."""

from dataclasses import replace

import numpy as np

from ....core.geometry.numbers import Floats
from ....core.geometry.planar import UNSCALED, Pose, stretched, turned, wrapped
from ....core.reporting.language import tr
from ....core.reporting.report import Cause, Harm, Place, Report
from .. import pose
from ..document import MIMIC, Character, Mesh, Visual
from ..rules import NEWEST, USUAL, Rules
from .bone_frames import BoneFrames
from .shares import OWNER, shares_of

NO_PIVOT = Cause("this layout cannot have its pivot", "export the layout that it came in", Harm.MOTION)
NO_MIMIC = Cause(
    "the 0.4 layout cannot make it turn as its IK target does", "export 0.7, or tick Bake IK", Harm.MOTION
)
_EVEN_SCALE = 1e-6
"""Two axes whose scales differ by less are scaled alike, to 32-bit floats."""
_SAME_FRAME = 1e-5
"""In radians, and in scale. Frames that differ by less draw the same."""
_SAME_SHIFT = 1e-3
"""In pixels. Pivots whose shifts differ by less draw the same."""


def change_layout(bones: BoneFrames, rules: Rules, report: Report) -> None:
    """Give a character other rules, with the same motion. Any bones that this adds come last."""
    character = bones.character
    if not rules.has_mimic:
        _drop_mimics(character, report)
    if rules != character.rules:
        _fold_pivots(bones, rules, report)
    if rules.inheritance != character.rules.inheritance:
        bones.measure()
    character.rules = rules
    bones.write_back()


def bake_ik(bones: BoneFrames) -> None:
    """Turn the chains' angles into keys. They lose their targets, as some runtimes ignore `baked_ik`."""
    character = bones.character
    if pose.solved_chains(character):
        solved = bones.solved()
        bones.frames = [solved[:, bone] for bone in range(len(character.bones))]
    character.baked_ik = True
    character.chains = [replace(chain, target=-1) for chain in character.chains]
    bones.write_back()


def isolate_scales(bones: BoneFrames) -> None:
    """Make a character play alike by every layout's rules.

    Those differ only for a turned child of a mirrored or unevenly scaled bone. So such a bone gives up its
    scale: to its children, and to a new one for what it draws itself.
    """
    character = bones.character
    if not _may_scale_unevenly(character):
        return
    frames = bones.frames
    parents = [bone.parent for bone in character.bones]
    for bone in _scales_in_the_way(frames, parents):
        bones.hand_over_drawing(bone, "scale")
        parent = parents[bone]
        scale = frames[parent].scale if parent >= 0 else np.full(len(frames[bone].rot), UNSCALED)
        frames[bone] = replace(frames[bone], scale=scale)


def _scales_in_the_way(frames: list[Pose], parents: list[int]) -> list[int]:
    """The unevenly scaled bones that are above one which the rules place differently, parents first."""
    found = []
    is_above_one = [False] * len(parents)
    for bone in reversed(range(len(parents))):
        parent = parents[bone]
        scale = frames[bone].scale
        if is_above_one[bone] and np.abs(scale.real - scale.imag).max() > _EVEN_SCALE:
            found.append(bone)
        if parent >= 0 and (is_above_one[bone] or _depends_on_rules(frames[parent], frames[bone])):
            is_above_one[parent] = True
    return sorted(found)


def _may_scale_unevenly(character: Character) -> bool:
    keyed = (element for clip in character.clips for _, element in clip.tracks)
    is_uneven = any(bone.scale.real != bone.scale.imag for bone in character.bones)
    return is_uneven or any(element.startswith("Scale") for element in keyed)


def _depends_on_rules(parent: Pose, child: Pose) -> bool:
    other = NEWEST.inheritance.world(parent, USUAL.inheritance.local(parent, child))
    angle_gap = np.abs(wrapped(other.rot - child.rot)).max()
    scale_gap = np.abs(other.scale - child.scale).max()
    return bool(max(angle_gap, scale_gap) > _SAME_FRAME)


def _drop_mimics(character: Character, report: Report) -> None:
    for chain in pose.solved_chains(character):
        if chain.mimics or any((chain.bones[-1], MIMIC) in clip.tracks for clip in character.clips):
            report.warn_of(NO_MIMIC, Place.of_bone(character.bones[chain.bones[-1]].name))
    for clip in character.clips:
        clip.tracks = {channel: track for channel, track in clip.tracks.items() if channel[1] != MIMIC}


def _fold_pivots(bones: BoneFrames, rules: Rules, report: Report) -> None:
    """Put each pivot that would not play the same into its mesh's vertices, or else into a child bone."""
    character = bones.character
    pivoted = {
        index: bone.visual
        for index, bone in enumerate(character.bones)
        if bone.visual and bone.visual.has_pivot
    }
    if not pivoted:
        return
    world = bones.solved()
    for index, visual in pivoted.items():
        sizes = character.texture_sizes(index) or [0j]
        if _keeps_pivot(visual, world[:, index], max(sizes, key=abs), character.rules, rules):
            continue
        errors = _fold_pivot(bones, index, visual, sizes, world)
        if errors.max() > bones.tolerance:
            place = Place.of_bone(character.bones[index].name, bones.clip_name_at(int(errors.argmax())))
            report.warn_of(
                NO_PIVOT, place, tr("it is up to {:.3g} px off", errors.max()), float(errors.max())
            )


def _keeps_pivot(visual: Visual, owner: Pose, size: complex, old: Rules, new: Rules) -> bool:
    has_pivots = new.has_mesh_pivots if visual.mesh else new.has_pivots
    if not has_pivots or is_in_doubt(visual, new):
        return False
    offset = stretched(size, visual.pivot_pos)
    return bool(np.abs(old.pivot_shift(owner, offset) - new.pivot_shift(owner, offset)).max() < _SAME_SHIFT)


def is_in_doubt(visual: Visual, rules: Rules) -> bool:
    """Whether it is not known just where a layout draws a visual."""
    has_more = bool(visual.pivot_rot) or visual.pivot_scale != UNSCALED
    return bool(visual.pivot_pos) and has_more and not rules.is_pivot_known


def _fold_pivot(bones: BoneFrames, index: int, visual: Visual, sizes: list[complex], world: Pose) -> Floats:
    """Fold one pivot, and return the error at each moment. Either way fits one size of texture only."""
    character = bones.character
    rules = character.rules
    if visual.mesh:
        folded = Visual(mesh=_with_pivot(visual, visual.mesh, sizes[0]))
        old = [pose.vertices(visual, index, size, world, rules) for size in sizes]
        new = [pose.vertices(folded, index, size, world, rules) for size in sizes]
        errors = np.abs(np.subtract(old, new)).max(axis=(0, 2))
        if errors.max() <= bones.tolerance or visual.mesh.binds:
            visual.mesh = folded.mesh
            visual.clear_pivot()
            return np.asarray(errors)
    owner = world[:, index]
    shifts = np.array([rules.pivot_shift(owner, stretched(size, visual.pivot_pos)) for size in sizes])
    local = Pose(owner.locate(owner.pos + shifts[0]), visual.pivot_rot, visual.pivot_scale)
    child = bones.add_child(index, f"{character.bones[index].name} pivot", bones.frames[index].then(local))
    bones.move_visual(index, child)
    visual.clear_pivot()
    return np.asarray(np.abs(shifts - shifts[0]).max(axis=0))


def _with_pivot(visual: Visual, mesh: Mesh, size: complex) -> Mesh:
    pivoted = turned(stretched(mesh.points, visual.pivot_scale), visual.pivot_rot)
    on_path = [
        all(pull.bind != OWNER and mesh.binds[pull.bind].is_path for pull in shares)
        for shares in shares_of(mesh.binds, len(mesh.points))
    ]
    return replace(mesh, points=np.where(on_path, mesh.points, pivoted + stretched(size, visual.pivot_pos)))
