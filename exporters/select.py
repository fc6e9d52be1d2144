"""The first step of an export: what goes into it, and a word on all else that can be seen."""

from collections.abc import Iterator
from dataclasses import dataclass

import bpy
from bpy.types import Action, LayerCollection, Object

from ..core.files.options import WriteSettings, split_list
from ..core.reporting.language import tr
from ..core.reporting.report import Cause, Harm, Place, Report, RigportError
from ..scene.blender.armatures import pose_bones
from ..scene.blender.meshes import mesh_of
from ..scene.blender.state import current_layer, current_scene, frames_per_second
from ..scene.rig.clips import clips_at_other_rates, is_exported
from ..scene.rig.objects import REFERENCE, rigs_holding
from ..scene.rig.shared_clips import SharedClips
from .choice import RigChoice

_DRAWINGS = ("GPENCIL", "GREASEPENCIL")
_SHAPES = ("CURVE", "CURVES", "FONT", "SURFACE", "META", "POINTCLOUD", "VOLUME", *_DRAWINGS)
_DRAWING = Cause(  # As a mesh, it would have no widths and no colours.
    "left out, as a game cannot draw strokes",
    "render each part to a PNG with Film > Transparent, and rig those with New Character",
    Harm.MISSING,
)
_NOT_A_MESH = Cause("left out", "convert it to a mesh first", Harm.MISSING)
_HIDDEN = Cause("left out, as it is hidden from renders", "show it, or take it off the rig", Harm.MISSING)
_NO_FACES = Cause("left out, as it has no faces", "fill it, or take it off the rig")
_INSTANCES = Cause("its instances are left out", "use Apply > Make Instances Real", Harm.MISSING)
_NOT_ON_RIG = Cause(
    "left out, as it is not on the rig", "parent it to the rig or a bone, or hide it", Harm.MISSING
)
_OTHER_RIG = Cause(
    "left out, as it is another rig",
    "parent it to this one, or choose it by --armature or by making it active",
    Harm.MISSING,
)
_TIME_STRETCHING = Cause(
    "its clips are exported without the scene's Time Stretching", "scale their keys instead", Harm.MOTION
)
_OTHER_RATE = Cause("", "use Retime in the sidebar", Harm.MOTION)


@dataclass(frozen=True)
class Selection:
    """What goes into an export."""

    rig: Object
    parts: list[Object]
    """All its objects, by name, so that an original comes before its copies."""
    meshes: list[Object]
    hiding: set[Object]
    """The parts whose visibility is animated."""
    shared: SharedClips
    clips: list[Action]
    skips_idle_bones: bool


def select(choice: RigChoice, settings: WriteSettings, report: Report) -> Selection:
    """The chosen rig's objects, meshes and clips, with a warning for all that is seen and left out."""
    parts = sorted(filter(_is_exportable, choice.parts()), key=lambda part: part.name)
    shared = SharedClips(choice.rig, parts)
    clips = chosen_clips(shared, split_list(settings.clips))
    warn_of_timing(choice.rig, clips, report)
    _warn_of_others(choice, set(parts), report)
    for part in _instancers(parts):
        report.warn_of(_INSTANCES, _place_of(part))
    keyed = {owner for owner, path, _ in shared.rest_values if path == "hide_render"}
    hiding = {part for part in parts if part in keyed or _has_driven_visibility(part)}
    meshes = [part for part in parts if _is_exported_mesh(part, part in hiding, report)]
    return Selection(choice.rig, parts, meshes, hiding, shared, clips, settings.skip_idle_bones)


def _has_driven_visibility(part: Object) -> bool:
    return bool(part.animation_data and part.animation_data.drivers.find("hide_render"))


def chosen_clips(shared: SharedClips, wanted: list[str]) -> list[Action]:
    """The clips with these names, or all that are ticked if there are none."""
    if not wanted:
        return [clip for clip in shared.clips if is_exported(clip)]
    names = {clip: (clip.name, shared.name_of(clip)) for clip in shared.clips}
    unknown = [name for name in wanted if not any(name in known for known in names.values())]
    if unknown:
        listed = ", ".join(shared.track_name(clip) or clip.name for clip in names) or tr("none")
        raise RigportError(
            Place(within=shared.rig.name), tr("there is no clip {!r}; it has: {}", unknown[0], listed)
        )
    return [clip for clip, known in names.items() if set(known) & set(wanted)]


