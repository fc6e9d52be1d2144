"""What GeckoLib and Bedrock each reject, or play otherwise than the editor does."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path

from ....core.json.glimpse import fields_of
from ....core.json.node import Node
from ....core.reporting.language import tr
from ....core.reporting.report import Cause, Harm, Place, Report, Severity
from ..model import Cube, Model
from ..motion.animation import Animation, Channel, EffectKind, Interpolation
from ..motion.easings import IN_QUINT, STEP
from ..motion.values import read_easing
from ..settings import BEDROCK, BOTH, GECKOLIB, GameImportSettings
from ..spelling import Dialect
from .channels import GECKOLIB_STAIRS, spelt_keys
from .geometry_writer import PLAIN_VERSION
from .layout import layout_of

CLIP_PREFIX = "animation."
"""Bedrock takes no clip whose name starts otherwise."""

_RESOURCE_NAME = re.compile(r"[a-z0-9_./-]*")


class Outcome(Enum):
    """What a game does about something in a file."""

    REJECTS = auto()
    UNLIKE_BLENDER = auto()
    UNLIKE_EDITOR = auto()
    """Blender shows what the game does, or as good as that."""


@dataclass(frozen=True)
class Quirk:
    """Something that one of the games has trouble with."""

    game: str
    outcome: Outcome
    cause: Cause


def _of_geckolib(outcome: Outcome, cause: Cause) -> Quirk:
    return Quirk(GECKOLIB, outcome, cause)


_VECTOR = Quirk(
    BEDROCK,
    Outcome.REJECTS,
    Cause("Bedrock rejects keys with vector and easing", "export it with the Target Bedrock", Harm.MOTION),
)
_NO_PREFIX = Quirk(
    BEDROCK,
    Outcome.REJECTS,
    Cause(
        "Bedrock rejects a clip whose name does not start with animation.",
        "export it with the Target Bedrock",
    ),
)
_SPLINE = _of_geckolib(
    Outcome.UNLIKE_BLENDER,
    Cause(
        "GeckoLib bends only the stretch before a catmullrom key, and in another way",
        "export it with the Target GeckoLib",
        Harm.MOTION,
    ),
)
_OUT_OF_ORDER = _of_geckolib(
    Outcome.UNLIKE_BLENDER,
    Cause(
        "GeckoLib plays keys whose times are out of order wrongly, or drops the clip",
        "export it with the Target GeckoLib",
        Harm.MOTION,
    ),
)
_OTHER_CASE = _of_geckolib(
    Outcome.UNLIKE_BLENDER,
    Cause(
        "GeckoLib does not move a bone whose name the clip has in another letter case",
        "export it with the Target GeckoLib",
        Harm.MOTION,
    ),
)
_BONE_MIRROR = _of_geckolib(
    Outcome.UNLIKE_BLENDER,
    Cause(
        "GeckoLib does not pass a bone's mirror on to its cubes",
        "export it with the Target GeckoLib",
        Harm.LOOKS,
    ),
)
_FACE_MIRROR = _of_geckolib(
    Outcome.UNLIKE_BLENDER,
    Cause(
        "GeckoLib also mirrors a cube that has UVs for each face",
        "export it with the Target GeckoLib",
        Harm.LOOKS,
    ),
)
_LISTED_EFFECTS = _of_geckolib(
    Outcome.REJECTS,
    Cause(
        "GeckoLib drops a clip with a list of sounds or particles at one time",
        "export it with the Target GeckoLib",
        Harm.MISSING,
    ),
)
_ONE_STAIR = _of_geckolib(
    Outcome.REJECTS,
    Cause("GeckoLib rejects the easing step with fewer than 2 stairs", "export it with the Target GeckoLib"),
)
_OLD_LAYOUT = _of_geckolib(
    Outcome.REJECTS, Cause("GeckoLib rejects geometry from before 1.12", "export it again", Harm.MISSING)
)
_CAPITALS = _of_geckolib(
    Outcome.REJECTS,
    Cause(
        "a mod's paths may have only a to z, digits, dots, dashes and underscores",
        "rename the file",
        Harm.MISSING,
    ),
)
_OTHER_VERSION = _of_geckolib(
    Outcome.UNLIKE_EDITOR,
    Cause(
        "some releases of GeckoLib take no format_version but 1.12.0", "export it with the Target GeckoLib"
    ),
)
_JUMP = _of_geckolib(
    Outcome.UNLIKE_EDITOR,
    Cause(
        "GeckoLib makes two keys of pre and post, a millisecond apart", "export it with the Target GeckoLib"
    ),
)
_QUINT = _of_geckolib(
    Outcome.UNLIKE_EDITOR,
    Cause("GeckoLib plays easeInQuint as easeInQuart, unlike the editor", "choose the one that you mean"),
)
_USUAL_STAIRS = _of_geckolib(
    Outcome.UNLIKE_EDITOR,
    Cause("GeckoLib plays the easing step with 2 stairs, and the editor with 5", "state their number"),
)
_UNKNOWN_EASING = _of_geckolib(
    Outcome.UNLIKE_EDITOR,
    Cause("GeckoLib does not know this easing, and plays a straight line", "choose another"),
)


def warn_for_own_game(model: Model, settings: GameImportSettings, report: Report) -> None:
    """Say where the game that the files are for would not show what Blender does."""
    game = _game_of(model, settings)
    if game:
        for quirk, place in _quirks(model):
            if quirk.game == game and quirk.outcome is not Outcome.UNLIKE_EDITOR:
                _tell(quirk, place, Severity.ERROR, report)


def check_for_games(model: Model, settings: GameImportSettings, report: Report) -> None:
    """Say all else that either game has trouble with. Of a mod's or a pack's other game, that is a note."""
    game = _game_of(model, settings)
    for slip in model.slips:
        report.breaks_game(slip.place, slip.message)
    for quirk, place in _quirks(model):
        is_for_other_game = game not in ("", quirk.game)
        if quirk.game == game and quirk.outcome is not Outcome.UNLIKE_EDITOR:
            continue  # Reading has said so.
        if not (is_for_other_game and settings.target != BOTH):
            is_note = is_for_other_game or quirk is _NO_PREFIX
            _tell(quirk, place, Severity.NOTE if is_note else Severity.WARNING, report)


def _game_of(model: Model, settings: GameImportSettings) -> str:
    return layout_of(Path(model.files[0])).game if settings.target == BOTH else settings.target


def _tell(quirk: Quirk, place: Place, most: Severity, report: Report) -> None:
    if most is Severity.NOTE:
        report.remark_on(quirk.cause, place)
    elif most is Severity.ERROR and quirk.outcome is Outcome.REJECTS:
        report.breaks_game(place, quirk.cause.message())
    else:
        report.warn_of(quirk.cause, place)


def _quirks(model: Model) -> Iterator[tuple[Quirk, Place]]:
    geometry_file, animations_file = model.files
    if geometry_file:
        yield from _geometry_quirks(model, Path(geometry_file))
    names = {group.key: group.name for group in model.groups}
    for animation in model.animations:
        for quirk in _clip_quirks(animation):
            yield quirk, Place(animations_file, tr("clip {}", animation.name))
        for key, animator in animation.animators.items():
            found = [quirk for channel in animator.channels.values() for quirk in spelling_quirks(channel)]
            if names.get(key, animator.name) != animator.name:
                found.append(_OTHER_CASE)
            for quirk in found:
                yield quirk, Place(animations_file, Place.of_bone(animator.name, animation.name).within)


def _geometry_quirks(model: Model, file: Path) -> Iterator[tuple[Quirk, Place]]:
    layout = layout_of(file)
    if layout.game == GECKOLIB and not _RESOURCE_NAME.fullmatch(
        f"{layout.top.name}/{layout.places.geometry}"
    ):
        yield _CAPITALS, Place(str(file))
    if model.is_old_layout:
        yield _OLD_LAYOUT, Place(str(file))
    elif model.source.fields.get("format_version") != PLAIN_VERSION:
        yield _OTHER_VERSION, Place(str(file), "format_version")
    names = {group.key: group.name for group in model.groups}
    for cube in model.elements:
        assert isinstance(cube, Cube) and cube.group is not None
        is_mirrored = cube.box_uv is not None and cube.box_uv.is_mirrored
        if is_mirrored != bool(cube.source.fields.get("mirror")):
            yield (
                _BONE_MIRROR if is_mirrored else _FACE_MIRROR,
                Place(str(file), tr("bone {}", names[cube.group])),
            )


def _clip_quirks(animation: Animation) -> Iterator[Quirk]:
    if not animation.name.startswith(CLIP_PREFIX):
        yield _NO_PREFIX
    if any(effect.is_listed and effect.kind != EffectKind.TIMELINE for effect in animation.effects):
        yield _LISTED_EFFECTS


def spelling_quirks(channel: Channel) -> list[Quirk]:
    """Those of a channel as an animation file has it."""
    if channel.spelt is None or channel.spelt.dialect != Dialect.GAME:
        return []
    keys = spelt_keys(Node(channel.spelt.json, ""))
    times = [time for time, _ in keys]
    found = [quirk for _, key in keys if isinstance(key.value, dict) for quirk in _key_quirks(key)]
    if times != [key.time for key in channel.keys]:
        found.append(_OUT_OF_ORDER)
    if Interpolation.CATMULL_ROM in channel.interpolations:
        found.append(_SPLINE)
    return list(dict.fromkeys(found))


def _key_quirks(key: Node) -> Iterator[Quirk]:
    fields = key.fields()
    if any("vector" in fields_of(each) for each in (fields, fields.get("pre"), fields.get("post"))):
        yield _VECTOR
    if "pre" in fields and fields["pre"] != fields.get("post", fields["pre"]):
        yield _JUMP
    easing = read_easing(key, usual_stairs=GECKOLIB_STAIRS)
    if easing is None:
        if key["easing"].text("").lower() not in (
            "",
            "none",
            Interpolation.LINEAR,
            Interpolation.CATMULL_ROM,
        ):
            yield _UNKNOWN_EASING
    elif easing == IN_QUINT:
        yield _QUINT
    elif easing.shape == STEP and not fields.get("easingArgs"):
        yield _USUAL_STAIRS
    elif easing.shape == STEP and easing.strength < GECKOLIB_STAIRS:
        yield _ONE_STAIR
