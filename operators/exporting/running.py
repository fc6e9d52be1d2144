"""Carrying an export out: at once, after asking for what is missing, or once more."""

from dataclasses import replace
from typing import TYPE_CHECKING

import bpy
from bpy.types import Context, Event, Operator, OperatorProperties

from ...core.reporting.language import tr
from ...core.reporting.report import Place, RigportError, blamed_on
from ...exporters.choice import RigChoice
from ...scene.blender.state import current_layer, current_scene
from ...scene.rig.objects import origin_of, rig_of, top_of_hierarchy
from ..shared.messages import reporting
from ..shared.properties import props, translations
from ..shared.typed import Status, invoke_operator, window_manager_of
from . import last_result
from .last_export import last_export_of
from .replacing import ask_before_replacing, commit_and_tell
from .request import ExportRequest

_waiting: list[ExportRequest] = []
"""The export that the Mod ID is asked for."""


def run_export(operator: Operator, request: ExportRequest) -> Status:
    """Export, and say what was found. From the interface this may only open a dialog, which goes on."""
    can_ask = operator.options.is_invoke
    with reporting(operator) as report, blamed_on(request.path):
        rig = current_scene().objects.get(request.rig)
        if not rig:
            raise RigportError(Place(), tr("{} is no longer there", request.rig))
        if can_ask and request.kind.lacks_mod_id(rig, request.path, request.settings):
            _waiting[:] = [request]
            invoke_operator(AskModId.bl_idname)
            return {"FINISHED"}
        last_result.clear()
        collection = bpy.data.collections.get(request.collection)
        choice = RigChoice(rig, collection, request.is_users_choice, request.takes_all)
        origin = replace(origin_of(rig), is_repeat=request.is_repeat)
        export = request.kind.prepare_export(choice, request.path, request.settings, report, origin)
        if can_ask and export.foreign_files():
            ask_before_replacing(request, export, report)
        else:
            commit_and_tell(operator, request, export, report)
        return {"FINISHED"}
    return {"CANCELLED"}


class AskModId(Operator):
    """Finish the export, for the mod with this ID"""

    bl_idname = "rigport.ask_mod_id"
    bl_label = "Which Mod Is It For?"
    bl_options = {"INTERNAL"}  # noqa: RUF012
    bl_property = "namespace"
    __annotations__ = {
        "namespace": props.StringProperty(
            name="Mod ID", description="As in your mod's @Mod annotation and its assets folder"
        )
    }
    if TYPE_CHECKING:
        namespace: str

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(_waiting)

    def invoke(self, context: Context, event: Event) -> Status:
        return window_manager_of(context).invoke_props_dialog(self, confirm_text="Export")

    def execute(self, context: Context) -> Status:
        request = _waiting.pop()
        return run_export(self, request.with_options(namespace=self.namespace))

    def cancel(self, context: Context) -> None:
        _waiting.clear()


def repeatable_export(prefers_result: bool = False) -> ExportRequest | None:
    """The active rig's last export or, if it has none, the one whose result is listed."""
    result = last_result.current()
    listed = result.request if result else None
    active = current_layer().objects.active
    rig = rig_of(active) or top_of_hierarchy(active)
    if rig is None:
        return listed
    if listed and (prefers_result or listed.rig == rig.name):
        return listed
    return last_export_of(rig) or listed


class ExportAgain(Operator):
    """Export once more, to the same place"""

    bl_idname = "rigport.export_again"
    bl_label = "Export Again"
    bl_options = {"INTERNAL"}  # noqa: RUF012
    __annotations__ = {
        "remedy": props.StringProperty(description="An option to tick this time", options={"SKIP_SAVE"})
    }
    if TYPE_CHECKING:
        remedy: str

    @classmethod
    def poll(cls, context: Context) -> bool:
        try:
            return repeatable_export() is not None
        except RigportError as error:
            cls.poll_message_set(str(error))
            return False

    @classmethod
    def description(cls, context: Context, properties: OperatorProperties) -> str:
        request = repeatable_export(bool(properties.remedy))
        path = request.path if request else ""
        return f"{translations.pgettext_tip(cls.__doc__)}:\n{path}"

    def invoke(self, context: Context, event: Event) -> Status:
        # Without this method, Blender would not tell `execute` that there is a user to ask.
        return self.execute(context)

    def execute(self, context: Context) -> Status:
        request = repeatable_export(bool(self.remedy))
        assert request
        if request.switch_named(self.remedy):
            request = request.with_options(**{self.remedy: True})
        return run_export(self, replace(request, is_repeat=True))
