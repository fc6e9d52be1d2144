"""The one place where a rig is made or brought up to date: `apply` turns a `RigPlan` into Blender's data."""

from bpy.types import Action, Object

from .. import sync
from ..blender.rollback import all_or_nothing
from ..blender.state import current_layer, enter_object_mode, handlers_paused, select_only, set_frame_rate
from ..blender.stored import has
from ..checkpoint import save_rig
from ..flat.materials import adapt_render_settings
from ..flat.records import SheetsRecord
from ..plan.rig import RigPlan
from ..rig.clips import clips_of, first_moving, scene_is_still, start_playing
from ..rig.objects import new_rig
from .bones import add_bones
from .clips import add_clips
from .materials import Materials
from .parts import add_parts, retexture
from .storing import store


def apply(plan: RigPlan, onto: Object | None = None) -> Object:
    """Build a plan as a new rig or onto one that is there, wholly or not at all. The rig is left active.

    Onto a rig, bones, parts and clips are matched by id and then by name, and those that it lacks are added.
    The rig and the bones that it has take the plan's records, and get the properties, constraints and drivers
    that they lack. What the plan `replaces` is made anew in place. All else stays as it is.
    """
    with handlers_paused(), all_or_nothing():
        enter_object_mode()
        is_first_animation = scene_is_still()
        if plan.scene_rate:
            set_frame_rate(plan.scene_rate)
        rig = _opened(onto) if onto else new_rig(plan.name, plan.format, plan.unit, plan.made_by)
        new_clips = _add_contents(rig, plan)
        if onto:  # What the new clips move needs its setup value in the older ones too.
            sync.refresh(rig, clips_of(rig))
        else:
            sync.refresh(rig, new_clips, unsolved=_solved_later(plan, new_clips))
        _show(rig, new_clips if plan.plays_new_clip else [], is_first_animation)
    return rig


def _solved_later(plan: RigPlan, clips: list[Action]) -> set[Action]:
    """The clips of a new rig that can do without their solved keys for now."""
    if not plan.solves_on_demand:
        return set()
    playing = first_moving(clips)
    return {clip for clip in clips if clip != playing}


def _opened(rig: Object) -> Object:
    """A rig that is ready to be changed, and to be put back if that fails."""
    save_rig(rig)
    select_only([rig], rig)
    sync.note_change(rig)
    return rig


def _add_contents(rig: Object, plan: RigPlan) -> list[Action]:
    """The clips that are new to the rig are returned."""
    materials = Materials(rig, plan.materials, plan.images)
    materials.replace_planned()
    bone_names = add_bones(rig, plan.bones)
    add_parts(rig, plan.parts, materials, bone_names)
    for each in plan.retextured:
        retexture(rig, each, materials)
    store(rig, plan.stored, materials.block)
    return add_clips(rig, plan.clips, bone_names)


def _show(rig: Object, new_clips: list[Action], is_first_animation: bool) -> None:
    """Let the scene show the rig as its game does, playing a new clip."""
    sync.solve_pose(rig, rig)
    if has(rig, SheetsRecord.KEY):
        adapt_render_settings(len(rig.children), is_first_animation)
    start_playing(rig, new_clips, is_first_animation)
    current_layer().update()
