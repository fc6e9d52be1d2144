"""Keeping a block's materials true to their images, and its events to the names of its clips."""

import bpy

from ...scene.blender.armatures import armature_objects
from ...scene.blender.stored import has, is_local
from ...scene.boxes.records import MaterialRecord
from ...scene.boxes.strips import follow_strip
from ...scene.forge.transitions import follow_renamed_clips, has_transitions
from ...scene.rig.clips import clips_of
from .guards import is_dragging, working


def follow_strips() -> None:
    for material in bpy.data.materials:
        if has(material, MaterialRecord.KEY) and is_local(material):
            with working():
                follow_strip(material)


def follow_transitions() -> None:
    if is_dragging() or not any(map(has_transitions, bpy.data.actions)):
        return
    for rig in armature_objects():
        with working():
            follow_renamed_clips(clips_of(rig))
