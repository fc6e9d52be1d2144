"""A rig as a SkelForm character."""

from pathlib import Path

import numpy as np
from bpy.types import Object

from ...formats import png
from ...formats.disk import Files
from ...formats.report import Report
from ...formats.skelform import pose, rearrange
from ...formats.skelform.archive import archive_bytes
from ...formats.skelform.document import TEXTURE, Character, Clip, Mesh
from ...formats.skelform.old_layout import fit_old_layout
from ...formats.skelform.settings import ExportSettings
from ...formats.skelform.thumbnail import draw_thumbnail, signature
from ...formats.skelform.writer import write_armature, write_editor
from ...scene.blender.progress import counted
from ...scene.blender.stored import recall, recall_bytes
from ...scene.rig.clips import LOOP, TRANSITION
from ...scene.rig.events import EVENTS
from ...scene.skelform.records import BAKE_PHYSICS, THUMBNAIL, CharacterRecord
from ..common import chosen_clips, clip_names, warn_of_lost_settings
from ..flat.images import Images
from ..flat.pieces import gather_pieces
from ..flat.source import Stage, Take
from ..flat.tolerances import slack_and_reach
from ..flat.verify import warn_of_differences
from .bones import Cast
from .motion import animate, take_of
from .textures import Wardrobe
from .visuals import Drawer, add_visuals, order_by_depth


def export(rig: Object, path: Path, settings: ExportSettings, report: Report) -> Files:
    stage = Stage(rig, settings, report, keeps_size=True)
    actions = chosen_clips(stage.player, settings, report)
    pieces = gather_pieces(stage, has_clips=bool(actions))
    warn_of_lost_settings(actions, (LOOP, TRANSITION, EVENTS), report)
    cast, wardrobe = Cast(stage), Wardrobe(stage, Images(stage))
    character, drawers = cast.character, add_visuals(cast, pieces, wardrobe)
    slack, reach = slack_and_reach(stage, pieces)
    slacks = slack[:, None] / np.column_stack([np.ones((len(reach), 2)), reach, reach, reach])
    for name, action in zip(clip_names(actions, may_repeat=True), counted(actions), strict=True):
        take, clip = animate(take_of(stage, action), name, cast, drawers, slacks)
        character.clips.append(clip)
        _verify(take, cast, clip, drawers)
    if not actions:
        _verify(cast.setup, cast, None, drawers)
    _arrange(cast, drawers)
    wardrobe.dress(character)
    return {path: _archive(character, wardrobe, settings, report)}


def _verify(take: Take, cast: Cast, clip: Clip | None, drawers: list[Drawer]) -> None:
    """Play the clip as the game will, unless all of it came straight from keys and cards."""
    stage, character = cast.stage, cast.character
    is_as_imported = len(character.bones) == len(stage.skeleton.names) and not cast.needs_sampling
    if is_as_imported or (stage.rig.get(BAKE_PHYSICS) and any(bone.physics for bone in character.bones)):
        return
    times = take.timeline.times
    world = pose.world_pose(character, clip, times)
    unseen = pose.unseen(character, clip, times)
    # Between frames, Blender only blends what was solved.
    compared = take.timeline.can_key | (not (stage.baker and stage.baker.pins))
    for drawer in drawers:
        visual = character.bones[drawer.bone].visual
        textures = pose.played(character, clip, drawer.bone, TEXTURE, times)
        assert visual
        for piece, cutout in drawer.pieces:
            played = pose.vertices(visual, drawer.bone, cutout.size, world)
            if visual.mesh is None:  # A rectangle's corners, in the order of the piece's.
                played = played[:, np.abs(cutout.uvs[:, None] - Mesh.rectangle(0j).uvs).argmin(axis=1)]
            shown = (textures == cutout.name) & ~unseen[:, drawer.bone] & compared
            if piece.card:
                shown &= piece.is_drawn(take)
            warn_of_differences(take, piece, played, shown, "it shears, or changes too much within a frame")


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
