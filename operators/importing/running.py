"""Carrying an import out: of the files that were picked, or of a rig that is chosen from an archive."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Context, Event, Operator

from ...core.files.options import LIST_SEPARATOR, split_list
from ...core.files.roles import FileRole
from ...editing.view import present
from ...formats.catalog import head_of
from ...scene.blender.armatures import armature_objects
from ...scene.blender.rollback import all_or_nothing
from ...scene.blender.state import select_only, show_textures
from ...scene.blender.stored import has
from ...scene.flat.records import SheetsRecord
from ..preferences import saved_assets
from ..shared.messages import reporting
from ..shared.properties import props
from ..table import AnyFormat

Choice = tuple[AnyFormat, Path, Any]
"""A file with its format and its import settings."""

_offered: dict[str, Choice] = {}
"""What can be chosen from the archive, by the text that is listed."""
_items: list[tuple[str, str, str]] = []
"""Blender needs an enum's texts to be kept alive."""


def import_each(operator: Operator, chosen: list[Choice], sets_up_view: bool) -> set[str]:
    """A file that fails is left out, and the others are imported."""
    with reporting(operator), all_or_nothing():
        return _import_each(operator, chosen, sets_up_view)
    return {"CANCELLED"}


def _import_each(operator: Operator, chosen: list[Choice], sets_up_view: bool) -> set[str]:
    rigs, older = [], {rig.session_uid for rig in armature_objects()}
    for kind, path, settings in _one_for_each_rig(chosen):
        with reporting(operator) as report:
            rigs.append(kind.import_file(path, _with_saved_assets(kind, settings), report))
    if not rigs:
        return {"CANCELLED"}
    select_only(rigs, rigs[-1])
    show_textures(is_unlit=has(rigs[-1], SheetsRecord.KEY))
    if sets_up_view and (new := [rig for rig in rigs if rig.session_uid not in older]):
        present(new)
    return {"FINISHED"}


def _one_for_each_rig(chosen: list[Choice]) -> list[Choice]:
    """Picking all the files of one rig imports it once."""
    main: dict[Path, Choice] = {}
    for kind, path, settings in chosen:
        if not (path.is_file() and kind.files.is_companion(path, head_of(path))):
            main.setdefault(kind.files.main_file_of(path), (kind, path, settings))
    return list(main.values()) or chosen[:1]


def _with_saved_assets(kind: AnyFormat, settings: Any) -> Any:
    name = kind.files.assets_option
    if not name:
        return settings
    paths = [*split_list(getattr(settings, name)), *saved_assets()]
    return replace(settings, **{name: LIST_SEPARATOR.join(paths)})


def offer_choice(kind: AnyFormat, archive: Path, settings: Any) -> bool:
    """Open the list of an archive's rigs or, if it has none, of its models. False if there is no choice."""
    roles = kind.files.archive_members(archive)
    rigs = [path for path, role in roles.items() if role is FileRole.RIG]
    members = rigs or [path for path, role in roles.items() if role is FileRole.MODEL]
    if len(rigs) == 1 or not members:
        return False
    _offered.clear()
    _offered.update({path.relative_to(archive).as_posix(): (kind, path, settings) for path in members})
    _items[:] = [(name, f"{path.stem} ({path.parent.name})", name) for name, (_, path, _) in _offered.items()]
    operators: Any = bpy.ops
    operators.rigport.choose_from_archive("INVOKE_DEFAULT", True)
    return True


class ChooseFromArchive(Operator):
    """Import one of the rigs in a mod's jar"""

    bl_idname = "rigport.choose_from_archive"
    bl_label = "Import From Jar"
    bl_options = {"UNDO", "INTERNAL"}  # noqa: RUF012
    bl_property = "member"
    __annotations__ = {
        "member": props.EnumProperty(items=lambda self, context: _items, options={"SKIP_SAVE"})
    }

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(_offered)

    def invoke(self, context: Context, event: Event) -> Any:
        assert context.window_manager
        context.window_manager.invoke_search_popup(self)
        return {"RUNNING_MODAL"}

    def execute(self: Any, context: Context) -> Any:
        return import_each(self, [_offered[self.member]], sets_up_view=True)


CLASSES = (ChooseFromArchive,)
