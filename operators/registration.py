"""Everything that the add-on adds to Blender, and takes away again."""

import atexit
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Protocol

import bpy

from ..core.files.state_folder import use_extension_folder
from . import menus, preferences, sidebar, translations
from .cli.commands import run
from .exporting.operators import export_classes
from .importing.operators import import_classes
from .live import handlers
from .live.evaluated import Handler
from .viewport import clicking, creating

_registered = ExitStack()
"""Takes away all that `register` has added, from the last to the first."""


class _Host(Protocol):
    """A menu or a list of handlers: something that calls the functions which add-ons give it."""

    def append(self, entry: Handler, /) -> None: ...

    def remove(self, entry: Handler, /) -> None: ...


def _classes() -> list[type]:
    return [
        *preferences.CLASSES,
        *import_classes(),
        *export_classes(),
        *creating.CLASSES,
        *clicking.CLASSES,
        *menus.file_handlers(),
        *sidebar.CLASSES,
    ]


def _run_command(words: list[str]) -> int:
    return run(words, preferences.saved_assets())


def _let_bpy_exit() -> None:
    """Have Python let go of the bpy module on exit, which hangs or crashes if anything refers to it then.

    The caches of `typing` keep our classes, and so our modules' globals, which name `bpy`. Python empties
    those globals on exit only if their module is still alive, so each is given a reference to its module.
    """
    for name, module in list(sys.modules.items()):
        if name.startswith(f"{preferences.ADD_ON}."):
            vars(module)["_module"] = module


def _keep_state_with_extension(undo: ExitStack) -> None:
    with suppress(ValueError):  # Rigport is no extension: pip has installed it, or a script has loaded it.
        if folder := bpy.utils.extension_path_user(preferences.ADD_ON, path="state"):
            use_extension_folder(Path(folder))
            undo.callback(use_extension_folder, None)


def _add_classes(undo: ExitStack) -> None:
    for added in _classes():
        bpy.utils.register_class(added)
        undo.callback(bpy.utils.unregister_class, added)
    for owner, name, definition in sidebar.PROPERTIES:
        setattr(owner, name, definition)
        undo.callback(delattr, owner, name)


def _add_menu_entries(undo: ExitStack) -> None:
    _append(undo, bpy.types.TOPBAR_MT_file_import, menus.import_entries)
    _append(undo, bpy.types.TOPBAR_MT_file_export, menus.export_entries)
    _append(undo, bpy.types.VIEW3D_MT_add, creating.add_entries)


def _add_handlers(undo: ExitStack) -> None:
    undo.callback(handlers.stop)
    handlers.start()
    for host, handler in handlers.handlers():
        _append(undo, host, handler)
    for host, handler in handlers.leading_handlers():
        host.insert(0, handler)
        undo.callback(_take_out, host, handler)


def _append(undo: ExitStack, host: _Host, entry: Handler) -> None:
    host.append(entry)
    undo.callback(_take_out, host, entry)


def _take_out(host: _Host, entry: Handler) -> None:
    with suppress(ValueError):  # Scripts often clear a whole list of handlers.
        host.remove(entry)


def _add_command(undo: ExitStack) -> None:
    # The type stubs say that this returns nothing.
    register_command: Callable[..., object] = bpy.utils.register_cli_command
    command = register_command("rigport", _run_command)
    undo.callback(bpy.utils.unregister_cli_command, command)
    # The bpy module crashes on exit while a command is still registered.
    atexit.register(unregister)
    undo.callback(atexit.unregister, unregister)


def register() -> None:
    """Add everything or, if a step fails, nothing."""
    with ExitStack() as undo:
        undo.callback(_let_bpy_exit)
        _keep_state_with_extension(undo)
        undo.enter_context(translations.registered())
        _add_classes(undo)
        _add_menu_entries(undo)
        _add_handlers(undo)
        undo.callback(clicking.remove_keymap_entries)
        clicking.add_keymap_entries()
        _add_command(undo)
        _registered.push(undo.pop_all())


def unregister() -> None:
    _registered.close()
