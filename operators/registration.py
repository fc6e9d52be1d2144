"""Everything that the add-on adds to Blender, and takes away again."""

import atexit
import sys
from contextlib import ExitStack, suppress
from typing import Any

import bpy
from bpy.types import Context, FileHandler, Menu

from . import preferences, sidebar, translations
from .cli.commands import run
from .exporting import running as exporting
from .importing import running as importing
from .live import handlers
from .shared import file_operator as files
from .table import AnyFormat, exported_formats, imported_formats
from .viewport import clicking, creating

_registered = ExitStack()


class DropHandler(FileHandler):
    """One for all formats: two of them end in .json, and Blender would ask which is meant."""

    bl_idname = "RIGPORT_FH_drop"
    bl_label = "Game Rig (Rigport)"
    bl_import_operator = files.ImportAny.bl_idname
    bl_file_extensions = ";".join(
        dict.fromkeys(
            extension
            for kind in imported_formats().values()
            for extension in (*kind.files.extensions, *kind.files.archive_extensions)
        )
    )

    @classmethod
    def poll_drop(cls, context: Context) -> bool:
        return context.area is not None and context.area.type in ("VIEW_3D", "OUTLINER")


def _collection_exporter(target: AnyFormat) -> type:
    members = {
        "bl_label": target.files.label,
        "bl_export_operator": f"export_scene.{target.operator}",
        "bl_file_extensions": target.files.suffix[target.files.suffix.rindex(".") :],
        "poll_drop": classmethod(lambda cls, context: False),
    }
    return type(f"RIGPORT_FH_{target.operator}", (FileHandler,), members)


def _import_entries(menu: Menu, context: Context) -> None:
    assert menu.layout
    for kind in imported_formats().values():
        menu.layout.operator(
            f"import_scene.{kind.operator}", text=f"{kind.files.label} ({kind.files.extensions[0]})"
        )


def _export_entries(menu: Menu, context: Context) -> None:
    assert menu.layout
    for target in exported_formats().values():
        menu.layout.operator(
            f"export_scene.{target.operator}", text=f"{target.files.label} ({target.files.extensions[0]})"
        )


def _take_out(host: Any, entry: object) -> None:
    with suppress(ValueError):  # Scripts often clear a whole list of handlers.
        host.remove(entry)


def _classes() -> list[Any]:
    operators = [*preferences.CLASSES, *files.CLASSES, *importing.CLASSES, *exporting.CLASSES]
    operators += [*creating.CLASSES, *clicking.CLASSES]
    return [
        *operators,
        DropHandler,
        *map(_collection_exporter, exported_formats().values()),
        *sidebar.CLASSES,
    ]


def _run_command(words: list[str]) -> int:
    return run(words, preferences.saved_assets())


def _let_bpy_exit() -> None:
    """The bpy module hangs or crashes on exit if anything still refers to it then.

    The caches of `typing` keep our classes, and so our modules' globals, which name `bpy`. Python empties
    those globals on exit only if their module is still alive, so each is given a reference to its module.
    """
    package = __name__.rsplit(".", 2)[0]
    for name, module in list(sys.modules.items()):
        if name.startswith(f"{package}."):
            vars(module)["_module"] = module


def register() -> None:
    with ExitStack() as undo:
        undo.callback(_let_bpy_exit)
        undo.enter_context(translations.registered())
        for added in _classes():
            bpy.utils.register_class(added)
            undo.callback(bpy.utils.unregister_class, added)
        for owner, name, definition in sidebar.PROPERTIES:
            setattr(owner, name, definition)
            undo.callback(delattr, owner, name)
        lists: list[tuple[Any, Any]] = [
            (bpy.types.TOPBAR_MT_file_import, _import_entries),
            (bpy.types.TOPBAR_MT_file_export, _export_entries),
            (bpy.types.VIEW3D_MT_add, creating.add_entries),
            *handlers.handlers(),
        ]
        undo.callback(handlers.stop)
        handlers.start()
        for host, entry in lists:
            host.append(entry)
            undo.callback(_take_out, host, entry)
        for host, entry in handlers.leading_handlers():
            host.insert(0, entry)
            undo.callback(_take_out, host, entry)
        undo.callback(clicking.remove_keymap_entries)
        clicking.add_keymap_entries()
        add_command: Any = bpy.utils.register_cli_command
        undo.callback(bpy.utils.unregister_cli_command, add_command("rigport", _run_command))
        # The bpy module crashes on exit while a command is still registered.
        undo.callback(atexit.unregister, atexit.register(unregister))
        _registered.push(undo.pop_all())


def unregister() -> None:
    _registered.close()
