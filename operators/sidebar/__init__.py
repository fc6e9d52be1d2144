"""The Rigport tab of the 3D Viewport's sidebar, with the operators behind its buttons."""

from . import appearance, clips, events, export, ik

CLASSES = (*export.CLASSES, *clips.CLASSES, *events.CLASSES, *appearance.CLASSES, *ik.CLASSES)
PROPERTIES = clips.PROPERTIES
