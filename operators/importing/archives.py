"""The list from which one rig is chosen, when the file to import is an archive of many."""

from dataclasses import replace
from typing import TYPE_CHECKING

from bpy.types import Context, Event, Operator

from ...core.files.roles import FileRole
from ..shared.properties import props
from ..shared.typed import Status, invoke_operator, window_manager_of
from .running import ImportRequest, import_each

_offered: dict[str, ImportRequest] = {}
"""What can be chosen, by its path within the archive."""
_items: list[tuple[str, str, str]] = []
"""The same as the items of an enum, whose texts Blender needs to be kept alive."""


def offer_choice(archive: ImportRequest) -> bool:
    """Open the list of an archive's rigs or, if it has none, of its models. False if there is no choice."""
    roles = archive.kind.files.archive_members(archive.path)
    rigs = [path for path, role in roles.items() if role is FileRole.RIG]
    members = rigs or [path for path, role in roles.items() if role is FileRole.MODEL]
    if len(rigs) == 1 or not members:
        return False
    _offered.clear()
    _items.clear()
    for path in members:
        name = path.relative_to(archive.path).as_posix()
        _offered[name] = replace(archive, path=path)
        _items.append((name, f"{path.stem} ({path.parent.name})", name))
    invoke_operator(ChooseFromArchive.bl_idname, pushes_undo=True)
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
    if TYPE_CHECKING:
        member: str

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(_offered)

    def invoke(self, context: Context, event: Event) -> Status:
        window_manager_of(context).invoke_search_popup(self)
        return {"RUNNING_MODAL"}

    def execute(self, context: Context) -> Status:
        return import_each(self, [_offered[self.member]], sets_up_view=True)
