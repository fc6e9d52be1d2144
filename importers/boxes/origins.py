"""Keeping a model that has its corner at the origin from being mixed with one that has its middle there."""

from bpy.types import Object

from ...core.geometry.box import Numbers
from ...core.reporting.language import tr
from ...core.reporting.report import Place, RigportError
from ...scene.table import conventions_of


def require_same_origin(rig: Object, floor_middle: Numbers) -> None:
    """Refuse to update a rig from a file that has the middle of the block's floor elsewhere."""
    if conventions_of(rig).floor_middle_of(rig) not in (None, floor_middle):
        raise RigportError(
            Place(), tr("its origin is half a block from that of {}; import it as a new rig", rig.name)
        )
