"""The export operators: one for each format that is written."""

from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

import bpy
from bpy.types import Context, Event

from ...core.files.disk import portable_name
from ...core.files.options import WriteSettings
from ...core.reporting.language import tr
from ...core.reporting.report import Place, RigportError, blamed_on
from ...exporters.choice import choose_rig
from ..shared.file_operator import FileOperator, operator_class
from ..shared.messages import reporting
from ..shared.properties import UNSAVED, props
from ..shared.typed import Status, window_manager_of
from ..table import AnyFormat, exported_formats
from .replacing import ReplaceFiles
from .request import ExportRequest
from .running import AskModId, ExportAgain, run_export


class Export(FileOperator):
    """The base of each format's export operator."""

    bl_options = {"PRESET"}  # noqa: RUF012
    settings_class: ClassVar[type[WriteSettings]]
    if TYPE_CHECKING:
        filepath: str
        collection: str

    def settings(self) -> WriteSettings:
        return self.settings_class(**self.option_values())

    def invoke(self, context: Context, event: Event) -> Status:
        with reporting(self):
            self.kind.require_support()
            self.tick_dialog_defaults()
            rig = choose_rig(follows_sidebar=True).rig
            for name, value in self.kind.suggested_options(rig).items():
                if not self.properties.is_property_set(name):
                    setattr(self, name, value)
            if not self.filepath:
                self.filepath = portable_name(rig.name + self.kind.files.suffix)
            window_manager_of(context).fileselect_add(self)
            return {"RUNNING_MODAL"}
        return {"CANCELLED"}

    def check(self, context: Context) -> bool:
        """Complete the name that is typed in the file browser. True if that has to be drawn again."""
        typed = self.filepath
        self.filepath = self._with_extension()
        return self.filepath != typed

    def execute(self, context: Context) -> Status:
        path = Path(bpy.path.abspath(self._with_extension())).absolute()
        with reporting(self), blamed_on(path):
            if not bpy.path.basename(self.filepath):
                raise RigportError(Place(), tr("give the export a file name"))
            collection = bpy.data.collections.get(self.collection)
            if self.collection and collection is None:
                raise RigportError(Place(), tr("there is no collection called {}", self.collection))
            choice = choose_rig(collection, follows_sidebar=self.options.is_invoke)
            request = ExportRequest(
                self.kind,
                path,
                self.settings(),
                choice.rig.name,
                self.collection,
                choice.is_users_choice,
                choice.takes_all,
                is_repeat=bool(self.collection),
            )
            return run_export(self, request)
        return {"CANCELLED"}

    def _with_extension(self) -> str:
        """`filepath`, with the format's suffix if it names a file that has none of its extensions."""
        has_extension = self.filepath.lower().endswith(self.kind.files.extensions)
        if has_extension or not bpy.path.basename(self.filepath):
            return self.filepath
        return self.filepath + self.kind.files.suffix


def _operator_for(kind: AnyFormat) -> type:
    properties = {
        "filepath": props.StringProperty(name="File Path", subtype="FILE_PATH", options={"SKIP_PRESET"}),
        "check_existing": props.BoolProperty(default=True, options=UNSAVED),
        "collection": props.StringProperty(
            description="Export the armature in this collection", options=UNSAVED
        ),
    }
    return operator_class(Export, kind, kind.files.export_settings, kind.files.extensions, properties)


def export_classes() -> list[type]:
    return [*map(_operator_for, exported_formats().values()), ReplaceFiles, AskModId, ExportAgain]
