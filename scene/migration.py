"""Bringing what earlier releases stored in a .blend up to date. Each step leaves newer data as it is."""

from contextlib import suppress

import bpy
from bpy.types import ID, Action, Object

from ..core.reporting.report import RigportError
from .blender import compat
from .blender.armatures import armature_objects, has_current_pose
from .blender.curves import REST_GROUP
from .blender.stored import has, store_bytes
from .flat.records import SheetsRecord
from .overrides import allow_overrides
from .rig.clips import ClipRecord, RateRecord, clips_of, note_rate
from .rig.objects import RigRecord
from .table import CONVENTIONS


def migrate_file() -> None:
    """Migrate all that the open file has. Linked data is mended for this session only."""
    for action in bpy.data.actions:
        if has(action, ClipRecord.KEY):
            migrate_action(action)
    for rig in armature_objects():
        if has_current_pose(rig):
            with suppress(RigportError):  # An export says which record is damaged.
                migrate_rig(rig)
    for part in bpy.data.objects:
        for conventions in CONVENTIONS.values():
            with suppress(RigportError):
                conventions.migrate_part(part)


def migrate_rig(rig: Object) -> None:
    """Migrate an armature object and its clips."""
    _store_bytes_as_text(rig)
    if has(rig, RigRecord.KEY):
        for action in clips_of(rig):
            migrate_action(action)
    if has(rig, SheetsRecord.KEY):
        allow_overrides(rig)


def migrate_action(action: Action) -> None:
    _store_bytes_as_text(action)
    # On Blender 4.3, release 0.1.0 gave its keys of setup values this type, and took them for the artist's.
    for curve in compat.curves_in_group(action, REST_GROUP):
        for key in curve.keyframe_points:
            if key.type == "MOVING_HOLD":
                key.type = "GENERATED"


def note_missing_rates() -> None:
    """Take a clip without a frame rate to be made for its scene. That holds for a file just opened."""
    for scene in bpy.data.scenes:
        rate = scene.render.fps / scene.render.fps_base
        for each in scene.objects:
            if each.type == "ARMATURE":
                with suppress(RigportError):
                    _note_missing_rates_of(each, rate)


def _note_missing_rates_of(rig: Object, rate: float) -> None:
    for clip in clips_of(rig):
        if has(clip, ClipRecord.KEY) and not has(clip, RateRecord.KEY) and not clip.library:
            note_rate(clip, rate)


def _store_bytes_as_text(owner: ID) -> None:
    for conventions in CONVENTIONS.values():
        for name in conventions.byte_properties:
            data = owner.get(name)
            if isinstance(data, bytes):
                store_bytes(owner, name, data)
