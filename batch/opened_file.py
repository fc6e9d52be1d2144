"""Making a .blend that a batch has opened fit to work on, in whatever state it was saved."""

from typing import Any

import bpy
from bpy.types import ID, Object
from mathutils import Matrix

from ..core.reporting.report import Place, Report, RigportError
from ..scene import migration, sync
from ..scene.blender.state import current_layer, current_scene
from ..scene.rig.clips import clips_of

_ANIMATED_KINDS = ("objects", "armatures", "meshes", "shape_keys", "lattices", "curves", "materials")


def settle_opened_file(report: Report) -> None:
    _leave_edit_modes()
    _warn_of_missing_libraries(report)
    migration.migrate_file()
    migration.note_missing_rates()
    _realise_instanced_rigs()
    _make_everything_local()
    for rig in filter(sync.is_synced, current_scene().objects):
        sync.refresh(rig, clips_of(rig))
    current_scene().frame_set(current_scene().frame_current, subframe=current_scene().frame_subframe)
    _warn_of_stopped_drivers(report)


def _leave_edit_modes() -> None:
    """An armature in Edit Mode does not pose, and meshes and bones are out of date until it is left."""
    context: Any = bpy.context
    for each in current_layer().objects:
        if each.mode != "OBJECT" and not each.library:
            with context.temp_override(active_object=each, object=each):
                bpy.ops.object.mode_set(mode="OBJECT")


def _warn_of_missing_libraries(report: Report) -> None:
    for library in (each for each in bpy.data.libraries if each.is_missing):
        place = Place(within=f"library {library.filepath}")
        if not any(each.type in ("ARMATURE", "MESH") for each in bpy.data.objects):
            raise RigportError(place, "it was not found, and the file has no armature without it")
        report.warn(place, "it was not found, so what it holds is left out")


def _realise_instanced_rigs() -> None:
    """File > Link shows a collection through an empty. Its rig has to be in the scene itself."""
    scene = current_scene()
    empties = [
        each for each in scene.objects if each.instance_type == "COLLECTION" and each.instance_collection
    ]
    if any(each.type == "ARMATURE" for each in scene.objects):
        return
    collections = [empty.instance_collection for empty in empties]
    for empty, collection in zip(empties, collections, strict=True):
        assert collection
        if collections.count(collection) == 1 and any(
            each.type == "ARMATURE" for each in collection.all_objects
        ):
            _realise(empty)


def _realise(empty: Object) -> None:
    collection: Any = empty.instance_collection
    current_scene().collection.children.link(collection)
    empty.instance_type, empty.instance_collection = "NONE", None
    shift = Matrix.Translation(-collection.instance_offset)
    _make_everything_local()
    for root in (each for each in collection.all_objects if each.parent is None):
        root.parent, root.matrix_parent_inverse = empty, shift


def _make_everything_local() -> None:
    """A batch changes its scene on the way out, which Blender refuses for linked data."""
    if bpy.data.libraries:
        bpy.ops.object.make_local(type="ALL")
    for block in [each for each in bpy.data.user_map() if each.override_library]:
        block.make_local(clear_liboverride=True)


def _warn_of_stopped_drivers(report: Report) -> None:
    """A file's scripts are never run, and Blender marks each driver that needed one."""
    shown = set(current_scene().objects)
    owners: list[ID] = [each for kind in _ANIMATED_KINDS for each in getattr(bpy.data, kind)]
    for owner in (each for each in owners if not isinstance(each, Object) or each in shown):
        animation = getattr(owner, "animation_data", None)
        for curve in animation.drivers if animation else ():
            driver = curve.driver
            if not (curve.mute or driver.is_valid):
                needs_python = driver.type == "SCRIPTED" and not driver.is_simple_expression
                cause = "needs Python, which a batch does not run" if needs_python else "is broken"
                place = Place(within=f"{owner.name}, {curve.data_path}[{curve.array_index}]")
                report.warn(place, f"its driver {cause}, so the value is not driven; bake it to keys")
