"""Making a .blend that a batch has opened fit to work on, in whatever state it was saved."""

from collections.abc import Iterable

import bpy
from bpy.types import ID, Collection, Driver, Object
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
    scene = current_scene()
    for rig in scene.objects:
        if sync.needs_sync(rig):
            sync.refresh(rig, clips_of(rig))
    scene.frame_set(scene.frame_current, subframe=scene.frame_subframe)
    _warn_of_stopped_drivers(report)


def _leave_edit_modes() -> None:
    """Put all into Object Mode. In Edit Mode an armature does not pose, and meshes and bones are stale."""
    for each in current_layer().objects:
        if each.mode != "OBJECT" and not each.library:
            with bpy.context.temp_override(active_object=each, object=each):
                bpy.ops.object.mode_set(mode="OBJECT")


def _warn_of_missing_libraries(report: Report) -> None:
    for library in bpy.data.libraries:
        if not library.is_missing:
            continue
        place = Place(within=f"library {library.filepath}")
        if not any(each.type in ("ARMATURE", "MESH") for each in bpy.data.objects):
            raise RigportError(place, "it was not found, and the file has no armature without it")
        report.warn(place, "it was not found, so what it holds is left out")


def _realise_instanced_rigs() -> None:
    """Bring into the scene itself each rig that File > Link has left behind an empty, if it has no other."""
    objects = current_scene().objects
    if _has_armature(objects):
        return
    instances: dict[Collection, list[Object]] = {}
    for empty in objects:
        if empty.instance_type == "COLLECTION" and empty.instance_collection:
            instances.setdefault(empty.instance_collection, []).append(empty)
    lone_empties = [empties[0] for empties in instances.values() if len(empties) == 1]
    for empty in lone_empties:
        collection = empty.instance_collection
        if collection and _has_armature(collection.all_objects):
            _realise(empty, collection)


def _has_armature(objects: Iterable[Object]) -> bool:
    return any(each.type == "ARMATURE" for each in objects)


def _realise(empty: Object, collection: Collection) -> None:
    current_scene().collection.children.link(collection)
    empty.instance_type = "NONE"
    empty.instance_collection = None
    shift = Matrix.Translation(-collection.instance_offset)
    _make_everything_local()
    for part in collection.all_objects:
        if part.parent is None:
            part.parent = empty
            part.matrix_parent_inverse = shift


def _make_everything_local() -> None:
    """Make linked data local. A batch changes its scene on the way out, which Blender refuses otherwise."""
    if bpy.data.libraries:
        bpy.ops.object.make_local(type="ALL")
    overrides = [block for block in bpy.data.user_map() if block.override_library]
    for block in overrides:
        block.make_local(clear_liboverride=True)


def _warn_of_stopped_drivers(report: Report) -> None:
    """Name each driver that does not work. Scripts are never run, and Blender marks those that need one."""
    for owner in _animated_blocks():
        animation = getattr(owner, "animation_data", None)
        if animation is None:
            continue
        for curve in animation.drivers:
            if not (curve.mute or curve.driver.is_valid):
                place = Place(within=f"{owner.name}, {curve.data_path}[{curve.array_index}]")
                fault = _fault_of(curve.driver)
                report.warn(place, f"its driver {fault}, so the value is not driven; bake it to keys")


def _animated_blocks() -> list[ID]:
    """The data-blocks whose drivers can show in an export. Of the objects, those are the scene's."""
    shown = set(current_scene().objects)
    blocks: list[ID] = [each for kind in _ANIMATED_KINDS for each in getattr(bpy.data, kind)]
    return [block for block in blocks if not isinstance(block, Object) or block in shown]


def _fault_of(driver: Driver) -> str:
    needs_python = driver.type == "SCRIPTED" and not driver.is_simple_expression
    return "needs Python, which a batch does not run" if needs_python else "is broken"
