"""The artist's bones in a 2D rig, and the properties by which they draw. Lengths are in pixels."""

from collections.abc import Iterable, Sequence

from bpy.types import Object, PoseBone

from ...core.files import limits
from ...core.geometry.planar import Pose, turned
from ..blender.armatures import pose_bone, pose_bones
from ..blender.bones import Point, PoseSettings, RestBone
from ..blender.stored import Snapshot, has, write_record
from ..rig.properties import Property, set_choices, set_properties
from .records import DRAW_ORDER, HIDDEN, TEXTURE, TINT, SlotRecord

TOWARDS_VIEWER = (0.0, -1.0, 0.0)
PLAIN_BONES = "Bones"
"""The bone collection of those that have no special job."""
INHERITANCE = {"inherit_scale": "ALIGNED", "use_local_location": False}
"""For the artist's bones. With these, scales multiply by axis, and x and y each have a curve of their own."""
LAST_SLOT = "rigport_last_slot"
"""On the armature object: the highest id that a bone which the artist added has been given."""

_UNTINTED = (1.0, 1.0, 1.0, 1.0)


def flat_bone(
    name: str, rest: Pose, length: float, unit: float, collection: str, parent: str | None, **settings: object
) -> RestBone:
    """A bone that runs along its frame's x, as chains do, and whose Z rotation is the game's."""
    head = _in_rig_space(complex(rest.pos), unit)
    tail = _in_rig_space(complex(rest.pos + turned(length, rest.rot)), unit)
    return RestBone(name, head, tail, collection, parent, facing=TOWARDS_VIEWER, settings=settings)


def _in_rig_space(pixel: complex, unit: float) -> Point:
    return pixel.real * unit, 0.0, pixel.imag * unit


def settings_in_plane(moves_along_rig: bool) -> PoseSettings:
    """The locks that keep a bone in the picture's plane.

    A root without Local Location `moves_along_rig`: its depth is then its Y, and not its Z.
    """
    return PoseSettings(
        rotation_mode="XYZ",
        lock_location=(False, True, False) if moves_along_rig else (False, False, True),
        lock_rotation=(True, True, False),
        lock_scale=(False, False, True),
    )


def keep_in_plane(bone: PoseBone) -> None:
    settings_in_plane(moves_along_rig=not (bone.parent or bone.bone.use_local_location)).set_on(bone)


def hidden_property(is_hidden: bool = False) -> Property:
    """The property that every slot has."""
    return Property(HIDDEN, is_hidden, "Hide what this bone and all below it draw", is_keyable=True)


def drawing_properties(
    slot: SlotRecord, texture: str = "", order: int = 0, tint: Sequence[float] = _UNTINTED
) -> tuple[Property, ...]:
    """The further properties of a slot that draws."""
    return (
        Property(
            TEXTURE,
            slot.textures.index(texture),
            "What this bone draws",
            is_keyable=True,
            choices=_labels(slot),
        ),
        Property(DRAW_ORDER, order, "Higher is in front; among equals, the later bone is", is_keyable=True),
        Property(
            TINT,
            tuple(float(part) for part in tint),
            "Multiplies the texture",
            is_keyable=True,
            soft_range=(0, 1),
            subtype="COLOR_GAMMA",
        ),
    )


def _labels(slot: SlotRecord) -> tuple[str, ...]:
    return ("(none)", *(name.replace("\0", "") for name in slot.textures[1:]))


def offer_textures(bone: PoseBone, slot: SlotRecord, names: list[str]) -> list[str]:
    """Let a slot show more textures. Those that are new to it are returned, as they need cards."""
    new = [name for name in dict.fromkeys(names) if name not in slot.textures]
    slot.textures += new
    write_record(bone.bone, slot)
    if has(bone, TEXTURE):
        set_choices(bone, TEXTURE, _labels(slot))
    else:
        set_properties(bone, drawing_properties(slot))
    return new


def next_slot_id(rig: Object | Snapshot, slots: Iterable[SlotRecord]) -> int:
    """An id that no file gives a bone, and that no deleted bone had, as records may still name that."""
    last_given: int = rig.get(LAST_SLOT, limits.BONES)
    return max(last_given, *(slot.id for slot in slots), 0) + 1


def ensure_slot(rig: Object, bone: str, slots: dict[str, SlotRecord]) -> SlotRecord:
    """A bone's slot. One that the artist added gets its id here, when something first has to name it."""
    if bone not in slots:
        slots[bone] = SlotRecord(next_slot_id(rig, slots.values()))
        rig[LAST_SLOT] = slots[bone].id
        posed = pose_bone(rig, bone)
        write_record(posed.bone, slots[bone])
        set_properties(posed, [hidden_property()])
    return slots[bone]


def front_order(rig: Object) -> int:
    """A draw order in front of all that the rig's bones have now."""
    return int(max((bone.get(DRAW_ORDER, -1) for bone in pose_bones(rig)), default=-1)) + 1
