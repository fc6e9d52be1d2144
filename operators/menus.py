"""Where Blender offers the formats: the File menu, dropped files, and a collection's exporters."""

from bpy.types import Context, FileHandler, Menu

from .importing.operators import ImportAny
from .shared.typed import layout_of
from .table import AnyFormat, exported_formats, imported_formats


def import_entries(menu: Menu, context: Context) -> None:
    for kind in imported_formats().values():
        layout_of(menu).operator(f"import_scene.{kind.operator}", text=_entry_text(kind))


def export_entries(menu: Menu, context: Context) -> None:
    for kind in exported_formats().values():
        layout_of(menu).operator(f"export_scene.{kind.operator}", text=_entry_text(kind))


def _entry_text(kind: AnyFormat) -> str:
    return f"{kind.files.label} ({kind.files.extensions[0]})"


def file_handlers() -> list[type]:
    return [_drop_handler(), *map(_collection_exporter, exported_formats().values())]


def _drop_handler() -> type:
    extensions: list[str] = []
    for kind in imported_formats().values():
        extensions += kind.files.extensions + kind.files.archive_extensions

    class DropHandler(FileHandler):
        """One for all formats: several end in .json, and Blender would ask which is meant."""

        bl_idname = "RIGPORT_FH_drop"
        bl_label = "Game Rig (Rigport)"
        bl_import_operator = ImportAny.bl_idname
        bl_file_extensions = ";".join(dict.fromkeys(extensions))

        @classmethod
        def poll_drop(cls, context: Context) -> bool:
            return context.area is not None and context.area.type in ("VIEW_3D", "OUTLINER")

    return DropHandler


def _collection_exporter(kind: AnyFormat) -> type:
    last_extension = kind.files.suffix.rpartition(".")[2]
    members = {
        "bl_label": kind.files.label,
        "bl_export_operator": f"export_scene.{kind.operator}",
        "bl_file_extensions": f".{last_extension}",
        "poll_drop": classmethod(lambda cls, context: False),
    }
    return type(f"RIGPORT_FH_{kind.operator}", (FileHandler,), members)
