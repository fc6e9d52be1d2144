"""What moves meshes besides the rig's own bones: objects, and the bones of other armatures."""

from dataclasses import dataclass
from typing import Any

from bpy.types import Depsgraph, Object
from mathutils import Matrix

from ..blender.armatures import armature_of
from .objects import rest_matrix


@dataclass(frozen=True)
class Mover:
    """An object, a bone of an armature, or both: an object that moves by itself and is then skinned."""

    part: Object | None
    armature: Object | None = None
    bone: str = ""

    @property
    def objects(self) -> list[Object]:
        return [each for each in (self.part, self.armature) if each]

    def rest(self) -> Matrix:
        """Its matrix in the world. Objects have to be at rest when this is asked."""
        if self.part:
            return rest_matrix(self.part)
        assert self.armature
        return rest_matrix(self.armature) @ armature_of(self.armature).bones[self.bone].matrix_local

    def evaluated(self, graph: Depsgraph) -> Matrix:
        own: Any = self.part and self.part.evaluated_get(graph).matrix_world
        if self.armature is None:
            return Matrix(own)
        shown: Any = self.armature.evaluated_get(graph)
        posed = shown.pose.bones[self.bone]
        matrix: Matrix = shown.matrix_world @ posed.matrix
        return (
            matrix @ (shown.matrix_world @ posed.bone.matrix_local).inverted_safe() @ own
            if self.part
            else matrix
        )