def warn_of_timing(rig: Object, clips: list[Action], report: Report) -> None:
    """Warn where clips are exported at another speed than they were made for, or are shown at."""
    render = current_scene().render
    place = Place(within=rig.name, object=rig.name)
    if clips and render.frame_map_old != render.frame_map_new:
        report.warn_of(_TIME_STRETCHING, place)
    rates = clips_at_other_rates(clips)
    now = frames_per_second()
    for rate in dict.fromkeys(rates.values()):
        names = ", ".join(clip.name for clip in rates if rates[clip] == rate)
        detail = tr(
            "clips made for {:.5g} fps are exported as they play at the scene's {:.5g} fps, at "
            "{:.0%} of their speed: {}",
            rate,
            now,
            now / rate,
            names,
        )
        report.warn_of(_OTHER_RATE, place, detail)


def _is_exportable(part: Object) -> bool:
    return not part.get(REFERENCE)


def _is_exported_mesh(part: Object, may_show: bool, report: Report) -> bool:
    """Whether a part is a mesh with something to show. One that falls short of that is warned of."""
    if part.type != "MESH":
        if _has_surface(part) and not part.hide_render:
            report.warn_of(_DRAWING if part.type in _DRAWINGS else _NOT_A_MESH, _place_of(part))
        return False
    has_faces = bool(mesh_of(part).polygons) or (bool(part.modifiers) and _has_surface(part))
    is_hidden = part.hide_render and not may_show
    if is_hidden or not has_faces:
        report.warn_of(_HIDDEN if is_hidden else _NO_FACES, _place_of(part))
    return has_faces and not is_hidden


def _warn_of_others(choice: RigChoice, parts: set[Object], report: Report) -> None:
    """Name what can be seen and is on no rig, and other rigs unless the user chose this one."""
    among = choice.collection.all_objects if choice.collection else current_scene().objects
    others = sorted(
        filter(_is_exportable, _visible().intersection(among) - parts), key=lambda each: each.name
    )
    rigs = [each for each in current_scene().objects if each.type == "ARMATURE" and each.pose]
    shapes = {bone.custom_shape for rig in rigs for bone in pose_bones(rig)}
    for other in others:
        if other.type == "ARMATURE":
            if not choice.is_users_choice:
                report.warn_of(_OTHER_RIG, _place_of(other))
        elif _has_surface(other) or other.instance_collection:
            has_a_use = other in shapes or rigs_holding(other)
            if not has_a_use:
                report.warn_of(_DRAWING if other.type in _DRAWINGS else _NOT_ON_RIG, _place_of(other))


def _visible() -> set[Object]:
    """The objects that both the viewport and a render show."""

    def rendered(layer: LayerCollection) -> Iterator[Object]:
        if not (layer.exclude or layer.collection.hide_render):
            yield from layer.collection.objects
            for child in layer.children:
                yield from rendered(child)

    return {
        each
        for each in rendered(current_layer().layer_collection)
        if each.visible_get() and not each.hide_render
    }


def _has_surface(part: Object) -> bool:
    """Whether an object renders anything of its own. A curve may be only a path."""
    if part.type not in ("MESH", "CURVE"):
        return part.type in _SHAPES
    if part.type == "MESH" and mesh_of(part).polygons:
        return True
    shown = part.evaluated_get(bpy.context.evaluated_depsgraph_get())
    mesh = shown.to_mesh()
    has_faces = bool(mesh and mesh.polygons)
    shown.to_mesh_clear()
    return has_faces


def _instancers(parts: list[Object]) -> list[Object]:
    """The parts that show instances: of a collection or children, or by particles or geometry nodes."""
    likely = [
        part
        for part in parts
        if part.instance_type != "NONE"
        or any(each.type in ("NODES", "PARTICLE_SYSTEM") for each in part.modifiers)
    ]
    if not likely:
        return []
    instances = bpy.context.evaluated_depsgraph_get().object_instances
    parents = {each.parent.original for each in instances if each.is_instance and each.parent}
    return [part for part in likely if part in parents and not part.hide_render]


def _place_of(part: Object) -> Place:
    return Place.of_object(part.name, part.type.lower())
