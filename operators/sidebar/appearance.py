"""What the active bone draws."""

from pathlib import Path
from typing import TYPE_CHECKING

import bpy
from bpy.types import Context, Event, Menu, Object, OperatorProperties, PoseBone, UILayout

from ...core.reporting.language import tr
from ...core.reporting.report import Place, Report, RigportError, blamed_on
from ...editing.changes import changing
from ...editing.flat.sprites import add_sprite, show_texture
from ...scene.blender.state import show_textures
from ...scene.blender.stored import has, read_record
from ...scene.flat.materials import adapt_render_settings
from ...scene.flat.records import DRAW_ORDER, HIDDEN, TEXTURE, TINT, SheetsRecord
from ...scene.rig.clips import clips_of
from ...scene.rig.setup import adopt_as_setup, keyable_properties
from ..shared.properties import UNSAVED, props, translations
from ..shared.typed import Status, layout_of, window_manager_of
from ..table import formats_for
from ..viewport.creating import drawings_folder
from . import building
from .base import BoneOperator, RigPanel, active_bone, the_bone, the_rig


def _texture_names(rig: Object) -> list[str]:
    sheets = read_record(rig, SheetsRecord) or SheetsRecord()
    return list(sheets.variants())


class AddSprite(BoneOperator):
    """Make an image file a sprite on the active bone"""

    bl_idname = "rigport.add_sprite"
    bl_label = "Add Sprite"
    __annotations__ = {
        "filepath": props.StringProperty(name="File Path", subtype="FILE_PATH", options={"SKIP_SAVE"}),
        "style": props.StringProperty(
            name="Style",
            description="Give the bone's texture this image in a style. Empty: add a texture",
            options={"SKIP_SAVE", "HIDDEN"},
        ),
        "filter_image": props.BoolProperty(default=True, options=UNSAVED),
        "filter_folder": props.BoolProperty(default=True, options=UNSAVED),
    }
    if TYPE_CHECKING:
        filepath: str
        style: str

    @classmethod
    def description(cls, context: Context, properties: OperatorProperties) -> str:
        if properties.style:
            return translations.pgettext_tip(
                "Pick the image that the active bone's texture has in this style"
            )
        return translations.pgettext_tip(cls.__doc__)

    def invoke(self, context: Context, event: Event) -> Status:
        self.filepath = self.filepath or drawings_folder.last
        window_manager_of(context).fileselect_add(self)
        return {"RUNNING_MODAL"}

    def draw(self, context: Context) -> None:
        """There are no options."""

    def change(self, context: Context, report: Report) -> None:
        rig = the_rig(context)
        bone = the_bone(context).name
        path = Path(bpy.path.abspath(self.filepath))
        with blamed_on(path):
            add_sprite(rig, bone, path, self.style, report)
            drawings_folder.remember(path)
            adapt_render_settings(len(rig.children), is_fresh=False)
            show_textures(is_unlit=True)


class SetTexture(BoneOperator):
    """Show this texture on the active bone, which can then be keyed to it"""

    bl_idname = "rigport.set_texture"
    bl_label = "Set Texture"
    __annotations__ = {"texture": props.StringProperty(name="Texture")}
    if TYPE_CHECKING:
        texture: str

    def change(self, context: Context, report: Report) -> None:
        rig = the_rig(context)
        if self.texture not in _texture_names(rig):
            raise RigportError(Place(within=rig.name), tr("it has no texture {!r}", self.texture))
        show_texture(rig, the_bone(context).name, self.texture)


class MakeSetup(BoneOperator):
    """Give the bone its present scale, texture, tint and settings wherever a clip does not key them"""

    bl_idname = "rigport.make_setup"
    bl_label = "Use as Setup"

    def change(self, context: Context, report: Report) -> None:
        rig = the_rig(context)
        bone = the_bone(context)
        with changing(rig):
            adopt_as_setup(rig, bone, clips_of(rig))


class TextureMenu(Menu):
    """The menu of all the rig's textures."""

    bl_idname = "RIGPORT_MT_textures"
    bl_label = "All Textures"
    bl_description = "Show any of the rig's textures on this bone"
    bl_options = {"SEARCH_ON_KEY_PRESS"}  # noqa: RUF012

    def draw(self, context: Context) -> None:
        layout = layout_of(self)
        names = [name for name in _texture_names(the_rig(context)) if name]
        for name in sorted(names):
            layout.operator(SetTexture.bl_idname, text=name, translate=False).texture = name


class BonePanel(RigPanel):
    """What the active bone draws, and the tools that build on it."""

    bl_idname = "RIGPORT_PT_bone"
    bl_label = "Bone"
    bl_order = 2

    @classmethod
    def applies(cls, context: Context, rig: Object) -> bool:
        return bool(rig.pose)

    def draw_content(self, context: Context) -> None:
        rig = the_rig(context)
        bone = active_bone(context)
        layout = self.form(is_keyable=True)
        if bone is None:
            layout.label(text="Pick a bone in Pose Mode")
            return
        layout.label(text=bone.name, icon="BONE_DATA", translate=False)
        formats = formats_for(rig)
        if any(each.is_flat for each in formats):
            self._draw_looks(layout, rig, bone, any(each.has_tint for each in formats))
        column = layout.column(align=True)
        column.operator(building.MoveJoint.bl_idname, icon="PIVOT_CURSOR")
        if any(each.has_ik for each in formats):
            column.operator(building.MakeBendy.bl_idname, icon="MOD_SIMPLEDEFORM")
            column.operator(building.AddChain.bl_idname, icon="CON_KINEMATIC")
        if not all(each.is_flat for each in formats):
            column.operator(building.AddBox.bl_idname, icon="MESH_CUBE")
            column.operator(building.MirrorBone.bl_idname, icon="MOD_MIRROR")

    def _draw_looks(self, layout: UILayout, rig: Object, bone: PoseBone, has_tint: bool) -> None:
        for name, label in (
            (TEXTURE, "Texture"),
            (HIDDEN, "Hidden"),
            (TINT, "Tint"),
            (DRAW_ORDER, "Draw Order"),
        ):
            if has(bone, name) and (has_tint or name != TINT):
                layout.prop(bone, f'["{name}"]', text=label)
        column = layout.column(align=True)
        column.operator(AddSprite.bl_idname, icon="FILE_IMAGE")
        if has(rig, SheetsRecord.KEY):
            column.menu(TextureMenu.bl_idname, icon="TEXTURE")
        if keyable_properties(bone):
            column.operator(MakeSetup.bl_idname, icon="ARMATURE_DATA")


CLASSES = (AddSprite, SetTexture, MakeSetup, TextureMenu, BonePanel)
