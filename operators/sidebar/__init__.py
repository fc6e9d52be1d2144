"""The Rigport tab of the 3D Viewport's sidebar, with the operators behind its buttons."""

from . import appearance, clips, events, export, ik, result

CLASSES = (
    *export.CLASSES,
    *clips.CLASSES,
    *events.CLASSES,
    *appearance.CLASSES,
    *ik.CLASSES,
    *result.CLASSES,
)
PROPERTIES = clips.PROPERTIES
