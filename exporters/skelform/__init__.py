"""A rig as a SkelForm character."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core.geometry.numbers import Floats
from ...core.images import png
from ...core.reporting.report import Report
from ...formats import catalog
from ...formats.skelform.archive import archive_bytes
from ...formats.skelform.document import Character
from ...formats.skelform.reshaping import layouts, rearrange
from ...formats.skelform.reshaping.bone_frames import BoneFrames
from ...formats.skelform.rules import RULES
from ...formats.skelform.settings import NO_RUNTIME, ExportSettings, ImportSettings
from ...formats.skelform.thumbnail import draw_thumbnail, signature
from ...formats.skelform.writer import write_armature, write_editor
from ...scene.blender.progress import with_progress
from ...scene.blender.stored import distinct, read_record, read_stored_bytes
from ...scene.skelform.records import FORMAT, THUMBNAIL, CharacterRecord
from ..fitted import FittedExport
from ..flat.pieces import Piece, gather_pieces
from ..flat.playback import game_space
from ..flat.rig import FlatRig, texels_per_unit
from ..flat.sampled_clip import SampledClip
from ..flat.tolerances import slack_and_reach
from ..measured import LookOptions, MeasuredRig
from ..naming import clip_names
from ..pipeline import Exporter
from . import portable
from .bones import BoneList
from .draw_order import order_by_depth
from .motion import fit_clip, sample_at_best_rate
from .own_motion import OwnMotion
from .playback import Playback
from .textures import AtlasBuilder
from .visuals import VisualBinding, add_visuals

_SAME_SIZE = 1e-6
"""A rig whose scale differs less from 1 does so by rounding, and keeps its numbers."""


def fit(
    rig: MeasuredRig, path: Path, settings: ExportSettings, report: Report
) -> FittedExport[Character, ImportSettings]:
    """The archive of a character, to be written at `path`."""
    flat = FlatRig(rig, settings, report, keeps_size=True)
    pieces = gather_pieces(flat)
    bone_list = BoneList(flat)
    character = bone_list.character
    atlas_builder = AtlasBuilder(flat)
    bindings = add_visuals(bone_list, pieces, atlas_builder)
    sampled_clips = _add_clips(bone_list, bindings, _slack_of_elements(flat, pieces))
    playback = Playback(bone_list, bindings, sampled_clips, settings)
    character.styles = atlas_builder.styles
    _reshape(bone_list, bindings, sampled_clips, settings)
    _arrange(bone_list, bindings, sampled_clips)
    _name_bones(bone_list)
    atlas_builder.add_to(character)
    has_plain_settings = (
        replace(settings, clips="", skip_idle_bones=False, runtime=NO_RUNTIME) == ExportSettings()
    )
    is_round_trip = rig.imported_format == FORMAT and has_plain_settings and not flat.skeleton.needs_sampling
    return FittedExport(
        files={path: _archive(character, atlas_builder)},
        folder=path.parent,
        read_settings=ImportSettings(runtime=settings.runtime),
        space=game_space(flat),
        play=playback.play,
        is_round_trip=is_round_trip,
    )


def _slack_of_elements(flat: FlatRig, pieces: list[Piece]) -> Floats:
    """For each bone, how far its x, y, angle and two scales may each stray."""
    pixels, reach = slack_and_reach(flat, pieces)
    share_of_reach = pixels / reach
    return np.column_stack([pixels, pixels, share_of_reach, share_of_reach, share_of_reach])


def _add_clips(bone_list: BoneList, bindings: list[VisualBinding], slack: Floats) -> list[SampledClip]:
    """Give the character its clips, and return the sampling that each was made from."""
    flat = bone_list.flat
    names = clip_names(flat.rig.clips, may_repeat=True)
    sampled_clips = []
    for name, measured in zip(names, with_progress(flat.rig.clips), strict=True):
        sampled, clip = fit_clip(sample_at_best_rate(flat, measured), name, bone_list, bindings, slack)
        bone_list.character.clips.append(clip)
        sampled_clips.append(sampled)
    return sampled_clips


def _reshape(
    bone_list: BoneList,
    bindings: list[VisualBinding],
    sampled_clips: list[SampledClip],
    settings: ExportSettings,
) -> None:
    """From bones that are just Blender's to those that the layout and the runtimes need."""
    character = bone_list.character
    flat = bone_list.flat
    rules = RULES.get(settings.layout_version, character.rules)
    bones = BoneFrames(character, settings.tolerance / abs(flat.growth), rules.plays_handles)
    own = OwnMotion(bones, [bone_list.setup, *sampled_clips])
    bending = [binding for binding in bindings if own.bends(binding)]
    stiff = [binding for binding in bindings if binding not in bending]
    portable.place_riders(bones, bone_list)
    portable.make_sprites(bones, stiff, bone_list)
    portable.hide_by_keys(bones, bindings, bone_list, own)
    with _following_visuals(character, bindings):
        portable.straighten_chains(bones, bone_list)
        if flat.rig.imported_format != FORMAT:
            layouts.isolate_scales(bones)
        bones.write_back()
        if settings.bake_ik:
            layouts.bake_ik(bones)
        layouts.change_layout(bones, rules, flat.report)
    if bending:
        own.carry_bends(bending)


