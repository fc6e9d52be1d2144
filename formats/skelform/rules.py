"""What differs between SkelForm's layouts. Players, the solver and the exporter all ask one `Rules`."""

import re
from dataclasses import dataclass, replace

from ...core.geometry.planar import (
    PLAIN_INHERITANCE,
    Inheritance,
    Points,
    Pose,
    mirror_sign,
    stretched,
    turned,
)


@dataclass(frozen=True)
class Rules:
    """How files of one layout are written and played. The defaults are those of 0.7."""

    layout: str = "0.7"
    inheritance: Inheritance = PLAIN_INHERITANCE
    mirrors_pivot: bool = False
    """Whether a pivot's shift turns the other way on a mirrored bone."""
    has_pivots: bool = True
    has_mesh_pivots: bool = True
    is_pivot_known: bool = True
    """False where no source says whether a pivot's scale and angle also act on its shift."""
    has_mimic: bool = True
    plays_handles: bool = True
    """False where runtimes join all keys by straight lines."""
    has_lists: bool = True
    """False where visuals, IK and physics are fields of the bones."""
    keys_name_bones: bool = False
    styles_say_active: bool = False

    def pivot_shift(self, owner: Pose, offset: Points | complex) -> Points:
        """How far a pivot moves what is drawn. `offset` is the texture's size times `pivot_pos`."""
        angle = owner.rot * mirror_sign(owner.scale) if self.mirrors_pivot else owner.rot
        shift: Points = stretched(turned(offset, angle), owner.scale)  # It is turned before it is scaled.
        return shift


USUAL = Rules()
_MIRRORING = Rules("0.8", Inheritance(mirrors_angle=True), mirrors_pivot=True, styles_say_active=True)
NEWEST = replace(
    _MIRRORING,
    layout="0.9",
    inheritance=Inheritance(mirrors_angle=True, scale_follows_angle=True),
    has_mesh_pivots=False,
    is_pivot_known=False,
    keys_name_bones=True,
)
_OLD = Rules(
    "0.4", has_pivots=False, has_mesh_pivots=False, has_mimic=False, plays_handles=False, has_lists=False
)
RULES = {each.layout: each for each in (USUAL, _OLD, _MIRRORING, NEWEST)}
"""By layout, in the order that they were added in."""


def version_number(version: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"[0-9]{1,6}", version)[:2]))


def rules_for(version: str) -> Rules:
    """The rules that a file of a version is played by. All before 0.8 play as 0.7 does."""
    for rules in (NEWEST, _MIRRORING):
        if version_number(version) >= version_number(rules.layout):
            return rules
    return USUAL
