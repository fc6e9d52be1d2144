"""The bones of an update: new ones, moved ones, and new settings."""

from dataclasses import replace

import numpy as np

from ...core.reporting.language import tr
from ...core.reporting.report import Cause, Place
from ...scene.blender.armatures import armature_of, pose_bone
from ...scene.blender.bones import RestBone, as_point
from ...scene.blender.stored import Record, has, plain_properties
from ...scene.build.copies import keep_bone
from ...scene.flat.records import DRAW_ORDER, TEXTURE, TINT, SlotRecord
from ...scene.flat.slots import drawing_properties, hidden_property
from ...scene.plan.bones import BonePlan
from ...scene.rig.properties import Property
from ...scene.rig.setup import SETUP_SCALE
from .contents import rest_matrix_of
from .merge import Merge
from .verdicts import Verdict
from .versions import setting_key

LOOKS = (TEXTURE, TINT, DRAW_ORDER)
"""The properties that go with a bone's art, if an export has handed that to a bone of its own."""
_BOTH_SET = Cause(
    "it was set both here and in the file, whose value counts now", "set it again if yours is right"
)


def plan_bones(
    merge: Merge, slots: dict[BonePlan, SlotRecord], with_new_cards: set[BonePlan]
) -> list[BonePlan]:
    """A plan for each of the file's bones that the rig has or gets, and for the helpers of those.

    `slots` has the record that each is to have, with all the textures that it needs.
    """
    plans = {}
    for bone in merge.theirs.bones:
        if bone in merge.ties.bones:
            plans[bone] = _updated_bone(merge, bone, slots.get(bone), bone in with_new_cards)
        elif bone in merge.names:
            plans[bone] = _new_bone(merge, bone, slots.get(bone))
    rebuilt = [bone for bone, plan in plans.items() if plan.rest]
    carded = {helper for card in merge.theirs.cards.values() for helper in card.helpers}
    helpers = [
        each for each in merge.theirs.plan.bones if each not in carded and each not in merge.theirs.bones
    ]
    own = [replace(each, replaces=True) for each in helpers if merge.theirs.parent_of(each) in rebuilt]
    return [*plans.values(), *own]


def _parent_for(merge: Merge, bone: BonePlan) -> str | None:
    carrier = merge.carrier_of(merge.theirs.parent_of(bone))
    return carrier.name if carrier else None


def _new_bone(merge: Merge, bone: BonePlan, slot: SlotRecord | None) -> BonePlan:
    assert bone.rest
    merge.report.note_change(tr("New bones"), merge.names[bone])
    rest = replace(bone.rest, parent=_parent_for(merge, bone))
    if rest.parent != bone.rest.parent or _has_other_tip(merge, merge.theirs.parent_of(bone)):
        rest = replace(rest, settings={**rest.settings, "use_connect": False})
    stored = tuple(slot if slot and isinstance(each, SlotRecord) else each for each in bone.stored)
    return replace(bone, rest=rest, stored=stored, properties=_offered(bone, slot))


def _has_other_tip(merge: Merge, bone: BonePlan | None) -> bool:
    """Whether a bone may end elsewhere in the rig than in the file, and drag a connected child there."""
    if bone not in merge.ties.bones:
        return False
    return merge.is_made_in_blender(bone) or merge.judge.is_changed_here(bone.id)


def _offered(bone: BonePlan, slot: SlotRecord | None) -> tuple[Property, ...]:
    """A bone's properties, with the choices of its slot."""
    if not (slot and any(slot.textures)):
        return bone.properties
    choices = drawing_properties(slot)[0].choices
    own = {
        each.name: replace(each, choices=choices) if each.name == TEXTURE else each
        for each in bone.properties
    }
    return tuple(
        ({each.name: each for each in (hidden_property(), *drawing_properties(slot))} | own).values()
    )


def _updated_bone(merge: Merge, bone: BonePlan, slot: SlotRecord | None, has_new_cards: bool) -> BonePlan:
    name = merge.ties.bones[bone]
    rest = _new_rest(merge, bone)
    is_as_in_file = not merge.is_made_in_blender(bone)
    records = _new_records(merge, bone, takes_all=rest is not None, has_new_cards=has_new_cards)
    scale = _verdict_on_setting(merge, bone, bone, SETUP_SCALE)
    overrides = _new_settings(merge, bone, slot)
    return BonePlan(
        id="",
        name=bone.name,
        existing=name,
        replaces=rest is not None,
        rest=rest,
        stored=(*records, slot) if slot else records,
        setup_scale=None if scale is Verdict.LEAVE else bone.setup_scale or (1.0, 1.0, 1.0),
        properties=_offered(bone if is_as_in_file else replace(bone, properties=()), slot),
        overrides=overrides,
        constraints=bone.constraints if is_as_in_file else (),
        drivers=bone.drivers if is_as_in_file else (),
    )


