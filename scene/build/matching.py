"""Finding what a rig already has of a plan."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TypeVar

from bpy.types import ID, Bone

from ..plan.ids import source_id
from ..plan.planned import Planned

Plan = TypeVar("Plan", bound=Planned)
Existing = TypeVar("Existing", bound=ID | Bone)


def match(plans: Sequence[Plan], existing: Iterable[Existing]) -> dict[Plan, Existing]:
    """For each of the plans that has been built, what it has become. Nothing is matched twice.

    Unless a plan names it, the id decides. Blender copies that to duplicates, so among several the one with
    the plan's name is taken, or else the one with the shortest. The name alone decides only where there is
    no id to compare.
    """
    plans = [plan for plan in plans if not plan.is_new]
    by_name = {each.name: each for each in existing}
    ids = {name: source_id(each) for name, each in by_name.items()}
    names_by_id: dict[str, list[str]] = defaultdict(list)
    for name in sorted(ids, key=lambda name: (len(name), name)):
        names_by_id[ids[name]].append(name)

    matches: dict[Plan, Existing] = {}

    def take(plan: Plan, names: Iterable[str]) -> None:
        free = [name for name in names if name in by_name]
        if free and plan not in matches:
            matches[plan] = by_name.pop(free[0])

    for plan in plans:
        take(plan, [plan.existing])
    with_ids = [plan for plan in plans if plan.id]
    for plan in with_ids:
        if ids.get(plan.name) == plan.id:
            take(plan, [plan.name])
    for plan in with_ids:
        take(plan, names_by_id[plan.id])
    for plan in plans:
        if not (plan.id and ids.get(plan.name)):
            take(plan, [plan.name])
    return matches
