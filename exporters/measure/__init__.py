"""The second step of an export: the selection as a `MeasuredRig`. Later steps see only that."""

from functools import partial

import numpy as np
from bpy.types import Object

from ...formats.numbers import Floats
from ...formats.report import Place, Report, RigportError
from ...scene.blender.progress import with_progress
from ...scene.blender.state import frames_per_second
from ...scene.blender.stored import has, plain_properties
from ...scene.flat import card_drivers
from ...scene.flat.records import SheetsRecord
from ...scene.rig.analysis import ChannelAnalysis
from ...scene.rig.fingerprint import is_as_imported
from ...scene.rig.nodes import read_nodes
from ...scene.rig.objects import RigRecord, rest_matrix
from ...scene.rig.sampling import ClipSampler
from ...scene.table import conventions_of
from ..measured import MeasuredRig
from ..select import Selection
from .clips import ClipReader
from .materials import MaterialReader
from .meshes import MeshReader


def measure(selection: Selection, report: Report, reads_events: bool) -> MeasuredRig:
    rig = selection.rig
    sampler, nodes, materials = ClipSampler(rig), read_nodes(rig), MaterialReader(report)
    to_world = _to_world(rig, sampler.moves_as_a_whole)
    mesh_reader = MeshReader(rig, materials)
    meshes = {part: mesh_reader.read(part) for part in with_progress(selection.meshes)}
    clips = ClipReader(sampler, nodes, meshes)
    keyed = clips.keyed()
    return MeasuredRig(
        name=rig.name,
        properties=plain_properties(rig, materials.read),
        channels=ChannelAnalysis(nodes, lambda target: keyed.get(target, ())),
        keyed=keyed,
        meshes=list(meshes.values()),
        clips=[clips.clip(action, reads_events) for action in selection.clips],
        setup=clips.setup(),
        to_world=to_world,
        moves_as_a_whole=sampler.moves_as_a_whole,
        frames_per_second=frames_per_second(),
        conventions=conventions_of(rig),
        layer_depths=_layer_depths(sampler),
        is_as_imported=partial(is_as_imported, rig),
    )


def _to_world(rig: Object, moves_as_a_whole: bool) -> Floats:
    """An imported rig can be moved aside: its own origin stays the game's."""
    matrix = np.array(rest_matrix(rig))
    if abs(np.linalg.det(matrix)) < 1e-18:
        raise RigportError(Place(within=rig.name), "the armature is scaled to nothing")
    if has(rig, RigRecord.KEY) and not moves_as_a_whole:
        matrix[:3, 3] = 0
    return matrix


def _layer_depths(sampler: ClipSampler) -> dict[tuple[str, int], float]:
    """They are worked out and not read from the cards, whose drivers may be behind."""
    rig = sampler.rig
    if not has(rig, SheetsRecord.KEY):
        return {}
    return card_drivers.depths(card_drivers.inputs_of(rig, card_drivers.drawing_bones(rig), sampler.keyed))
