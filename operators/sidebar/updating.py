"""The panel that brings changes from outside into the active rig: redrawn art, or a colleague's file."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from bpy.types import Context, Event, Object, OperatorFileListElement, OperatorProperties, UILayout

from ...core.reporting.language import tr
from ...core.reporting.report import Place, Report, RigportError
from ...editing.art import update_art
from ...editing.changes import changing
from ...editing.flat.sources import known_paths
from ...editing.forge.follow_groups import follow_groups, has_strays
from ...importers.updating.versions import VersionsRecord
from ...scene.blender.state import mode_kept
from ...scene.blender.stored import has, read_record
from ...scene.flat.records import SheetsRecord
from ...scene.rig.objects import LastExportRecord
from ..exporting import last_result
from ..exporting.last_export import last_export_of
from ..shared.properties import UNSAVED, chosen_paths, picked_files, props, translations
from ..shared.typed import Status, window_manager_of
from ..table import imported_formats
from ..viewport.creating import DRAWINGS_PATTERN, drawings_folder
from .base import BuildOperator, RigPanel, the_rig


class UpdateArt(BuildOperator):
    """Read the character's drawings again. Its joints, IK, styles and clips stay"""

    bl_idname = "rigport.update_art"
    bl_label = "Update Art"
    bl_options = {"UNDO"}  # noqa: RUF012
    __annotations__ = picked_files() | {
        "filter_glob": props.StringProperty(default=DRAWINGS_PATTERN, options=UNSAVED),
        "browse": props.BoolProperty(options=UNSAVED),
    }
    if TYPE_CHECKING:
        filepath: str
        directory: str
        files: Iterable[OperatorFileListElement]
        browse: bool

    @classmethod
    def obstacle(cls, context: Context, rig: Object) -> str:
        if not has(rig, SheetsRecord.KEY):
            return tr("This rig has no sprites")
        return super().obstacle(context, rig)

    @classmethod
    def description(cls, context: Context, properties: OperatorProperties) -> str:
        if properties.browse:
            return translations.pgettext_tip("Update the character's art from other files")
        return translations.pgettext_tip(cls.__doc__)

    def invoke(self, context: Context, event: Event) -> Status:
        known = known_paths(read_record(the_rig(context), SheetsRecord) or SheetsRecord())
        if self._has_files() or (known and not self.browse):
            return self.execute(context)
        self.filepath = str(known[0]) if known else drawings_folder.last
        window_manager_of(context).fileselect_add(self)
        return {"RUNNING_MODAL"}

    def draw(self, context: Context) -> None:
        """There are no options."""

    def _has_files(self) -> bool:
        return bool(self.filepath or self.directory)

    def change(self, context: Context, report: Report) -> None:
        rig = the_rig(context)
        picked = chosen_paths(self) if self._has_files() else []
        if picked and picked[0].is_dir():
            raise RigportError(
                Place(str(picked[0])), tr("pick the images of the parts, or a file with layers")
            )
        with mode_kept():
            update_art(rig, picked, report)
        last_result.remember_update(self, tr("Updated the art"), rig.name, report)


class FollowGroups(BuildOperator):
    """Give each box to the joint of its group, where the armature and the model disagree"""

    bl_idname = "rigport.follow_groups"
    bl_label = "Follow Groups"
    bl_options = {"UNDO"}  # noqa: RUF012

    @classmethod
    def obstacle(cls, context: Context, rig: Object) -> str:
        if not has_strays(rig):
            return tr("The joints carry what their groups hold")
        return super().obstacle(context, rig)

    def change(self, context: Context, report: Report) -> None:
        rig = the_rig(context)
        with changing(rig):
            follow_groups(rig, report)
        last_result.remember_update(self, tr("Followed the groups"), rig.name, report)


class UpdatePanel(RigPanel):
    """The buttons that update a rig."""

    bl_idname = "RIGPORT_PT_update"
    bl_label = "Update"
    bl_order = 8

    @classmethod
    def applies(cls, context: Context, rig: Object) -> bool:
        return bool(rig.pose) and any(
            has(rig, kind.KEY) for kind in (SheetsRecord, VersionsRecord, LastExportRecord)
        )

    def draw_content(self, context: Context) -> None:
        layout = self.form()
        if has(the_rig(context), SheetsRecord.KEY):
            row = layout.row(align=True)
            row.operator(UpdateArt.bl_idname, icon="FILE_REFRESH")
            row.operator(UpdateArt.bl_idname, text="", icon="FILEBROWSER").browse = True
        _draw_file_buttons(layout, the_rig(context))
        if has_strays(the_rig(context)):
            self.notice(context, tr("The armature and the model's groups disagree"), "ERROR")
            layout.operator(FollowGroups.bl_idname, icon="GROUP_BONE")


def _draw_file_buttons(layout: UILayout, rig: Object) -> None:
    """The buttons that update a rig from the file that it was last exported to, or else came from."""
    exported = last_export_of(rig)
    imported = read_record(rig, VersionsRecord)
    if exported and exported.kind.importer:
        kind, path = exported.kind, exported.path
    elif imported and imported.format in imported_formats():
        kind, path = imported_formats()[imported.format], Path(imported.path)
    else:
        return
    importer = f"import_scene.{kind.operator}"
    row = layout.row(align=True)
    text = translations.pgettext_iface("Update from {}").format(path.name)
    button = row.operator(importer, text=text, icon="IMPORT", translate=False)
    button.filepath = str(path)
    button.update_active = True
    row.operator(importer, text="", icon="FILEBROWSER").update_active = True


CLASSES = (UpdateArt, FollowGroups, UpdatePanel)
