"""What shared code has to know about an imported rig sheet."""

import math

from ...formats.rigsheet.document import TOP_LAYER
from ..rig.conventions import Conventions
from .records import ClipRecord

CONVENTIONS = Conventions(
    sprite_angle=math.pi / 2,
    scale_only_lengthens=True,
    top_draw_order=TOP_LAYER,
    records_with_slots=(ClipRecord,),
)
