"""The import and export operators, one pair for each row of the table."""

from pathlib import Path
from typing import Any, ClassVar

import bpy
from bpy.types import Context, Event, Operator

from ...core.files.disk import portable_name
from ...core.files.options import LIST_SEPARATOR, Option, options_of, split_list
from ...core.reporting.language import tr
from ...core.reporting.report import Place, RigportError, blamed_on
from ...exporters.choice import choose_rig
from ..exporting.replacing import ReplaceFiles
from ..exporting.request import ExportRequest
from ..exporting.running import run_export
from ..importing.running import import_each, offer_choice
from ..table import AnyFormat, exported_formats, format_of, imported_formats
from .messages import reporting
from .properties import (
    OWN_CONTEXT,
    UNSAVED,
    automatic_tick,
    chosen_paths,
    option_property,
    picked_files,
    props,
    saved_file,
    view_option,
)


class FileOperator(Operator):
    """What every operator that reads or writes files has: options from a settings class, and messages."""

    settings_class: ClassVar[type[Any]]

    def settings(self) -> Any:
        options = options_of(self.settings_class)
        values = {name: _resolved(getattr(self, name), about) for name, _, about in options}
        return self.settings_class(**values)

    def tick_dialog_defaults(self) -> None:
        """Leave alone what the caller gave, or Blender remembers from the last time."""
        for name, _, about in options_of(self.settings_class):
            if about.is_on_in_dialog and not self.properties.is_property_set(name, ghost=False):
                setattr(self, name, True)

    def draw(self, context: Context) -> None:
        assert self.layout
        self.layout.use_property_split = True
        self.layout.use_property_decorate = False
        for name, _, about in options_of(self.settings_class):
            if about.usual:
                self.layout.column(heading=about.label, heading_ctxt=OWN_CONTEXT).prop(
                    self, f"{name}_is_automatic"
                )
            if not about.usual or getattr(self, name):
                self.layout.prop(self, name, text=" " if about.usual else about.label, text_ctxt=OWN_CONTEXT)


class Import(FileOperator):
    """The base of each format's import operator."""

    bl_options = {"REGISTER", "UNDO", "PRESET"}  # noqa: RUF012
    kind: ClassVar[AnyFormat]

    def draw(self, context: Context) -> None:
        super().draw(context)
        assert self.layout
        self.layout.prop(self, "set_up_view")

    def invoke(self, context: Context, event: Event) -> Any:
        """Files that were dropped are known already, and only the options are asked for."""
        assert context.window_manager
        self.tick_dialog_defaults()
        if not self.properties.is_property_set("set_up_view", ghost=False):
            self.set_up_view = True
        if self.properties.is_property_set("filepath"):
            return context.window_manager.invoke_props_dialog(self, confirm_text="Import")
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def execute(self: Any, context: Context) -> Any:
        with reporting(self):
            paths, settings = chosen_paths(self), self.settings()
            if self.options.is_invoke and len(paths) == 1 and offer_choice(self.kind, paths[0], settings):
                return {"CANCELLED"}
            return import_each(self, [(self.kind, path, settings) for path in paths], self.set_up_view)
        return {"CANCELLED"}


class Export(FileOperator):
    """The base of each format's export operator."""

    bl_options = {"PRESET"}  # noqa: RUF012
    kind: ClassVar[AnyFormat]
    filepath: str
    collection: str

    def invoke(self, context: Context, event: Event) -> Any:
        with reporting(self):
            self.kind.require_support()
            rig = choose_rig(follows_sidebar=True).rig
            for name, value in self.kind.suggested_options(rig).items():
                if not self.properties.is_property_set(name):
                    setattr(self, name, value)
            self.filepath = self.filepath or portable_name(rig.name + self.kind.files.suffix)
            assert context.window_manager
            context.window_manager.fileselect_add(self)
            return {"RUNNING_MODAL"}
        return {"CANCELLED"}

    def check(self, context: Context) -> bool:
        path, self.filepath = self.filepath, self._with_extension()
        return path != self.filepath

    def execute(self, context: Context) -> Any:
        path = Path(bpy.path.abspath(self._with_extension())).absolute()
        with reporting(self), blamed_on(path):
            if not bpy.path.basename(self.filepath):
                raise RigportError(Place(), tr("give the export a file name"))
            choice = choose_rig(
                bpy.data.collections.get(self.collection), follows_sidebar=self.options.is_invoke
            )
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
        is_fine = self.filepath.lower().endswith(self.kind.files.extensions) or not bpy.path.basename(
            self.filepath
        )
        return self.filepath if is_fine else self.filepath + self.kind.files.suffix


