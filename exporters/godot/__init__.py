"""A 2D rig as a scene of Godot's own nodes, which plays without a plug-in or a script."""

from pathlib import Path

from ...core.files.disk import Files, digest
from ...core.files.options import ReadSettings
from ...core.reporting.report import Cause, Place, Report
from ...formats import catalog
from ...formats.godot.document import GROUP, Node, Scene
from ...formats.godot.names import node_name
from ...formats.godot.reader import uid_of
from ...formats.godot.settings import ExportSettings
from ...formats.godot.writer import scene_bytes, with_uid
from ...scene.rig.clips import LOOP, TRANSITION
from ...scene.rig.events import EVENTS
from ..fitted import FittedExport
from ..flat.pieces import Piece, gather_pieces
from ..flat.playback import game_space
from ..flat.rig import FlatRig, texels_per_unit
from ..measured import LookOptions, MeasuredRig
from ..pipeline import Exporter
from .channels import Channels
from .moments import Moments
from .motion import add_player
from .naming import ChildNames
from .parts.atlases import Atlases
from .parts.draw_order import order_by_depth
from .parts.nodes import PartBuilder
from .parts.styles import Wardrobe
from .placing import place
from .playback import Playback
from .refusal import require_flat
from .skeleton import GodotSkeleton

_NO_PHYSICS = Cause(
    "its physics plays neither in Blender nor in Godot", "use Show in Clips to have it in both"
)
_NEAREST = 1
_LINEAR = 2
"""With `_NEAREST`: a `texture_filter`. All nodes take that of the root."""


def fit(
    rig: MeasuredRig, path: Path, settings: ExportSettings, report: Report
) -> FittedExport[Scene, ReadSettings]:
    """A scene to be written at `path`, with its images beside it."""
    flat = FlatRig(rig, settings, report)
    require_flat(flat)
    pieces = gather_pieces(flat)
    _remark_on_physics(rig, report)
    scene, playback = _scene_of(Moments(flat), pieces, path.stem, settings)
    files: Files = {path: scene_bytes(scene)}
    files |= {path.with_name(texture.filename): texture.data for texture in scene.textures.values()}
    return FittedExport(
        files=files | {path: with_uid(files[path], uid_of(path))},
        folder=path.parent,
        read_settings=ReadSettings(),
        space=game_space(flat),
        play=playback.play,
        is_round_trip=False,
        meanings={each: digest(data) for each, data in files.items()},
    )


def _scene_of(
    moments: Moments, pieces: list[Piece], name: str, settings: ExportSettings
) -> tuple[Scene, Playback]:
    """The scene, and what knows which of its nodes draws which piece."""
    scene = Scene(Node(node_name(name), GROUP))
    atlases = Atlases(scene, moments.flat, pieces, name)
    scene.root.properties["texture_filter"] = _NEAREST if atlases.stay_sharp(settings.filtering) else _LINEAR

    names = ChildNames()
    channels = Channels()
    skeleton = GodotSkeleton(scene.root, moments, pieces, names)
    builder = PartBuilder(skeleton, moments, names, is_listed=settings.sort_as_one)
    parts = builder.add(pieces, atlases, channels)
    place(skeleton.movers + builder.movers, moments, channels)
    wardrobe = Wardrobe(parts, moments)
    wardrobe.dress(channels)
    order_by_depth(skeleton.node, parts, moments, channels)
    add_player(scene.root, moments, channels)
    wardrobe.add_player(scene.root)
    return scene, Playback(moments, {part: wardrobe.worn(part) for part in parts})


def _remark_on_physics(rig: MeasuredRig, report: Report) -> None:
    for node in rig.nodes.values():
        if rig.conventions.is_simulated_in_game(rig, node):
            report.remark_on(_NO_PHYSICS, Place.of_bone(node.name))


def _look_options(settings: ExportSettings) -> LookOptions:
    return LookOptions(texels_per_unit(settings), keys_tints=True)


EXPORTER = Exporter(catalog.GODOT, fit, clip_settings=(LOOP, TRANSITION, EVENTS), look_options=_look_options)
