"""All that a .blend holds, as Blender's own reflection lists it, to tell whether anything has changed."""

import warnings

import bpy

from rigport.scene.rig.notes import RIG_NOTES

KINDS = "objects collections armatures meshes materials images actions node_groups cameras lights shape_keys"
VOLATILE = {
    *("rna_type", "original", "preview", "is_updated", "is_valid", "is_simple_expression", "execution_time"),
    *("pixels", "bindcode", "has_data", "node_tree", "bound_box", "dimensions", "override_library"),
    *("attributes", "loop_triangles", "loop_triangle_polygons", "vertex_normals", "polygon_normals"),
    *("corner_normals", "loops", "edges", "polygons", "uv_layers", "uv_layer_clone", "uv_layer_stencil"),
    *("active", "is_active", "rigport_clip_index", "error_location", "error_rotation"),
    *("nodes", "links", "interface", "tag"),
}
"""Caches, things that only refer back, and bulk that no operator changes in place."""
if bpy.app.version < (4, 3):  # It counts the images and node groups of a copied material twice.
    VOLATILE.add("users")
LINKS = (bpy.types.ID, bpy.types.Bone, bpy.types.PoseBone, bpy.types.BoneCollection, bpy.types.ActionGroup)
"""Only their names count, except in the lists that own them."""
OWNED = {("Armature", "bones"), ("Pose", "bones"), ("Armature", "collections_all")}
UNORDERED = {"bones", "children", "fcurves", "channels", "groups", "all_objects", "objects"}


def everything():
    """Each value by its path. Numbers are rounded, as leaving Edit Mode rounds every bone anew."""
    found, scene, layer = {}, bpy.context.scene, bpy.context.view_layer
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        for block in (block for kind in KINDS.split() for block in getattr(bpy.data, kind)):
            _add(found, repr(block), block)
        for name in ("render", "view_settings", "cycles"):
            _add(found, name, getattr(scene, name))
    found["scene"] = scene.frame_start, scene.frame_end, scene.frame_current, repr(scene.camera)
    found["selection"] = bpy.context.mode, repr(layer.objects.active), sorted(layer.objects.selected.keys())
    found["active bones"] = [repr(armature.bones.active) for armature in bpy.data.armatures]
    return found


def differences(before, after):
    """The first few paths whose values differ, with both values."""
    paths = sorted(
        path for path in before.keys() | after.keys() if not _is_same(before.get(path), after.get(path))
    )
    return [(path, before.get(path), after.get(path)) for path in paths[:5]]


def _is_same(first, second):
    if isinstance(first, float) and isinstance(second, float):
        return abs(first - second) < 2e-4
    if isinstance(first, list) and isinstance(second, list) and len(first) == len(second):
        return first == second or all(map(_is_same, first, second))
    return first == second


def _add(found, path, owner):
    for definition in owner.bl_rna.properties:
        name = definition.identifier
        if name in VOLATILE:
            continue
        value, here = getattr(owner, name), f"{path}.{name}"
        if definition.type == "COLLECTION":
            _add_members(found, here, value, (owner.bl_rna.identifier, name) in OWNED, name in UNORDERED)
        elif definition.type == "POINTER" and value is not None and not isinstance(value, LINKS):
            _add(found, here, value)
        else:
            found[here] = _plain(value)
    if isinstance(owner, LINKS[:3]):
        for name, value in owner.items():
            if name in RIG_NOTES:  # They have a rest pose's last digits, which Edit Mode rounds anew.
                continue
            described = {} if hasattr(value, "keys") else owner.id_properties_ui(name).as_dict()
            found[f"{path}[{name!r}]"] = type(value).__name__, _plain(value), described
            found[f"{path}[{name!r}] overridable"] = owner.is_property_overridable_library(f'["{name}"]')


def _add_members(found, path, members, is_owned, is_unordered):
    for index, member in enumerate(members):
        key = (member.data_path, member.array_index) if hasattr(member, "array_index") else None
        here = f"{path}[{key or getattr(member, 'name', index) if is_unordered else index}]"
        if isinstance(member, LINKS) and not is_owned:
            found[here] = member.name
        else:
            _add(found, here, member)


def _plain(value):
    if isinstance(value, LINKS):
        return value.name
    if hasattr(value, "keys"):
        return {name: _plain(each) for name, each in value.items()}
    is_sequence = hasattr(value, "__len__") and not isinstance(value, str | bytes | set)
    return list(map(_plain, value)) if is_sequence else value
