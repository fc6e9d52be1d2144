"""Drivers that are simple expressions, which Blender runs without scripts and without the add-on.

Names from files reach a driver only as a variable's target, never as part of its expression.
"""

from dataclasses import dataclass
from typing import Any

from bpy.types import FCurve, Object

from .curves import Target


@dataclass(frozen=True)
class LocalTransform:
    """A channel, such as `LOC_X`, of a bone's local transform. Rotations are a quaternion's parts."""

    bone: str
    channel: Any


def drive(
    owner: Any,
    path: str,
    index: int,
    rig: Object,
    expression: str,
    inputs: dict[str, Target | LocalTransform],
) -> None:
    """`index` is -1 for a property that is no array."""
    curve: FCurve = owner.driver_add(path, index)
    curve.keyframe_points.clear()
    for modifier in list(curve.modifiers):
        curve.modifiers.remove(modifier)
    assert curve.driver
    for name, source in inputs.items():
        variable = curve.driver.variables.new()
        variable.name = name
        variable.type = "SINGLE_PROP" if isinstance(source, Target) else "TRANSFORMS"
        target = variable.targets[0]
        target.id = rig
        if isinstance(source, Target):
            is_array = hasattr(rig.path_resolve(source.path), "__len__")
            target.data_path = f"{source.path}[{source.component}]" if is_array else source.path
        else:
            target.bone_target, target.transform_type = source.bone, source.channel
            target.transform_space, target.rotation_mode = "LOCAL_SPACE", "QUATERNION"
    curve.driver.expression = expression
