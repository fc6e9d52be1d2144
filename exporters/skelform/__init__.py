"""A rig as a SkelForm character."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...formats import catalog, png
from ...formats.report import Report
from ...formats.skelform import rearrange
from ...formats.skelform.archive import archive_bytes
from ...formats.skelform.document import Character
from ...formats.skelform.old_layout import fit_old_layout
from ...formats.skelform.settings import ExportSettings, ImportSettings
from ...formats.skelform.thumbnail import draw_thumbnail, signature
from ...formats.skelform.writer import write_armature, write_editor
from ...scene.blender.progress import counted
from ...scene.blender.stored import recall, recall_bytes
from ...scene.skelform.records import FORMAT, THUMBNAIL, CharacterRecord
from ..fitted import FittedExport
from ..flat.pieces import gather_pieces
from ..flat.playback import game_space
from ..flat.source import Stage
from ..flat.tolerances import slack_and_reach
from ..measured import MeasuredRig
from ..naming import clip_names
from ..pipeline import Exporter
from .bones import Cast
from .motion import animate, take_of
from .playback import Playback
from .textures import Wardrobe
from .visuals import Drawer, add_visuals, order_by_depth


def fit(
    rig: MeasuredRig, path: Path, settings: ExportSettings, report: Report
) -> FittedExport[Character, ImportSettings]:
    stage = Stage(rig, settings, report, keeps_size=True)
    pieces = gather_pieces(stage)
    cast, wardrobe = Cast(stage), Wardrobe(stage)
    character, drawers = cast.character, add_visuals(cast, pieces, wardrobe)
    slack, reach = slack_and_reach(stage, pieces)
    slacks = slack[:, None] / np.column_stack([np.ones((len(reach), 2)), reach, reach, reach])
    takes = []
    for name, measured in zip(clip_names(rig.clips, may_repeat=True), counted(rig.clips), strict=True):
        take, clip = animate(take_of(stage, measured), name, cast, drawers, slacks)
        character.clips.append(clip)
        takes.append(take)
    playback = Playback(cast, drawers, takes, is_old_layout=settings.layout_version == "0.4")
    _arrange(cast, drawers)
    wardrobe.dress(character)
    is_plain = replace(settings, clips="") == ExportSettings() and not stage.skeleton.needs_sampling
    return FittedExport(
        files={path: _archive(character, wardrobe, settings, report)},
        folder=path.parent,
        read_settings=ImportSettings(),
        space=game_space(stage),
        play=playback.play,
        is_round_trip=is_plain and rig.imported_format == FORMAT,
    )


def _arrange(cast: Cast, drawers: list[Drawer]) -> None:
    character, artists = cast.character, len(cast.stage.skeleton.names)
    order = list(range(artists))
    # One runtime skips a chain whose target is bone 0, so no edit may make it that.
    became_first = (
        0 in (chain.target for chain in character.chains) and cast.stage.skeleton.by_slot.get(0) != 0
    )
    if len(character.bones) > artists or became_first:
        order = rearrange.depth_first(character, artists, last_root=0 if became_first else -1)
    order_by_depth(cast, drawers, np.argsort(order).tolist())
    rearrange.reorder(character, order)
    if abs(cast.stage.growth - 1) > 1e-6:
        rearrange.enlarge(character, cast.stage.growth)


def _archive(character: Character, wardrobe: Wardrobe, settings: ExportSettings, report: Report) -> bytes:
    rig = wardrobe.stage.rig
    is_alike = (recall(rig, CharacterRecord) or CharacterRecord()).thumbnail_of == signature(character)
    thumbnail = (is_alike and recall_bytes(rig, THUMBNAIL)) or png.encode(
        draw_thumbnail(character, wardrobe.atlas_pixels)
    )
    if settings.layout_version == "0.4":
        fit_old_layout(character, settings.tolerance, report)
    armature = write_armature(character, settings.layout_version)
    return archive_bytes(character, armature, write_editor(character), thumbnail)


EXPORTER = Exporter(catalog.SKELFORM, fit, clip_settings=())