class ImportAny(Operator):
    """Import game rigs, each in the format that its content shows"""

    bl_idname = "import_scene.rigport"
    bl_label = "Import Game Rig"
    bl_options = {"UNDO", "INTERNAL"}  # noqa: RUF012

    def invoke(self, context: Context, event: Event) -> Any:
        """Files of one format go on to its operator, which asks for its options."""
        paths = chosen_paths(self)
        try:
            kinds = {format_of(path) if path.is_file() else None for path in paths}
        except OSError:  # The import says which file it is, and why.
            kinds = {None}
        if len(kinds) > 1 or bpy.app.background or (kind := kinds.pop()) is None:
            return self.execute(context)
        names = [{"name": path.name} for path in paths]
        operator = getattr(bpy.ops.import_scene, kind.operator)
        operator("INVOKE_DEFAULT", True, filepath=str(paths[0]), directory=str(paths[0].parent), files=names)
        return {"CANCELLED"}

    def execute(self, context: Context) -> Any:
        chosen = []
        for path in chosen_paths(self):
            with reporting(self), blamed_on(path):
                if (kind := format_of(path)) is None:
                    raise RigportError(
                        Place(),
                        tr(
                            "this is none of: {}",
                            ", ".join(tr(each.files.label) for each in imported_formats().values()),
                        ),
                    )
                chosen.append((kind, path, kind.files.import_settings()))
        return import_each(self, chosen, self.options.is_invoke)


def _resolved(value: Any, about: Option) -> Any:
    """Blender's paths may be relative to the .blend file."""
    if not about.is_path:
        return value
    paths = split_list(value) if about.is_list else filter(None, [value])
    return LIST_SEPARATOR.join(str(Path(bpy.path.abspath(path)).expanduser()) for path in paths)


def _operator_class(
    base: type[FileOperator], kind: Any, label: str, extensions: tuple[str, ...], settings: type[Any]
) -> type:
    verb, files = base.__name__, picked_files() | view_option() if base is Import else saved_file()
    patterns = ";".join(f"*{extension}" for extension in extensions)
    properties = {name: option_property(default, about) for name, default, about in options_of(settings)}
    properties |= {
        f"{name}_is_automatic": automatic_tick(name, about)
        for name, _, about in options_of(settings)
        if about.usual
    }
    members = {
        "bl_idname": f"{verb.lower()}_scene.{kind.operator}",
        "bl_label": f"{verb} {label}",
        "bl_description": f"{verb} a rig with its clips and textures",
        "kind": kind,
        "settings_class": settings,
        "__annotations__": files
        | {"filter_glob": props.StringProperty(default=patterns, options=UNSAVED)}
        | properties,
    }
    return type(f"{verb.upper()}_SCENE_OT_{kind.operator}", (base,), members)


ImportAny.__annotations__ = picked_files()

CLASSES = [
    *(
        _operator_class(
            Import,
            kind,
            kind.files.label,
            kind.files.extensions + kind.files.archive_extensions,
            kind.files.import_settings,
        )
        for kind in imported_formats().values()
    ),
    *(
        _operator_class(Export, each, each.files.label, each.files.extensions, each.files.export_settings)
        for each in exported_formats().values()
    ),
    ImportAny,
    ReplaceFiles,
]
