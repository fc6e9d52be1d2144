"""Keeping draw bones to their own cards, and cards hidden, whatever weights the artist makes."""

import numpy as np
from bpy.types import Bone, Object

from ..blender.armatures import armature_of
from ..blender.curves import CurveTarget
from ..blender.drivers import drive, remove_drivers
from ..blender.meshes import mesh_of, weights_of
from ..blender.stored import has, read_record
from .records import CardRecord, DrawRecord, draw_bones, is_helper

_HIDES_AS_OBJECT = "rigport_hides_as_object"
_HIDING = ("hide_render", "hide_viewport")
_DISTANCE_DIGITS = 4
"""Distances in Blender's units that agree this far are equal, but for the rounding of a rest pose."""


def tidy_weights(rig: Object, part: Object) -> None:
    """Take a mesh's weights off other cards' draw bones, and see that it still hides when it is not shown.

    It is for a mesh on a 2D rig that has got other vertex groups.
    """
    bones = armature_of(rig).bones
    card = read_record(part, CardRecord)
    names = [group.name for group in part.vertex_groups]
    marks = {name: read_record(bones[name], DrawRecord) for name in names if name in bones}
    others = {name: mark for name, mark in marks.items() if not (mark and mark.card == card)}
    # Draw bones have to deform. So Automatic Weights takes them all, as no artist would.
    has_every_bone = all(bone.name in marks for bone in bones if bone.use_deform)
    if others and has_every_bone and not all(map(is_helper, bones)):
        for name, mark in others.items():
            if mark:
                _hand_over(part, name, _artists_bone_at(rig, name))
    if card and others and not has(part, _HIDES_AS_OBJECT):
        _hide_as_object(rig, part, card)
    elif not others and part.pop(_HIDES_AS_OBJECT, False):
        remove_drivers(part, lambda driver: driver.data_path in _HIDING)
        part.hide_render = False
        part.hide_viewport = False


def _artists_bone_at(rig: Object, helper_name: str) -> str:
    """The artist's bone that starts nearest to a helper: its parent, if that is as near as any."""
    bones = armature_of(rig).bones
    helper = bones[helper_name]

    def best_first(bone: Bone) -> tuple[bool, float, bool]:
        distance = round((bone.head_local - helper.head_local).length, _DISTANCE_DIGITS)
        return not bone.use_deform, distance, bone != helper.parent

    artists = [bone for bone in bones if not is_helper(bone)]
    return min(artists, key=best_first).name


def _hand_over(part: Object, source: str, target: str) -> None:
    weights = weights_of(part, mesh_of(part)).get(source, np.zeros(0))
    group = part.vertex_groups.get(target) or part.vertex_groups.new(name=target)
    for vertex in np.flatnonzero(weights).tolist():
        group.add([vertex], weights[vertex], "ADD")
    part.vertex_groups.remove(part.vertex_groups[source])


def _hide_as_object(rig: Object, part: Object, card: CardRecord) -> None:
    """Let a card hide as a whole object with its switch.

    Draw bones hide only the vertices that they carry, which is too few once other bones have weights.
    """
    switches = [name for name, mark in draw_bones(rig).items() if mark.is_switch and mark.card == card]
    if not switches:
        return
    part[_HIDES_AS_OBJECT] = True
    for path in _HIDING:
        drive(part, path, 0, rig, "shown == 0", {"shown": CurveTarget(switches[0], "scale", 0)})
    part.update_tag()
