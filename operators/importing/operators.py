"""The import operators: one for each format that is read, and one that tells the format by itself."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

import bpy
from bpy.types import Context, Event, Operator, OperatorFileListElement

from ...core.files.options import ReadSettings
from ...core.reporting.language import tr
from ...core.reporting.report import Place, RigportError, blamed_on
from ..shared.file_operator import FileOperator, operator_class
from ..shared.messages import reporting
from ..shared.properties import chosen_paths, picked_files, props
from ..shared.typed import Status, invoke_operator, layout_of, window_manager_of
from ..table import AnyFormat, format_of, imported_formats
from .archives import ChooseFromArchive, offer_choice
from .running import ImportRequest, import_each


def _update_property() -> object:
    return props.BoolProperty(
        name="Update Active Rig",
        description="Bring what has changed in the file into the active rig. What was added in Blender stays",
        options={"SKIP_SAVE", "SKIP_PRESET"},
    )


class Import(FileOperator):
    """The base of each format's import operator."""

    bl_options = {"REGISTER", "UNDO", "PRESET"}  # noqa: RUF012
    settings_class: ClassVar[type[ReadSettings]]
    if TYPE_CHECKING:
        filepath: str
        directory: str
        files: Iterable[OperatorFileListElement]
        set_up_view: bool
        update_active: bool

    def settings(self) -> ReadSettings:
        return self.settings_class(**self.option_values())

    def draw(self, context: Context) -> None:
        super().draw(context)
        layout_of(self).prop(self, "update_active")
        if not self.update_active:
            layout_of(self).prop(self, "set_up_view")

    def invoke(self, context: Context, event: Event) -> Status:
        """Open the file browser or, for files that were dropped, only a dialog with the options."""
        self.tick_dialog_defaults()
        if not self.properties.is_property_set("set_up_view", ghost=False):
            self.set_up_view = True
        if self.properties.is_property_set("filepath"):
            verb = "Update" if self.update_active else "Import"
            return window_manager_of(context).invoke_props_dialog(self, confirm_text=verb)
        window_manager_of(context).fileselect_add(self)
        return {"RUNNING_MODAL"}

    def execute(self, context: Context) -> Status:
        with reporting(self):
            settings = self.settings()
            requests = [
                ImportRequest(self.kind, path, settings, self.update_active) for path in chosen_paths(self)
            ]
            if self.options.is_invoke and len(requests) == 1 and offer_choice(requests[0]):
                return {"CANCELLED"}
            return import_each(self, requests, self.set_up_view)
        return {"CANCELLED"}


class ImportAny(Operator):
    """Import game rigs, each in the format that its content shows"""

    bl_idname = "import_scene.rigport"
    bl_label = "Import Game Rig"
    bl_options = {"UNDO", "INTERNAL"}  # noqa: RUF012
    __annotations__ = picked_files() | {"update_active": _update_property()}
    if TYPE_CHECKING:
        filepath: str
        directory: str
        files: Iterable[OperatorFileListElement]
        update_active: bool

    def invoke(self, context: Context, event: Event) -> Status:
        """Hand files of one format on to its operator, which asks for its options."""
        paths = chosen_paths(self)
        kind = _common_format(paths)
        if kind is None or bpy.app.background:
            return self.execute(context)
        invoke_operator(
            f"import_scene.{kind.operator}",
            pushes_undo=True,
            filepath=str(paths[0]),
            directory=str(paths[0].parent),
            files=[{"name": path.name} for path in paths],
            update_active=self.update_active,
        )
        return {"CANCELLED"}

    def execute(self, context: Context) -> Status:
        requests = []
        for path in chosen_paths(self):
            with reporting(self), blamed_on(path):
                requests.append(replace(_request_with_defaults(path), updates_active=self.update_active))
        return import_each(self, requests, self.options.is_invoke)


def _common_format(paths: list[Path]) -> AnyFormat | None:
    """The format that all of some files are in, if there is one."""
    try:
        kinds = [format_of(path) if path.is_file() else None for path in paths]
    except OSError:  # The import says which file it is, and why.
        return None
    return kinds[0] if all(kind is kinds[0] for kind in kinds) else None


def _request_with_defaults(path: Path) -> ImportRequest:
    kind = format_of(path)
    if kind is None:
        labels = ", ".join(tr(each.files.label) for each in imported_formats().values())
        raise RigportError(Place(), tr("this is none of: {}", labels))
    return ImportRequest(kind, path, kind.files.import_settings())


def _operator_for(kind: AnyFormat) -> type:
    properties = picked_files()
    properties["update_active"] = _update_property()
    properties["set_up_view"] = props.BoolProperty(
        name="Set Up View",
        description="Stand the rig clear of others, draw its bones slim, and turn the viewport to it",
    )
    extensions = kind.files.extensions + kind.files.archive_extensions
    return operator_class(Import, kind, kind.files.import_settings, extensions, properties)


def import_classes() -> list[type]:
    return [*map(_operator_for, imported_formats().values()), ImportAny, ChooseFromArchive]
