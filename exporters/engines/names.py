"""Names that Godot's importer would take as orders, such as `water_wheel` for a vehicle's wheel.

A model's top node, meshes and materials get a name that is none. Godot reads no orders from bones. Clips keep
their names, since games play them by those.
"""

import re

from ...core.reporting.language import tr
from ...core.reporting.report import Cause, Harm, Place, Report
from ...scene.blender.stored import distinct
from ..measured import MeasuredClip, MeasuredRig

_FOR_NODES = "noimp|col|convcol|colonly|convcolonly|rigid|navmesh|occ|occonly|vehicle|wheel"
_FOR_MESHES = "col|convcol|occ"
_FOR_MATERIALS = "alpha|vcol"
_FOR_CLIPS = "loop_mode|loop|cycle"
_AS_UNDERSCORE = '_.:@/"%'
"""Godot puts an underscore for each of these in a node's name."""
_TAIL = rf"[\d\x00-\x20{_AS_UNDERSCORE}]*\Z"
"""What Godot looks past at the end of a name, such as `.001`."""

_LOOPS_IN_GODOT = Cause(
    "Godot loops a clip whose name begins or ends with loop or cycle",
    "rename it, or set its Loop Mode in Godot",
    Harm.MOTION,
)


def _order_signs(words: str) -> re.Pattern[str]:
    """Finds each character that makes an order of one of the words after it."""
    return re.compile(rf"\$(?={words})|[-{_AS_UNDERSCORE}](?=(?:{words}){_TAIL})", re.IGNORECASE)


def top_name(rig: MeasuredRig) -> str:
    """The name of the node that holds the skeleton. three.js makes an underscore of a space again."""
    name = _order_signs(_FOR_NODES).sub(" ", rig.name)
    return name if name == rig.name else distinct(name, set(rig.nodes))


def material_name(wanted: str, taken: set[str]) -> str:
    """A name, which is added to `taken`, for a material and for the mesh and the node that have it."""
    name = _order_signs(f"{_FOR_NODES}|{_FOR_MATERIALS}").sub(" ", wanted)
    if re.match(f"(?:{_FOR_MESHES}){_TAIL}", name, re.IGNORECASE):
        name += " image"  # Godot puts the scene's name and an underscore before a mesh's.
    return distinct(name, taken)


def warn_if_godot_loops(clip: MeasuredClip, name: str, report: Report) -> None:
    """Name a clip that plays once, and that Godot would loop for its `name` in the file."""
    has_the_word = re.search(r"\A(loop|cycle)|(loop|cycle)\Z", name, re.IGNORECASE)
    if not clip.loops and (has_the_word or _order_signs(_FOR_CLIPS).search(name)):
        report.warn_of(_LOOPS_IN_GODOT, Place(within=tr("clip {}", clip.name)), tr("it is to play once"))
