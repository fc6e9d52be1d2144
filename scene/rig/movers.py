"""What moves meshes besides the rig's own bones: objects, and the bones of other armatures."""

from dataclasses import dataclass

from bpy.types import Depsgraph, Object
from mathutils import Matrix

from ..blender.armatures import armature_of, pose_bone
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
        """Its matrix in the world, as a dependency graph has it."""
        if self.armature is None:
            assert self.part
            return self.part.evaluated_get(graph).matrix_world.copy()
        shown = self.armature.evaluated_get(graph)
        bone = pose_bone(shown, self.bone)
        posed = shown.matrix_world @ bone.matrix
        if self.part is None:
            return posed
        rest = shown.matrix_world @ bone.bone.matrix_local
        return posed @ rest.inverted_safe() @ self.part.evaluated_get(graph).matrix_world
