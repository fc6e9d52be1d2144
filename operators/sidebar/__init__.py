"""The Rigport tab of the 3D Viewport's sidebar, with the operators behind its buttons."""

from . import (
    appearance,
    building,
    clip_properties,
    clips,
    draw_order,
    events,
    export,
    ik,
    result,
    styles,
    updating,
)

CLASSES = (
    *export.CLASSES,
    *clips.CLASSES,
    *events.CLASSES,
    *appearance.CLASSES,
    *building.CLASSES,
    *styles.CLASSES,
    *draw_order.CLASSES,
    *ik.CLASSES,
    *updating.CLASSES,
    *result.CLASSES,
)
PROPERTIES = (*clip_properties.PROPERTIES, *draw_order.PROPERTIES)
