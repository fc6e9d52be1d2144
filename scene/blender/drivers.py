"""Drivers that are simple expressions, which Blender runs without scripts and without the add-on.

Names from files reach a driver only as a variable's target, never as part of its expression.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

import bpy
from bpy.types import Driver, DriverTarget, FCurve, Object

from .armatures import armature_of
from .curves import CurveTarget, driver_curves
from .stored import is_local

LARGEST = "max"
"""In place of an expression: the largest input, of however many."""


@dataclass(frozen=True)
class LocalTransform:
    """A channel, such as `LOC_X`, of a bone's local transform. Rotations are a quaternion's parts."""

    bone: str
    channel: str


Source = CurveTarget | LocalTransform | str
"""Text is a data path from the armature object."""


def drive(
    owner: Object, path: str, index: int, rig: Object, expression: str, inputs: Mapping[str, Source]
) -> FCurve:
    """Add a driver. Tag its owner for an update after the last one, as that visits each of its bones."""
    (curve,) = _drive_alike(owner, path, [index], rig, expression, inputs)
    return curve


def _drive_alike(
    owner: Object,
    path: str,
    indices: Sequence[int],
    rig: Object,
    expression: str,
    inputs: Mapping[str, Source],
) -> list[FCurve]:
    animation = owner.animation_data or owner.animation_data_create()
    assert animation
    curves = []
    with _draft(rig, path, indices[0]) as draft:
        assert draft.driver
        _set_up(draft.driver, rig, expression, inputs)
        for index in indices:
            draft.array_index = index
            curves.append(animation.drivers.from_existing(src_driver=draft))
    return curves


def _set_up(driver: Driver, rig: Object, expression: str, inputs: Mapping[str, Source]) -> None:
    for name, source in inputs.items():
        variable = driver.variables.new()
        variable.name = name
        if isinstance(source, LocalTransform):
            variable.type = "TRANSFORMS"
        _aim(variable.targets[0], rig, source)
    if expression == LARGEST:
        driver.type = "MAX"
    else:
        driver.type = "SCRIPTED"
        driver.expression = expression


@contextmanager
def _draft(rig: Object, path: str, index: int) -> Iterator[FCurve]:
    """A temporary driver, to be set up and then copied.

    It is kept apart from its owner's other drivers, as each change to one makes Blender visit them all.
    """
    bench = armature_of(rig)
    with ExitStack() as undo:
        if not is_local(bench):  # From 5.0 on, linked data cannot refer to a local object.
            bench = bpy.data.armatures.new("Rigport drafts")
            undo.callback(bpy.data.armatures.remove, bench)
        if bench.animation_data is None:
            undo.callback(bench.animation_data_clear)
        animation = bench.animation_data or bench.animation_data_create()
        assert animation
        curve = animation.drivers.new(path, index=index)
        undo.callback(animation.drivers.remove, curve)
        curve.keyframe_points.clear()  # Blender adds two, which snap values that come near them.
        yield curve


def drive_bone(rig: Object, target: CurveTarget, expression: str, inputs: Mapping[str, Source]) -> FCurve:
    return drive(rig, target.path, target.component, rig, expression, inputs)


def drive_bone_scale(
    rig: Object, bone: str, axes: Sequence[int], expression: str, inputs: Mapping[str, Source]
) -> None:
    """Give some axes of a bone's scale the same driver. It is set up once, and copied to each."""
    _drive_alike(rig, CurveTarget(bone, "scale").path, axes, rig, expression, inputs)


def remove_drivers(owner: Object, is_unwanted: Callable[[FCurve], object]) -> None:
    if animation := owner.animation_data:
        for driver in list(filter(is_unwanted, animation.drivers)):
            animation.drivers.remove(driver)


def revive_drivers(owner: Object) -> None:
    """Let drivers work again. Blender switches one off for good once its bone or constraint was missing."""
    for curve in driver_curves(owner):
        if curve.driver and not (curve.is_valid and curve.driver.is_valid):
            curve.is_valid = True
            curve.driver.is_valid = True


def _aim(target: DriverTarget, rig: Object, source: Source) -> None:
    target.id = rig
    if isinstance(source, LocalTransform):
        target.bone_target = source.bone
        target.transform_type = source.channel  # type: ignore[assignment]  # The stubs have no name for these.
        target.transform_space = "LOCAL_SPACE"
        target.rotation_mode = "QUATERNION"
    elif isinstance(source, CurveTarget):
        is_array = not isinstance(rig.path_resolve(source.path), int | float | str)
        target.data_path = f"{source.path}[{source.component}]" if is_array else source.path
    else:
        target.data_path = source
