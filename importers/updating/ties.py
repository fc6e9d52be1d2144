"""Finding what a rig has for each bone and clip of a file."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from bpy.types import Action, Bone, Object

from ...scene.blender.armatures import armature_of
from ...scene.blender.bones import HELPERS
from ...scene.blender.stored import name_of
from ...scene.flat.records import is_helper, slots_of
from ...scene.plan.bones import BonePlan
from ...scene.plan.clips import ClipPlan
from ...scene.plan.ids import source_id
from ...scene.plan.planned import Planned
from ...scene.rig.clips import clips_of
from .contents import Contents

Plan = TypeVar("Plan", bound=Planned)


@dataclass
class Ties:
    """The name in the rig of each bone and clip of a plan that it has."""

    bones: dict[BonePlan, str] = field(default_factory=dict)
    clips: dict[ClipPlan, str] = field(default_factory=dict)

    @classmethod
    def of(cls, rig: Object, contents: Contents, is_own_export: bool = False) -> "Ties":
        """An export names things as they are called now. Another file may be older than a renaming."""
        slot_ids = {name: slot for slot, (name, _) in slots_of(rig).items()}
        artists = [
            bone for bone in armature_of(rig).bones if not (is_helper(bone) or HELPERS in bone.collections)
        ]
        artists.sort(key=lambda bone: slot_ids.get(bone.name, len(artists)))
        clips = contents.plan.clips
        return cls(_tie(contents.bones, artists, is_own_export), _tie(clips, clips_of(rig), is_own_export))

    def aliases_to(self, others: "Ties") -> dict[str, str]:
        """For each id of this plan, the id in another plan of what stands for the same thing in the rig."""
        aliases: dict[str, str] = {}
        for own, other in ((self.bones, others.bones), (self.clips, others.clips)):
            ids = {name: plan.id for plan, name in other.items()}
            aliases |= {plan.id: ids[name] for plan, name in own.items() if name in ids}
        return aliases


def _tie(plans: Sequence[Plan], existing: Iterable[Bone | Action], is_by_name: bool) -> dict[Plan, str]:
    def file_name(plan: Planned) -> str:
        return plan.name if plan.source_name is None else plan.source_name

    signs: list[tuple[Callable[[Planned], Hashable], Callable[[Bone | Action], Hashable]]] = [
        (lambda plan: (plan.id, file_name(plan)), lambda each: (source_id(each), name_of(each))),
        (lambda plan: plan.id, source_id),
        (file_name, name_of),
    ]
    if is_by_name:
        signs.append(signs.pop(1))
    single = list(existing)
    ties: dict[Plan, str] = {}
    for of_plan, of_existing in signs:
        by_sign = defaultdict(list)
        for each in single:
            by_sign[of_existing(each)].append(each.name)
        for plan in plans:
            if plan not in ties and (names := by_sign[of_plan(plan)]):
                ties[plan] = names.pop(0)
        taken = set(ties.values())
        single = [each for each in single if each.name not in taken]
    return ties
