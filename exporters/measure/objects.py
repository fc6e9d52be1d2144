"""Giving a node to everything that moves and is no bone of the rig: objects, and other armatures' bones."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from bpy.types import Object

from ...core.geometry.numbers import Floats
from ...scene.blender.armatures import armature_of
from ...scene.blender.curves import CurveTarget
from ...scene.blender.stored import OWN_PREFIX, distinct, has
from ...scene.flat.records import CardRecord
from ...scene.rig.movers import Mover
from ...scene.rig.nodes import Node, measured_node, read_nodes
from ...scene.rig.notes import POSE_NOTES
from ...scene.rig.objects import deforming_armatures, parenting_constraint, with_ancestors
from ...scene.rig.sampling import ClipSampler
from ...scene.rig.setup import REST_PLACE
from ..measured import MeasuredMesh
from ..select import Selection

_ALONG_X: Floats = np.array([[0.0, 1, 0], [-1, 0, 0], [0, 0, 1]])
"""A node runs along its Y, as a bone does. An object's should run along the object's X."""

_NO_LENGTH = 1e-12
"""The least length that an axis is divided by, for an object that is scaled to nothing."""


class NodeTree:
    """The nodes of an export. An object gets one when something asks what carries it.

    Objects have to be at rest for as long as this is asked anything.
    """

    def __init__(self, selection: Selection, sampler: ClipSampler) -> None:
        self._rig = selection.rig
        self._sampler = sampler
        self.nodes = dict(read_nodes(selection.rig))
        self._names = set(self.nodes)
        self._by_mover: dict[Mover, Node] = {}
        self._parts = set(selection.parts)
        self._keyed = {owner for owner, path, _ in selection.shared.rest_values if path in REST_PLACE}
        self.columns: list[int] | slice = slice(None)
        """Those of the sampler's deformations that are the nodes', and last the whole rig's."""

    def drop_idle_bones(self, meshes: Iterable[MeasuredMesh]) -> None:
        """Keep only the nodes that carry something, and their ancestors. Call it once all nodes are made.

        A bone that an import or a tool has made stays too, as its game may ask for it.
        """
        carrying = {name for mesh in meshes for name, weights in mesh.weights.items() if weights.any()}
        if not carrying:  # Then the skeleton is all that there is to export.
            return
        for part in self._parts:
            if part.type == "EMPTY" and (carrier := self._by_mover.get(Mover(part)) or self._holder(part)):
                carrying.add(carrier.name)
        for node in self.nodes.values():
            if any(name.startswith(OWN_PREFIX) and name not in POSE_NOTES for name in node.properties):
                carrying.add(node.name)
        kept: dict[str, Node] = {}
        for name in carrying:
            kept |= {node.name: node for node in self.nodes[name].with_ancestors()}
        in_order = sorted(kept.values(), key=lambda node: node.number)
        self.columns = [*(node.number for node in in_order), -1]
        self.nodes = _renumbered(in_order)

    def add_markers(self, parts: list[Object]) -> None:
        """Give a node to what moves and carries no mesh, as games attach things there."""
        for part in parts:
            if part.pose and part != self._rig:
                for bone in armature_of(part).bones:
                    self.bone(part, bone.name)
            elif part.type == "EMPTY" and not self._rig.pose:
                self.carrier(part)

    def carrier(self, part: Object | None) -> Node | None:
        """The node that an object moves with. None if it only moves as the whole rig does."""
        if part is None or (part == self._rig and part.pose):
            return None
        if Mover(part) in self._by_mover or self._moves_by_itself(part):
            return self._node(Mover(part), part.name, self._holder(part))
        return self._holder(part)

    def _holder(self, part: Object) -> Node | None:
        """The node that an object hangs from, by a constraint or by its parent."""
        constraint = parenting_constraint(part)
        if constraint and constraint.target in self._parts:
            return self.bone(constraint.target, constraint.subtarget)
        parent = part.parent
        if parent and parent.pose and part.parent_type == "BONE" and part.parent_bone in parent.pose.bones:
            return self.bone(parent, part.parent_bone)
        return self.carrier(parent) if parent in self._parts else None

    def _moves_by_itself(self, part: Object) -> bool:
        """Whether an object may move otherwise than what it hangs from does."""
        held = parenting_constraint(part)
        is_only_held = held is not None and held.target in self._parts
        is_constrained = not is_only_held and any(each.enabled for each in part.constraints)
        hangs_oddly = part.parent is not None and part.parent_type not in ("OBJECT", "BONE", "ARMATURE")
        # The rig's space moves with its armature object, and this does not.
        stays_behind = part.parent not in self._parts and not held and self._may_leave_rig(part)
        return part in self._keyed or _is_driven(part) or is_constrained or hangs_oddly or stays_behind

    def _may_leave_rig(self, part: Object) -> bool:
        """Whether the rig, or anything above an object, may move the two apart."""
        above = (each.animation_data or each.constraints for each in with_ancestors(part.parent))
        return self._sampler.moves_as_a_whole or any(above)

    def bone(self, armature: Object, name: str) -> Node:
        """The node of a bone, of the rig or of another armature."""
        if armature == self._rig:
            return self.nodes[name]
        if known := self._by_mover.get(Mover(None, armature, name)):
            return known
        bone = armature_of(armature).bones[name]
        parent = self.bone(armature, bone.parent.name) if bone.parent else self.carrier(armature)
        return self._node(Mover(None, armature, name), name, parent, bone.length)

    def skinned(self, part: Object, armature: Object, bone: str, is_only_bone: bool) -> Node:
        """The node for what a bone deforms of a mesh: the bone's, unless the mesh also moves by itself."""
        node = self.bone(armature, bone)
        if self.carrier(armature) is self._carrier_without_node(part):
            return node
        name = part.name if is_only_bone else f"{part.name} {bone}"
        return self._node(Mover(part, armature, bone), name, node)

    def _carrier_without_node(self, part: Object) -> Object | Node | None:
        """As `carrier`, but an object that moves by itself stands for itself, and gets no node."""
        return part if self._moves_by_itself(part) else self._holder(part)

    def skin_of(self, part: Object) -> Object | None:
        """The armature that deforms a mesh, if that is exported."""
        skins = deforming_armatures(part)
        if self._rig in skins:
            return self._rig
        return next((each for each in skins if each in self._parts), None)

    def _node(self, mover: Mover, name: str, parent: Node | None, length: float = 0.0) -> Node:
        """A mover's node, which is made when it is first asked for."""
        if mover in self._by_mover:
            return self._by_mover[mover]
        matrix = self._sampler.to_rig @ np.array(mover.rest())
        self._sampler.movers[mover] = matrix
        sizes = np.maximum(np.linalg.norm(matrix[:3, :3], axis=0), _NO_LENGTH)
        axes = matrix[:3, :3] / sizes
        rest = matrix.copy()
        rest[:3, :3] = axes @ _ALONG_X if mover.part else axes
        node = measured_node(distinct(name, self._names), parent, len(self.nodes), rest, length * sizes[1])
        self.nodes[node.name] = node
        self._by_mover[mover] = node
        return node

    def target_of(self, owner: object, path: str, component: int) -> CurveTarget | None:
        """The channel of a node that an object's curve moves, if it is one."""
        node = self._by_mover.get(Mover(owner)) if isinstance(owner, Object) and path in REST_PLACE else None
        return CurveTarget(node.name, path, component) if node else None


def _renumbered(nodes: list[Node]) -> dict[str, Node]:
    """Nodes with their places in the list as their numbers."""
    numbers = {node.name: number for number, node in enumerate(nodes)}
    renumbered: dict[str, Node] = {}
    for node in sorted(nodes, key=lambda node: len(list(node.with_ancestors()))):
        parent = renumbered[node.parent.name] if node.parent else None
        renumbered[node.name] = replace(node, number=numbers[node.name], parent=parent)
    return {name: renumbered[name] for name in numbers}


def _is_driven(part: Object) -> bool:
    """Whether a driver of the artist's moves an object."""
    if not part.animation_data:
        return False
    paths = [driver.data_path for driver in part.animation_data.drivers]
    return any(path in REST_PLACE and not _is_layering(part, path) for path in paths)


def _is_layering(part: Object, path: str) -> bool:
    """Whether a driver is Rigport's own, which moves a card for its draw order."""
    return path == "delta_location" and has(part, CardRecord.KEY)
