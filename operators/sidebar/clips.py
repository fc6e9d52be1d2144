"""The clips of the active rig."""

from typing import TYPE_CHECKING

import bpy
from bpy.types import Action, Context, Event, Object, OperatorProperties, PropertyGroup, UILayout, UIList

from ...core.files.options import split_list
from ...core.reporting.language import tr
from ...core.reporting.report import Place, Report, RigportError
from ...editing.changes import changing
from ...editing.clip_chains import chain_clips
from ...editing.retiming import retime
from ...scene.blender.state import frames_per_second
from ...scene.blender.stored import UniqueNames, is_local
from ...scene.rig import clips
from ...scene.rig.clips import HOLD, LOOP, TRANSITION, clips_of
from ...scene.rig.shared_clips import SharedClips
from ..shared.properties import OWN_CONTEXT, props, translations
from ..shared.typed import Filtered, Status, filtered, layout_of, window_manager_of
from ..table import has_clip_setting
from .base import (
    LINKED_CLIP,
    LINKED_RIG,
    ClipOperator,
    RigOperator,
    RigPanel,
    active_clip,
    is_locked,
    the_clip,
    the_rig,
)
from .clip_properties import play_clip

_KEEP_FRAMES = "Leave the keys on their frames, and accept the speed that they have in this scene"


class ClipList(UIList):
    """The rig's clips among the file's actions, each with its tick for export."""

    bl_idname = "RIGPORT_UL_clips"

    def draw_item(
        self,
        context: Context,
        layout: UILayout,
        data: object,
        item: Action | None,
        icon: int | None,
        active_data: object,
        active_property: str | None,
        index: int | None = 0,
        flt_flag: int | None = 0,
    ) -> None:
        assert item
        layout.prop(
            item, "name", text="", emboss=False, icon="FILE_REFRESH" if clips.loops(item) else "ACTION"
        )
        layout.prop(
            item,
            "rigport_export",
            text="",
            emboss=False,
            icon="CHECKBOX_HLT" if clips.is_exported(item) else "CHECKBOX_DEHLT",
        )

    def filter_items(self, context: Context, data: object, property: str) -> Filtered:
        own = set(SharedClips(the_rig(context)).clips)
        pattern = self.filter_name.lower()
        are_shown = [action in own and pattern in action.name.lower() for action in bpy.data.actions]
        return filtered(self, are_shown, places=[])


class PlayClip(RigOperator):
    """Assign a clip, and fit the scene's frame range to it"""

    bl_idname = "rigport.play_clip"
    bl_label = "Play Clip"
    __annotations__ = {"clip": props.StringProperty(name="Clip", translation_context=OWN_CONTEXT)}
    if TYPE_CHECKING:
        clip: str

    def change(self, context: Context, report: Report) -> None:
        shared = SharedClips(the_rig(context))
        action = bpy.data.actions.get(self.clip)
        if action is None:
            action = next((each for each in shared.clips if shared.name_of(each) == self.clip), None)
        if action is None:
            raise RigportError(Place(), tr("There is no clip {!r}", self.clip))
        play_clip(the_rig(context), action)


class AddClip(RigOperator):
    """Add a clip, in the setup pose or as a copy of this one"""

    bl_idname = "rigport.add_clip"
    bl_label = "Add Clip"
    __annotations__ = {
        "clip": props.StringProperty(name="Name", options={"SKIP_SAVE"}),
        "seconds": props.FloatProperty(name="Length", default=1.0, min=0.0, subtype="TIME_ABSOLUTE"),
        "duplicate": props.BoolProperty(name="Duplicate", options={"SKIP_SAVE", "HIDDEN"}),
    }
    if TYPE_CHECKING:
        clip: str
        seconds: float
        duplicate: bool

    def change(self, context: Context, report: Report) -> None:
        rig = the_rig(context)
        current = active_clip(context)
        with changing(rig):
            shared = SharedClips(rig)
            shared.keep_playing_clip()
            if self.duplicate and current and current in shared.assignments:
                action = shared.duplicate(current, self.clip)
            else:
                name = UniqueNames(bpy.data.actions.keys()).claim(self.clip or "clip")
                action = clips.new_clip(rig, name, round(self.seconds * frames_per_second()))
        play_clip(rig, action)


class RemoveClip(ClipOperator):
    """Delete the clip that is playing"""

    bl_idname = "rigport.remove_clip"
    bl_label = "Remove Clip"

    def change(self, context: Context, report: Report) -> None:
        rig = the_rig(context)
        action = the_clip(context)
        shared = SharedClips(rig)
        following = clips.first_moving([each for each in shared.clips if each != action])
        if following:
            play_clip(rig, following)
        shared.remove(action)


class RetimeClips(RigOperator):
    """Stretch the clips that were made for another frame rate, so that they last as long as they did"""

    bl_idname = "rigport.retime_clips"
    bl_label = "Retime Clips"
    __annotations__ = {
        "keep_frames": props.BoolProperty(
            name="Keep Frames",
            description=_KEEP_FRAMES,
            options={"SKIP_SAVE"},
        )
    }
    if TYPE_CHECKING:
        keep_frames: bool

    @classmethod
    def description(cls, context: Context, properties: OperatorProperties) -> str:
        return translations.pgettext_tip(_KEEP_FRAMES if properties.keep_frames else cls.__doc__)

    @classmethod
    def obstacle(cls, context: Context, rig: Object) -> str:
        actions = clips.clips_at_other_rates(clips_of(rig))
        if not actions:
            return tr("Every clip has the scene's frame rate")
        if not any(map(is_local, actions)):
            return tr(LINKED_CLIP)
        return super().obstacle(context, rig)

    def change(self, context: Context, report: Report) -> None:
        rig = the_rig(context)
        with changing(rig):
            local_clips = [action for action in clips_of(rig) if is_local(action)]
            for action, rate in clips.clips_at_other_rates(local_clips).items():
                retime(rig, action, frames_per_second() if self.keep_frames else rate)
        playing = active_clip(context)
        if playing and not self.keep_frames:
            clips.play(rig, playing, fit_range=False)


