"""What each of SkelForm's runtimes will not play as the editor does."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ...core.geometry.planar import UNSCALED
from ...core.reporting.language import tr
from ...core.reporting.report import Cause, Harm, Place, Report
from . import document, pose
from .document import BLENDING, HIDDEN, MIMIC, PRESET_NAMES, TINTS, WHITE, ZINDEX, Character, Track, Visual
from .rules import USUAL

RUNTIMES = ("python", "pygame", "rust", "web")
MOST_WEB_VERTICES = 625
_SAME_VALUE = 1e-4
"""In pixels, radians or shares. A first key this near to the setup value shows no jump."""

Finder = Callable[[Character], Iterable[Place]]


@dataclass(frozen=True)
class _Gap:
    """Something that some runtimes get wrong, and how to find it in a character."""

    runtimes: tuple[str, ...]
    find: Finder
    effect: str
    advice: str
    harm: Harm = Harm.MOTION
    is_fatal: bool = False


def _keys(*elements: str, where: Callable[[Track], bool] = lambda track: True) -> Finder:
    def find(character: Character) -> Iterator[Place]:
        for clip in character.clips:
            for (bone, element), track in clip.tracks.items():
                if element in elements and where(track):
                    yield Place.of_bone(character.bones[bone].name, clip.name)

    return find


def _changes(*elements: str) -> Finder:
    """As `_keys`, without the tracks that only repeat the setup value. Keying a whole pose makes those."""

    def find(character: Character) -> Iterator[Place]:
        for clip in character.clips:
            for (bone, element), track in clip.tracks.items():
                if element in elements and _leaves(track, character.setup_value(bone, element)):
                    yield Place.of_bone(character.bones[bone].name, clip.name)

    return find


def _leaves(track: Track, setup: float | str) -> bool:
    if isinstance(setup, str):
        return any(text != setup for text in track.texts)
    return bool((np.abs(track.values - setup) > _SAME_VALUE).any())


def _visuals(where: Callable[[Visual], object]) -> Finder:
    return lambda character: (
        Place.of_bone(each.name) for each in character.bones if each.visual and where(each.visual)
    )


def _late_first_keys(character: Character) -> Iterator[Place]:
    for clip in character.clips:
        for (bone, element), track in clip.tracks.items():
            is_late = element in BLENDING and track.frames[0] > 0
            if is_late and abs(track.values[0] - float(character.setup_value(bone, element))) > _SAME_VALUE:
                yield Place.of_bone(character.bones[bone].name, clip.name)


def _mimics(character: Character) -> Iterator[Place]:
    for chain in pose.solved_chains(character):
        tracks = [clip.tracks.get((chain.bones[-1], MIMIC)) for clip in character.clips]
        if chain.mimics or any(track.values.any() for track in tracks if track):
            yield Place.of_bone(character.bones[chain.bones[-1]].name)


def _ik_keys(character: Character) -> Iterable[Place]:
    return () if character.baked_ik else _changes(*document.IK_CHOICES)(character)


def _first_bone_targets(character: Character) -> Iterator[Place]:
    for chain in pose.solved_chains(character):
        if chain.target == 0:
            yield Place.of_bone(character.bones[chain.bones[0]].name)


def _disabled_chains(character: Character) -> Iterator[Place]:
    if character.baked_ik:
        return
    for chain in character.chains:
        if chain.target >= 0 and character.is_disabled(chain):
            yield Place.of_bone(character.bones[chain.bones[0]].name)


def _baked_chains(character: Character) -> Iterator[Place]:
    if not character.baked_ik:
        return
    for chain in character.chains:
        if chain.bones and chain.target >= 0:
            yield Place.of_bone(character.bones[chain.bones[0]].name)


def _hidden_bones(character: Character) -> Iterator[Place]:
    """The bones that are hidden at some time, and not also scaled to nothing then."""
    for index, bone in enumerate(character.bones):
        for clip in (None, *character.clips):
            track = clip.tracks.get((index, HIDDEN)) if clip else None
            frames = np.append(0.0, track.frames if track else ())
            hidden = pose.played(character, clip, index, HIDDEN, frames)
            width = pose.played(character, clip, index, "ScaleX", frames)
            if (hidden * width).any():
                yield Place.of_bone(bone.name)
                break


def _reordered(character: Character) -> Iterator[Place]:
    drawn = [(bone.name, bone.visual.zindex) for bone in character.bones if bone.visual]
    yield from (Place.of_bone(name) for (_, before), (name, zindex) in pairwise(drawn) if zindex < before)
    yield from _changes(ZINDEX)(character)


def _newer_layout(character: Character) -> list[Place]:
    return [] if character.rules.inheritance == USUAL.inheritance else [Place(within="version")]


def _has_snap(track: Track) -> bool:
    return bool((track.presets == PRESET_NAMES.index("Snap")).any())


def _is_too_large(visual: Visual) -> bool:
    return visual.mesh is not None and len(visual.mesh.points) > MOST_WEB_VERTICES


def _is_resized_by_pivot(visual: Visual) -> bool:
    """Whether its pivot's scale does more than mirror it."""
    return complex(abs(visual.pivot_scale.real), abs(visual.pivot_scale.imag)) != UNSCALED


