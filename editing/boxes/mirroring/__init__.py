"""A mirror image of a bone, with all that hangs from it, about the middle of the block.

Blender's Symmetrize mirrors about the rig's origin, which may be a block's corner, and takes no mesh or key
along.
"""

from bpy.types import Object
from mathutils import Matrix

from ....core.reporting.report import Report
from ....scene.boxes.records import FROM_CORNER, TO_BLENDER
from ....scene.rig.objects import has_own_origin, unit_of
from ....scene.table import conventions_of
from ...changes import changing
from .bones import family_of, mirror_bones
from .keys import mirror_keys, mirror_pose
from .parts import mirror_parts

_HALF_HEIGHT = 0.5
"""In blocks."""


def mirror_bone(rig: Object, name: str, axis: int, report: Report) -> str:
    """Mirror along one of the game's axes. The name of the new bone is returned."""
    mirror = _mirror_matrix(rig, axis)
    with changing(rig):
        twins = mirror_bones(rig, family_of(rig, name), mirror, report)
        mirror_parts(rig, twins, mirror)
        mirror_keys(rig, twins, report)
    mirror_pose(rig, twins)
    return twins[name].name


def _mirror_matrix(rig: Object, axis: int) -> Matrix:
    """In the rig's space."""
    normal = TO_BLENDER[:3, axis]
    x, _, z = conventions_of(rig).floor_middle_of(rig) or FROM_CORNER
    middle = normal * (x, _HALF_HEIGHT, z)[axis] * unit_of(rig)
    mirror = Matrix.Translation((2 * middle).tolist()) @ Matrix.Scale(-1, 4, normal.tolist())
    return mirror if has_own_origin(rig) else rig.matrix_world.inverted_safe() @ mirror @ rig.matrix_world
