"""All that the steps of one update share."""

from dataclasses import dataclass, field
from functools import cached_property

from bpy.types import Object

from ...core.images.png import Pixels
from ...core.reporting.language import tr
from ...core.reporting.report import Cause, Harm, Place, Report
from ...scene.blender.armatures import armature_of
from ...scene.blender.stored import Record, UniqueNames, has
from ...scene.build.copies import BOTH_CHANGED
from ...scene.plan.bones import BonePlan
from .contents import Contents
from .ties import Ties
from .verdicts import Judge, Verdict
from .versions import setting_key

NO_COUNTERPART = Cause(
    "the file has changed it, but here it is part of a mesh that was made in Blender",
    "import the file as a new rig to see the change",
    Harm.LOOKS,
)


@dataclass
class Merge:
    """A rig, the file that it is updated from, and the file that it would export."""

    rig: Object
    theirs: Contents
    ours: Contents | None
    """None for a rig that cannot be exported."""
    ties: Ties
    our_ties: Ties
    judge: Judge
    report: Report
    decoded: dict[bytes, Pixels] = field(default_factory=dict)
    taken_parts: set[str] = field(default_factory=set)
    """The names of the parts that were replaced."""

    @cached_property
    def names(self) -> dict[BonePlan, str]:
        """The name in the rig of each of the file's bones that it has or is to get.

        The others are those that an export adds for the format's sake, and those that the artist has deleted.
        """
        names = dict(self.ties.bones)
        unique = UniqueNames(armature_of(self.rig).bones.keys())
        foreign = tuple(f"{bone.id} / " for bone in self.ties.bones if self.is_made_in_blender(bone))
        for bone in self.theirs.bones:
            if bone not in names and self.judge.is_new(bone.id) and not bone.id.startswith(foreign):
                names[bone] = unique.claim(bone.name)
        return names

    def carrier_of(self, bone: BonePlan | None) -> BonePlan | None:
        """A bone of the file if the rig has it, and else the nearest above that it has."""
        while bone and bone not in self.names:
            bone = self.theirs.parent_of(bone)
        return bone

    def riders_of(self, bone: BonePlan) -> list[BonePlan]:
        """The bones that only the file has, and that carry art which this one does in the rig."""
        return self._riders.get(bone, [])

    @cached_property
    def _riders(self) -> dict[BonePlan | None, list[BonePlan]]:
        cards = self.theirs.cards.values()
        pulling = [self.theirs.parent_of(helper) for card in cards for helper in card.helpers]
        riders: dict[BonePlan | None, list[BonePlan]] = {}
        for bone in dict.fromkeys([*(card.bone for card in cards), *pulling]):
            if bone and bone not in self.names and bone.id in self.judge.ours:
                riders.setdefault(self.carrier_of(bone), []).append(bone)
        return riders

    @cached_property
    def has_new_chains(self) -> bool:
        """Whether the file has changed any of the fields that an update lists, such as its IK chains."""
        records = [each for each in self.theirs.plan.stored if isinstance(each, Record)]
        keys = [setting_key(each.KEY, name) for each in records for name in each.LISTED]
        return any(self.judge.verdict(key) is not Verdict.LEAVE for key in keys)

    def is_made_in_blender(self, bone: BonePlan) -> bool:
        """Whether the rig's bone lacks the records that an import would have given it."""
        own = armature_of(self.rig).bones[self.ties.bones[bone]]
        return not all(
            has(own, each.KEY) for each in bone.stored if isinstance(each, Record) and each.IS_BASIC
        )

    @cached_property
    def exported_bones(self) -> dict[str, BonePlan]:
        """By its name in the rig: each bone as an export has it."""
        return {name: bone for bone, name in self.our_ties.bones.items()}

    def tell(self, verdict: Verdict, heading: str, name: str, place: Place, copy: str = "") -> None:
        """List a change. `copy` names what keeps the artist's version, if the verdict asks for that."""
        self.report.note_change(heading, name)
        if verdict is Verdict.TAKE_AND_KEEP_MINE:
            self.report.warn_of(BOTH_CHANGED, place, tr("yours is kept as {!r}", copy))

    def warn_of_left_out(self, place: Place) -> None:
        self.report.warn_of(NO_COUNTERPART, place)