@contextmanager
def _following_visuals(character: Character, bindings: list[VisualBinding]) -> Iterator[None]:
    """Keep each binding with its visual, which may be handed to another bone meanwhile."""
    visuals = [character.bones[binding.bone].visual for binding in bindings]
    yield
    owners = {id(bone.visual): index for index, bone in enumerate(character.bones)}
    for binding, visual in zip(bindings, visuals, strict=True):
        binding.bone = owners[id(visual)]


def _name_bones(bone_list: BoneList) -> None:
    """Added bones get names of their own. Where keys find bones by name, the artist's namesakes do too."""
    character = bone_list.character
    artists = {id(bone) for bone in bone_list.artists}
    first_by_name = {bone.name: bone for bone in reversed(character.bones) if id(bone) in artists}
    taken = set(first_by_name)
    for bone in character.bones:
        is_added = id(bone) not in artists
        if is_added or (character.rules.keys_name_bones and first_by_name[bone.name] is not bone):
            bone.name = distinct(bone.name, taken)


def _arrange(bone_list: BoneList, bindings: list[VisualBinding], sampled_clips: list[SampledClip]) -> None:
    """Give the bones their order in the file, the visuals their draw order, and all of it its size."""
    character = bone_list.character
    artist_count = len(bone_list.skeleton.names)
    # One runtime skips a chain whose target is bone 0, so no edit may make it that.
    is_first_a_target = any(chain.target == 0 for chain in character.chains)
    became_first = is_first_a_target and bone_list.skeleton.by_slot.get(0) != 0
    if len(character.bones) > artist_count or became_first:
        order = rearrange.depth_first(character, artist_count, last_root=0 if became_first else -1)
    else:
        order = list(range(artist_count))
    order_by_depth(bone_list, bindings, sampled_clips, np.argsort(order).tolist())
    rearrange.reorder(character, order)
    if abs(bone_list.flat.growth - 1) > _SAME_SIZE:
        rearrange.enlarge(character, bone_list.flat.growth)


def _archive(character: Character, atlas_builder: AtlasBuilder) -> bytes:
    thumbnail = _thumbnail(character, atlas_builder)
    armature = write_armature(character, character.rules.layout)
    return archive_bytes(character, armature, write_editor(character), thumbnail)


def _thumbnail(character: Character, atlas_builder: AtlasBuilder) -> bytes:
    """The imported thumbnail while the character looks as it did, or else a new one."""
    rig = atlas_builder.flat.rig
    record = read_record(rig, CharacterRecord) or CharacterRecord()
    if record.thumbnail_of == signature(character) and (imported := read_stored_bytes(rig, THUMBNAIL)):
        return imported
    return png.encode(draw_thumbnail(character, atlas_builder.atlas_pixels))


def _look_options(settings: ExportSettings) -> LookOptions:
    return LookOptions(texels_per_unit(settings), keys_tints=True)


EXPORTER = Exporter(catalog.SKELFORM, fit, clip_settings=(), look_options=_look_options)
