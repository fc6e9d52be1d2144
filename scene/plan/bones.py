"""The bones of a plan. Whatever names a bone does so by the name that it has in the plan."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from ..blender.bones import PoseSettings, RestBone
from ..blender.curves import CurveTarget
from ..blender.drivers import LocalTransform
from ..rig.properties import Property
from .planned import Planned


@dataclass(frozen=True)
class ConstraintPlan:
    """A constraint whose target is another bone of the rig."""

    kind: Literal["COPY_TRANSFORMS", "TRANSFORM"]
    name: str
    target_bone: str
    settings: Mapping[str, str | float]


@dataclass(frozen=True)
class Expression:
    """A simple expression for a driver, with the channel of a bone that each of its variables reads."""

    text: str
    inputs: Mapping[str, CurveTarget | LocalTransform]


@dataclass(frozen=True)
class DriverPlan:
    """A driver on one number of a pose bone."""

    attribute: str
    component: int
    expression: Expression


@dataclass(frozen=True, eq=False, kw_only=True)
class BonePlan(Planned):
    """A bone with its pose bone. What it has `stored` is on the bone."""

    rest: RestBone | None
    """None in a plan that adds to a bone which the rig has. Such a bone only moves if the plan `replaces`."""
    pose_settings: PoseSettings | None = None
    setup_scale: tuple[float, float, float] | None = None
    colour: str | None = None
    """The name of one of Blender's palettes."""
    properties: tuple[Property, ...] = ()
    """On the pose bone, where they can be keyed."""
    overrides: tuple[Property, ...] = ()
    """Properties that get these setup values, also on a bone that has them already."""
    constraints: tuple[ConstraintPlan, ...] = ()
    drivers: tuple[DriverPlan, ...] = ()
