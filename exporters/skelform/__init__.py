"""A rig as a SkelForm character."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core.images import png
from ...core.reporting.report import Report
from ...formats import catalog
from ...formats.skelform import layouts, rearrange
from ...formats.skelform.archive import archive_bytes
from ...formats.skelform.bone_frames import BoneFrames
from ...formats.skelform.document import Character
from ...formats.skelform.rules import RULES
from ...formats.skelform.settings import NO_RUNTIME, ExportSettings, ImportSettings
from ...formats.skelform.thumbnail import draw_thumbnail, signature
from ...formats.skelform.writer import write_armature, write_editor
from ...scene.blender.progress import with_progress
from ...scene.blender.stored import read_record, read_stored_bytes
from ...scene.skelform.records import FORMAT, THUMBNAIL, CharacterRecord
from ..fitted import FittedExport
from ..flat.pieces import gather_pieces
from ..flat.playback import game_space
from ..flat.rig import FlatRig
from ..flat.sampled_clip import SampledClip
from ..flat.tolerances import slack_and_reach
from ..measured import MeasuredRig
from ..naming import clip_names, distinct
from ..pipeline import Exporter
from . import portable
from .bones import BoneList
from .motion import fit_clip, sample_at_best_rate
from .own_motion import OwnMotion
from .playback import Playback
from .textures import AtlasBuilder
from .visuals import VisualBinding, add_visuals, order_by_depth


def fit(
    rig: MeasuredRig, path: Path, settings: ExportSettings, report: Report
) -> FittedExport[Character, ImportSettings]:
    flat = FlatRig(rig, settings, report, keeps_size=True)
    pieces = gather_pieces(flat)
    bone_list, atlas_builder = BoneList(flat), AtlasBuilder(flat)
    character, bindings = bone_list.character, add_visuals(bone_list, pieces, atlas_builder)
    slack, reach = slack_and_reach(flat, pieces)
    slacks = slack[:, None] / np.column_stack([np.ones((len(reach), 2)), reach, reach, reach])
    sampled_clips = []
    for name, measured in zip(clip_names(rig.clips, may_repeat=True), with_progress(rig.clips), strict=True):
        sampled, clip = fit_clip(sample_at_best_rate(flat, measured), name, bone_list, bindings, slacks)
        character.clips.append(clip)
        sampled_clips.append(sampled)
    playback = Playback(bone_list, bindings, sampled_clips, settings)
    character.styles = atlas_builder.styles
    _reshape(bone_list, bindings, sampled_clips, settings)
    _arrange(bone_list, bindings)
    _name_bones(bone_list)
    atlas_builder.add_to(character)
    is_plain = replace(settings, clips="", runtime=NO_RUNTIME) == ExportSettings()
    is_plain &= not flat.skeleton.needs_sampling
    return FittedExport(
        files={path: _archive(character, atlas_builder)},
        folder=path.parent,
        read_settings=ImportSettings(runtime=settings.runtime),
        space=game_space(flat),
        play=playback.play,
        is_round_trip=is_plain and rig.imported_format == FORMAT,
    )


def _reshape(
    bone_list: BoneList,
    bindings: list[VisualBinding],
    sampled_clips: list[SampledClip],
    settings: ExportSettings,
) -> None:
    """From bones that are just Blender's to those that the layout and the runtimes need."""
    character, flat = bone_list.character, bone_list.flat
    rules = RULES.get(settings.layout_version, character.rules)
    bones = BoneFrames(character, settings.tolerance / abs(flat.growth), rules.plays_handles)
    own = OwnMotion(bones, [bone_list.setup, *sampled_clips])
    bending = list(filter(own.bends, bindings))
    portable.place_riders(bones, bone_list)
    portable.make_sprites(bones, [each for each in bindings if each not in bending], bone_list)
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
    character, artists = bone_list.character, set(map(id, bone_list.artists))
    firsts = {bone.name: bone for bone in reversed(character.bones) if id(bone) in artists}
    taken = set(firsts)
    for bone in character.bones:
        if id(bone) not in artists or (character.rules.keys_name_bones and firsts[bone.name] is not bone):
            bone.name = distinct(bone.name, taken)


def _arrange(bone_list: BoneList, bindings: list[VisualBinding]) -> None:
    character, artists = bone_list.character, len(bone_list.skeleton.names)
    order = list(range(artists))
    # One runtime skips a chain whose target is bone 0, so no edit may make it that.
    became_first = (
        0 in (chain.target for chain in character.chains) and bone_list.skeleton.by_slot.get(0) != 0
    )
    if len(character.bones) > artists or became_first:
        order = rearrange.depth_first(character, artists, last_root=0 if became_first else -1)
    order_by_depth(bone_list, bindings, np.argsort(order).tolist())
    rearrange.reorder(character, order)
    if abs(bone_list.flat.growth - 1) > 1e-6:
        rearrange.enlarge(character, bone_list.flat.growth)


def _archive(character: Character, atlas_builder: AtlasBuilder) -> bytes:
    rig = atlas_builder.flat.rig
    is_alike = (read_record(rig, CharacterRecord) or CharacterRecord()).thumbnail_of == signature(character)
    thumbnail = (is_alike and read_stored_bytes(rig, THUMBNAIL)) or png.encode(
        draw_thumbnail(character, atlas_builder.atlas_pixels)
    )
    armature = write_armature(character, character.rules.layout)
    return archive_bytes(character, armature, write_editor(character), thumbnail)


EXPORTER = Exporter(catalog.SKELFORM, fit, clip_settings=())
