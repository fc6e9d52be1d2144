"""Drawing the sidebar without a window: all of its code runs, on a layout that shows nothing."""

import sys
from types import FunctionType

import bpy


class Layout:
    """Reads each property and polls each operator that is put on it, as Blender's own does."""

    def __init__(self, labels):
        self.labels = labels

    def __getattr__(self, name):
        return lambda *arguments, **options: Layout(self.labels)

    def label(self, text="", **options):
        self.labels.append(text)

    def prop(self, owner, name, **options):
        owner.path_resolve(name)

    def operator(self, name, **options):
        module, _, operator = name.partition(".")
        getattr(getattr(bpy.ops, module), operator).poll()
        return Layout(self.labels)

    def template_list(self, list_name, list_id, *arguments, **options):
        try:
            self._draw_list(list_name, *arguments)
        except Exception as error:
            raise AssertionError("Blender would print this, and the panel could not catch it") from error

    def _draw_list(self, list_name, owner, name, index_owner, index_name):
        self.prop(index_owner, index_name)
        shown = stand_in(getattr(bpy.types, list_name), filter_name="", bitflag_filter_item=1)
        flags, _ = shown.filter_items(bpy.context, owner, name)
        for item, is_listed in zip(getattr(owner, name), flags, strict=True):
            if is_listed:
                shown.draw_item(bpy.context, self, owner, item, 0, index_owner, index_name)


def stand_in(kind, **attributes):
    """An object with the methods of a panel or a list, which only Blender can make a real one of."""
    members = {name: member for base in reversed(kind.__mro__) for name, member in vars(base).items()}
    methods = {
        name: member
        for name, member in members.items()
        if isinstance(member, FunctionType | classmethod) and member.__module__.startswith("rigport.")
    }
    return type(kind.__name__, (), methods | attributes)()


def draw_sidebar():
    """Draw each panel that applies. The result has the labels on each, by its title."""
    classes = sys.modules["rigport.operators.sidebar"].CLASSES
    panels = [each for each in classes if issubclass(each, bpy.types.Panel) and each.poll(bpy.context)]
    labels = {panel.bl_label: [] for panel in panels}
    for panel in panels:
        stand_in(panel, layout=Layout(labels[panel.bl_label])).draw(bpy.context)
    return labels
