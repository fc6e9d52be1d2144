"""The second step of an export: the selection as a `MeasuredRig`. Later steps see only that."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache, partial

import numpy as np
from bpy.types import Object

from ...core.geometry.numbers import Floats
from ...core.reporting.language import tr
from ...core.reporting.report import Cause, Harm, Place, Report, RigportError
from ...scene.blender.curves import read_keys
from ...scene.blender.images import decode_image
from ...scene.blender.looks.baking import baker
from ...scene.blender.progress import with_progress
from ...scene.blender.state import frames_per_second, set_temporarily
from ...scene.blender.stored import has, plain_properties
from ...scene.flat import card_drivers
from ...scene.flat.records import SheetsRecord
from ...scene.rig.analysis import ChannelAnalysis
from ...scene.rig.fingerprint import is_as_imported
from ...scene.rig.objects import has_own_origin, rest_matrix
from ...scene.rig.sampling import ClipSampler
from ...scene.rig.setup import REST_PLACE
from ...scene.table import conventions_of
from ..measured import LookOptions, MeasuredMesh, MeasuredRig
from ..select import Selection
from .clips import ClipReader
from .looks import LookReader
from .materials import MaterialReader
from .meshes import MeshReader, has_own_shape
from .objects import NodeTree

_EMPTIED = Cause(
    "left out, as its modifiers leave it no faces", "apply them on a frame where it has some", Harm.MISSING
)
_SMALL_SCALE = 0.1
"""An armature that grows from less is measured when it has grown, as rounding would be enlarged with it."""
_NO_VOLUME = 1e-18
"""The determinant of an armature that is scaled to about a millionth, and cannot be scaled back."""


def measure(selection: Selection, report: Report, reads_events: bool, options: LookOptions) -> MeasuredRig:
    """The selection as plain data. Without `reads_events`, its clips have none."""
    rig = selection.rig
    sampler = ClipSampler(rig, selection.shared)
    materials = MaterialReader(report)
    with baker() as own_baker:
        with _at_rest(selection, sampler):
            sampler.to_rig = np.linalg.pinv(np.array(rest_matrix(rig))) if rig.pose else np.eye(4)
            to_world = _to_world(rig, sampler.moves_as_a_whole)
            tree = NodeTree(selection, sampler)
            tree.add_markers(selection.parts)
            mesh_reader = MeshReader(tree, sampler.to_rig, materials, selection)
            meshes = {part: mesh_reader.read(part) for part in with_progress(selection.meshes)}
            meshes = _with_faces(meshes, report)
            if selection.skips_idle_bones:
                tree.drop_idle_bones(meshes.values())
            looks = LookReader(meshes, materials, own_baker, report)
        clip_reader = ClipReader(sampler, selection.shared, tree, meshes)
        clips = {action: clip_reader.clip(action, reads_events) for action in selection.clips}
        setup = clip_reader.setup()
        if looks.has_subjects:
            clip_reader.shown = looks.read(clip_reader.evaluated, setup, clips, to_world, options)
    keyed = clip_reader.keyed()
    actions = {clip_reader.with_swaps(action, clip): action for action, clip in clips.items()}
    card_inputs = _card_inputs(sampler)
    # The proof of being unchanged does not cover nodes and objects' colours.
    is_recoloured = looks.has_subjects or any(mesh.has_own_tint for mesh in meshes.values())
    return MeasuredRig(
        name=rig.name,
        properties=plain_properties(rig, materials.read),
        channels=ChannelAnalysis(tree.nodes, lambda target: keyed.get(target, ())),
        keyed=keyed,
        meshes=[each.mesh for own in clip_reader.shown.values() for each in own],
        clips=list(actions),
        setup=setup,
        to_world=to_world,
        moves_as_a_whole=sampler.moves_as_a_whole,
        frames_per_second=frames_per_second(),
        conventions=conventions_of(rig),
        layer_depths=card_drivers.depths(card_inputs),
        cards_behind=cache(
            lambda: card_drivers.cards_behind(rig, card_inputs) if card_inputs.orders else set()
        ),
        is_as_imported=lambda: not is_recoloured and is_as_imported(rig),
        decode_image=partial(decode_image, "Rigport check"),
        sample_unhidden=partial(clip_reader.sample_unhidden, {setup: None, **actions}),
        sampling=sampler.keeping_pose,
    )


def _with_faces(meshes: dict[Object, MeasuredMesh], report: Report) -> dict[Object, MeasuredMesh]:
    """The meshes that still have faces after their modifiers. The others are named."""
    for mesh in meshes.values():
        if not mesh.polygons:
            report.warn_of(_EMPTIED, mesh.place)
    return {part: mesh for part, mesh in meshes.items() if mesh.polygons}


@contextmanager
def _at_rest(selection: Selection, sampler: ClipSampler) -> Iterator[None]:
    """Put objects and all that deforms a mesh at rest, so that the current frame does not count."""
    with ExitStack() as undo:
        if any(map(has_own_shape, selection.meshes)) or sampler.keyed_on_object:
            placed = (
                {name: getattr(selection.rig, name)[:] for name in REST_PLACE} if selection.rig.pose else {}
            )
            undo.enter_context(sampler.assigned(None))
            for name, value in placed.items():
                setattr(selection.rig, name, value)
            _place_as_first_keyed(sampler)
            for armature in {each.data for each in selection.parts if each.pose}:
                set_temporarily(undo, armature, "pose_position", "REST")
        else:
            undo.enter_context(selection.shared.others_playing(None))
        yield


def _place_as_first_keyed(sampler: ClipSampler) -> None:
    """Give the armature object the first value of each keyed channel, passing over a scale of nothing."""
    for (attribute, component), curves in sampler.keyed_on_object.items():
        values = np.concatenate([read_keys(curve).values for curve in curves])
        usable = values[np.abs(values) > _SMALL_SCALE] if attribute == "scale" else values
        if len(usable):
            getattr(sampler.rig, attribute)[component] = usable[0]


def _to_world(rig: Object, moves_as_a_whole: bool) -> Floats:
    """The matrix from a rig's space to the game's origin. An imported rig keeps its own, if moved aside."""
    matrix = np.array(rest_matrix(rig)) if rig.pose else np.eye(4)
    if abs(np.linalg.det(matrix)) < _NO_VOLUME:
        raise RigportError(Place(within=rig.name), tr("the armature is scaled to nothing"))
    if has_own_origin(rig) and not moves_as_a_whole:
        matrix[:3, 3] = 0
    return matrix


def _card_inputs(sampler: ClipSampler) -> card_drivers.DriverInputs:
    """The draw orders and tints of a rig's slots, worked out anew, as the cards' drivers may be behind."""
    rig = sampler.rig
    drawing = card_drivers.drawing_bones(rig) if has(rig, SheetsRecord.KEY) else []
    return card_drivers.inputs_of(rig, drawing, sampler.keyed if drawing else {})
