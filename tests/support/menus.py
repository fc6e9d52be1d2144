"""The entries of Blender's own menus, found by drawing them on a layout that only takes notes."""

import bpy


class _Options:
    def __getattr__(self, name):
        """The only list that an entry fills in place is `constraint_axis`."""
        return vars(self).setdefault(name, [False] * 3)


class _Layout:
    def __init__(self, entries):
        self._entries = entries

    def __getattr__(self, name):
        return lambda *arguments, **options: _Layout(self._entries)

    def operator(self, name, **options):
        self._entries.append((name, chosen := _Options()))
        return chosen

    def operator_enum(self, name, property, **options):
        for item in operator_named(name).get_rna_type().properties[property].enum_items:
            setattr(self.operator(name), property, item.identifier)

    operator_menu_enum = operator_enum

    def menu(self, name, **options):
        menu = getattr(bpy.types, name)
        members = {key: value for base in menu.__mro__[::-1] for key, value in vars(base).items()}
        own = {key: value for key, value in members.items() if not key.startswith(("__", "bl_"))}
        plain = {key: value for key, value in own.items() if "descriptor" not in type(value).__name__}
        type(name, (), plain | {"layout": _Layout(self._entries)})().draw(bpy.context)


def operator_named(name):
    module, _, operator = name.partition(".")
    return getattr(getattr(bpy.ops, module), operator)


def entries_of(menu):
    """Each operator in a menu and in those below it, with the options that its entry sets."""
    found = []
    _Layout(found).menu(menu)
    return [(name, vars(chosen)) for name, chosen in found]


def in_viewport():
    """A context in the 3D Viewport of the startup screen."""
    window = bpy.context.window_manager.windows[0]
    area = next(each for each in window.screen.areas if each.type == "VIEW_3D")
    region = next(each for each in area.regions if each.type == "WINDOW")
    return bpy.context.temp_override(window=window, area=area, region=region)