def _new_rest(merge: Merge, bone: BonePlan) -> RestBone | None:
    """The bone as the file has moved it, or None if it stays. It keeps its own roll and settings."""
    name = merge.ties.bones[bone]
    is_only_a_pivot = not merge.theirs.slots and merge.is_made_in_blender(bone)
    verdict = Verdict.LEAVE if is_only_a_pivot else merge.judge.verdict(bone.id)
    if verdict is Verdict.LEAVE:
        return None
    assert bone.rest
    copy = keep_bone(merge.rig, name) if verdict is Verdict.TAKE_AND_KEEP_MINE else ""
    own = armature_of(merge.rig).bones[name]
    merge.tell(verdict, tr("Changed bones"), name, Place.of_bone(name), copy)
    if not merge.is_made_in_blender(bone):
        return replace(bone.rest, parent=_parent_for(merge, bone))
    exported = merge.exported_bones.get(name)
    matrix = rest_matrix_of(bone.rest)
    if exported and exported.rest:
        matrix = matrix @ np.linalg.inv(rest_matrix_of(exported.rest)) @ np.array(own.matrix_local)
    head, along, facing = (matrix[:3, column] for column in (3, 1, 2))
    return replace(
        bone.rest,
        head=as_point(head),
        tail=as_point(head + along * own.length),
        facing=as_point(facing),
        parent=_parent_for(merge, bone),
        deforms=own.use_deform,
        settings={},
    )


def _new_records(merge: Merge, bone: BonePlan, takes_all: bool, has_new_cards: bool) -> tuple[Record, ...]:
    """Records count only while what they describe is unchanged, so the file's can be taken without a word."""
    own = armature_of(merge.rig).bones[merge.ties.bones[bone]]
    records = [each for each in bone.stored if isinstance(each, Record) and not isinstance(each, SlotRecord)]
    if merge.is_made_in_blender(bone):
        return ()

    def is_due(record: Record) -> bool:
        if not record.IS_BASIC:  # Then it is about the bone's cards.
            return has_new_cards
        return (
            takes_all
            or not has(own, record.KEY)
            or merge.judge.is_changed_there(setting_key(bone.id, record.KEY))
        )

    return tuple(filter(is_due, records))


def _new_settings(merge: Merge, bone: BonePlan, slot: SlotRecord | None) -> tuple[Property, ...]:
    """The properties that the file has set anew: on the bone, or on one that an export made for its art."""
    settings = []
    for source in (bone, *merge.riders_of(bone)):
        for each in source.properties:
            is_own = source is bone or (each.name in LOOKS and slot is not None)
            if is_own and _verdict_on_setting(merge, bone, source, each.name) is not Verdict.LEAVE:
                settings.append(_as_numbered_here(merge, source, each, slot))
    return tuple(settings)


def _as_numbered_here(merge: Merge, source: BonePlan, setting: Property, slot: SlotRecord | None) -> Property:
    if setting.name != TEXTURE or slot is None:
        return setting
    assert isinstance(setting.value, int)
    texture = merge.theirs.slots[source.name].textures[setting.value]
    return drawing_properties(slot, texture if texture in slot.textures else "")[0]


def _verdict_on_setting(merge: Merge, bone: BonePlan, source: BonePlan, setting: str) -> Verdict:
    """What becomes of a setting that `source` has in the file, and `bone` in the rig. It is told, too."""
    key = setting_key(source.id, setting)
    if key not in merge.judge.theirs and key not in merge.judge.ours:
        return Verdict.LEAVE
    verdict = merge.judge.verdict(key)
    name = merge.ties.bones[bone]
    if verdict is not Verdict.LEAVE:
        merge.report.note_change(tr("Changed settings"), f"{name}: {setting}")
    mine = plain_properties(pose_bone(merge.rig, name)).get(setting)
    if verdict is Verdict.TAKE_AND_KEEP_MINE and mine is not None:
        merge.report.warn_of(
            _BOTH_SET, Place.of_bone(name), tr("its {} was {}", setting, np.round(mine, 3).tolist())
        )
    return verdict
