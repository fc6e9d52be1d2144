"""The Rigport tab of the 3D Viewport's sidebar, with the operators behind its buttons."""

from . import check, clips, events, looks, reach

CLASSES = (*check.CLASSES, *clips.CLASSES, *events.CLASSES, *looks.CLASSES, *reach.CLASSES)
PROPERTIES = clips.PROPERTIES