class ChainStep(PropertyGroup):
    """One row of the Chain Clips dialog."""

    __annotations__ = {"clip": props.StringProperty(name="Clip", translation_context=OWN_CONTEXT)}
    if TYPE_CHECKING:
        clip: str


class ChainClips(RigOperator):
    """Lay clips out in the NLA as the game would play them, with loops repeated and transitions blended"""

    bl_idname = "rigport.chain_clips"
    bl_label = "Chain Clips"
    __annotations__ = {
        "clips": props.StringProperty(
            description="In order, parted by semicolons. Empty: all", options={"SKIP_SAVE"}
        ),
        "steps": props.CollectionProperty(type=ChainStep, options={"SKIP_SAVE", "HIDDEN"}),
        "repeats": props.IntProperty(
            name="Repeat Loops", description="How often each loop plays", default=2, min=1, max=1000
        ),
    }
    if TYPE_CHECKING:
        clips: str
        steps: bpy.types.bpy_prop_collection_idprop[ChainStep]
        repeats: int

    def invoke(self, context: Context, event: Event) -> Status:
        for clip in clips_of(the_rig(context)):
            self.steps.add().clip = clip.name
        self.steps.add()
        return window_manager_of(context).invoke_props_dialog(self, confirm_text="Chain")

    def check(self, context: Context) -> bool:
        """Keep an empty row at the end, to add a clip in."""
        if len(self.steps) and self.steps[-1].clip:
            self.steps.add()
        return True

    def draw(self, context: Context) -> None:
        layout = layout_of(self)
        layout.use_property_split = True
        for number, step in enumerate(self.steps):
            layout.prop_search(step, "clip", bpy.data, "actions", text="Then" if number else "Play")
        layout.prop(self, "repeats")

    def change(self, context: Context, report: Report) -> None:
        rig = the_rig(context)
        own = {clip.name.strip(): clip for clip in clips_of(rig)}
        in_dialog = [step.clip.strip() for step in self.steps if step.clip]
        names = split_list(self.clips) or in_dialog or list(own)
        unknown = [name for name in names if name not in own]
        if unknown:
            raise RigportError(Place(), tr("{} has no clip {!r}", rig.name, unknown[0]))
        if not names:
            raise RigportError(Place(), tr("{} has no clips", rig.name))
        with changing(rig):
            SharedClips(rig).keep_playing_clip()
        chain_clips(rig, [(own[name], self.repeats) for name in names])


class ClipsPanel(RigPanel):
    """The list of clips, and the settings of the one that plays."""

    bl_idname = "RIGPORT_PT_clips"
    bl_label = "Clips"

    def draw_content(self, context: Context) -> None:
        rig = the_rig(context)
        own_clips = clips_of(rig)
        action = active_clip(context)
        layout = self.form()
        if is_locked(rig):
            self.notice(context, tr(LINKED_RIG), "LINKED")
        self._draw_list(context, layout, rig)
        self._draw_rates(context, layout, clips.clips_at_other_rates(own_clips))
        if action and action.library and not is_locked(rig):
            self.notice(context, tr(LINKED_CLIP), "LINKED")
        if action:
            self._draw_clip(layout, action, rig)
        if rig.pose and has_clip_setting(rig, TRANSITION) and own_clips:
            layout.operator(ChainClips.bl_idname, icon="NLA")

    def _draw_list(self, context: Context, layout: UILayout, rig: Object) -> None:
        row = layout.row()
        row.enabled = not is_locked(rig)
        manager = context.window_manager
        row.template_list(ClipList.bl_idname, "", bpy.data, "actions", manager, "rigport_clip_index", rows=4)
        buttons = row.column(align=True)
        buttons.operator(AddClip.bl_idname, text="", icon="ADD")
        buttons.operator(RemoveClip.bl_idname, text="", icon="REMOVE")
        buttons.operator(AddClip.bl_idname, text="", icon="DUPLICATE").duplicate = True
        buttons.separator()
        is_playing = context.screen is not None and context.screen.is_animation_playing
        buttons.operator("screen.animation_play", text="", icon="PAUSE" if is_playing else "PLAY")

    def _draw_rates(self, context: Context, layout: UILayout, rates: dict[Action, float]) -> None:
        if rates:
            made_for = tr(" and ").join(f"{rate:.5g}" for rate in dict.fromkeys(rates.values()))
            text = tr("Clips were made for {} fps, and this scene has {:.5g}", made_for, frames_per_second())
            self.notice(context, text, "ERROR")
            row = layout.row(align=True)
            row.operator(RetimeClips.bl_idname, text="Retime", icon="TIME")
            row.operator(RetimeClips.bl_idname, text="Keep Frames").keep_frames = True

    def _draw_clip(self, layout: UILayout, action: Action, rig: Object) -> None:
        column = layout.column(align=True)
        if action.use_frame_range:
            column.prop(action, "rigport_last_frame")
        else:
            column.prop(action, "use_frame_range", text="Set Length")
        if has_clip_setting(rig, LOOP):
            layout.prop(action, "rigport_loop")
        if has_clip_setting(rig, HOLD) and not clips.loops(action):
            layout.prop(action, "rigport_hold")
        if has_clip_setting(rig, TRANSITION):
            layout.prop(action, "rigport_transition_seconds")


CLASSES = (ClipList, PlayClip, AddClip, RemoveClip, RetimeClips, ChainStep, ChainClips, ClipsPanel)