_PYTHON = ("python", "pygame")
_BAKE = "export with Bake IK"
_GAPS = (
    _Gap(_PYTHON, _newer_layout, "knows only the rules of 0.7", "export 0.7"),
    _Gap(
        ("rust",),
        _keys(*document.ELEMENTS, where=_has_snap),
        "panics on the handle preset Snap",
        "make it Custom",
        is_fatal=True,
    ),
    _Gap(
        ("pygame",),
        _visuals(lambda each: each.mesh),
        "draws a mesh as a plain rectangle",
        "use stiff sprites",
        Harm.LOOKS,
    ),
    _Gap(
        ("web",),
        _visuals(_is_too_large),
        f"draws no mesh of over {MOST_WEB_VERTICES} vertices",
        "split or thin it",
        Harm.MISSING,
    ),
    _Gap(RUNTIMES, _late_first_keys, "shows the setup value before a first key", "add a key on frame 0"),
    _Gap(RUNTIMES, _mimics, "ignores mimic_target", _BAKE),
    _Gap(RUNTIMES, _disabled_chains, "solves a chain that is disabled in the editor", _BAKE),
    _Gap(
        RUNTIMES,
        _changes(document.TEXTURE),
        "ignores texture keys",
        "put each image on a bone, and hide those",
        Harm.LOOKS,
    ),
    _Gap(_PYTHON, _ik_keys, "ignores keys of a chain's mode and constraint", _BAKE),
    _Gap(_PYTHON, _baked_chains, "solves a chain although it is baked", _BAKE),
    _Gap(_PYTHON, _first_bone_targets, "skips a chain whose target is the first bone", _BAKE),
    _Gap(_PYTHON, _changes(*TINTS), "ignores tint keys", "tint it in the game's code", Harm.LOOKS),
    _Gap(
        _PYTHON,
        _visuals(lambda each: each.tint != WHITE),
        "ignores tint",
        "paint it into the image",
        Harm.LOOKS,
    ),
    _Gap(_PYTHON, _changes(ZINDEX), "ignores zindex keys", "keep one draw order", Harm.LOOKS),
    _Gap(
        ("web",),
        _reordered,
        "ignores zindex, and draws in the order of the bones",
        "order the bones from the back",
        Harm.LOOKS,
    ),
    _Gap(
        ("python",),
        _visuals(lambda each: each.pivot_pos),
        "leaves out a pivot's shift",
        "add it in the game's code",
    ),
    _Gap(
        ("pygame",),
        _visuals(_is_resized_by_pivot),
        "draws a sprite off its middle if its pivot has a scale",
        "scale a child bone",
    ),
    _Gap(
        ("rust",),
        _visuals(lambda each: each.pivot_scale != UNSCALED),
        "misplaces art whose pivot has a scale",
        "scale a child bone",
    ),
    _Gap(("pygame",), _hidden_bones, "draws hidden bones", "scale them to 0 too", Harm.LOOKS),
)


def check_runtime(character: Character, runtime: str, file: str, report: Report) -> None:
    for gap in _GAPS:
        if runtime not in gap.runtimes:
            continue
        cause = Cause(tr("the {} runtime {}", runtime, tr(gap.effect)), gap.advice, gap.harm)
        for found in gap.find(character):
            place = replace(found, file=file)
            if gap.is_fatal:
                report.breaks_game(place, f"{cause.reason}; {tr(cause.advice)}")
            else:
                report.warn_of(cause, place)
