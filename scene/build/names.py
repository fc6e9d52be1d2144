"""From the names that bones have in a plan to those that they have in the rig."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from ..blender.curves import CurveTarget
from ..blender.drivers import LocalTransform, Source
from ..plan.bones import Expression


@dataclass(frozen=True)
class BoneNames:
    """The rig's name for each bone of a plan. The artist may have renamed it, or have taken its name."""

    changed: Mapping[str, str] = field(default_factory=dict)

    def __getitem__(self, planned: str) -> str:
        return self.changed.get(planned, planned)

    def target(self, planned: CurveTarget) -> CurveTarget:
        if planned.bone not in self.changed:
            return planned
        return planned._replace(bone=self[planned.bone])

    def inputs(self, expression: Expression) -> dict[str, Source]:
        """What the variables of a driver read."""
        sources: dict[str, Source] = {}
        for variable, source in expression.inputs.items():
            if isinstance(source, LocalTransform):
                sources[variable] = replace(source, bone=self[source.bone])
            else:
                sources[variable] = self.target(source)
        return sources
