"""Carrying an export out: at once, after asking for what is missing, or once more."""

from dataclasses import replace
from typing import Any

import bpy
from bpy.types import Context, Event, Operator

from ..exporters.choice import RigChoice
from ..formats.options import options_of
from ..formats.report import Place, RigportError, blamed_on
from ..scene.blender.state import current_scene
from . import last_result
from .export_request import ExportRequest
from .messages import reporting
from .properties import props
from .replacing import ask_before_replacing, commit_and_tell

_waiting: list[ExportRequest] = []
"""The export that the Mod ID is asked for."""


def run_export(operator: Operator, request: ExportRequest) -> set[str]:
    """From the interface, this may only open a dialog, which then goes on with it."""
    with reporting(operator) as report, blamed_on(request.path):
        rig, asks = current_scene().objects.get(request.rig), operator.options.is_invoke
        if not rig:
            raise RigportError(Place(), f"{request.rig} is no longer there")
        if asks and request.kind.lacks_mod_id(rig, request.path, request.settings):
            _waiting[:] = [request]
            operators: Any = bpy.ops
            operators.rigport.ask_mod_id("INVOKE_DEFAULT")
            return {"FINISHED"}
        last_result.clear()
        choice = RigChoice(
            rig, bpy.data.collections.get(request.collection), request.is_users_choice, request.takes_all
        )
        export = request.kind.prepare(choice, request.path, request.settings, report)
        if asks and export.foreign_files():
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

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(_waiting)

    def invoke(self, context: Context, event: Event) -> Any:
        assert context.window_manager
        return context.window_manager.invoke_props_dialog(self, confirm_text="Export")

    def execute(self: Any, context: Context) -> Any:
        request = _waiting.pop()
        return run_export(
            self, replace(request, settings=replace(request.settings, namespace=self.namespace))
        )

    def cancel(self, context: Context) -> None:
        _waiting.clear()


class ExportAgain(Operator):
    """Export once more, to the same place"""

    bl_idname = "rigport.export_again"
    bl_label = "Export Again"
    bl_options = {"INTERNAL"}  # noqa: RUF012
    __annotations__ = {
        "remedy": props.StringProperty(description="An option to tick this time", options={"SKIP_SAVE"})
    }

    @classmethod
    def poll(cls, context: Context) -> bool:
        result = last_result.current()
        return bool(result and result.request)

    def execute(self: Any, context: Context) -> Any:
        result = last_result.current()
        assert result and result.request
        request = result.request
        ticked = {name: True for name, _, _ in options_of(type(request.settings)) if name == self.remedy}
        return run_export(self, replace(request, settings=replace(request.settings, **ticked)))


CLASSES = (AskModId, ExportAgain)
